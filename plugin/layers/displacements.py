"""The layers of a fit to control, a check of control and a comparison of epochs. An adjustment has none of them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProperty, QgsVectorLayer

from ...solver.model.network import Network, Observations, Points
from ...solver.model.table import Table
from ...solver.model.units import Units
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.enlargement import EXAGGERATION, SHIFTS, SHORTENED
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import ELLIPSE_SHARE, MANY_POINTS, Scene, suitable_exaggeration, typical_spacing
from ..outputs.symbols import BLUE, GREY, INK, ORANGE, VERMILION, WHITE, marker
from ..translation import tr
from . import looks
from .ellipses import confidence_ellipses
from .looks import LABEL
from .shapes import stated_places

SHIFT_SHARE = 0.6  # of the spacing of the marks: how long a large shift is drawn at most
LOOKS = (
    ("moved", tr("Moved"), VERMILION),
    ("doubtful", tr("Doubtful"), ORANGE),
    ("stable", tr("Stable"), BLUE),
    ("untested", tr("Not tested"), GREY),
)


def scene_of(result: Any, crs: QgsCoordinateReferenceSystem, exaggeration: float | None) -> Scene:
    """For the result of a transformation or a comparison, which has points but no observations."""
    table = {table.schema.name: table for table in result.tables}.get("points") or result.table("displacements")
    count, given = len(table), np.array([table["east"], table["north"], table["height"]], dtype=float).T
    roles = np.zeros(count, dtype=int)
    points = Points(list(table["id"]), given, roles, roles, np.full((count, 3), np.nan), np.ones(count, dtype=bool))
    units = Units(result.summary["angle_unit"], result.summary["length_unit"])
    position = result.frame.to_plane(given[:, :2])
    sight = typical_spacing(position)
    times = exaggeration or suitable_exaggeration(table["confidence_major"], ELLIPSE_SHARE * sight, 1000)
    network = Network(points, Observations.of(0), units=units)
    return Scene(result, network, result.frame, crs, position, sight, times, not exaggeration)


def _places(scene: Scene, table: Table) -> tuple[np.ndarray, float, float]:
    """Where the marks were, how long an arrow may be, and the one enlargement of arrows and their ellipses."""
    places = scene.in_plane(table["east"], table["north"])
    spacing, limit = typical_spacing(places), np.asarray(table["confidence_major"], dtype=float)
    # A mark that is metres off must not make all else invisible.
    sizes = np.fmin(np.fmax(np.asarray(table["shift"], dtype=float), 2 * limit), 15 * limit)
    sizes = sizes[np.isfinite(sizes)]
    largest = np.sort(sizes)[-max(1, len(sizes) // 20) :]
    return (
        places,
        spacing,
        suitable_exaggeration(largest, SHIFT_SHARE * spacing) if scene.suits_network else scene.exaggeration,
    )


def _draw_marks(scene: Scene, table: Table) -> Drawing:
    labels, show = [], scene.network.units.show_small_length
    for row in table.rows():
        parts = [row["id"]] * (row["status"] != "stable" or len(table) <= MANY_POINTS)
        parts += [show(row["shift"])] if (row["test"] or 0) > 1 else []
        if (row["test_height"] or 0) > 1:
            parts.append(f"{'↑' if row['shift_height'] > 0 else '↓'} {show(abs(row['shift_height']))}")
        labels.append("\n".join(parts))
    return Drawing(wkb.points(stated_places(table)), extra={LABEL: labels})


def _style_marks(layer: QgsVectorLayer, scene: Scene) -> None:
    shapes = {
        "moved": ("diamond", 3.6),
        "doubtful": ("square", 2.8),
        "stable": ("circle", 2),
        "untested": ("circle", 2),
    }
    symbols.categorise(
        layer, "status", [(key, text, marker(*shapes[key], colour, WHITE)) for key, text, colour in LOOKS]
    )
    names = symbols.label(f'"{LABEL.name}"', compat.Placement.OrderedPositionsAroundPoint, bold=True)
    names.dist, names.priority = 2, 9
    colour = QgsProperty.fromExpression(f"""if("status" = 'moved', '{VERMILION}', '{INK}')""")
    names.dataDefinedProperties().setProperty(compat.LabelProperty.Color, colour)
    symbols.set_label(layer, names)
    layer.setDisplayExpression('"id"')


def _draw_arrows(scene: Scene, table: Table) -> Drawing:
    (places, spacing, times), rows = _places(scene, table), np.flatnonzero(np.asarray(table["shift"], dtype=float) > 0)
    vectors = np.array([table["shift_east"], table["shift_north"]], dtype=float).T[rows] * times
    excess = np.hypot(*vectors.T) / spacing
    ends = np.stack([places[rows], places[rows] + vectors / np.maximum(excess, 1)[:, None]], axis=1)
    return Drawing(wkb.lines(scene.on_map(ends)), rows, {EXAGGERATION: times, SHORTENED: excess > 1})


def _style_arrows(layer: QgsVectorLayer, scene: Scene) -> None:
    arrows = [(key, text, symbols.arrow(colour, 0.6 if key == "moved" else 0.3)) for key, text, colour in LOOKS[:3]]
    arrows.append(("shortened", tr("Too long to draw"), symbols.arrow(VERMILION, 0.6, "dash")))
    enlarged = [(key, text, SHIFTS.applied_to(symbol)) for key, text, symbol in arrows]
    symbols.categorise(layer, """if("shortened", 'shortened', "status")""", enlarged)
    SHIFTS.state(layer, symbols.quoted(tr("Shifts and their limits")), INK, line=1)


def _draw_limits(scene: Scene, table: Table) -> Drawing:
    places, _, times = _places(scene, table)
    return confidence_ellipses(replace(scene, exaggeration=times), table, places)


def _style_limits(layer: QgsVectorLayer, scene: Scene) -> None:
    areas = [(key, text, SHIFTS.applied_to(symbols.area(colour, 0.12, colour, 0.3))) for key, text, colour in LOOKS[:3]]
    symbols.categorise(layer, "status", areas)


def _draw_points(scene: Scene, table: Table) -> Drawing:
    return Drawing(wkb.points(stated_places(table)))


def _style_points(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("common", tr("Common point"), looks.fixed_point()),
        ("released", tr("Released"), looks.yielding_point()),
        ("local", tr("Transformed"), looks.new_point()),
        ("global", tr("Control that is not in the survey"), marker("equilateral_triangle", 3, GREY, WHITE)),
    ]
    symbols.categorise(layer, "role", categories)
    if not scene.crowded:
        symbols.set_label(layer, looks.point_names("""if("role" IN ('local', 'global'), "id", '')"""))
    layer.setDisplayExpression('"id"')


_TYPES, _TABLE = compat.WkbType, "displacements"
DISPLACEMENT_LAYERS = (
    OutputLayer("marks", tr("Tested marks"), _TABLE, _TYPES.Point, _draw_marks, _style_marks, 95),
    OutputLayer(_TABLE, tr("Shifts of the marks"), _TABLE, _TYPES.LineString, _draw_arrows, _style_arrows, 92),
    OutputLayer(
        "limits", tr("Confidence ellipses of the shifts"), _TABLE, _TYPES.Polygon, _draw_limits, _style_limits, 70
    ),
)
FITTED_POINTS = OutputLayer("points", tr("Fitted points"), "points", _TYPES.Point, _draw_points, _style_points, 90)
PARAMETERS = OutputLayer.table_only("parameters", tr("Parameters of the transformation"))
CONGRUENCE = OutputLayer.table_only("congruence", tr("Congruence test"))
