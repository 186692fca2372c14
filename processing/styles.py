"""What a style is, and what it leaves on a layer for the legend and the order of the layers."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any, Callable

from qgis.core import QgsMapLayerLegendUtils
from qgis.PyQt.QtCore import QSizeF

#: Custom properties of a layer, which are stored with its style.
LEGEND, LEVEL = "geoid_toolbox/legend", "geoid_toolbox/level"
#: Set on a result that its own run held to be probably wrong.
DOUBTED = "geoid_toolbox/doubted"
#: Samples of Brewer's red-blue, which is held here because a user's style library may lack it.
SIGNED = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")


class DrawingOrder(enum.IntEnum):
    """A result's place among those of its run, from the top."""

    RESIDUALS = enum.auto()
    FLAGGED = enum.auto()
    FEATURES = enum.auto()
    RELIABLE_AREA = enum.auto()
    CONTOURS = enum.auto()
    GEOID = enum.auto()
    OTHER_GEOID = enum.auto()
    MAIN_RASTER = enum.auto()
    OTHER_RASTER = enum.auto()
    TABLE = enum.auto()


@dataclass(frozen=True)
class Style:
    """``legend`` is what a raster's colour bar is headed with."""

    draw: Callable[[Any], None]
    level: DrawingOrder
    legend: str = ""

    def __call__(self, layer: Any) -> None:
        self.draw(layer)
        layer.setCustomProperty(LEVEL, int(self.level))
        layer.setCustomProperty(LEGEND, self.legend)


def head_legend(node: Any) -> None:
    """Say what a raster holds, where QGIS would say 'Band 1 (Gray)'.

    QGIS keeps that text on the layer's node in the layer tree, so a style file cannot hold it.
    """
    layer = node.layer()
    text = layer.customProperty(LEGEND) if layer is not None else None
    if text and layer.renderer() and layer.renderer().type() == "singlebandpseudocolor":
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, text)
        # In a print layout, the colour bar would be no taller than a line of text.
        QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, 1, QSizeF(0, 22))
        layer.legendChanged.emit()
