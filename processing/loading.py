"""What happens to a result as QGIS adds it to the project."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .styles import Style

#: QGIS does not keep a post-processor's Python half alive, so they are held here.
_ALIVE: list[_Styler] = []


def style_on_load(context: Any, result: str, style: Style) -> None:
    """Processing ignores the style that is stored with a file, so it is applied again."""
    if context.willLoadLayerOnCompletion(result):
        _ALIVE.append(_Styler(style))
        context.layerToLoadOnCompletionDetails(result).setPostProcessor(_ALIVE[-1])


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self.style = style

    def postProcessLayer(self, layer: Any, context: Any, _feedback: Any) -> None:
        self.style(layer)
        layer.triggerRepaint()
        if isinstance(layer, QgsRasterLayer) and context.project() is not None:
            _put_under_features(layer, context)


def _put_under_features(raster: Any, context: Any) -> None:
    """Keep a raster from covering the contours and residuals of the same run.

    The order in which QGIS adds results depends on its version and on what is selected.
    """
    node = context.project().layerTreeRoot().findLayer(raster.id())
    if node is None:
        return
    results, group = set(context.layersToLoadOnCompletion()), node.parent()
    places = [
        place
        for place, sibling in enumerate(group.children())
        if QgsLayerTree.isLayer(sibling)
        and isinstance(layer := sibling.layer(), QgsVectorLayer)
        and results & {layer.id(), layer.source().partition("|")[0]}
    ]
    if places and places[-1] > group.children().index(node):
        group.insertChildNode(places[-1] + 1, node.clone())
        group.removeChildNode(node)
