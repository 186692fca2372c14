"""Values of a grid between its nodes, and on other cells."""

from __future__ import annotations

import enum
import math

import numpy as np
from scipy import ndimage

from .errors import GeoidError
from .feedback import Feedback
from .geometry import Geometry, Window
from .grid import Grid, Source, View, known_mean, read, strips
from .units import Array

#: After this many repeats of an edge, a cubic spline has forgotten the values inside.
_SPLINE_PAD = 12
#: A cell's mean is from at most this many times as many values across as it needs down.
_NARROWEST = 16


class Interpolation(enum.IntEnum):
    BILINEAR = 0
    BICUBIC = 1


def _taps(index: Array, cubic: bool) -> list[tuple[Array, Array]]:
    """The nodes along one axis that a fractional index draws on, with their weights."""
    nearest = np.round(index)
    index = np.where(np.abs(index - nearest) < 1e-6, nearest, index)
    base = np.floor(index)
    t = index - base
    node = base.astype(np.intp)
    if not cubic:
        return [(node, 1 - t), (node + 1, t)]
    return [
        (node - 1, -t * (t - 1) * (t - 2) / 6),
        (node, (t + 1) * (t - 1) * (t - 2) / 2),
        (node + 1, -(t + 1) * t * (t - 2) / 2),
        (node + 2, (t + 1) * t * (t - 1) / 6),
    ]


def interpolate(values: Array, row: Array, column: Array, cubic: bool = False) -> Array:
    """Lagrange interpolation at fractional indices.

    A node returns its own value. The result is NaN where it would need a NaN or a node outside.
    """
    total = np.zeros(np.broadcast(row, column).shape, values.dtype)
    across = _taps(column, cubic)
    for i, row_weight in _taps(row, cubic):
        for j, column_weight in across:
            inside = (i >= 0) & (i < values.shape[0]) & (j >= 0) & (j < values.shape[1])
            node = values[np.clip(i, 0, values.shape[0] - 1), np.clip(j, 0, values.shape[1] - 1)]
            weight = row_weight * column_weight
            total += np.where(weight == 0, 0, weight * np.where(inside, node, np.nan))
    return total


def cubic_matrix(index: Array, size: int) -> Array:
    """The matrix that takes ``size`` nodes to fractional indices; end nodes repeat outwards."""
    matrix = np.zeros((index.size, size))
    for node, weight in _taps(index, cubic=True):
        matrix[np.arange(index.size), np.clip(node, 0, size - 1)] += weight
    return matrix


def _bounded(geometry: Geometry, row: Array, column: Array) -> tuple[Array, Array, Array]:
    """Indices moved from the outer half cell onto the outer nodes, and which were inside."""
    if geometry.wraps:
        inside = geometry.contains(row, np.zeros_like(column)) & np.isfinite(column)
    else:
        inside = geometry.contains(row, column)
        column = np.clip(column, 0, geometry.columns - 1)
    return np.clip(row, 0, geometry.rows - 1), column, inside


def _surroundings(source: Source, row: Array, column: Array) -> tuple[Array, Array, Array]:
    """The block of ``source`` around the indices, and the indices within it."""
    top, left = math.floor(row.min()), math.floor(column.min())
    window = Window(top, left, int(row.max() - top) + 1, int(column.max() - left) + 1).grown(2, 2)
    return read(source, window), row - window.row, column - window.column


def sample(
    source: Source,
    latitude: Array,
    longitude: Array,
    method: Interpolation = Interpolation.BILINEAR,
) -> Array:
    """Values at points; NaN outside the grid and beside no-data.

    In the outer half of an edge cell the edge's value holds. Bicubic interpolation falls back to
    bilinear where it lacks one of its sixteen nodes.
    """
    return at_indices(source, *source.geometry.index(latitude, longitude), method)


def at_indices(source: Source, row: Array, column: Array, method: Interpolation) -> Array:
    """``sample`` at fractional indices."""
    row, column, inside = _bounded(source.geometry, row, column)
    result = np.full(row.shape, np.nan)
    band = np.where(inside, row, 0).astype(int) * source.geometry.columns // 8_000_000
    for number in np.unique(band[inside]):
        chosen = inside & (band == number)
        values, i, j = _surroundings(source, row[chosen], column[chosen])
        found = interpolate(values, i, j)
        if method == Interpolation.BICUBIC:
            cubic = interpolate(values, i, j, cubic=True)
            found = np.where(np.isnan(cubic), found, cubic)
        result[chosen] = found
    return result


