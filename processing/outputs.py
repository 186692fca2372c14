"""A job's outputs, styled and handed to QGIS."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsWkbTypes,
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
from ..formats.vector.point_arrays import LAYOUTS, NotPlain
from ..formats.vector.shapefiles import fill_shapefile
from ..jobs.core.looks import Look
from ..jobs.core.outputs import Outputs
from ..jobs.core.parameters import Kind, Parameter
from .features import batches, crs_text, layout
from .inputs import QgisInputs
from .presentation import Presentation

#: What a feature of a memory layer takes, and each of its values, in bytes.
_FEATURE_BYTES, _VALUE_BYTES = 400, 48
_TEMPORARY = "TEMPORARY_OUTPUT"
#: With fewer features, a layer in memory fills within a tenth of a second, and leaves no file.
_FEWEST_ON_DISK = 10_000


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

    def _destination(self, name: str) -> str | None:
        """As the user gave it; None for an existing layer that is appended to."""
        value = self._inputs.values.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            if value.useRemapping():
                return None
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._inputs.context.expressionContext())[0]
        return str(value)

    def _is_file(self, name: str) -> bool:
        """Whether a layer goes to a plain file, not to memory, a database or an existing layer."""
        given = self._destination(name)
        return given not in (None, _TEMPORARY) and not re.match(r"\w{2,}:|.*\|", str(given))

    def takes_package(self, name: str, count: int) -> bool:
        is_large = self._destination(name) == _TEMPORARY and count >= _FEWEST_ON_DISK
        return is_large or super().takes_package(name, count)

    @contextmanager
    def package(self, name: str, crs: str) -> Iterator[Path]:
        """A temporary layer's file lies in Processing's own folder, which goes when QGIS closes."""
        if name in self._files:
            yield self.path(name)
            return
        path = Path(QgsProcessingUtils.generateTempFilename(f"{name.lower()}.gpkg"))
        try:
            yield path
            self._feedback.progress(1)
            self._adopt(name, path, QgsCoordinateReferenceSystem(crs))
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise

    def _adopt(self, name: str, path: Path, crs: Any) -> None:
        """Let Processing make, name and own the temporary layer as ever, and give it this file."""
        self._sink(name, None, (QgsFields(), QgsWkbTypes.Type.NoGeometry, crs))
        layer = self._inputs.context.getMapLayer(self.results[name])
        layer.setDataSource(str(path), layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        if not layer.isValid():
            raise GeoidError(f"QGIS cannot open the temporary file of {name}. Save it to a file.")
        layer.setCrs(crs)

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

    def _fill(
        self,
        name: str,
        path: Path | None,
        features: Features,
        columns: dict[str, Array],
        shape: tuple[Any, ...],
    ) -> bool:
        """By columns, into a Shapefile whose fields QGIS has laid out. False if that cannot be."""
        if path is not None and path.suffix == ".shp" and features.kind in LAYOUTS:
            # The sink closes at once.
            self._sink(name, path, shape)
            values = [*features.columns, *columns.values()]
            with suppress(NotPlain):
                fill_shapefile(path, features.geometries, features.kind, values, self._feedback)
                return True
        return False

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
            if not self._fill(name, path, features, columns, shape):
                self._pour(name, path, features, columns, shape)
            if path is not None and features.crs and _drops_height(features.crs, shape[2]):
                restore_vertical_crs(path, features.crs)
        others = [Path(target) for other, (target, _) in self._files.items() if other != name]
        self._presentation.layer(
            name,
            self.results[name],
            look,
            staged=None if as_text else path,
            layout=shape,
            neighbours=others + self._inputs.files(),
        )
