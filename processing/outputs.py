"""A run's outputs: written aside, styled, and handed to QGIS."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

from ..algorithms.content import Content
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.geometry import Geometry, Window
from ..algorithms.grid import Grid
from ..algorithms.interpolation import overview
from ..algorithms.units import Array
from ..formats.geotiff import SUFFIXES, pieces, require_geotiff, write_tiles
from ..formats.grids import writer_for
from ..formats.layers import require_features, store_style
from ..formats.numbers import parse_number
from ..formats.rasters import Raster
from ..formats.report import sections
from ..formats.report.page import Page
from ..formats.staging import Staging
from . import styles
from .features import Points, joined_fields, rows
from .inputs import Inputs
from .loading import style_on_load

LINES, POINTS, TABLE = (
    QgsWkbTypes.Type.LineString,
    QgsWkbTypes.Type.Point,
    QgsWkbTypes.Type.NoGeometry,
)


def _spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    risky = isinstance(value, str) and value.lstrip(" ")[:1] in ("=", "+", "-", "@", "\t", "\r")
    return f"'{value}" if risky and parse_number(value) is None else value


class Outputs:
    """Every output file's name is checked, and its place reserved, before any work is done."""

    def __init__(self, inputs: Inputs, staging: Staging, feedback: Feedback) -> None:
        self._inputs, self._staging, self._feedback = inputs, staging, feedback
        self.results: dict[str, Any] = {}
        #: By output: the file that the user asked for, and where it is written meanwhile.
        self._files: dict[str, tuple[str, Path]] = {}
        for definition in inputs.algorithm.destinationParameterDefinitions():
            name, kind = definition.name(), definition.type()
            if (
                not inputs.given(name)
                or kind == "folderDestination"
                or (kind == "sink" and not self._is_file(name))
            ):
                continue
            getter = (
                inputs.algorithm.parameterAsFileOutput
                if kind == "fileDestination"
                else inputs.algorithm.parameterAsOutputLayer
            )
            target = getter(inputs.values, name, inputs.context)
            if kind == "rasterDestination" and not definition.metadata().get("any_grid_format"):
                require_geotiff(Path(target))
            self.reserve(name, target)

    def _is_file(self, name: str) -> bool:
        """Whether a layer goes to a plain file, not to memory, a database or an existing layer."""
        value = self._inputs.values.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            if value.useRemapping():
                return False
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._inputs.context.expressionContext())[0]
        return not re.match(r"TEMPORARY_OUTPUT$|\w{2,}:|.*\|", str(value))

    def reserve(self, name: str, target: str) -> None:
        self._files[name] = target, self._staging.path(Path(target))

    def wanted(self, name: str) -> bool:
        return name in self._files or self._inputs.given(name)

    def path(self, name: str) -> Path:
        """Where to write a file output."""
        self.results[name], staged = self._files[name]
        return staged

    def report_unwritten(self) -> None:
        for name in sorted(self._files.keys() - self.results.keys()):
            self._feedback.warn(
                f"{name} is not written, because the points that it is made from were not given."
            )

    def numbers(self, **values: float) -> None:
        self.results.update(
            {name: None if math.isnan(value) else value for name, value in values.items()}
        )

    def _style_on_load(self, name: str, style: styles.Style) -> None:
        style_on_load(self._inputs.context, self.results[name], style)

    def grid(self, name: str, grid: Grid) -> None:
        if self.wanted(name):
            self.tiles(name, grid.geometry, grid.content, pieces(grid, self._feedback.muted()))

    def tiles(
        self, name: str, geometry: Geometry, content: Content, tiles: Iterable[tuple[Window, Array]]
    ) -> None:
        """A GeoTIFF, with its style beside it."""
        path = self.path(name)
        if missing := write_tiles(path, geometry, content, tiles):
            self._feedback.info(
                f"{missing:,} of the {geometry.rows * geometry.columns:,} cells of {name} are "
                "no-data, for want of input there."
            )
        values = overview(Raster(str(path), name), 300) / content.quantity.scale
        style = styles.for_grid(content, values)
        layer = QgsRasterLayer(str(path), name, "gdal", QgsRasterLayer.LayerOptions(False))
        style(layer)
        path.with_suffix(".qml").write_bytes(_qml(layer).encode())
        del layer
        path.with_name(path.name + ".aux.xml").unlink(missing_ok=True)
        self._style_on_load(name, style)

    def any_grid(self, name: str, grid: Grid, feedback: Feedback) -> None:
        """In the format that the output's extension names."""
        path = self.path(name)
        if path.suffix.lower() in SUFFIXES:
            self.grid(name, grid)
        else:
            writer_for(path)(path, grid, feedback)

    def new_layer(
        self,
        name: str,
        columns: dict[str, Array],
        geometries: Iterable[QgsGeometry] | None = None,
        kind: Any = TABLE,
        crs: Any = None,
        style: styles.Style | None = None,
    ) -> None:
        records = zip(repeat(QgsGeometry()) if geometries is None else geometries, rows(columns))
        self._layer(
            name,
            joined_fields([], columns),
            records,
            kind,
            crs or QgsCoordinateReferenceSystem(),
            style,
        )

    def points(
        self,
        name: str,
        points: Points,
        columns: dict[str, Array],
        style: styles.Style | None = None,
        chosen: Array | None = None,
    ) -> None:
        """The ``chosen`` input features, or all of them, with more fields."""
        keep = np.ones(len(points.features), bool) if chosen is None else chosen
        records = (
            (f.geometry(), f.attributes() + row)
            for f, row, kept in zip(points.features, rows(columns), keep)
            if kept
        )
        self._layer(
            name,
            joined_fields(list(points.fields), columns),
            records,
            points.kind,
            points.crs,
            style,
        )

    def _layer(
        self,
        name: str,
        fields: QgsFields,
        records: Iterator[tuple[QgsGeometry, list[Any]]],
        kind: Any,
        crs: Any,
        style: styles.Style | None,
    ) -> None:
        if not self.wanted(name):
            return
        inputs = self._inputs
        path = self.path(name) if name in self._files else None
        if path is None:
            sink, self.results[name] = inputs.algorithm.parameterAsSink(
                inputs.values, name, inputs.context, fields, kind, crs
            )
        else:
            if path.suffix[1:].lower() not in QgsVectorFileWriter.supportedFormatExtensions():
                raise GeoidError(
                    f"The extension of {path.name} names no layer format. Use .gpkg, for example."
                )
            sink, _ = QgsProcessingUtils.createFeatureSink(
                str(path), inputs.context, fields, kind, crs, {"fileEncoding": "UTF-8"}
            )
        as_text = path is not None and path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".ods")
        count = filled = 0
        try:
            while batch := list(islice(records, 2000)):
                self._feedback.check()
                count += len(batch)
                filled += sum(float in map(type, values) for _, values in batch)
                features = [QgsFeature(fields) for _ in batch]
                for feature, (geometry, values) in zip(features, batch):
                    feature.setGeometry(geometry)
                    feature.setAttributes(
                        [_spreadsheet_text(value) for value in values] if as_text else values
                    )
                if not sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
                    raise GeoidError(
                        f"Cannot write {name}: {sink.lastError()} Check that the disk has room."
                    )
            sink.flushBuffer()
        finally:
            del sink
        if path is not None and count:
            require_features(path, count, filled)
        if style is None:
            return
        self._style_on_load(name, style)
        if path is not None and not as_text:
            self._store_style(
                name, path, QgsMemoryProviderUtils.createMemoryLayer(name, fields, kind, crs), style
            )

    def _store_style(self, name: str, path: Path, layer: Any, style: styles.Style) -> None:
        style(layer)
        own = Path(self.results[name]).with_suffix(".qml")
        others = [
            Path(target) for other, (target, _) in self._files.items() if other != name
        ] + self._inputs.files()
        if path.suffix.lower() == ".gpkg":
            store_style(path, _qml(layer))
        elif all(
            other.suffix == ".html" or other.with_suffix(".qml") != own
            for other in others
            if other.name
        ):
            path.with_suffix(".qml").write_bytes(_qml(layer).encode())

    def report(self, page: Page) -> None:
        """End the page with what is needed to repeat the run, and write it."""
        sections.record(page, self._inputs.settings(), self._feedback.journal)
        page.write(self.path("REPORT"))


def _qml(layer: Any) -> str:
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document.toString()
