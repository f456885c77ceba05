"""What a result layer in a saved project remembers of its run, in format 1."""

from pathlib import Path

from survey_layers import layer

from misclose.plugin.origin import PROPERTY, Origin
from misclose.solver.model.options import Options

STORED = (Path(__file__).parents[1] / "stored" / "origin_format_1.json").read_text()


def origin(text):
    points = layer("Point", "Adjusted points", [{"id": "A"}])
    points.setCustomProperty(PROPERTY, text)
    return Origin.of_layer(points)


def test_an_origin_of_format_1_is_read():
    assert origin(STORED) == Origin("marks_1", ["sights_2"], Options(angles="gon", point_field=("id=name",)))


def test_an_origin_of_a_later_format_is_passed_over():
    assert origin(STORED.replace('"format": 1', '"format": 2')) is None
