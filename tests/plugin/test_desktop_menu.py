"""The menu's whole path in the real desktop: adjust, set the exaggeration, write back, undo, unload."""

import shutil
from pathlib import Path

import pytest
from desktop import run_in_desktop


def test_a_survey_goes_from_the_menu_to_written_back_layers(tmp_path):
    if not shutil.which("xvfb-run"):
        pytest.skip("needs xvfb-run")
    shutil.copytree(Path(__file__).resolve().parents[2] / "examples" / "subdivision", tmp_path, dirs_exist_ok=True)
    done = run_in_desktop(Path(__file__).resolve().with_name("menu_steps.py"), str(tmp_path))
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "finished").exists()
