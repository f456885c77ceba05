"""QGIS without a screen and with this checkout's plugin, for the scripts in this folder."""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@contextmanager
def running_qgis() -> Iterator[None]:
    """Inside, the checkout imports as `misclose` and its algorithms are registered. The user's profile is not used."""
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
        os.environ.setdefault("XDG_RUNTIME_DIR", profile)
        from qgis.core import QgsApplication, QgsProject

        application = QgsApplication([], True)
        application.initQgis()
        spec = importlib.util.spec_from_file_location("misclose", ROOT / "__init__.py")
        assert spec is not None and spec.loader is not None
        package = sys.modules["misclose"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
        plugin = package.classFactory(None)
        plugin.initProcessing()
        try:
            yield
        finally:
            QgsProject.instance().clear()
            plugin.unload()


def adjust(parameters: dict[str, Any], load: bool = False) -> dict[str, Any]:
    """Run misclose:adjust. With `load`, the default layers arrive in the project, styled, as from the toolbox."""
    from qgis import core

    project, context, feedback = core.QgsProject.instance(), core.QgsProcessingContext(), core.QgsProcessingFeedback()
    context.setProject(project)
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("misclose:adjust")
    for sink in algorithm.destinationParameterDefinitions() if load else ():
        if sink.type() == "sink" and sink.createByDefault():
            parameters = {sink.name(): core.QgsProcessingOutputLayerDefinition("memory:", project), **parameters}
    results, _ = algorithm.run(parameters, context, feedback, catchExceptions=False)
    for layer_id, details in context.layersToLoadOnCompletion().items():
        layer = project.addMapLayer(context.takeResultLayer(layer_id))
        layer.setName(details.name)
        details.postProcessor().postProcessLayer(layer, context, feedback)
    return results


def save_map(path: Path, width: int = 1600, height: int = 1000, extent: Any = None) -> None:
    """Render the project's visible layers, by default all of the network."""
    from qgis.core import QgsExpressionContextUtils, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
    from qgis.PyQt.QtCore import QSize

    project, settings = QgsProject.instance(), QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(width, height))
    settings.setOutputDpi(120)
    settings.setExtent(extent or settings.fullExtent().scaled(1.05))
    labelling = settings.labelingEngineSettings()
    labelling.setFlag(labelling.Flag.UsePartialCandidates, False)
    settings.setLabelingEngineSettings(labelling)
    context = project.createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(str(path)):
        raise OSError(f"{path} cannot be written")
