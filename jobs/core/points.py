"""A layer's fields, and its points, as arrays."""

from __future__ import annotations

import math
import re
import struct

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ...formats.crs import spatial_reference
from ...formats.numbers import MISSING, parse_number
from ...formats.rows import plain
from ...formats.tables.columns import check_decimal_marks
from ...formats.tables.table import Table
from ...formats.vector.features import LINE, Features, single_points


class Fields:
    """The fields of a layer with any geometry."""

    def __init__(self, features: Features, feedback: Feedback) -> None:
        self.features = features
        self.name = features.name
        self.fields = list(features.fields)
        self._feedback = feedback

    def find(self, field: str) -> int | None:
        """A field's place: by its exact name, or else whatever its case."""
        if field in self.fields:
            return self.fields.index(field)
        # An import renames h, where there is H too.
        if field == "h" and {"h_ell", "H"} <= set(self.fields):
            return self.fields.index("h_ell")
        lower = [name.lower() for name in self.fields]
        return lower.index(field.lower()) if field.lower() in lower else None

    def _column(self, field: str) -> Array:
        index = self.find(field)
        if index is None:
            raise GeoidError(
                f"There is no field '{field}' in {self.name}. Its fields are: {self.listed()}."
            )
        # Of two names that differ only in case, QGIS gives the second a number.
        twin = next((n for n in self.fields if re.fullmatch(rf"{re.escape(field)}_\d", n)), None)
        if twin and field not in self.fields:
            raise GeoidError(
                f"'{field}' may be the field '{self.fields[index]}' or '{twin}' of {self.name}. "
                "Choose one of those names."
            )
        return self.features.columns[index]

    def listed(self) -> str:
        """The fields' names, for a message."""
        return ", ".join(f"'{name}'" for name in self.fields)

    def texts(self, field: str) -> Array:
        return np.array(
            ["" if value is None else str(value) for value in plain(self._column(field))], object
        )

    def numbers(self, field: str) -> Array:
        """NaN where the field is empty, or everywhere if no field is named."""
        values = np.full(len(self.features), np.nan)
        column = self._column(field) if field else values
        wrong = []
        if column.dtype != object:
            return np.where(np.isfinite(column), column, np.nan)
        texts = Table.of(
            self.name, [field], [[v if isinstance(v, str) else None for v in column]], column.size
        )
        check_decimal_marks(texts, texts.columns)
        for k, value in enumerate(column):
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


class Points(Fields):
    """``latitude`` and ``longitude`` are in radians, and NaN without a position.

    ``x``, ``y`` and ``z`` are as the layer has them.
    """

    def __init__(self, features: Features, feedback: Feedback) -> None:
        super().__init__(features, feedback)
        if not features.crs:
            raise GeoidError(
                f"There is no CRS on {self.name}, so its place is unknown. Assign its CRS."
            )
        if not len(features):
            raise GeoidError(
                f"There are no features in {self.name}. Check the layer, its filter and its "
                "selection."
            )
        self.x, self.y, self.z = single_points(features)
        latitude, longitude = features.to_geographic(self.x, self.y)
        placed = (np.abs(latitude) <= np.pi / 2) & (np.abs(longitude) <= 4 * np.pi)
        if not placed.any():
            raise GeoidError(
                f"No point of {self.name} lies on the Earth. Check its CRS, and that x is the "
                "longitude or the easting."
            )
        self.latitude, self.longitude = np.where(placed, [latitude, longitude], np.nan)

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
        """A name for each point: from a field that is called so, or else a first one of texts."""
        for field in ("name", "station", "id", "point", "point_id", "pt", "benchmark", "mark"):
            if self.find(field) is not None:
                return list(self.texts(field))
        for field in list(self.features.fields)[:1]:
            texts = list(self.texts(field))
            if len(set(texts)) == len(texts) and all(re.search(r"[^\W\d]", t) for t in texts):
                return texts
        return [f"feature {k + 1}" for k in range(len(self.features))]

    def lines(self, pairs: Array) -> Features:
        """Straight lines between pairs of the points, in their own CRS."""
        (x, other_x), (y, other_y) = self.x[pairs.T], self.y[pairs.T]
        if spatial_reference(self.features.crs).IsGeographic():
            other_x = x + (other_x - x + 180) % 360 - 180
        ends = np.transpose([x, y, other_x, other_y]).tolist()
        return Features(
            [struct.pack("<BII4d", 1, LINE, 2, *line) for line in ends],
            LINE,
            self.features.crs,
            native_crs=self.features.native_crs,
        )
