"""What a new user does, run inside the QGIS desktop by desktop.py."""

import os
import time
import traceback
from pathlib import Path
from typing import Any, Callable

import pyplugin_installer
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QTreeView


def wait(until: Callable[[], Any], seconds: float = 90) -> None:
    end = time.monotonic() + seconds
    while not until():
        if time.monotonic() > end:
            raise TimeoutError
        QCoreApplication.processEvents()
        time.sleep(0.02)


def picture(widget: Any, name: str) -> None:
    settled = time.monotonic() + 2
    wait(lambda: time.monotonic() > settled and not utils.iface.mapCanvas().isDrawing())
    widget.grab().save(str(Path(os.environ["GEOID_PICTURES"], f"{name}.png")))


def entries() -> list[Any]:
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return [
        action for action in utils.iface.pluginMenu().actions() if action.text() == "Geoid Toolbox"
    ]


def show_toolbox(window: Any) -> None:
    dock = window.findChild(QDockWidget, "ProcessingToolbox")
    dock.show()
    tree = dock.findChild(QTreeView)
    for row in range(tree.model().rowCount()):
        index = tree.model().index(row, 0)
        if index.data() == "Geoid Toolbox":
            tree.expandRecursively(index)
            tree.scrollTo(index, tree.ScrollHint.PositionAtTop)


def steps() -> None:
    window, project = utils.iface.mainWindow(), QgsProject.instance()
    window.setGeometry(0, 0, 1500, 950)
    pyplugin_installer.instance().installFromZipFile(os.environ["GEOID_ZIP"])
    utils.reloadPlugin("geoid_toolbox")
    (entry,) = entries()
    _, sample, models = entry.menu().actions()
    menu = utils.plugins["geoid_toolbox"].menu
    sample.trigger()
    wait(lambda: menu.dialog)
    menu.dialog.resize(1000, 850)
    picture(menu.dialog, "dialog")
    menu.dialog.runButton().click()
    wait(
        lambda: project.mapLayersByName("Geoid") and project.mapLayersByName("Benchmark residuals")
    )
    picture(menu.dialog, "log")
    Path(os.environ["GEOID_PICTURES"], "report.html").write_bytes(
        Path(menu.dialog.results()["REPORT"]).read_bytes()
    )
    menu.dialog.close()
    utils.iface.messageBar().clearWidgets()
    show_toolbox(window)
    picture(window, "map")
    order = [layer.name() for layer in project.layerTreeRoot().layerOrder()]
    if order.index("Geoid") < order.index("Benchmark residuals"):
        raise RuntimeError("the geoid covers the residuals")
    next(action for action in models.menu().actions() if "Rasters" in action.text()).trigger()
    (designer,) = (
        each for each in QApplication.topLevelWidgets() if each.inherits("QgsModelDesignerDialog")
    )
    designer.resize(1500, 950)
    picture(designer, "model")
    utils.unloadPlugin("geoid_toolbox")
    if entries() or QgsApplication.processingRegistry().providerById("geoid"):
        raise RuntimeError("the plugin left something behind")


def main() -> None:
    status = 1
    try:
        steps()
        status = 0
    except Exception:
        os.write(2, traceback.format_exc().encode())
        picture(utils.iface.mainWindow(), "failure")
    finally:
        os._exit(status)


QTimer.singleShot(1000, main)