def _lenient(source: Source, row: Array, column: Array) -> Array:
    """Bilinear values from the known nodes alone; NaN only inside a no-data cell."""
    row, column, inside = _bounded(source.geometry, row, column)
    result = np.full(row.shape, np.nan)
    if inside.any():
        values, i, j = _surroundings(source, row[inside], column[inside])
        known = np.isfinite(values)
        total, weight = (
            ndimage.map_coordinates(layer, [i, j], order=1)
            for layer in (np.where(known, values, 0.0), known.astype(float))
        )
        own = known[np.round(i).astype(int), np.round(j).astype(int)]
        result[inside] = np.where(own, total / np.maximum(weight, 1e-9), np.nan)
    return result


def _lenient_on_lattice(source: Source, rows: Array, columns: Array) -> Array:
    """``_lenient`` at each of the ``rows`` in each of the ``columns``, one axis at a time."""
    rows, _, rows_inside = _bounded(source.geometry, rows, np.zeros(rows.shape))
    _, columns, columns_inside = _bounded(source.geometry, np.zeros(columns.shape), columns)
    result = np.full((rows.size, columns.size), np.nan)
    if not (rows_inside.any() and columns_inside.any()):
        return result
    values, i, j = _surroundings(source, rows[rows_inside], columns[columns_inside])
    known = np.isfinite(values)

    def bilinear(layer: Array) -> Array:
        top, left = i.astype(np.intp), j.astype(np.intp)
        down = (i - top)[:, None]
        across = j - left
        layer = layer[top] * (1 - down) + layer[top + 1] * down
        return layer.take(left, axis=1) * (1 - across) + layer.take(left + 1, axis=1) * across

    own = known[np.round(i).astype(int)].take(np.round(j).astype(int), axis=1)
    means = bilinear(np.where(known, values, 0.0)) / np.maximum(bilinear(known), 1e-9)
    result[np.ix_(rows_inside, columns_inside)] = np.where(own, means, np.nan)
    return result


def _samples(source: Source, cells: Geometry, tile: Window, offsets: Array) -> Array:
    """[row, column, down, across]: values at ``offsets``, in cells, from each cell's centre."""
    own = source.geometry
    rows = np.arange(tile.row, tile.row + tile.rows, dtype=float)[:, None]
    columns = np.arange(tile.column, tile.column + tile.columns, dtype=float)
    if own.is_geographic and cells.is_geographic:
        row = own.index(*cells.position(rows, 0.0))[0] + offsets * cells.dy / own.dy
        column = own.index(*cells.position(0.0, columns[:, None]))[1] + offsets * cells.dx / own.dx
        values = _lenient_on_lattice(source, row.ravel(), column.ravel())
        return values.reshape(*row.shape, *column.shape).swapaxes(1, 2)
    row, column = centre = [
        each[..., None, None] for each in own.index(*cells.position(rows, columns))
    ]
    if offsets.size > 1:
        for (down, across), spread in (((0.1, 0.0), offsets[:, None]), ((0.0, 0.1), offsets)):
            moved = own.index(*cells.position(rows + down, columns + across))
            step = [moved[k][..., None, None] - centre[k] for k in (0, 1)]
            if own.is_geographic:
                turn = 360 / own.dx
                step[1] = (step[1] + turn / 2) % turn - turn / 2
            row, column = row + 10 * step[0] * spread, column + 10 * step[1] * spread
    return _lenient(source, row, column)


def _aligned(source: Geometry, target: Geometry) -> Window | None:
    """The window of ``source`` that has the cells of ``target``, if there is one."""
    if source.crs != target.crs and not (source.is_geographic and target.is_geographic):
        return None
    window = source.cells_under(target, centres=True)
    return window if source.window(window).same_cells(target) else None


def regrid(source: Source, geometry: Geometry, feedback: Feedback | None = None) -> Array:
    """The values of ``source`` on other cells, in any CRS.

    A finer source is averaged over each cell, and a coarser one interpolated bilinearly.
    """
    return regrid_with_shares(source, geometry, feedback or Feedback())[0]


