"""Tables with coordinate columns, as point layers."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Callable, TypeVar

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ..rows import Rows, plain
from ..tables.area import System
from ..tables.columns import check_decimal_marks
from ..tables.coordinates import Coordinates, locate, named_pairs
from ..tables.points import Options, PointList, read_points
from ..tables.table import Table
from .features import NO_GEOMETRY, POINT, WORLD, Features, points_at

#: GDAL's names for the formats that 'Import points' reads with more care than GDAL does.
TABLE_DRIVERS = ("CSV", "XLSX", "ODS", "XLS")
Placed = TypeVar("Placed", PointList, Coordinates)


def _placed(x: Array, y: Array, crs: str) -> Features:
    system = System(crs)
    if system.geographic:
        x = np.where(x > 180 / system.unit, x - 360 / system.unit, x)
    return points_at(x, y, crs or WORLD)


def as_features(points: PointList) -> Features:
    rows = Rows(list(points.columns.values()), points.x.size)
    return replace(_placed(points.x, points.y, points.crs), fields=list(points.columns), rows=rows)


def _in_a_crs(
    read: Callable[[str, Feedback], Placed], own: str, fallback: str, feedback: Feedback
) -> Placed:
    """In the table's ``own`` CRS, or one that its file states, or else in the ``fallback``.

    One run may have a table in degrees and one in metres, so a projected fallback spares the first.
    """
    try:
        if fallback and not own:
            try:
                is_settled = read("", feedback.muted()).crs or not System(fallback).geographic
            except GeoidError:
                is_settled = False
            own = "" if is_settled else fallback
        return read(own, feedback)
    except GeoidError as error:
        raise GeoidError(f"{error} 'Import points' can be told a table's columns.") from error


def features_of_list(
    path: Path,
    name: str,
    feedback: Feedback,
    *,
    sheet: str = "",
    crs: str = "",
    fallback: str = "",
    most: int | None = None,
) -> Features:
    """A text file or a workbook that is given where a point layer is wanted."""

    def read(crs: str, feedback: Feedback) -> PointList:
        return read_points(path, Options(crs=crs, sheet=sheet, most=most, lenient=True), feedback)

    quiet = replace(feedback, on_progress=lambda _: None)
    return replace(as_features(_in_a_crs(read, crs, fallback, quiet)), name=name)


def with_places(features: Features, feedback: Feedback, fallback: str = "") -> Features:
    """A layer without geometry gets its fields' points, and one without a CRS the fallback."""
    if features.kind != NO_GEOMETRY and fallback and not features.crs:
        return replace(features, crs=fallback, native_crs=None, locate=None)
    if features.kind != NO_GEOMETRY or not len(features):
        return features
    names = list(features.fields)
    table = Table.of(features.name, names, map(plain, features.columns), len(features))
    if not named_pairs(table, names):
        raise GeoidError(
            f"There is no geometry in {features.name}, and no two of its fields are named as "
            "coordinates, such as 'lat' and 'lon'. Rename them, or choose a point layer."
        )

    def read(crs: str, feedback: Feedback) -> Coordinates:
        place = locate(table, names, System(crs), feedback, missing=True)
        check_decimal_marks(table, [table.columns[k] for k in place.written])
        return place

    place = _in_a_crs(read, features.crs, fallback, feedback)
    points = _placed(place.x, place.y, place.crs)
    return replace(
        features,
        geometries=points.geometries,
        kind=POINT,
        crs=points.crs,
        native_crs=None,
        locate=None,
    )
