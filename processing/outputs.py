"""A job's outputs, styled and handed to QGIS."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
)

from ..algorithms.content import Content
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.resources import DEFAULT_MEMORY
from ..algorithms.units import Array
from ..formats.crs import whole_reference
from ..formats.disk import advice
from ..formats.staging import Staging
from ..formats.vector.features import SPREADSHEETS, Features
from ..formats.vector.layers import is_bulk, require_features, restore_vertical_crs, write_features
from ..jobs.core.looks import Look
from ..jobs.core.outputs import Outputs
from ..jobs.core.parameters import Kind, Parameter
from .features import batches, crs_text, layout
from .inputs import QgisInputs
from .presentation import Presentation

#: What a feature of a memory layer takes, and each of its values, in bytes.
_FEATURE_BYTES, _VALUE_BYTES = 400, 48


def _drops_height(crs: str, native: Any) -> bool:
    return bool(
        whole_reference(crs).IsCompound() and not whole_reference(crs_text(native)).IsCompound()
    )


class QgisOutputs(Outputs):
    _inputs: QgisInputs

    def __init__(
        self, inputs: QgisInputs, staging: Staging, feedback: Feedback, presentation: Presentation
    ) -> None:
        super().__init__(inputs, staging, feedback)
        self._presentation = presentation

    def _target(self, parameter: Parameter) -> str | None:
        inputs = self._inputs
        name = parameter.name
        if parameter.kind in (Kind.FILE_OUT, Kind.FOLDER_OUT):
            return inputs.algorithm.parameterAsFileOutput(inputs.values, name, inputs.context)
        if parameter.kind == Kind.LAYER_OUT and not self._is_file(name):
            return None
        target = inputs.algorithm.parameterAsOutputLayer(inputs.values, name, inputs.context)
        known = QgsVectorFileWriter.supportedFormatExtensions()
        if parameter.kind == Kind.LAYER_OUT and Path(target).suffix[1:].lower() not in known:
            raise GeoidError(
                f"The extension of {Path(target).name} names no layer format. Use .gpkg, for "
                "example."
            )
        return target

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

    def _style_raster(self, name: str, path: Path, content: Content, sample: Array) -> None:
        self._presentation.raster(name, self.results[name], path, content, sample)

    def _sink(self, name: str, path: Path | None, shape: tuple[Any, ...]) -> Any:
        inputs = self._inputs
        if path is None:
            sink, self.results[name] = inputs.algorithm.parameterAsSink(
                inputs.values, name, inputs.context, *shape
            )
            return sink
        return QgsProcessingUtils.createFeatureSink(
            str(path), inputs.context, *shape, {"fileEncoding": "UTF-8"}
        )[0]

    def _require_room(self, name: str, count: int, fields: int) -> None:
        """A temporary layer lives in memory, beside the values that it is made from."""
        layer = QgsProcessingUtils.mapLayerFromString(
            self.results[name], self._inputs.context, False
        )
        most = int(0.7 * DEFAULT_MEMORY) // (_FEATURE_BYTES + _VALUE_BYTES * fields)
        if count > most and layer is not None and layer.providerType() == "memory":
            raise GeoidError(
                f"{name} would have {count:,} features, and the limit for a temporary layer of "
                f"such fields is {most:,}. Save it to a file, such as a GeoPackage."
            )

    def _pour(
        self,
        name: str,
        path: Path | None,
        features: Features,
        columns: dict[str, Array],
        shape: tuple[Any, ...],
    ) -> None:
        """Feature by feature, into any destination that QGIS knows."""
        as_text = path is not None and path.suffix.lower() in SPREADSHEETS
        filled = 0
        sink = self._sink(name, path, shape)
        try:
            if path is None:
                self._require_room(name, len(features), len(shape[0]))
            for batch, with_numbers in batches(features, columns, shape[0], as_text):
                self._feedback.check()
                filled += with_numbers
                if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                    cause = sink.lastError().strip().rstrip(".")
                    remedy = "" if path is None else advice(path, cause)
                    raise GeoidError(f"Cannot write {name}: {cause}. {remedy}".strip())
            sink.flushBuffer()
        finally:
            del sink
        if path is not None and len(features):
            require_features(path, len(features), filled)
        if path is not None and features.crs and _drops_height(features.crs, shape[2]):
            restore_vertical_crs(path, features.crs)

    def _write_layer(
        self, name: str, features: Features, columns: dict[str, Array], look: Look | None
    ) -> None:
        path = self.path(name) if name in self._files else None
        suffix = "" if path is None else path.suffix.lower()
        shape = layout(features, columns, suffix)
        as_text = suffix in SPREADSHEETS
        if path is not None and is_bulk(path, features):
            write_features(path, features, columns, self._feedback)
        else:
            self._pour(name, path, features, columns, shape)
        others = [Path(target) for other, (target, _) in self._files.items() if other != name]
        self._presentation.layer(
            name,
            self.results[name],
            look,
            staged=None if as_text else path,
            layout=shape,
            neighbours=others + self._inputs.files(),
        )
