"""Carlson's geoid separation files (.gsf), which have one number to a line.

The header is south, west, north and east, with longitudes from 0° to 360°, and then the numbers
of cells across and up: one less than of nodes. Rows follow from the south, in metres.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ..text import Text
from .nodes import between_nodes, settled_crs
from .request import GridRequest
from .runs import first_rows, numbers, require_whole
from .writing import degree_bounds, require_complete, require_metres, user_strips, write_rows

_HEADER = 6


def _header(text: Text) -> list[float]:
    rows = first_rows(text)[1][: _HEADER + 4]
    found = [row[0] for row in rows if len(row) == 1 and row[0] is not None]
    return found[:_HEADER] if len(found) == len(rows) > _HEADER else []


def is_text(text: Text) -> bool:
    if not (header := _header(text)):
        return False
    south, west, north, east, across, up = header
    counts = across % 1 == up % 1 == 0 and min(across, up) >= 1
    return counts and -90 <= south < north <= 90 and max(abs(west), abs(east)) <= 360


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    south, west, north, east, across, up = _header(text)
    rows, columns = int(up) + 1, int(across) + 1
    require_size(rows, columns, f"The grid in {text.name}")
    values, count = numbers(text, first_rows(text)[0], _HEADER + rows * columns, feedback)
    require_whole(text, count - _HEADER, rows * columns)
    bounds = Extent(west, south, east, north)
    if east <= west:
        bounds = bounds._replace(west=west - 360)
    crs = settled_crs(text.name, request.crs, "", feedback)
    geometry = between_nodes(text.name, bounds, rows, columns, crs)
    cells = values[_HEADER:].reshape(rows, columns)[::-1]
    return Grid(cells, geometry, Content(Quantity.GEOID, tagged=False), text.name)


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    name = "Carlson .gsf"
    cells = grid.geometry
    west, south, east, north = np.round(degree_bounds(grid, name, feedback), 10)
    require_metres(grid, name)
    require_complete(grid, name)
    header = [f"{angle:.10f}" for angle in (south, west % 360, north, east % 360 or 360)]
    header += [str(cells.columns - 1), str(cells.rows - 1)]
    parts = user_strips(grid, np.nan, feedback, from_south=True)
    write_rows(path, header, "%.4f\n" * cells.columns, parts, newline="\r\n")
