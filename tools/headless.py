"""Starts QGIS without a screen, in a throw-away profile, with Processing and this plugin loaded."""

from __future__ import annotations

import atexit
import functools
import gc
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import checkout  # noqa: F401


@functools.cache
def start() -> tuple[Any, Any]:
    """The application and the plugin, which must both be kept alive."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile = tempfile.mkdtemp(prefix="geoid-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    # Or QGIS would leave statistics files beside the rasters that it reads.
    os.environ["GDAL_PAM_ENABLED"] = "NO"
    from qgis.core import QgsApplication

    application = QgsApplication([], True, profile)
    application.initQgis()
    sys.path.insert(0, str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    import geoid_toolbox

    Processing.initialize()
    plugin = geoid_toolbox.classFactory(None)
    plugin.initProcessing()
    return application, plugin


def stop() -> None:
    """Shut down in order, or QGIS may crash as Python exits."""
    application, plugin = start()
    plugin.unload()
    gc.collect()
    application.exitQgis()
