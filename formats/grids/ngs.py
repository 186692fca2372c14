"""The geoid grids of the US National Geodetic Survey, binary (.bin) and text (.asc).

The header is the south-west node's latitude and east longitude, the two steps, the numbers of rows
and of columns, and the type 1. Rows follow from the south. Japan's GSIGEO has the same text layout.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, Geometry
from ...algorithms.grid import Grid
from ..text import Text
from .nodes import between_nodes, settled_crs, whole_seconds
from .request import GridRequest
from .runs import all_numbers, first_rows
from .stored import Stored
from .writing import degree_bounds, require_complete, require_metres, user_strips, write_binary

_LAYOUT = "4d3i"
_SIZE = struct.calcsize("<" + _LAYOUT)
_FLOATS = 1
_MARKS = (999.0, -999.0, 9999.0, -9999.0)
#: The layout also serves for deflections and errors, so the quantity is not certain.
_CONTENT = Content(Quantity.UNKNOWN, tagged=False)


def _is_header(numbers: Sequence[float | None]) -> bool:
    header = np.array(numbers[:7], float)
    if header.size < 7 or not np.isfinite(header).all() or np.abs(header).max() > 1e7:
        return False
    south, west, down, across, rows, columns, kind = header
    counts = rows % 1 == columns % 1 == 0 and min(rows, columns) >= 2
    inside = -90 <= south < south + (rows - 1) * down < 90.01 and abs(west) <= 360
    return bool(kind == _FLOATS and counts and inside and 0 < (columns - 1) * across < 360.01)


def _geometry(name: str, header: Sequence[float], crs: str, feedback: Feedback) -> Geometry:
    south, west, down, across, rows, columns = header[:6]
    bounds = Extent(west, south, west + (columns - 1) * across, south + (rows - 1) * down)
    return between_nodes(
        name, bounds, int(rows), int(columns), settled_crs(name, crs, "", feedback)
    )


def byte_order(start: bytes) -> str:
    """Of a binary file that starts so; "" if it is not of this format."""
    start = start[:_SIZE].ljust(_SIZE, b"\0")
    return next((order for order in "<>" if _is_header(struct.unpack(order + _LAYOUT, start))), "")


def open_binary(path: Path, crs: str, feedback: Feedback) -> Stored:
    with path.open("rb") as stream:
        start = stream.read(_SIZE)
    order = byte_order(start)
    geometry = _geometry(path.name, struct.unpack(order + _LAYOUT, start), crs, feedback)
    return Stored(path, geometry, _CONTENT, _SIZE, order + "f4", no_data=_MARKS, from_south=True)


def is_text(text: Text) -> bool:
    first, *others = first_rows(text)[1] or [[]]
    # In a list of points with as many columns, the next line would look like a header too.
    ends = first[7:] in ([], [None])
    return ends and _is_header(first) and not any(map(_is_header, others[:1]))


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    start, rows = first_rows(text)
    header = [float(number or 0) for number in rows[0][:6]]
    header[2:4] = map(whole_seconds, header[2:4])
    geometry = _geometry(text.name, header, request.crs, feedback)
    values = all_numbers(text, start + 1, geometry.rows * geometry.columns, feedback)
    for mark in _MARKS:
        values[values == mark] = np.nan
    return Grid(values.reshape(geometry.shape)[::-1], geometry, _CONTENT, text.name)


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    """Little-endian, like the files that NGS offers for PCs."""
    name = "NGS .bin"
    cells = grid.geometry
    bounds = degree_bounds(grid, name, feedback)
    require_metres(grid, name)
    require_complete(grid, name)
    # Longitudes count east from 0° to 360°, which a grid across Greenwich cannot do.
    east_of_greenwich = bounds.west < 0 and bounds.east + cells.dx < 0
    west = bounds.west + 360 * east_of_greenwich
    header = struct.pack(
        "<" + _LAYOUT, bounds.south, west, cells.dy, cells.dx, *cells.shape, _FLOATS
    )
    write_binary(path, header, user_strips(grid, np.nan, feedback, from_south=True), "<f4")
