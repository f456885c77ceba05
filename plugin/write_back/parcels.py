"""New vertices for parcel layers. What happens to a vertex depends on its place alone, so shared ones stay shared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsPoint, QgsVectorLayer

from ...solver.checks.parcels.following import Following, follow_points
from ...solver.model.messages import InputError, listed
from ...solver.model.network import Parcel
from ..inputs import Source
from ..inputs.parcels import parts_of
from ..translation import tr
from .edits import Edits

if TYPE_CHECKING:
    from ...solver.result import Result

BACKWARDS = Qgis.TransformDirection.Reverse


@dataclass(frozen=True, eq=False)
class _Outline:
    edits: Edits
    feature: int
    geometry: QgsGeometry  # as in its layer
    placed: QgsGeometry  # in the CRS of the points
    transform: QgsCoordinateTransform | None

    def in_layer(self, place: Sequence[float]) -> tuple[float, float]:
        if self.transform is None:
            return place[0], place[1]
        point = self.transform.transform(*place, BACKWARDS)
        return point.x(), point.y()


def parcel_edits(
    layers: Sequence[QgsVectorLayer], result: Result, crs: QgsCoordinateReferenceSystem
) -> tuple[list[Edits], list[str]]:
    """The edits, and what the user should know of them. `crs` is the point layer's."""
    edits = [Edits(layer) for layer in layers]
    outlines = [outline for edit in edits for outline in _outlines(edit, crs)]
    if not outlines:
        return edits, []
    rings = [(number, ring) for number, outline in enumerate(outlines) for ring in _rings(outline.placed)]
    vertices = [np.array([(vertex.x(), vertex.y()) for vertex in ring.points()]) for _, ring in rings]
    points = result.table("points")
    following = follow_points(
        [Parcel(str(outline.feature), parts_of(outline.placed)) for outline in outlines],
        vertices,
        [ring.hasCurvedSegments() for _, ring in rings],
        result.adjustment,
        np.array([points["east"], points["north"]], dtype=float).T,
    )
    owner = np.repeat([number for number, _ in rings], list(map(len, vertices)))
    first = np.searchsorted(owner, np.arange(len(outlines) + 1)).tolist()
    for outline, start, end in zip(outlines, first, first[1:]):
        _move(outline, following, start, end)
    return edits, _remarks(following)


def _outlines(edits: Edits, crs: QgsCoordinateReferenceSystem) -> list[_Outline]:
    source = Source.of_layer(edits.layer)
    if edits.layer.subsetString():
        message = tr("{layer} has a filter. Hidden parcels would not move with their neighbours, so clear it first.")
        raise InputError(message.format(layer=source.name))
    transform = source.transform_to(crs)
    return [
        _Outline(edits, feature.id(), feature.geometry(), source.geometry(feature, transform), transform)
        for feature in source.features()
        if not feature.geometry().isEmpty()
    ]


def _rings(geometry: QgsGeometry) -> list:
    """In the order in which QGIS numbers the vertices."""
    parts = [part for part in geometry.constParts() if not part.isEmpty()]
    return [
        ring
        for part in parts
        for ring in (part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings())))
    ]


def _move(outline: _Outline, following: Following, start: int, end: int) -> None:
    """`start` and `end` bound the outline's vertices among all. Z and M are kept."""
    moved = np.flatnonzero(np.isfinite(following.new[start:end, 0])).tolist()
    split = [number for number in range(end - start) if start + number in following.inserted]
    if not (moved or split):
        return
    geometry = QgsGeometry(outline.geometry)
    for number in moved:
        geometry.moveVertex(*outline.in_layer(following.new[start + number].tolist()), number)
    for number in reversed(split):
        one, other = geometry.vertexAt(number), geometry.vertexAt(number + 1)
        for share, place in reversed(following.inserted[start + number]):
            z, m = (a + share * (b - a) for a, b in ((one.z(), other.z()), (one.m(), other.m())))
            geometry.insertVertex(QgsPoint(*outline.in_layer(place), z, m, one.wkbType()), number + 1)
    if not geometry.isGeosValid() and outline.geometry.isGeosValid():
        message = tr(
            "{layer}, feature {id} would become an invalid polygon, so nothing was changed. Check its corners."
        )
        raise InputError(message.format(layer=outline.edits.layer.name(), id=outline.feature))
    outline.edits.geometries[outline.feature] = geometry


def _remarks(following: Following) -> list[str]:
    remarks = []
    if following.doubtful:
        remark = tr("Parcel vertices near {ids} are left alone: it is doubtful which point they stand for.")
        remarks.append(remark.format(ids=listed(following.doubtful)))
    if count := sum(map(len, following.inserted.values())):
        remark = tr("Vertices added where a corner lies on a neighbour's side, so that no gap opens: {count}")
        remarks.append(remark.format(count=f"{count:,}"))
    return remarks
