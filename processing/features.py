"""A point layer as arrays, and arrays as fields."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
    QgsPointXY,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.units import Array
from ..formats.numbers import MISSING, parse_number

WORLD = "EPSG:4326"
#: By NumPy's kind of array: the name of the type in QMetaType, and in QVariant.
_TYPES = {
    "f": ("Double", "Double"),
    "i": ("LongLong", "LongLong"),
    "b": ("Int", "Int"),
    "O": ("QString", "String"),
}


def _is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QVariant) and value.isNull())


def _new_field(name: str, values: Array) -> QgsField:
    new, old = _TYPES[values.dtype.kind]
    return QgsField(
        name,
        getattr(QMetaType.Type, new) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, old),
    )


def joined_fields(old: Sequence[QgsField], columns: dict[str, Array]) -> QgsFields:
    """The old fields and then the new. An old field whose name is needed gets a number."""
    fields, taken = QgsFields(), {name.lower() for name in columns}
    names = taken | {field.name().lower() for field in old}
    for field in map(QgsField, old):
        if field.name().lower() in taken:
            field.setName(
                next(
                    name
                    for k in range(1, len(names) + 2)
                    if (name := f"{field.name()}_{k}").lower() not in names
                )
            )
        fields.append(field)
    for name, values in columns.items():
        fields.append(_new_field(name, values))
    return fields


def rows(columns: dict[str, Array]) -> Iterator[list[Any]]:
    """The columns as rows of plain values, with NULL for NaN."""
    lists = (
        (values.astype(int) if values.dtype == bool else values).tolist()
        for values in columns.values()
    )
    for row in zip(*lists):
        yield [None if isinstance(value, float) and math.isnan(value) else value for value in row]


def point_geometries(x: Array, y: Array) -> Iterator[QgsGeometry]:
    return (QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in zip(x.tolist(), y.tolist()))


class Points:
    """The features of a source, with latitude and longitude in radians; NaN without a position."""

    def __init__(self, source: Any, name: str, context: Any, feedback: Feedback) -> None:
        self.name, self.fields, self.crs, self.kind = (
            name,
            source.fields(),
            source.sourceCrs(),
            source.wkbType(),
        )
        self._feedback = feedback
        if not self.crs.isValid():
            raise GeoidError(f"There is no CRS on {name}, so its place is unknown. Assign its CRS.")
        transform = QgsCoordinateTransform(
            self.crs, QgsCoordinateReferenceSystem(WORLD), context.transformContext()
        )
        self.features: list[QgsFeature] = []
        places = []
        for feature in source.getFeatures(
            QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        ):
            feedback.check()
            place = math.nan, math.nan, math.nan
            geometry = feature.geometry()
            if not geometry.isEmpty():
                if geometry.constGet().nCoordinates() > 1:
                    raise GeoidError(
                        f"A feature of {name} has several points. Run 'Multipart to singleparts' "
                        "on it first."
                    )
                vertex = geometry.vertexAt(0)
                with suppress(QgsCsException):
                    point = transform.transform(vertex.x(), vertex.y())
                    place = point.y(), point.x(), vertex.z()
            self.features.append(feature)
            places.append(place)
        if not places:
            raise GeoidError(
                f"There are no features in {name}. Check the layer, its filter and its selection."
            )
        latitude, longitude, self.z = np.transpose(places)
        placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720)
        if not placed.any():
            raise GeoidError(
                f"No point of {name} lies on the Earth. Check its CRS, and that x is the "
                "longitude or the easting."
            )
        self.latitude, self.longitude = np.where(placed, np.radians([latitude, longitude]), np.nan)

    def _column(self, field: str) -> list[Any]:
        index = self.fields.lookupField(field)
        if index < 0:
            raise GeoidError(
                f"There is no field '{field}' in {self.name}. Its fields are: "
                f"{', '.join(self.fields.names())}."
            )
        return [
            None if _is_null(value := feature.attribute(index)) else value
            for feature in self.features
        ]

    def texts(self, field: str) -> Array:
        return np.array(
            ["" if value is None else str(value) for value in self._column(field)], object
        )

    def numbers(self, field: str) -> Array:
        """NaN where the field is empty, or everywhere if no field is named."""
        values = np.full(len(self.features), np.nan)
        wrong = []
        for k, value in enumerate(self._column(field) if field else ()):
            if isinstance(value, (int, float)):
                values[k] = value if math.isfinite(value) else np.nan
            elif (
                value is not None
                and (text := str(value).strip().replace("\N{MINUS SIGN}", "-")).lower()
                not in MISSING
            ):
                number = parse_number(text)
                values[k] = np.nan if number is None else number
                wrong += [text] * (number is None)
        if wrong and np.isnan(values).all():
            raise GeoidError(
                f"The field '{field}' of {self.name} holds text such as {wrong[0][:30]!r}, not "
                "numbers. Choose another field."
            )
        if wrong:
            self._feedback.warn(
                f"{len(wrong)} values of '{field}' in {self.name}, such as {wrong[0][:30]!r}, are "
                "not numbers and count as empty."
            )
        return values

    def report_missing(self, values: Array, where: str) -> None:
        """Say how many points got no result, or refuse if none got one."""
        missing = int(np.isnan(values).sum())
        if missing == values.size:
            raise GeoidError(
                f"No point of {self.name} lies on {where} and has its fields filled. Check the "
                "CRS of each, and the fields chosen."
            )
        if missing:
            self._feedback.warn(
                f"{missing:,} of {values.size:,} points lie off {where}, on no-data, or have an "
                "empty field. They are kept, with an empty result."
            )

    def labels(self) -> list[str]:
        """A name for each point: its name or id field, or else its place in the layer."""
        field = next(
            (name for name in ("name", "station", "id") if self.fields.lookupField(name) >= 0), None
        )
        return (
            list(self.texts(field))
            if field
            else [f"feature {k + 1}" for k in range(len(self.features))]
        )

    def lines(self, pairs: Array) -> Iterator[QgsGeometry]:
        """Straight lines between pairs of the points, in their own CRS."""
        for pair in pairs.tolist():
            start, end = (QgsPointXY(self.features[k].geometry().vertexAt(0)) for k in pair)
            if self.crs.isGeographic():
                end.setX(start.x() + (end.x() - start.x() + 180) % 360 - 180)
            yield QgsGeometry.fromPolylineXY([start, end])
