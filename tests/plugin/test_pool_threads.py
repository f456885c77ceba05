"""The toolbox runs an algorithm on a pool thread. Its layers must outlive that thread."""

import json
import os
import subprocess
import sys

import pytest
from survey_layers import ROOT, example


def first_point_in_degrees(algorithm, parameters):
    script = [sys.executable, ROOT / "tests" / "plugin" / "pool_thread_steps.py", algorithm, json.dumps(parameters)]
    done = subprocess.run(script, env={**os.environ, "PYTHONPATH": str(ROOT / "tools")}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_crs_that_an_imported_file_states_still_transforms(tmp_path):
    points, sights = tmp_path / "points.csv", tmp_path / "sights.csv"
    points.write_text("id,east,north,role,crs\nA,2600000,1200000,fixed,EPSG:2056\nB,2600100,1200000,fixed,EPSG:2056\n")
    sights.write_text("kind,from,to,value\ndistance,A,B,100\n")
    place = first_point_in_degrees("misclose:import", {"INPUT": str(points), "MORE_FILES": [str(sights)]})
    assert place == pytest.approx([7.4386, 46.9511], abs=1e-3)  # Bern, the origin of the Swiss grid


def test_the_crs_of_an_adjustment_still_transforms():
    assert first_point_in_degrees("misclose:adjust", example()) == pytest.approx([146.0, -37.07], abs=0.02)
