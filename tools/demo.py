"""Adjust the example in QGIS, print the summary, and leave a GeoPackage, a project, a report and a map."""

from __future__ import annotations

import argparse
from pathlib import Path

from headless import ROOT, adjust, running_qgis, save_map

EXAMPLE = ROOT / "examples" / "subdivision"
INPUTS = {"POINTS": "points.csv", "OBSERVATIONS": "observations.csv", "PARCELS": "parcels.geojson"}


def save_project(geopackage: Path, path: Path) -> None:
    """The layers take their styles from the GeoPackage."""
    from qgis.core import QgsProject, QgsReferencedRectangle

    from misclose.plugin.layers import adjustment_layers
    from misclose.plugin.outputs.enlargement import in_view
    from misclose.plugin.outputs.geopackage import open_layer
    from misclose.plugin.outputs.tree import add_to_group

    project = QgsProject.instance()
    group = project.layerTreeRoot().addGroup("Adjustment")
    for output in adjustment_layers():
        if output.by_default and (layer := open_layer(geopackage, output)).isValid():
            add_to_group(project, group, layer, output)
    points = project.mapLayersByName("Adjusted points")[0]
    project.setCrs(points.crs())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(in_view(points.extent()), points.crs()))
    if not project.write(str(path)):
        raise OSError(project.error())


def main(folder: Path) -> None:
    geopackage, report = folder / "result.gpkg", folder / "report.html"
    project, picture = folder / "demo.qgz", folder / "map.png"
    with running_qgis():
        inputs = {name: str(EXAMPLE / file) for name, file in INPUTS.items()}
        print(adjust({**inputs, "OUTPUT_GEOPACKAGE": str(geopackage), "OUTPUT_REPORT": str(report)})["SUMMARY"])
        save_project(geopackage, project)
        save_map(picture)
    print("\nWritten:", geopackage, project, report, picture, sep="\n  ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder.resolve())
