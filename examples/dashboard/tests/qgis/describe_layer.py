"""Runs the recipe on standard input in a headless QGIS, and prints what its layer holds as JSON.

This needs the distribution's Python, which has the QGIS bindings.
"""

import json
import sys

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
from qgis.PyQt.QtCore import QSize


def describe(layer):
    view = QgsMapSettings()
    view.setLayers([layer])
    view.setExtent(layer.extent())
    view.setOutputSize(QSize(300, 300))
    job = QgsMapRendererSequentialJob(view)
    job.start()
    job.waitForFinished()
    return {
        "crs": layer.crs().authid(),
        "weights": [[feature["id"], feature["weight"]] for feature in layer.getFeatures()],
        "is_drawn": not job.renderedImage().allGray(),
    }


application = QgsApplication([], False)
application.initQgis()
exec(sys.stdin.read())
print(json.dumps([describe(layer) for layer in QgsProject.instance().mapLayers().values()]))
application.exitQgis()
