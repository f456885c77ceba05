"""Time misclose:adjust from layers to styled layers, on a town from make_town.py. Prints one line of JSON.

The clock covers what the toolbox does with its default layers, the import of the solver included. It leaves out
the report, starting QGIS and making the input layers, which are a GeoPackage of points and observation lines.
"""

from __future__ import annotations

import argparse
import csv
import json
import resource
import tempfile
import time
from pathlib import Path

from headless import adjust, running_qgis


def town_layers(folder: Path, geopackage: Path) -> dict[str, str]:
    """The town as a user would have it in QGIS, without a CRS. Returns the parameters that name the two layers."""
    from osgeo import ogr

    ogr.UseExceptions()
    tables = {name: _rows(folder / f"{name}.csv") for name in ("points", "observations")}
    place = {row["id"]: f"{row['east']} {row['north']}" for row in tables["points"] if row["east"]}
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(geopackage))
    dataset.StartTransaction()
    for name, shape, fields, ends in (
        ("points", "POINT", ("id", "role"), ("id",)),
        ("observations", "LINESTRING", ("kind", "from", "to", "value", "sigma"), ("from", "to")),
    ):
        layer = dataset.CreateLayer(name, geom_type=ogr.wkbPoint if shape == "POINT" else ogr.wkbLineString)
        for field in fields:
            layer.CreateField(ogr.FieldDefn(field, ogr.OFTReal if field in ("value", "sigma") else ogr.OFTString))
        for row in tables[name]:
            feature = ogr.Feature(layer.GetLayerDefn())
            for field in fields:
                feature.SetField(field, row[field])
            if all(row[end] in place for end in ends):
                feature.SetGeometry(ogr.CreateGeometryFromWkt(f"{shape} ({','.join(place[row[e]] for e in ends)})"))
            layer.CreateFeature(feature)
    dataset.CommitTransaction()
    return {name.upper(): f"{geopackage}|layername={name}" for name in tables}


def _rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, running_qgis():
        from qgis.core import QgsProject

        parameters = town_layers(folder, Path(scratch, "town.gpkg"))
        cpu, wall = time.process_time(), time.perf_counter()
        results = adjust({**parameters, "ANGLES": "gon"}, load=True)
        seconds = {"cpu_seconds": time.process_time() - cpu, "wall_seconds": time.perf_counter() - wall}
        features = {layer.name(): layer.featureCount() for layer in QgsProject.instance().mapLayers().values()}
        gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        print(json.dumps({**seconds, "gigabytes": gigabytes, "verdict": results["VERDICT"], "features": features}))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
