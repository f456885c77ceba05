"""Editable layers to start from: empty ones with forms, or a copy of the example."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...solver.model.kinds import KINDS
from ...solver.model.messages import InputError
from .. import compat
from ..outputs import symbols
from ..outputs.geopackage import PLANE
from ..translation import tr
from .job import Job

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "subdivision"
EXAMPLE_FILES = {
    "points": "points.csv",
    "observations": "observations_with_mistakes.csv",
    "parcels": "parcels.geojson",
}


class Entry(NamedTuple):
    """A field and its place in the form."""

    name: str
    holding: type
    label: str
    default: str = ""  # an expression
    required: bool = False
    choices: dict[str, str] | None = None  # stored value to text


ROLES = {
    "free": tr("New point"),
    "fixed": tr("Control"),
    "weighted": tr("Control with sigmas"),
    "datum": tr("Datum of a free network"),
}
KIND_LABELS = {kind.name: tr(kind.label.capitalize()) for kind in KINDS} | {"azimuth": tr("Bearing (azimuth)")}
FORMS = {
    "points": (
        Entry("id", str, tr("Point"), required=True),
        Entry("role", str, tr("Role"), "'free'", choices=ROLES),
        Entry("height", float, tr("Height")),
        Entry("sigma_east", float, tr("Sigma east (mm)")),
        Entry("sigma_north", float, tr("Sigma north (mm)")),
        Entry("sigma_height", float, tr("Sigma height (mm)")),
    ),
    "observations": (
        Entry("kind", str, tr("Kind"), "'distance'", True, KIND_LABELS),
        Entry("value", str, tr("Value (45.37 or 123-45-30)"), required=True),
        Entry("from", str, tr("From (empty: start of the line)")),
        Entry("to", str, tr("To (empty: end of the line)")),
        Entry("back", str, tr("Backsight of an angle")),
        Entry("sigma", float, tr("Sigma (mm, ″ or cc; empty: instrument)")),
        Entry("set", str, tr("Set of directions")),
        Entry("instrument_height", float, tr("Instrument height")),
        Entry("target_height", float, tr("Target height")),
        Entry("length", float, tr("Levelling route (km)")),
        Entry("use", bool, tr("Use"), "true"),
    ),
}
SHAPES = {"points": compat.WkbType.Point, "observations": compat.WkbType.LineString}


def new_survey(project: QgsProject, path: Path, crs: QgsCoordinateReferenceSystem) -> Job:
    """Add empty layers to the project. `path` is a GeoPackage that does not exist yet."""
    blanks = []
    for name, form in FORMS.items():
        fields = QgsFields()
        for entry in form:
            fields.append(compat.field(entry.name, entry.holding))
        stored = crs if crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(PLANE)
        blanks.append(QgsMemoryProviderUtils.createMemoryLayer(name, fields, SHAPES[name], stored))
    job = _added(project, path.stem, _saved(path, blanks))
    _snap_to_vertices(project)
    return job


def open_example(project: QgsProject) -> Job:
    """Add a new copy of the example. It lies in the user's profile, so that a saved project finds it again."""
    folder = Path(QgsApplication.qgisSettingsDirPath(), "misclose")
    path = next(path for number in count(1) if not (path := folder / f"example-{number}.gpkg").exists())
    originals = [QgsVectorLayer(str(EXAMPLE / file), name) for name, file in EXAMPLE_FILES.items()]
    return _added(project, tr("Example survey"), _saved(path, originals))


def _saved(path: Path, layers: Sequence[QgsVectorLayer]) -> list[QgsVectorLayer]:
    """Copies of the layers in a new GeoPackage, which also holds their forms and styles."""
    if path.exists():
        raise InputError(tr("{path} exists already and is left alone. Choose a new name.").format(path=path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".misclose-", dir=path.parent) as folder:
            draft = Path(folder, "draft.gpkg")
            for layer in layers:
                _write(draft, layer)
            os.replace(draft, path)
    except OSError as error:
        message = tr("{path} cannot be written: {cause}")
        raise InputError(message.format(path=path, cause=error.strerror or error)) from error
    return [_opened(path, layer.name()) for layer in layers]


def _opened(path: Path, table: str) -> QgsVectorLayer:
    return QgsVectorLayer(f"{path}|layername={table}", table, "ogr")


def _write(path: Path, layer: QgsVectorLayer) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", layer.name()
    options.attributes = [index for index, name in enumerate(layer.fields().names()) if name != "WKT"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    code, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsCoordinateTransformContext(), options
    )
    if code != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(cause)
    copy = _opened(path, layer.name())
    dress(copy, layer.name())
    cause = compat.save_default_style(copy, layer.name())
    compat.delete(copy)
    if cause:
        raise OSError(cause)


def dress(layer: QgsVectorLayer, content: str) -> None:
    """Give a layer of `points`, `observations` or `parcels` its form, and a quiet style that a result stands out on."""
    fields = layer.fields()
    if (key := fields.indexOf("fid")) >= 0:
        layer.setEditorWidgetSetup(key, QgsEditorWidgetSetup("Hidden", {}))
    for entry in FORMS.get(content, ()):
        if (index := fields.indexOf(entry.name)) >= 0:
            layer.setFieldAlias(index, entry.label)
            layer.setDefaultValueDefinition(index, QgsDefaultValue(entry.default))
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup(*_widget(entry)))
            if entry.required:
                layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
    if content == "points":
        layer.setFieldConstraint(fields.indexOf("id"), QgsFieldConstraints.Constraint.ConstraintUnique)
        layer.setDisplayExpression('"id"')
        control = symbols.marker("equilateral_triangle", 3.6, symbols.GREY, symbols.WHITE)
        others = symbols.marker("circle", 1.5, symbols.GREY, symbols.GREY)
        categories = [("fixed", tr("Control"), control), (None, tr("Other points"), others)]
        symbols.categorise(layer, "role", categories)
    else:
        look = symbols.line(symbols.GREY, 0.15) if content == "observations" else symbols.area("", 0, symbols.GREY, 0.2)
        layer.setRenderer(QgsSingleSymbolRenderer(look))
    if content == "points" and not layer.featureCount():  # while a survey is drawn, no result names its points
        names = symbols.label('"id"', compat.Placement.OrderedPositionsAroundPoint, symbols.GREY)
        names.dist, names.priority = 1.6, 0
        symbols.set_label(layer, names)


def _widget(entry: Entry) -> tuple[str, dict[str, Any]]:
    if entry.choices:
        return "ValueMap", {"map": [{text: value} for value, text in entry.choices.items()]}
    return "CheckBox" if entry.holding is bool else "TextEdit", {}


def _added(project: QgsProject, title: str, layers: Sequence[QgsVectorLayer]) -> Job:
    if not project.crs().isValid() or not project.count():
        project.setCrs(compat.stated_crs(layers[0].crs()))
    group = project.layerTreeRoot().insertGroup(0, title)
    for layer in layers:
        group.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    points, observations, *parcels = (layer.id() for layer in layers)
    return Job(points, (observations,), *parcels)  # type: ignore[arg-type]


def _snap_to_vertices(project: QgsProject) -> None:
    """Lines find their points by their ends. Snapping that the user has set up stays as it is."""
    snapping = project.snappingConfig()
    if not snapping.enabled():
        snapping.setEnabled(True)
        snapping.setMode(compat.SNAPS_TO_ALL_LAYERS)
        project.setSnappingConfig(snapping)
