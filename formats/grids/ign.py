"""The text grids of IGN France and of its program Circé (.mnt, .tac, .txt).

The first line gives west, east, south, north, the two steps, the order of the nodes, whether each
has its coordinates, its number of values, whether it has a precision code, a translation, a title.
"""

from __future__ import annotations

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..text import Text
from .nodes import between_nodes, settled_crs, steps_between
from .request import GridRequest
from .runs import all_numbers, first_rows

#: By the code of the order: whether nodes come column by column, and whether from the south.
_ORDERS = {1: (True, True), 2: (False, False), 3: (True, False), 4: (False, True)}
_NO_DATA = 9999


def _header(text: Text) -> Array:
    return np.array((first_rows(text)[1] or [[]])[0][:11], float)


def is_text(text: Text) -> bool:
    header = _header(text)
    if header.size < 11 or not np.isfinite(header).all():
        return False
    west, east, south, north, across, down, order, placed, count, coded, _ = header
    bounds = -360 <= west < east <= 360 and -90 <= south < north <= 90
    steps = 1e-9 < across <= east - west and 1e-9 < down <= north - south
    return bool(bounds and steps and order in _ORDERS and {placed, coded} <= {0, 1} and count >= 1)


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    west, east, south, north, across, down, order, placed, count, coded, shift = _header(text)
    if count != 1 or shift:
        raise GeoidError(
            f"{text.name} is an IGN grid with {count:g} values to a node and a translation of "
            f"{shift:g}, as for a change of datum. Only grids of heights are read."
        )
    require_size((north - south) / down + 1, (east - west) / across + 1, f"The grid in {text.name}")
    rows = steps_between(text.name, south, north, down) + 1
    columns = steps_between(text.name, west, east, across) + 1
    crs = settled_crs(text.name, request.crs, "", feedback)
    geometry = between_nodes(text.name, Extent(west, south, east, north), rows, columns, crs)
    width = int(2 * placed + 1 + coded)
    (by_column, from_south) = _ORDERS[int(order)]
    nodes = all_numbers(text, first_rows(text)[0] + 1, rows * columns * width, feedback)
    if by_column:
        nodes = nodes.reshape(columns, rows, width).swapaxes(0, 1)
    nodes = nodes.reshape(rows, columns, width)[:: -1 if from_south else 1]
    if placed:
        # Files differ in which coordinate comes first.
        corners = nodes[[0, 0, -1], [0, -1, 0], :2]
        wanted = [(west, north), (east, north), (west, south)]
        if not any(
            np.allclose(found, wanted, rtol=0, atol=0.1 * min(across, down))
            for found in (corners, corners[:, ::-1])
        ):
            raise GeoidError(
                f"The nodes of {text.name} are not in the order that its header gives. Check the "
                "header's seventh number."
            )
    values = nodes[..., int(2 * placed)]
    values[values >= _NO_DATA] = np.nan
    return Grid(values, geometry, Content(Quantity.GEOID, tagged=False), text.name)
