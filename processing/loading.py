"""What happens to a run's results as QGIS adds them to the project."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsLayerTree,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.PyQt import sip

from ..algorithms.findings import Grade
from .runs import Run
from .styles import DOUBTED, LEVEL, DrawingOrder, Style, head_legend

#: The custom property that marks a group of results, with the title of what made it.
MADE_BY = "geoid_toolbox/made_by"
#: QGIS does not keep a post-processor's Python half alive, so they are held here.
_ALIVE: list[_Loader] = []


def own_name(result: str) -> str:
    """The name that the user gave a file; "" for a temporary one, or for what is no file."""
    temporary = Path(QgsProcessingUtils.tempFolder()) in Path(result).parents
    return "" if temporary or not os.path.isabs(result) else Path(result).name


def arrange_on_load(context: Any, run: Run) -> None:
    """Processing ignores the style that is stored with a file, so it is applied again."""
    _ALIVE[:] = [loader for loader in _ALIVE if not sip.isdeleted(loader)]
    for result, style in run.results.items():
        if context.willLoadLayerOnCompletion(result):
            details = context.layerToLoadOnCompletionDetails(result)
            _ALIVE.append(loader := _Loader(run, style, details.name, own_name(result)))
            details.setPostProcessor(loader)


def reload_replaced(run: Run) -> None:
    """Layers whose files the run replaced would go on showing the old values."""
    written = {
        os.path.realpath(result): style
        for result, style in run.results.items()
        if os.path.isfile(result)
    }
    for layer in QgsProject.instance().mapLayers().values() if written else ():
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        path = os.path.realpath(parts.get("path") or os.curdir)
        if path not in written or layer.isEditable():
            continue
        options = QgsDataProvider.ProviderOptions()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
        layer.reload()
        # A ramp or a legend of the old values would mislead. A style of the user's own stays.
        if (style := written[path]) is not None and layer.customProperty(LEVEL) is not None:
            style(layer)
        layer.triggerRepaint()


def _level(layer: Any) -> int:
    if (level := layer.customProperty(LEVEL)) is not None:
        return int(level)
    if isinstance(layer, QgsRasterLayer):
        return DrawingOrder.OTHER_RASTER
    return DrawingOrder.FEATURES if layer.isSpatial() else DrawingOrder.TABLE


def _move(node: Any, group: Any, place: int) -> None:
    old = node.parent()
    group.insertChildNode(place, node.clone())
    old.removeChildNode(node)
    if old.customProperty(MADE_BY) and not old.children():
        old.parent().removeChildNode(old)


def _home(root: Any) -> Any:
    """The group that the user has chosen for all of Processing's results, or the top."""
    name = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    chosen = root.findGroup(name) if name else None
    return root if chosen is None else chosen


class _Arrival:
    """The results that load together: a run's, or those of a model's steps."""

    def __init__(self, runs: list[Run], root: Any) -> None:
        main = max(runs, key=lambda run: (run.judged, bool(run.name)))
        grade = max(run.verdict.grade for run in runs)
        told = grade == Grade.WRONG or (grade == Grade.CAUTION and main.judged)
        name = main.heading + (f" ({grade.label.lower()})" if told else "")
        self.group = _home(root).insertGroup(0, name)
        self.group.setCustomProperty(MADE_BY, main.maker)

    def add(self, node: Any) -> None:
        layer = node.layer()
        above = sum(
            (_level(other.layer()), other.name()) <= (_level(layer), layer.name())
            for other in self.group.children()
        )
        _move(node, self.group, above)
        # One raster shows, and the legends of the others are folded.
        rasters = 0
        for each in self.group.children():
            if isinstance(each.layer(), QgsRasterLayer):
                shown = rasters == 0
                rasters = rasters + 1
            else:
                shown = each.layer().featureCount() != 0
            each.setItemVisibilityChecked(shown)
            # The view hears only of a change.
            each.setExpanded(not shown)
            each.setExpanded(shown)
        self._put_away_earlier(layer)

    def _put_away_earlier(self, layer: Any) -> None:
        """Switch off the same job's earlier results here, whose labels would show through."""
        area = layer.wgs84Extent()
        maker = self.group.customProperty(MADE_BY)
        for other in self.group.parent().children()[1:]:
            if (
                QgsLayerTree.isGroup(other)
                and other.customProperty(MADE_BY) == maker
                and any(
                    node.layer() is not None and node.layer().wgs84Extent().intersects(area)
                    for node in other.findLayers()
                )
            ):
                other.setItemVisibilityChecked(False)
                other.setExpanded(False)


class _Loader(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, run: Run, style: Style | None, label: str, file: str) -> None:
        super().__init__()
        self.run = run
        self.style = style
        self.label = label
        self.file = file
        self.arrival: _Arrival | None = None

    def _name(self, given: str, alone: bool) -> str:
        """What the layer is, and its file if that tells more. A lone one may go by its file."""
        stem = Path(self.file).stem
        if alone and given != self.label:
            return given
        if alone and not stem and self.run.name:
            return self.run.name
        return self.label if stem.lower() in self.label.lower() else f"{self.label} ({stem})"

    def postProcessLayer(self, layer: Any, context: Any, _feedback: Any) -> None:
        if self.style is not None:
            self.style(layer)
        layer.setCustomProperty(DOUBTED, int(self.run.verdict.grade == Grade.WRONG))
        if self.run.judged:
            metadata = layer.metadata()
            metadata.setAbstract(self.run.verdict.text)
            layer.setMetadata(metadata)
        layer.triggerRepaint()
        root = (context.project() or QgsProject.instance()).layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is None:
            return
        head_legend(node)
        together = [
            loader
            for details in context.layersToLoadOnCompletion().values()
            if isinstance(loader := details.postProcessor(), _Loader)
        ]
        layer.setName(self._name(layer.name(), alone=len(together) < 2))
        if len(together) < 2:
            _move(node, _home(root), 0)
            return
        if self.arrival is None:
            arrival = _Arrival([loader.run for loader in together], root)
            for loader in together:
                loader.arrival = arrival
        if self.arrival is not None:
            self.arrival.add(node)
