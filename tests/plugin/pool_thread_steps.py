"""Run by test_pool_threads.py in a new process, where QGIS has looked no CRS up yet."""

import json
import sys

import headless


def print_first_point_in_degrees(name, parameters):
    from qgis import core
    from qgis.PyQt.QtCore import QEventLoop, QThreadPool

    project, context, feedback = (
        core.QgsProject.instance(),
        core.QgsProcessingContext(),
        core.QgsProcessingFeedback(),
    )
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    algorithm = core.QgsApplication.processingRegistry().algorithmById(name)
    task = core.QgsProcessingAlgRunnerTask(algorithm, {**parameters, "OUTPUT_POINTS": "memory:"}, context, feedback)
    loop, results = QEventLoop(), {}
    task.executed.connect(lambda _, outputs: (results.update(outputs), loop.quit()))
    core.QgsApplication.taskManager().addTask(task)
    loop.exec()
    QThreadPool.globalInstance().waitForDone()  # ends the pool's threads, as half an idle minute does
    layer = context.takeResultLayer(results["OUTPUT_POINTS"])
    point = core.QgsCoordinateTransform(layer.crs(), degrees, project).transform(
        layer.getFeature(1).geometry().asPoint()
    )
    print(json.dumps([point.x(), point.y()]))


with headless.running_qgis():
    print_first_point_in_degrees(sys.argv[1], json.loads(sys.argv[2]))
