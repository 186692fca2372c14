"""Grids as a list of nodes, one to a line."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ..crs import MapProjection
from ..points import to_points
from ..table import read_table
from .nodes import from_nodes, require_last_number, write_lines

_NO_DATA = (9999.0, -9999.0, 99999.0, -99999.0, -32768.0)


def read(path: Path, lines: list[str], columns: str, crs: str, feedback: Feedback) -> Grid:
    """The values are those of the column named "value", or else of the last numeric one."""
    geographic = not crs or MapProjection(crs, path.name).is_degrees
    points = to_points(read_table(path, lines, feedback), columns, geographic)
    require_last_number(path, lines)
    numeric = [
        name
        for name, column in points.columns.items()
        if column.dtype == float and name not in points.axes
    ]
    if not numeric:
        raise GeoidError(f"{path.name} has coordinates but no column of values. Check COLUMNS.")
    name = "value" if "value" in numeric else numeric[-1]
    if len(numeric) > 1:
        feedback.info(
            f"The grid is made of the column '{name}'. To choose another, name it 'value' in "
            "COLUMNS."
        )
    flagged = np.isin(points.columns[name], _NO_DATA)
    if flagged.any():
        feedback.info(
            f"{flagged.sum():,} values of {points.columns[name][flagged][0]:g} are taken as "
            "no-data."
        )
    return from_nodes(
        path, points.x, points.y, np.where(flagged, np.nan, points.columns[name]), crs, feedback
    )


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    """With a header, since nothing else tells the order, and with NaN for no-data.

    GDAL's own writer rounds values to single precision and has no mark for no-data.
    """
    geometry = grid.geometry
    across = [f"{geometry.west + (k + 0.5) * geometry.dx:.9f}" for k in range(geometry.columns)]

    def lines() -> Iterator[str]:
        yield "longitude latitude value" if geometry.is_geographic else "x y value"
        for row in feedback.each(range(geometry.rows)):
            y = f"{geometry.north - (row + 0.5) * geometry.dy:.9f}"
            for x, value in zip(across, grid.values[row] / grid.content.quantity.scale):
                yield f"{x} {y} {value:.6f}"

    write_lines(path, lines())
