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
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..algorithms.feedback import Feedback
from ..algorithms.units import Array
from ..formats.rows import BATCH, Rows, require_room
from ..formats.vector.features import (
    SPREADSHEETS,
    WORLD,
    Features,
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


def crs_text(crs: Any) -> str:
    variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL
    return crs.toWkt(variant) if crs.isValid() else ""


def _locate(transform: QgsCoordinateTransform, x: Array, y: Array) -> tuple[Array, Array]:
    if transform.isShortCircuited():
        return np.radians(y), np.radians(x)
    places = np.full((x.size, 2), np.nan)
    for k in np.flatnonzero(np.isfinite(x + y)):
        with suppress(QgsCsException):
            point = transform.transform(float(x[k]), float(y[k]))
            places[k] = point.y(), point.x()
    return np.radians(places[:, 0]), np.radians(places[:, 1])


def read_source(
    source: Any, name: str, context: Any, most: int | None, feedback: Feedback
) -> Features:
    """The features of a Processing source, placed with the project's datum transformations."""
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
            geometries.append(bytes(feature.geometry().asWkb()) or None)
            values = feature.attributes()
            if QVariant in map(type, values):
                values = [None if isinstance(v, QVariant) and v.isNull() else v for v in values]
            yield values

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
    """QGIS's features, some at a time, each time with how many of them hold a number."""
    records = features.records(columns)
    while batch := list(islice(records, _BATCH)):
        made = [QgsFeature(fields) for _ in batch]
        for feature, (wkb, values) in zip(made, batch):
            if wkb is not None:
                geometry = QgsGeometry()
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            feature.setAttributes(list(map(spreadsheet_text, values)) if as_text else values)
        yield made, sum(float in map(type, values) for _, values in batch)
