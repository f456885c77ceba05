"""Take the picture of docs/qgis.md: the example, adjusted from the toolbox dialog in the real desktop."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from demo import EXAMPLE, INPUTS
from desktop import run_in_desktop, save_screen, wait_until

TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar", "mPluginToolBar")


def drive(picture: str) -> None:
    import processing
    from qgis.core import QgsProject, QgsVectorLayer
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
    from qgis.utils import iface

    from misclose.plugin.outputs.enlargement import in_view

    project, window = QgsProject.instance(), iface.mainWindow()
    inputs = {name: QgsVectorLayer(str(EXAMPLE / file), Path(file).stem) for name, file in INPUTS.items()}
    survey = project.layerTreeRoot().addGroup("Survey")
    for layer in inputs.values():
        survey.addLayer(project.addMapLayer(layer, False))
    survey.setItemVisibilityChecked(False)
    survey.setExpanded(False)
    project.setCrs(inputs["POINTS"].crs())

    dialog = processing.createAlgorithmDialog("misclose:adjust", inputs)
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: project.mapLayersByName("Adjusted points") and dialog.runButton().isEnabled())
    dialog.close()

    for toolbar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        window.removeToolBarBreak(toolbar)
        toolbar.setVisible(toolbar.objectName() in TOOLBARS)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [275], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()
    iface.layerTreeView().setCurrentLayer(None)
    save_screen(picture)  # lets the window settle at its new layout
    iface.mapCanvas().setExtent(in_view(project.mapLayersByName("Adjusted points")[0].extent()))
    iface.mapCanvas().refresh()
    save_screen(picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    run = run_in_desktop(Path(__file__).resolve(), str(parser.parse_args().picture.resolve()), size=(1600, 860))
    sys.exit(run.returncode and run.stderr)
