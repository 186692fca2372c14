"""GRAVSOFT grids: south, north, west, east, two steps, and then the rows from the north.

NGA's WW15MGH.GRD and IGN's .gra files have the same layout.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..crs import spatial_reference
from ..text import Text
from .nodes import between_nodes, settled_crs, steps_between
from .request import GridRequest
from .runs import first_rows, numbers, require_whole
from .writing import degree_bounds, require_below_mark, user_strips, write_rows

_UNKNOWN = 9999.0
#: A file that holds larger values can mark no-data only by these.
_MARKS = (9999.0, 9999.9, 9999.99, 9999.999, 99999.0, 999999.0)
_HEADER = 6
_PER_LINE = 8


def _in_degrees(header: Array) -> bool:
    return bool(np.abs(header[:2]).max() <= 90 and np.abs(header[2:4]).max() <= 720)


def _steps(header: Array) -> tuple[float, float] | None:
    """How many steps a header spans each way, or None if it is no header."""
    if header.size < _HEADER or not np.isfinite(header[:_HEADER]).all():
        return None
    south, north, west, east, down, across = map(float, header[:_HEADER])
    span = east - west + 360 * (east <= west and _in_degrees(header))
    if south >= north or span <= 0 or min(down, across) <= 1e-12:
        return None
    return (north - south) / down, span / across


def _header(text: Text) -> Array:
    return np.array([value for row in first_rows(text)[1][:3] for value in row][:_HEADER], float)


def is_text(text: Text) -> bool:
    widths = [len(row) for row in first_rows(text)[1]]
    if widths[:1] != [6] and widths[:2] != [4, 2] and widths[:3] != [2, 2, 2]:
        return False
    header = _header(text)
    steps = _steps(header)
    if steps is None or max(steps) > 1e12:
        return False
    # A point list of as many columns is told apart by steps that do not divide the spans.
    divides = all(abs(count - round(count)) < 0.02 and count > 0.5 for count in steps)
    if _in_degrees(header):
        return divides or len(set(widths)) > 1
    return divides and header[4] == header[5]


def _without_marks(cells: Array, name: str, unit_given: bool) -> Array:
    """GRAVSOFT takes every value from 9999 on as unknown. They may be data in a small unit."""
    for mark in _MARKS:
        cells[cells == mark] = np.nan
    large = cells >= _UNKNOWN
    if unit_given or not large.any():
        return cells
    low = cells.min(where=large, initial=np.inf)
    high = cells.max(where=large, initial=0)
    highest_known = np.fmax.reduce(cells, axis=None, where=~large, initial=-np.inf)
    if low != high and not -np.inf < highest_known < _UNKNOWN / 2:
        raise GeoidError(
            f"{name} has values from {low:g} to {high:g}, and GRAVSOFT takes those from 9999 on "
            "as no-data. If they are millimetres or another small unit, set UNIT."
        )
    cells[large] = np.nan
    return cells


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    header = _header(text)
    name = text.name
    south, north, west, east, down, across = header
    degrees = _in_degrees(header)
    if not degrees and spatial_reference(request.crs).IsGeographic():
        raise GeoidError(f"{name} is a GRAVSOFT grid in map coordinates, such as UTM. Set CRS.")
    east += 360 * (east <= west)
    require_size((north - south) / down + 1, (east - west) / across + 1, f"The grid in {name}")
    rows = steps_between(name, south, north, down) + 1
    columns = steps_between(name, west, east, across) + 1
    crs = settled_crs(name, request.crs, "", feedback, degrees)
    geometry = between_nodes(name, Extent(west, south, east, north), rows, columns, crs)
    size = rows * columns
    values, count = numbers(text, first_rows(text)[0], size + 2 * _HEADER, feedback)
    # A UTM grid's header goes on with the numbers of its ellipsoid and its zone.
    first = _HEADER + 2 * (not degrees and count == _HEADER + 2 + size)
    following = values[_HEADER + size :]
    if _steps(following) and _in_degrees(following) == degrees:
        feedback.warn(f"More grids follow the first in {name}. Only the first is read.")
    else:
        require_whole(text, count - first, size)
    cells = values[first : first + size].reshape(rows, columns)
    return Grid(_without_marks(cells, name, request.unit is not None), geometry, name=name)


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    cells = grid.geometry
    west, south, east, north = degree_bounds(grid, "GRAVSOFT", feedback)
    require_below_mark(grid, "GRAVSOFT", _UNKNOWN)
    header = "".join(f" {value:.10f}" for value in (south, north, west, east, cells.dy, cells.dx))
    counts = (min(_PER_LINE, cells.columns - k) for k in range(0, cells.columns, _PER_LINE))
    pattern = "\n" + "".join(" %11.5f" * count + "\n" for count in counts)
    write_rows(path, [header], pattern, user_strips(grid, _UNKNOWN, feedback))
