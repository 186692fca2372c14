"""The styles of one run's results, which are stored with their files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsMemoryProviderUtils, QgsRasterLayer
from qgis.PyQt.QtXml import QDomDocument

from ..algorithms.content import Content
from ..algorithms.units import Array
from ..formats.vector.layers import store_style
from ..jobs.core.looks import Look
from .layer_styles import for_layer
from .raster_styles import for_grid
from .styles import Style


def _qml(layer: Any) -> str:
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document.toString()


class Presentation:
    """``result`` is what Processing will load, and ``staged`` the file as it is being written."""

    def __init__(self) -> None:
        #: By result.
        self.styles: dict[str, Style] = {}

    def raster(self, name: str, result: str, staged: Path, content: Content, sample: Array) -> None:
        style = self.styles[result] = for_grid(name, content, sample)
        layer = QgsRasterLayer(str(staged), name, "gdal", QgsRasterLayer.LayerOptions(False))
        style(layer)
        staged.with_suffix(".qml").write_bytes(_qml(layer).encode())
        del layer
        staged.with_name(staged.name + ".aux.xml").unlink(missing_ok=True)

    def layer(
        self,
        name: str,
        result: str,
        look: Look | None,
        *,
        staged: Path | None,
        layout: tuple[Any, ...],
        neighbours: Sequence[Path],
    ) -> None:
        """``neighbours`` are the run's other files, whose own .qml must not be replaced."""
        if look is None:
            return
        style = self.styles[result] = for_layer(look)
        if staged is None:
            return
        layer = QgsMemoryProviderUtils.createMemoryLayer(name, *layout)
        style(layer)
        own = Path(result).with_suffix(".qml")
        if staged.suffix.lower() == ".gpkg":
            store_style(staged, _qml(layer))
        elif all(
            other.suffix == ".html" or other.with_suffix(".qml") != own
            for other in neighbours
            if other.name
        ):
            staged.with_suffix(".qml").write_bytes(_qml(layer).encode())
