"""An imported survey as editable layers. They are inputs, so their fields are those of the input tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsEditorWidgetSetup, QgsGeometry, QgsVectorLayer

from ...solver.formats.raw import RawTable
from ...solver.model.kinds import KINDS
from ...solver.model.messages import Finding, InputError, counted, listed
from ...solver.model.network import ROLES, Network, Parcel, Ring
from ...solver.model.options import Options
from ...solver.model.table import Column, Outcome, Schema, Table
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.layer import Content, Drawing, OutputLayer
from ..outputs.scene import Scene
from ..outputs.symbols import BLUE, GREEN, GREY, INK, ORANGE, SLATE, WHITE, line, marker
from ..translation import tr
from .observations import observation_lines

QUANTITIES = {str: "text", bool: "flag", float: "number"}
#: Fields to type in even where the file has nothing for them, and what they hold.
OFTEN_EMPTY = {"height": float, "sigma": float, "value": float, "use": bool, "recorded_area_m2": float}
SIGHT = """CASE WHEN lower(to_string("use")) IN ('false', '0') THEN 'unused'
WHEN "kind" = 'height_difference' THEN 'levelled'
WHEN "kind" IN ('direction', 'angle', 'azimuth', 'zenith', 'distance', 'slope_distance') THEN 'sight'
ELSE 'other' END"""


@dataclass(frozen=True, eq=False)
class Sketch:
    """Where the points of a survey are drawn before it is adjusted, in the coordinates as given."""

    position: np.ndarray  # (n, 2), for the lines; NaN for nowhere
    placed: np.ndarray  # (n,) the point's own feature gets this position
    findings: list[Finding]

    @classmethod
    def of(cls, network: Network, options: Options) -> Sketch:
        """A point without coordinates takes its start position, unless having one would change the adjustment."""
        from ...solver.adjustment.problem import prepare

        position = network.points.position[:, :2].copy()
        given = np.isfinite(position[:, 0])
        placed, findings = given.copy(), []
        sighted = network.touched(network.observations.used & network.observations.in_plane)
        if (sighted & ~given).any():
            try:
                problem = prepare(network, options)
            except InputError as error:
                return cls(position, placed, [Finding("not_drawn", str(error), level="warning")])
            start = problem.start.position[:, :2]
            found = sighted & ~given & ~problem.start.marks & np.isfinite(start[:, 0])
            position[found] = problem.frame.to_given(start[found])
            findings = [finding for finding in problem.findings if finding not in network.findings]
            # Given coordinates carry a free network, settle a doubtful side, and place a local frame on the earth.
            joins_datum = problem.datum.assumed and problem.datum.carries[:, 0].any() and (given & sighted).any()
            doubtful = any(f.level == "error" or (network.crs and f.code == "local_frame") for f in findings)
            if not (joins_datum or doubtful):
                placed |= found & (problem.given.points.role == network.points.role)
        return cls(position, placed, [*findings, *_told(network, given, placed)])


def _told(network: Network, given: np.ndarray, placed: np.ndarray) -> list[Finding]:
    computed = tr("Drawn at computed positions, as the file gives none: {count} ({ids}). They are not control.")
    lacking = tr("In the table of points, but not on the map until adjusted or placed: {count} ({ids}).")
    groups = [(computed, np.flatnonzero(placed & ~given)), (lacking, np.flatnonzero(~placed))]
    return [
        Finding("drawn", text.format(count=counted(len(rows), "point"), ids=listed(network.points.names(rows))))
        for text, rows in groups
        if len(rows)
    ]


class _Editable(Content):
    def style(self, layer: QgsVectorLayer) -> None:
        """Without the marks and aliases of a result layer."""
        self.output.style(layer, self.scene)
        layer.triggerRepaint()


def imported_contents(network: Network, sketch: Sketch, crs: QgsCoordinateReferenceSystem) -> list[Content]:
    from ...solver.formats.tables import network_tables
    from ...solver.geodesy import Frame

    every_point = replace(network, points=replace(network.points, listed=np.ones(len(network.points), dtype=bool)))
    points, observations = network_tables(every_point)
    ends = network.observations.ends[network.observations.target >= 0]
    lengths = np.hypot(*(sketch.position[ends[:, 1]] - sketch.position[ends[:, 0]]).T)
    sight = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 1e-3 if crs.isGeographic() else 100.0
    scene = Scene(Outcome(), network, Frame(), crs, sketch.position, sight, 1.0)
    places = wkb.points(np.where(sketch.placed[:, None], sketch.position, np.nan))
    contents = [
        _content(POINTS, scene, _columns(points, "east", "north", *["crs"] * crs.isValid()), places),
        _content(OBSERVATIONS, scene, _columns(observations), observation_lines(scene, np.arange(len(observations)))),
    ]
    if parcels := network.parcels:
        columns: dict[str, Any] = {"id": [parcel.id for parcel in parcels]}
        columns["recorded_area_m2"] = [parcel.recorded_area for parcel in parcels]
        contents.append(_content(PARCELS, scene, columns, np.array(list(map(_surface, parcels)), dtype=object)))
    return contents


def _columns(table: RawTable, *without: str) -> dict[str, Any]:
    return {name: cells for name, cells in zip(table.header, table.columns) if name not in without}


def _content(output: OutputLayer, scene: Scene, cells: dict[str, Any], geometries: np.ndarray) -> Content:
    def column(name: str) -> Column:
        holding = next((type(cell) for cell in cells[name] if cell is not None), OFTEN_EMPTY.get(name, str))
        return Column(name, QUANTITIES.get(holding, "number"), name)

    schema = Schema(output.name, output.title, tuple(map(column, cells)))
    return _Editable(output, scene, schema.filled(**cells), geometries)


def _surface(parcel: Parcel) -> bytes:
    parts = ", ".join(f"CurvePolygon({', '.join(map(_curve, part))})" for part in parcel.parts)
    return QgsGeometry.fromWkt(f"MultiSurface({parts})").asWkb().data()


def _curve(ring: Ring) -> str:
    corners, edges = (ring.corners @ (1, 1j)).tolist(), []
    for start, end, sweep in zip(corners, [*corners[1:], corners[0]], ring.sweep.tolist()):
        middle = (start + end) / 2 + 0.5j * (end - start) * float(np.tan(sweep / 4))
        vertices = ", ".join(f"{at.real!r} {at.imag!r}" for at in ((start, middle, end) if sweep else (start, end)))
        edges.append(f"{'CircularString' if sweep else ''}({vertices})")
    return f"CompoundCurve({', '.join(edges)})"


def _offer(layer: QgsVectorLayer, field: str, words: list[str]) -> None:
    """Edit a field with a list of its words."""
    if (index := layer.fields().indexOf(field)) >= 0:
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": [{word: word} for word in words]}))


def _style_points(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("fixed", tr("Control"), marker("equilateral_triangle", 4.4, INK, WHITE)),
        ("weighted", tr("Weighted control"), marker("equilateral_triangle", 4.2, WHITE, INK, 0.4)),
        ("datum", tr("Datum point"), marker("square", 2, WHITE, INK, 0.4)),
        ("", tr("New point"), marker("circle", 1.6, WHITE)),  # an empty value takes all others
    ]
    symbols.categorise(layer, "role", categories)
    names = symbols.label('"id"', compat.Placement.OrderedPositionsAroundPoint)
    names.dist = 1.6
    symbols.set_label(layer, names)
    layer.setDisplayExpression('"id"')
    _offer(layer, "role", list(ROLES))


def _style_observations(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("sight", tr("Angle or distance"), line(BLUE, 0.2)),
        ("levelled", tr("Levelling"), line(GREEN, 0.3)),
        ("other", tr("Vector or position"), line(ORANGE, 0.3)),
        ("unused", tr("Not used"), line(GREY, 0.35, "dot")),
    ]
    symbols.categorise(layer, SIGHT, categories, stacked=True)
    layer.setDisplayExpression("""concat("kind", ' ', "from", '–' || "to")""")
    _offer(layer, "kind", [kind.name for kind in KINDS])


def _style_parcels(layer: QgsVectorLayer, scene: Scene) -> None:
    layer.renderer().setSymbol(symbols.area("#e9dfc4", 0.45, "#a39a80", 0.35))
    names = symbols.label('"id"', compat.Placement.Horizontal, SLATE, size=7, halo=False)
    names.priority, names.fitInPolygonOnly = 2, True
    symbols.set_label(layer, names)
    layer.setDisplayExpression('"id"')


def _no_result(scene: Scene, table: Table) -> Drawing:
    raise NotImplementedError("these layers show no result table; use imported_contents")


POINTS = OutputLayer("points", tr("Survey points"), "", compat.WkbType.Point, _no_result, _style_points, 3)
OBSERVATIONS = OutputLayer(
    "observations", tr("Survey observations"), "", compat.WkbType.LineString, _no_result, _style_observations, 2
)
PARCELS = OutputLayer("parcels", tr("Survey parcels"), "", compat.WkbType.MultiSurface, _no_result, _style_parcels, 1)
IMPORTED_LAYERS = (POINTS, OBSERVATIONS, PARCELS)
