"""A whole result in one GeoPackage, with its styles. It is written completely or not at all."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ... import __version__
from ...solver.formats.files import refuse_overwriting
from ...solver.model.messages import InputError, Progress, no_progress
from ...solver.model.table import Column, Schema
from .. import compat
from ..inputs.source import Location
from ..translation import tr
from .layer import Content, OutputLayer
from .scene import Scene

FORMAT = 1
PREFIX = "misclose_"
STYLES = "layer_styles"
# What the GeoPackage standard has for a local grid. Without it, GDAL would label the coordinates as degrees.
PLANE = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
SUMMARY = Schema("summary", "Summary", (Column("key", "text", "Key"), Column("value", "text", "Value")))


def table_name(output: OutputLayer) -> str:
    return PREFIX + output.name


def open_layer(path: Path | str, output: OutputLayer) -> QgsVectorLayer:
    """A layer of a saved result. It takes its style from the file."""
    return QgsVectorLayer(f"{path}|layername={table_name(output)}", output.title, "ogr")


def refuse_overwriting_tables(path: Path | str, inputs: Iterable[Location]) -> None:
    """The inputs' own GeoPackage may take the result, unless one of them is a table of an earlier result."""
    safe = str(path).lower().endswith(".gpkg")
    threatened = [place.path for place in inputs if not safe or place.table.lower().startswith(PREFIX)]
    refuse_overwriting([path], threatened)


def write_geopackage(
    path: Path | str, contents: Sequence[Content], inputs: Iterable[Location] = (), progress: Progress = no_progress
) -> None:
    """Write the layers that have features, and the summary. They replace an earlier result; other tables stay."""
    refuse_overwriting_tables(path, inputs)
    target = Path(path).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".misclose-", dir=target.parent) as folder:
            draft = Path(folder, "draft.gpkg")
            filled = [content for content in contents if len(content)]
            for content in [*filled, _summary(contents[0].scene, filled)]:
                _write_table(draft, content, progress)
            for content in filled:
                _save_style(draft, content)
            if target.exists() and target.stat().st_size:
                _merge(draft, target)
            else:
                os.replace(draft, target)
    except OSError as error:
        message = tr("{path} cannot be written: {cause}")
        raise InputError(message.format(path=path, cause=error.strerror or error)) from error


def _summary(scene: Scene, filled: Sequence[Content]) -> Content:
    tables = [table_name(content.output) for content in filled]
    entries = {"format": FORMAT, "version": __version__, "tables": tables, **scene.outcome.summary}
    values = [value if isinstance(value, str) else json.dumps(value, default=str) for value in entries.values()]
    output = OutputLayer.table_only(SUMMARY.name, tr("Summary"))
    return Content(output, scene, SUMMARY.filled(key=list(entries), value=values), np.full(len(entries), None))


def _write_table(path: Path, content: Content, progress: Progress) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", table_name(content.output)
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    crs = content.scene.crs if content.scene.crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(PLANE)
    writer = QgsVectorFileWriter.create(
        str(path), content.fields, content.output.wkb_type, crs, QgsCoordinateTransformContext(), options
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(writer.errorMessage())
        content.add_to(writer, progress)
    finally:
        compat.delete(writer)  # closes the file, even while a traceback still refers to the writer


def _save_style(path: Path, content: Content) -> None:
    layer = open_layer(path, content.output)
    content.style(layer)
    error = compat.save_default_style(layer, table_name(content.output))
    compat.delete(layer)
    if error:
        raise OSError(error)


def _merge(draft: Path, target: Path) -> None:
    """Copy the draft's tables in one transaction. Replacing the file would cut off every layer that has it open."""
    from osgeo import gdal

    def opened(path: Path, mode: int) -> Any:
        with suppress(RuntimeError):  # GDAL raises or returns None, as other plugins have set it to
            if dataset := gdal.OpenEx(str(path), gdal.OF_VECTOR | mode, ["GPKG"]):
                return dataset
        raise OSError(tr("it is no GeoPackage, or is read-only."))

    source, destination = opened(draft, gdal.OF_READONLY), opened(target, gdal.OF_UPDATE)
    try:
        _check(destination.StartTransaction())
        tables = [source.GetLayer(index) for index in range(source.GetLayerCount())]
        _remove_result(destination, {table.GetName() for table in tables} - {STYLES})
        for table in tables:
            _copy_table(table, destination)
        _check(destination.CommitTransaction())
    except (OSError, RuntimeError) as error:
        with suppress(RuntimeError):
            destination.RollbackTransaction()
        raise OSError(str(error)) from None
    finally:
        del source, destination


def _remove_result(dataset: Any, replaced: set[str]) -> None:
    """Drop the `replaced` tables and those that the summary of an earlier result lists, with their styles."""
    summary = dataset.GetLayerByName(PREFIX + SUMMARY.name)
    listed = [json.loads(row["value"]) for row in summary or () if row["key"] == "tables"]
    ours = {name for names in listed for name in names if name.startswith(PREFIX)} | replaced
    for index in reversed(range(dataset.GetLayerCount())):
        if dataset.GetLayer(index).GetName() in ours:
            _check(dataset.DeleteLayer(index))
    if (styles := dataset.GetLayerByName(STYLES)) is not None:
        for number in [style.GetFID() for style in styles if style["styleName"] in ours]:
            _check(styles.DeleteFeature(number))


def _copy_table(table: Any, dataset: Any) -> None:
    from osgeo import ogr

    copy = dataset.GetLayerByName(STYLES) if table.GetName() == STYLES else None
    if copy is None:
        copy = dataset.CreateLayer(table.GetName(), table.GetSpatialRef(), table.GetGeomType())
        _check(copy is None)
        for field in table.schema:
            _check(copy.CreateField(field))
    for feature in table:
        row = ogr.Feature(copy.GetLayerDefn())
        row.SetFrom(feature)
        _check(copy.CreateFeature(row))


def _check(error: int) -> None:
    from osgeo import gdal

    if error:
        raise OSError(gdal.GetLastErrorMsg())
