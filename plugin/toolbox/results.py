"""The output parameters of an algorithm: a sink for each layer, the GeoPackage, the report and other files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...solver.formats.files import refuse_overwriting
from ...solver.model.messages import InputError, Progress, no_progress
from ...solver.model.table import Outcome
from .. import compat
from ..inputs.source import Location
from ..outputs import tree
from ..outputs.geopackage import refuse_overwriting_tables, write_geopackage
from ..outputs.layer import Content, OutputLayer
from ..outputs.scene import Scene
from ..translation import tr
from .algorithm import Algorithm, Run

GEOPACKAGE, REPORT, JSON, GAMA = "OUTPUT_GEOPACKAGE", "OUTPUT_REPORT", "OUTPUT_JSON", "OUTPUT_GAMA"
FILES = {
    GEOPACKAGE: (tr("Everything in one GeoPackage, with styles"), tr("GeoPackage (*.gpkg)")),
    REPORT: (tr("Report"), tr("HTML files (*.html)")),
    JSON: (tr("Result as JSON"), tr("JSON files (*.json)")),
    GAMA: (tr("Network as GNU Gama XML, for an independent check"), tr("Gama files (*.gkf);;XML files (*.xml)")),
}
SOURCE_TYPES = {
    compat.GeometryType.PointGeometry: compat.SourceType.TypeVectorPoint,
    compat.GeometryType.LineGeometry: compat.SourceType.TypeVectorLine,
    compat.GeometryType.PolygonGeometry: compat.SourceType.TypeVectorPolygon,
}

# QGIS calls a post-processor only while Python still refers to it.
_waiting: set[_Styler] = set()


def add_results(algorithm: Algorithm, layers: Sequence[OutputLayer]) -> None:
    add_sinks(algorithm, layers)
    add_files(algorithm, GEOPACKAGE, REPORT, JSON)


def add_sinks(algorithm: Algorithm, layers: Sequence[OutputLayer]) -> None:
    for output in layers:
        kind = SOURCE_TYPES.get(QgsWkbTypes.geometryType(output.wkb_type), compat.SourceType.TypeVector)
        algorithm.add(
            QgsProcessingParameterFeatureSink(_sink(output), output.title, kind, None, True, output.by_default)
        )


def add_files(algorithm: Algorithm, *names: str) -> None:
    for name in names:
        algorithm.add(QgsProcessingParameterFileDestination(name, *FILES[name], None, True, name == REPORT))


class Results:
    """The destinations of one run. Make it before the work starts: it refuses any that would destroy an input."""

    def __init__(self, run: Run, layers: Sequence[OutputLayer], inputs: Iterable[Location]) -> None:
        self.run, self.layers, self.inputs = run, layers, list(inputs)
        self.files = {
            name: run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)
            for name in FILES
            if run.given(name) and run.algorithm.parameterDefinition(name)
        }
        self.sinks = [output for output in layers if run.given(_sink(output))]
        self._refuse_conflicts()

    def write(
        self, scene: Scene, group: str, properties: Mapping[str, str] | None = None, progress: Progress = no_progress
    ) -> dict[str, Any]:
        """Write all that was asked for. Layers that get loaded arrive styled in a `group`, with these `properties`."""
        progress(0.0, tr("Drawing the layers"))
        wanted = self.layers if GEOPACKAGE in self.files else self.sinks
        contents = [content for output in wanted if (content := output.content(scene)) is not None]
        if GEOPACKAGE in self.files:
            write_geopackage(self.files[GEOPACKAGE], contents, self.inputs, progress)
        # From here on a cancel is ignored, as it would leave some outputs written and others not.
        return {**self.write_files(scene.outcome), **self.fill_sinks(contents, group, properties)}

    def write_files(self, outcome: Outcome) -> dict[str, Any]:
        from ...solver.formats.json_result import write_json
        from ...solver.report import write_report

        for name, write in ((REPORT, write_report), (JSON, write_json)):
            if name in self.files:
                write(outcome, self.files[name])
        return dict(self.files)

    def fill_sinks(
        self, contents: Iterable[Content], group: str, properties: Mapping[str, str] | None = None
    ) -> dict[str, Any]:
        shared = _Group(group, properties or {})
        return {_sink(one.output): self._fill(one, shared) for one in contents if one.output in self.sinks}

    def _fill(self, content: Content, group: _Group) -> str:
        run, output = self.run, content.output
        if folder := os.path.dirname(_location(run, _sink(output)).path):
            os.makedirs(folder, exist_ok=True)
        sink, destination = run.algorithm.parameterAsSink(
            run.parameters, _sink(output), run.context, content.fields, output.wkb_type, content.scene.crs
        )
        if sink is None:
            raise InputError(run.algorithm.invalidSinkError(run.parameters, _sink(output)))
        content.add_to(sink)
        compat.delete(sink)  # completes its file
        if not content.scene.crs.isValid() and (layer := run.context.temporaryLayerStore().mapLayer(destination)):
            layer.setCrs(content.scene.crs)  # a memory layer without a CRS would call itself WGS 84
        if run.context.willLoadLayerOnCompletion(destination):
            if len(content):
                _Styler(content, group).attach(run.context.layerToLoadOnCompletionDetails(destination))
            else:
                loads = run.context.layersToLoadOnCompletion()
                run.context.setLayersToLoadOnCompletion({key: loads[key] for key in loads if key != destination})
        return destination

    def _refuse_conflicts(self) -> None:
        places = [_location(self.run, _sink(output)) for output in self.sinks]
        places += [Location(path) for name, path in self.files.items() if name != GEOPACKAGE]
        if GEOPACKAGE in self.files:
            refuse_overwriting_tables(self.files[GEOPACKAGE], self.inputs)
            places.append(Location(self.files[GEOPACKAGE], "*"))
        places = [Location(os.path.realpath(place.path), place.table.lower()) for place in places if place.path]
        for index, place in enumerate(places):
            _refuse_unwritable(place.path)
            # A destination that names no table replaces its whole file.
            hit = [i.path for i in self.inputs if not place.table or place.table == i.table.lower() or not i.table]
            refuse_overwriting([place.path] * (place.table != "*"), hit)
            for other in places[:index]:
                if other.path == place.path and (other.table == place.table or not (other.table and place.table)):
                    message = tr("Two outputs would overwrite each other in {path}. Give each its own file or table.")
                    raise InputError(message.format(path=place.path))


def _sink(output: OutputLayer) -> str:
    return f"OUTPUT_{output.name.upper()}"


def _refuse_unwritable(path: str) -> None:
    """Found out only when its turn comes, it would leave the outputs before it written."""
    nearest = next(place for place in (Path(path), *Path(path).parents) if place.exists())
    if nearest.is_dir() == (nearest == Path(path)) or not os.access(nearest, os.W_OK):
        raise InputError(tr("{path} cannot be written. Choose another name or folder.").format(path=path))


def _location(run: Run, name: str) -> Location:
    """Where a sink will go; nowhere for memory and database servers."""
    value = run.parameters[name]
    text = value.sink.valueAsString(run.context.expressionContext())[0] if hasattr(value, "sink") else run.text(name)
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text.removeprefix("ogr:"))
        return Location(uri.database() or text.removeprefix("ogr:"), uri.table())
    if text == "TEMPORARY_OUTPUT" or re.match(r"\w{2,}:|/vsi", text):  # a provider's key, but no drive letter
        return Location()
    return Location(text if os.path.splitext(text)[1] else f"{text}.gpkg")


class _Group:
    """What the layers of one run share."""

    def __init__(self, name: str, properties: Mapping[str, str]) -> None:
        self.name, self.properties = name, properties
        self._node: QgsLayerTreeGroup | None = None

    def node(self, project: QgsProject) -> QgsLayerTreeGroup:
        if self._node is None:
            self._node = project.layerTreeRoot().insertGroup(0, self.name)
        return self._node


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, content: Content, group: _Group) -> None:
        super().__init__()
        self.content: Content | None = content
        self.output, self.group = content.output, group

    def attach(self, details: QgsProcessingContext.LayerDetails) -> None:
        details.forceName = True
        details.setPostProcessor(self)
        _waiting.difference_update([styler for styler in _waiting if compat.is_deleted(styler)])
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        content, self.content = self.content, None  # lets go of the whole result
        if content is None:
            return
        if not content.scene.crs.isValid():
            layer.setCrs(content.scene.crs)
        content.style(layer)
        for key, value in self.group.properties.items():
            layer.setCustomProperty(key, value)
        project = context.project() or QgsProject.instance()
        # Processing's own groups go by name, and would mix the layers of two runs with one verdict.
        tree.add_to_group(project, self.group.node(project), layer, self.output)
