"""The layers of one survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsCoordinateReferenceSystem

from ...solver.formats.raw import RawTable
from ...solver.model.messages import InputError, Progress, no_progress
from ...solver.model.network import Network
from ...solver.model.options import Options
from ..compat import GeometryType
from ..translation import tr
from .crs import crs_text
from .source import Source
from .tables import raw_table


@dataclass(frozen=True)
class Survey:
    """The input layers of an adjustment. Once made, it may be read on any thread."""

    points: Source
    observations: Sequence[Source]
    parcels: Source | None = None
    parcel_fields: tuple[str, str] = ("", "")  # of the id and the recorded area; by default found by their names

    def __post_init__(self) -> None:
        """Observations remember their layer by name, so namesakes are numbered."""
        names: list[str] = [self.points.name]
        for source in self.observations:
            if source.layer_id and sum(other.layer_id == source.layer_id for other in self.observations) > 1:
                message = tr("{layer} is given twice, so its observations would count twice.")
                raise InputError(message.format(layer=source.name))
            names.append(f"{source.name} ({len(names) + 1})" if source.name in names else source.name)
        renamed = [replace(source, name=name) for source, name in zip(self.observations, names[1:])]
        object.__setattr__(self, "observations", renamed)

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.points.crs

    @property
    def sources(self) -> list[Source]:
        return [self.points, *self.observations, *filter(None, [self.parcels])]

    def with_crs(self, options: Options) -> Options:
        """The options with the point layer's CRS. Without one, the network is plane."""
        return replace(options, crs=crs_text(self.crs))

    def tables(self, progress: Progress = no_progress) -> tuple[RawTable, list[RawTable]]:
        """The points and the observations as unparsed cells, with their geometries in the point layer's CRS."""
        if self.points.geometry_type in (GeometryType.LineGeometry, GeometryType.PolygonGeometry):
            message = tr("{layer} is given as the points, but holds lines or polygons. Choose the point layer.")
            raise InputError(message.format(layer=self.points.name))
        points = raw_table(self.points, self.crs, progress)
        return points, [raw_table(source, self.crs, progress) for source in self.observations]

    def network(self, options: Options, progress: Progress = no_progress, planned: bool = False) -> Network:
        from ...solver.formats.tables import network_from_tables
        from .parcels import with_parcels

        options = self.with_crs(options)
        network = network_from_tables(*self.tables(progress), options, planned)
        if self.parcels is None:
            return network
        return with_parcels(network, self.parcels, self.crs, self.parcel_fields, progress)