def regrid_with_shares(
    source: Source, geometry: Geometry, feedback: Feedback, samples: int = 32
) -> tuple[Array, Array]:
    """``regrid``, and the share of each cell in which ``source`` has values.

    A very fine source is first averaged, until a cell has about so many ``samples`` each way.
    """
    window = _aligned(source.geometry, geometry)
    if window is not None:
        values = read(source, window)
        return values, np.isfinite(values)
    across, down = np.divide(geometry.cell_size(), _size_at_middle(source.geometry, geometry))
    # Beside a pole, a source's cells narrow to nothing.
    across = min(across, _NARROWEST * max(down, 1))
    joined = [max(round(ratio) // samples, 1) for ratio in map(float, (down, across))]
    count = max(round(float(max(down / joined[0], across / joined[1]))), 1)
    window = geometry.whole if count == 1 else _reached(geometry, source.geometry)
    if max(joined) > 1:
        source = View(source, source.geometry.whole, *joined)
    offsets = (np.arange(count) + 0.5) / count - 0.5
    means = np.full(geometry.shape, np.nan)
    shares = np.zeros(geometry.shape, np.float32)
    side = max(700 // count, 1)
    for tile in feedback.each(window.tiles(side, side)):
        values = _samples(source, geometry, tile, offsets)
        means[tile.slices] = known_mean(values, (2, 3))
        shares[tile.slices] = np.isfinite(values).mean(axis=(2, 3))
    return means, shares


def _reached(cells: Geometry, source: Geometry) -> Window:
    """The cells that ``source`` may reach, with room for the bulge of a projected edge."""
    window = cells.touching(source.extent, whole_turns=True) or Window(0, 0, 0, 0)
    return window.grown(window.rows // 50 + 1, window.columns // 50 + 1).clipped(cells.whole)


def _size_at_middle(source: Geometry, target: Geometry) -> tuple[Array, Array]:
    """The size of the source's cells nearest to the middle of the target."""
    row, column = source.index(*target.position(target.rows / 2 - 0.5, target.columns / 2 - 0.5))
    return source.cell_size(
        np.clip(np.nan_to_num(row), 0, source.rows - 1),
        np.clip(np.nan_to_num(column), 0, source.columns - 1),
    )


def onto(source: Source, grid: Grid, feedback: Feedback | None = None) -> Array:
    """``source`` on the cells of ``grid``, which it must overlap."""
    values = regrid(source, grid.geometry, feedback)
    if not (np.isfinite(values) & np.isfinite(grid.values)).any():
        raise no_overlap(source, grid)
    return values


def no_overlap(source: Source, other: Source) -> GeoidError:
    return GeoidError(
        f"There is no overlap between {source.name} ({source.geometry.extent}) and {other.name} "
        f"({other.geometry.extent}). Choose layers of the same area, and check the CRS of each."
    )


def bridge_gaps(values: Array, cells: int = 2) -> Array:
    """``values`` with no-data replaced by zero, easing there from the data over a few cells.

    For a residual field zero means "the global model", so a small hole takes the values around
    it and a large one falls back to the model.
    """
    missing = np.isnan(values)
    filled = np.where(missing, 0.0, values)
    if not missing.any():
        return filled
    weight = ndimage.gaussian_filter((~missing).astype(float), cells / 2, mode="nearest")
    total = ndimage.gaussian_filter(filled, cells / 2, mode="nearest")
    return np.where(missing, total / np.maximum(weight, 0.05), values)


def overview(source: Source, side: int = 600) -> Array:
    """A thinned sample of the values, for checks and pictures."""
    step = max(max(source.geometry.shape) // side, 1)
    if step == 1:
        return np.vstack([source.block(strip) for strip in strips(source.geometry.whole)])
    rows = range(step // 2, source.geometry.rows, step) or [0]
    return np.vstack(
        [source.block(Window(row, 0, 1, source.geometry.columns))[:, ::step] for row in rows]
    )


def resampled(values: Array, source: Geometry, target: Geometry) -> Array:
    """A smooth field on other cells, by a cubic spline. Its edges repeat outwards."""
    if source.same_cells(target):
        return values
    if not (source.is_geographic and target.is_geographic):
        return ndimage.map_coordinates(values, source.index(*target.centres()), mode="nearest")
    rows = source.index(target.latitudes, target.longitudes[:1])[0]
    columns = source.index(target.latitudes[:1], target.longitudes)[1]
    # The spline is a product of one for each axis. The padding is that of ``map_coordinates``.
    for index in (rows, columns):
        knots = ndimage.spline_filter1d(
            np.pad(values, ((_SPLINE_PAD, _SPLINE_PAD), (0, 0)), "edge"), axis=0, mode="nearest"
        )
        place = np.clip(index + _SPLINE_PAD, 1, len(knots) - 3)
        first = place.astype(int)
        t = (place - first)[:, None]
        weights = (1 - t) ** 3, 4 - t**2 * (6 - 3 * t), 4 - (1 - t) ** 2 * (3 + 3 * t), t**3
        values = np.transpose(sum(w / 6 * knots[first + k - 1] for k, w in enumerate(weights)))
    return np.ascontiguousarray(values)
