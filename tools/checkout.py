"""Makes this checkout importable as ``geoid_toolbox``, whatever its folder is called."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"


def load() -> None:
    """Import the package, and keep its ``processing`` folder from hiding QGIS's own."""
    sys.path[:] = [entry for entry in sys.path if Path(entry or ".").resolve() != ROOT]
    if "geoid_toolbox" in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(
        "geoid_toolbox", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    if spec is None or spec.loader is None:
        raise ImportError(f"{ROOT} is not a package")
    sys.modules["geoid_toolbox"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)


load()
