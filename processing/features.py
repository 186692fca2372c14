"""QGIS's features as the plain values of ``formats.features``, and back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..algorithms.feedback import Feedback
from ..algorithms.units import Array
from ..formats.rows import BATCH, Rows, require_room
from ..formats.vector.columns import read_columns
from ..formats.vector.features import (
    SPREADSHEETS,
    WORLD,
    Features,
    LayerFile,
    free_name,
    kept_names,
    spreadsheet_text,
)

#: By NumPy's kind of array: the name of the type in QMetaType, and in QVariant.
_TYPES = {
    "f": ("Double", "Double"),
    "i": ("LongLong", "LongLong"),
    "b": ("Int", "Int"),
    "O": ("QString", "String"),
}
_BATCH = 2000
#: Python's types by the numbers that QVariant and QMetaType give Int, LongLong, Double and String.
_PLAIN_TYPES = {2: int, 4: int, 6: float, 10: str}


def crs_text(crs: Any) -> str:
    variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL
    return crs.toWkt(variant) if crs.isValid() else ""


def _locate(transform: QgsCoordinateTransform, x: Array, y: Array) -> tuple[Array, Array]:
    if transform.isShortCircuited():
        return np.radians(y), np.radians(x)
    places = np.full((x.size, 2), np.nan)
    known = np.flatnonzero(np.isfinite(x + y))
    for start in range(0, known.size, _BATCH):
        part = known[start : start + _BATCH]
        # As the vertices of one line, the points move in one call.
        line = QgsLineString(x[part].tolist(), y[part].tolist())
        with suppress(QgsCsException):
            line.transform(transform)
            if not transform.fallbackOperationOccurred():
                moved = np.frombuffer(line.asWkb().data()[-16 * part.size :], "<f8")
                places[part] = moved.reshape(-1, 2)
    # For one point, a whole line may fail, or fall back on a coarser transformation.
    for k in known[~np.isfinite(places[known]).all(axis=1)]:
        places[k] = np.nan
        with suppress(QgsCsException):
            point = transform.transform(float(x[k]), float(y[k]))
            places[k] = point.x(), point.y()
    return np.radians(places[:, 1]), np.radians(places[:, 0])


def _by_columns(
    source: Any, file: LayerFile, feedback: Feedback
) -> tuple[list[bytes | None], Rows] | None:
    types = [int(getattr(field.type(), "value", field.type())) for field in source.fields()]
    if not set(types) <= _PLAIN_TYPES.keys():
        return None
    fields = {name: _PLAIN_TYPES[each] for name, each in zip(source.fields().names(), types)}
    return read_columns(file, int(source.wkbType()), fields, feedback)


def read_source(
    source: Any,
    name: str,
    context: Any,
    *,
    file: LayerFile | None,
    most: int | None,
    feedback: Feedback,
) -> Features:
    """The features of a Processing source, placed with the project's datum transformations.

    ``file`` is one that holds the very same features.
    """
    fields = list(source.fields())
    crs = source.sourceCrs()
    geometries: list[bytes | None] = []
    # A geometry takes as much memory as a text.
    texts = 1 + sum(not field.isNumeric() for field in fields)
    require_room(name, source.featureCount(), len(fields) + 1, texts, most)

    def read() -> Iterator[list[Any]]:
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
            if len(geometries) % BATCH == 0:
                # Not every provider knows its count.
                require_room(name, len(geometries), len(fields) + 1, texts, most)
            feedback.check()
            geometries.append(feature.geometry().asWkb().data() or None)
            values = feature.attributes()
            if QVariant in map(type, values):
                values = [None if isinstance(v, QVariant) and v.isNull() else v for v in values]
            yield values

    if file is not None and (found := _by_columns(source, file, feedback)):
        geometries, rows = found
    else:
        rows = Rows.of(read(), len(fields))
    transform = QgsCoordinateTransform(
        crs, QgsCoordinateReferenceSystem(WORLD), context.transformContext()
    )
    return Features(
        geometries,
        int(source.wkbType()),
        crs_text(crs),
        name,
        source.fields().names(),
        rows,
        schema=list(map(QgsField, fields)),
        native_crs=crs,
        locate=partial(_locate, transform),
    )


def _new_field(name: str, values: Array) -> QgsField:
    new, old = _TYPES[values.dtype.kind]
    return QgsField(
        name,
        getattr(QMetaType.Type, new) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, old),
    )


def _fits_key(values: Array) -> bool:
    return values.dtype.kind == "i" and np.unique(values[values >= 0]).size == values.size


def layout(
    features: Features, columns: dict[str, Array], suffix: str = ""
) -> tuple[QgsFields, Any, Any]:
    """The fields, the geometry type and the CRS of a layer of ``features`` with more columns.

    ``suffix`` is that of the file which it goes to.
    """
    own = [*map(QgsField, features.schema), *(_new_field(*item) for item in columns.items())]
    names = [*kept_names(features.fields, list(columns)), *columns]
    fields = QgsFields()
    for field, name, values in zip(own, names, [*features.columns, *columns.values()]):
        # A GeoPackage takes these two for its key and its geometry.
        clash = name.lower() == "geom" or (
            name.lower() == "fid" and values.size and not _fits_key(values)
        )
        name = free_name(name, names) if clash and suffix == ".gpkg" else name
        field.setName(spreadsheet_text(name) if suffix in SPREADSHEETS else name)
        fields.append(field)
    crs = features.native_crs
    if crs is None:
        crs = QgsCoordinateReferenceSystem(features.crs)
    return fields, QgsWkbTypes.Type(features.kind), crs


def batches(
    features: Features, columns: dict[str, Array], fields: QgsFields, as_text: bool
) -> Iterator[tuple[list[QgsFeature], int]]:
    """QGIS's features, some at a time, each time with how many of them hold a number.

    Every batch uses the same objects again.
    """
    rows = Rows([*features.columns, *columns.values()], len(features))
    shapes = iter(features.geometries)
    # To make QGIS's objects costs more than to fill them.
    made = [QgsFeature(fields) for _ in range(min(_BATCH, len(rows)))]
    geometry = QgsGeometry()
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        for feature, values, wkb in zip(made, batch, islice(shapes, _BATCH)):
            if wkb is None:
                feature.clearGeometry()
            else:
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            feature.setAttributes(list(map(spreadsheet_text, values)) if as_text else values)
        numbers = [~np.isnan(column) for column in batch.columns if column.dtype.kind == "f"]
        yield made[: len(batch)], int(np.any(numbers, axis=0).sum())
