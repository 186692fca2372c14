"""Tables with coordinate columns, as point layers."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ..rows import Rows, plain
from ..tables.area import System
from ..tables.columns import check_decimal_marks
from ..tables.coordinates import locate, named_pairs
from ..tables.points import Options, PointList, read_points
from ..tables.table import Table
from .features import NO_GEOMETRY, POINT, WORLD, Features, points_at

#: GDAL's names for the formats that 'Import points' reads with more care than GDAL does.
TABLE_DRIVERS = ("CSV", "XLSX", "ODS", "XLS")


def _placed(x: Array, y: Array, crs: str) -> Features:
    system = System(crs)
    if system.geographic:
        x = np.where(x > 180 / system.unit, x - 360 / system.unit, x)
    return points_at(x, y, crs or WORLD)


def as_features(points: PointList) -> Features:
    rows = Rows(list(points.columns.values()), points.x.size)
    return replace(_placed(points.x, points.y, points.crs), fields=list(points.columns), rows=rows)


def _with_remedy(error: GeoidError) -> GeoidError:
    return GeoidError(f"{error} 'Import points' can be told a table's columns and its CRS.")


def features_of_list(
    path: Path,
    name: str,
    feedback: Feedback,
    *,
    sheet: str = "",
    crs: str = "",
    most: int | None = None,
) -> Features:
    """A text file or a workbook that is given where a point layer is wanted."""
    options = Options(crs=crs, sheet=sheet, most=most, lenient=True)
    quiet = replace(feedback, on_progress=lambda _: None)
    try:
        return replace(as_features(read_points(path, options, quiet)), name=name)
    except GeoidError as error:
        raise _with_remedy(error) from error


def with_places(features: Features, feedback: Feedback) -> Features:
    """A layer without geometry gets the points that its fields give. Any other stays as it is."""
    if features.kind != NO_GEOMETRY or not len(features):
        return features
    names = list(features.fields)
    table = Table.of(features.name, names, map(plain, features.columns), len(features))
    if not named_pairs(table, names):
        raise GeoidError(
            f"There is no geometry in {features.name}, and no two of its fields are named as "
            "coordinates, such as 'lat' and 'lon'. Rename them, or choose a point layer."
        )
    try:
        place = locate(table, names, System(features.crs), feedback, missing=True)
        check_decimal_marks(table, [table.columns[k] for k in place.written])
    except GeoidError as error:
        raise _with_remedy(error) from error
    points = _placed(place.x, place.y, place.crs)
    return replace(
        features,
        geometries=points.geometries,
        kind=POINT,
        crs=points.crs,
        native_crs=None,
        locate=None,
    )
