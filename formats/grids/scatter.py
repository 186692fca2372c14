"""The grid that a list of nodes lies on."""

from __future__ import annotations

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import MAX_CELLS, Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..crs import MapProjection
from .nodes import between_nodes

#: Nodes may lie this share of a step off the lattice, and must fill this share of it.
_SLACK, _LEAST_FILLED = 0.03, 0.05
#: From one row to the next, uneven spacing may change by this share.
_SPACING_CHANGE = 0.2


def _indices(name: str, coordinates: Array) -> Array:
    """Each coordinate's place on an evenly spaced axis."""
    ordered = np.unique(coordinates)
    gaps = np.diff(ordered)
    if gaps.size == 0:
        return np.zeros(coordinates.size, np.int32)
    # Gaps far below the usual one are the same node, printed with other rounding.
    usual = float(np.median(gaps[gaps > 1e-3 * np.percentile(gaps, 90)]))
    step = (
        float(gaps[np.abs(gaps / usual - 1) < 0.3].mean())
        if np.any(np.abs(gaps / usual - 1) < 0.3)
        else usual
    )
    span = ordered[-1] - ordered[0]
    position = (coordinates - ordered[0]) / span * np.round(gaps / step).sum()
    if not np.abs(position - np.round(position)).max() <= _SLACK:
        raise _scattered(name)
    if position.max() > MAX_CELLS:
        raise _scattered(name)
    return np.round(position).astype(np.int32)


def _scattered(name: str) -> GeoidError:
    return GeoidError(
        f"The points of {name} do not form a regular grid. Read scattered points with "
        "'Import points', and grid them with 'Grid gravity stations'."
    )


def _uneven_rows(name: str, y: Array) -> tuple[Array, Array]:
    """The rows' y from the north, and each node's row, if their spacing changes only slowly."""
    levels, row = np.unique(-y, return_inverse=True)
    gaps = np.diff(levels)
    if gaps.size < 3 or np.abs(gaps[1:] / gaps[:-1] - 1).max() > _SPACING_CHANGE:
        raise _scattered(name)
    return -levels, row.astype(np.int32)


def _on_even_rows(values: Array, levels: Array) -> Array:
    """Rows as close as the closest, by cubic convolution, or linearly beside no-data and edges."""
    count = round((levels[0] - levels[-1]) / np.percentile(-np.diff(levels), 10)) + 1
    require_size(count, values.shape[1], "The resampled grid")
    even = np.empty((count, values.shape[1]))
    wanted = np.linspace(levels[0], levels[-1], count)
    last = len(levels) - 1
    nothing = np.full(values.shape[1], np.nan)
    for row, position in enumerate(np.interp(-wanted, -levels, np.arange(last + 1))):
        k = int(position)
        t = position % 1
        before, here, after, beyond = (
            values[j] if 0 <= j <= last else nothing for j in range(k - 1, k + 3)
        )
        bend = (1 - t) * (before - 2 * here + after) + t * (here - 2 * after + beyond)
        linear = here + t * (after - here) if t else here
        even[row] = linear - t * (1 - t) / 2 * np.nan_to_num(bend)
    return even


def from_nodes(name: str, x: Array, y: Array, values: Array, crs: str, feedback: Feedback) -> Grid:
    """The grid that these nodes, in any order, lie on."""
    if np.isnan(values).all():
        raise GeoidError(f"{name} has no value at any node. Check the file and its columns.")
    if not (x.size and np.isfinite(x + y).all()):
        raise _scattered(name)
    if (not crs or MapProjection(crs, name).is_degrees) and np.unique(x).size > 1:
        ordered = np.unique(x)
        gaps = np.diff(ordered)
        if gaps.max() > 2 * (360 - np.ptp(ordered)) > 0 and gaps.max() > 2 * np.median(gaps):
            x = np.where(x <= ordered[np.argmax(gaps)], x + 360, x)
            x = x - 360 * (x.max() > 360)
    across = _indices(name, x)
    uneven = None
    try:
        down = _indices(name, -y)
    except GeoidError:
        uneven, down = _uneven_rows(name, y)
    rows, columns = int(down.max()) + 1, int(across.max()) + 1
    if x.size < (_LEAST_FILLED if uneven is None else 0.5) * rows * columns:
        raise _scattered(name)
    require_size(rows, columns, f"The grid in {name}")
    place = down, across
    grid = np.full((rows, columns), np.nan)
    grid[place] = values
    if (clash := np.flatnonzero(np.isfinite(values) & (grid[place] != values))).size:
        raise GeoidError(
            f"{name} gives two values for the node at {x[clash[0]]:g}, {y[clash[0]]:g}. Remove one."
        )
    if x.size < grid.size:
        feedback.warn(
            f"{grid.size - x.size:,} nodes of the grid are not in {name}, and are no-data. "
            "Is the file whole?"
        )
    if uneven is not None:
        grid = _on_even_rows(grid, uneven)
        feedback.info(
            f"The {rows:,} rows of {name} are not evenly spaced, as in a Mercator grid. They are "
            f"resampled to {len(grid):,} even rows."
        )
    bounds = Extent(x.min(), y.min(), x.max(), y.max())
    return Grid(grid, between_nodes(name, bounds, len(grid), columns, crs), name=name)
