"""Which Python packages are missing, and how to get them."""

from __future__ import annotations

import importlib

#: By module: the package's name in OSGeo4W and in Debian.
REQUIRED = {
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "osgeo": "python3-gdal",
    "pyproj": "python3-pyproj",
}
FOR_REPORTS = {"matplotlib": "python3-matplotlib"}


def advice(modules: dict[str, str], purpose: str) -> str:
    """What to install, or "" if nothing is missing."""
    missing = []
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            missing.append(module)
    if not missing:
        return ""
    return (
        f"Geoid Toolbox needs {' and '.join(missing)} {purpose}. Install "
        f"{' '.join(modules[module] for module in missing)} with OSGeo4W Setup on Windows, or with "
        "the system's package manager on Linux, and restart QGIS."
    )
