"""GRAVSOFT grids: south, north, west, east, two steps, and then the rows from the north."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..numbers import parse_number
from .nodes import between_nodes, node_bounds, numbers, require_whole, user_values, write_lines

_UNKNOWN = 9999.0
_PER_LINE = 8


def _steps(header: Array) -> tuple[float, float] | None:
    """How many steps a header spans each way, or None if it is no header."""
    if header.size < 6 or not np.isfinite(header[:6]).all():
        return None
    south, north, west, east, down, across = map(float, header[:6])
    span = east - west if east > west else east - west + 360
    if not (
        -90 <= south < north <= 90
        and max(abs(west), abs(east)) <= 720
        and min(down, across) > 1e-12
    ):
        return None
    return (north - south) / down, span / across


def _first_lines(lines: list[str]) -> tuple[int, list[list[float | None]]]:
    start = next(
        (
            k
            for k, line in enumerate(lines[:200])
            if parse_number((line.split() or [""])[0]) is not None
        ),
        0,
    )
    return start, [
        [parse_number(word) for word in line.split()[:99]]
        for line in lines[start : start + 200]
        if line.strip()
    ]


def has_header(lines: list[str]) -> bool:
    rows = _first_lines(lines)[1]
    widths = [len(row) for row in rows]
    if widths[:1] != [6] and widths[:2] != [4, 2]:
        return False
    steps = _steps(np.array([value for row in rows[:2] for value in row], float))
    # A point list of six columns is told apart by steps that do not divide the spans.
    return steps is not None and (
        set(widths) != {6} or all(abs(count - round(count)) < 0.02 for count in steps)
    )


def read(path: Path, lines: list[str], feedback: Feedback) -> Grid:
    values = numbers(path, lines, _first_lines(lines)[0], feedback)
    steps = _steps(values) or (0.0, 0.0)
    require_size(steps[0] + 1, steps[1] + 1, f"The grid in {path.name}")
    # A step printed to six decimals adds its rounding up along the span.
    if any(
        abs(count - round(count)) > min(0.02 + 6e-7 * count / step, 0.45)
        for count, step in zip(steps, values[4:6])
    ):
        raise GeoidError(
            f"The steps in the header of {path.name} do not divide its extent. Check the header."
        )
    rows, columns = round(steps[0]) + 1, round(steps[1]) + 1
    south, north, west, east = values[:4]
    geometry = between_nodes(
        path, Extent(west, south, east if east > west else east + 360, north), rows, columns
    )
    count = rows * columns
    if _steps(values[6 + count :]):
        feedback.warn(f"More grids follow the first in {path.name}. Only the first is read.")
    else:
        require_whole(path, lines, values.size - 6, count)
    cells = values[6 : 6 + count].reshape(rows, columns)
    return Grid(np.where(cells >= _UNKNOWN, np.nan, cells), geometry, name=path.name)


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    values, geometry = user_values(grid, "GRAVSOFT", _UNKNOWN), grid.geometry
    west, south, east, north = node_bounds(geometry)

    def lines() -> Iterator[str]:
        yield "".join(
            f" {value:.10f}" for value in (south, north, west, east, geometry.dy, geometry.dx)
        )
        for row in feedback.each(list(values)):
            yield ""
            for first in range(0, row.size, _PER_LINE):
                yield "".join(f" {value:11.5f}" for value in row[first : first + _PER_LINE])

    write_lines(path, lines())
