"""A geoid's height N above the ellipsoid, at points and under the cells of a DEM."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import GeoidError
from .feedback import Feedback
from .geometry import Extent, Geometry, Window
from .grid import Described, Grid, Source, read, strips
from .interpolation import Interpolation, at_indices, sample
from .units import Array

#: The geoid lies between −107 and 86 m.
LARGEST_HEIGHT = 150.0
#: The tangent of 100″, about the largest deflection of the vertical on Earth.
_STEEPEST = 5e-4
#: A DEM is taken in squares of this many cells, whose arrays stay in the processor's cache.
_SQUARE = 256
#: Positions in a square come from a polynomial through this many nodes each way, if it misses by
#: less than this many metres between them. That changes N by 5 µm at most.
_NODES, _MISS = 5, 0.01


@dataclass(frozen=True)
class _Plausible:
    """A geoid that refuses to give out a node which cannot be a geoid height."""

    source: Source

    @property
    def geometry(self) -> Geometry:
        return self.source.geometry

    @property
    def name(self) -> str:
        return self.source.name

    def block(self, window: Window) -> Array:
        values = self.source.block(window)
        if (wrong := np.abs(values) > LARGEST_HEIGHT).any():
            raise GeoidError(
                f"There is a value of {values[wrong][0]:.0f} in {self.name}, which cannot be a "
                "geoid height in metres. Choose a geoid grid, and check its unit and its no-data "
                "value."
            )
        return values


def require_smooth(geoid: Source) -> None:
    """Refuse gravity or terrain that is given as a geoid, by the slopes in the grid's middle."""
    geometry = geoid.geometry
    middle = Window(geometry.rows // 2, geometry.columns // 2, 0, 0).grown(250, 250)
    values = read(_Plausible(geoid), middle.clipped(geometry.whole))
    slopes = (np.diff(values, axis=0) / geometry.cell_size()[1]).ravel()
    slopes = slopes[np.isfinite(slopes)]
    # Rounding makes steep steps between small cells, but it does not make metres of relief.
    if slopes.size > 100 and slopes.std() > _STEEPEST and np.nanstd(values) > 3:
        raise GeoidError(
            f"The values of {geoid.name} change by {1000 * slopes.std():.1f} in a kilometre, which "
            "no geoid in metres does. It may hold gravity or terrain: choose a geoid grid."
        )


def subgrids_of(geoid: Source) -> Sequence[Source]:
    """The further grids of a geoid's file, the finest last."""
    subgrids = getattr(geoid, "subgrids", ())
    return sorted(subgrids, key=lambda grid: -grid.geometry.dx * grid.geometry.dy)


def _among_nodes(geometry: Geometry, latitude: Array, longitude: Array) -> Array:
    row, column = geometry.index(latitude, longitude)
    return geometry.contains(row - 0.5, column - 0.5) & geometry.contains(row + 0.5, column + 0.5)


def geoid_heights(
    geoid: Source, latitude: Array, longitude: Array, interpolation: Interpolation
) -> Array:
    """N at points. As in PROJ, the finest subgrid whose nodes surround a point serves it."""
    values = sample(_Plausible(geoid), latitude, longitude, interpolation)
    for subgrid in subgrids_of(geoid):
        served = _among_nodes(subgrid.geometry, latitude, longitude)
        if subgrid.geometry.dx >= geoid.geometry.dx:
            served &= ~_among_nodes(geoid.geometry, latitude, longitude)
        values[served] = sample(
            _Plausible(subgrid), latitude[served], longitude[served], interpolation
        )
    return values


def on_one_grid(geoid: Described, feedback: Feedback) -> Grid:
    """A geoid and its subgrids on cells of latitude and longitude as fine as the finest."""
    parts = [grid.geometry for grid in (geoid, *subgrids_of(geoid))]
    west, south, east, north = np.transpose([part.extent for part in parts])
    # Degrees, whatever the part's own CRS.
    widths, heights = np.array([east - west, north - south]) / [
        [part.columns for part in parts],
        [part.rows for part in parts],
    ]
    dx, dy = widths.min(), heights.min()
    # The outermost nodes stay nodes.
    extent = Extent(
        (west + widths / 2).min() - dx / 2,
        (south + heights / 2).min() - dy / 2,
        (east - widths / 2).max() + dx / 2,
        (north - heights / 2).max() + dy / 2,
    )
    cells = Geometry.covering(extent, dx, dy)
    values = [
        geoid_heights(geoid, *cells.window(strip).centres(), Interpolation.BILINEAR)
        for strip in feedback.each(strips(cells.whole))
    ]
    return Grid(np.vstack(values), cells, geoid.content, geoid.name)


@functools.cache
def _polynomial_weights(count: int) -> Array:
    """The matrix from values at even nodes to their polynomial at ``count`` even points."""
    wanted, nodes = (np.vander(np.linspace(-1, 1, size), _NODES) for size in (count, _NODES))
    return wanted @ np.linalg.inv(nodes)


def _indices(geoid: Geometry, cells: Geometry, most_miss: float) -> tuple[Array, Array] | None:
    """Each cell's fractional row and column in the geoid, from the positions of a few.

    None where that misses by more than ``most_miss`` of the geoid's cells:
    at a pole, a seam, or the edge of a projection.
    """
    share = np.linspace(0, 1, 2 * _NODES - 1)
    probes = cells.position(share[:, None] * (cells.rows - 1), share * (cells.columns - 1))
    exact = np.array(geoid.index(*probes))
    nodes = exact[:, ::2, ::2]
    to_probes = _polynomial_weights(share.size)
    miss = np.abs(to_probes @ nodes @ to_probes.T - exact).max()
    if not miss < most_miss:
        return None
    down, across = map(_polynomial_weights, cells.shape)
    # Not a matrix product: BLAS would wake threads that hinder those which compress the output.
    row, column = np.einsum("kin,nj->kij", down @ nodes, np.ascontiguousarray(across.T))
    return row, column


def _bilinear_inside(geoid: Source, row: Array, column: Array) -> Array | None:
    """N = a + b u + (c + d u) v in each geoid cell; None beside an edge or no-data."""
    top, left = int(np.floor(row.min())), int(np.floor(column.min()))
    rows, columns = int(row.max() - top) + 2, int(column.max() - left) + 2
    if rows * columns > 4 * _SQUARE**2:
        return None
    nodes = read(geoid, Window(top, left, rows, columns))
    if np.isnan(nodes).any():
        return None
    v, u = row - top, column - left
    i, j = v.astype(np.intp), u.astype(np.intp)
    v -= i
    u -= j
    cell = i * (columns - 1) + j
    eastward = np.diff(nodes, axis=1)
    terms = (
        nodes[:-1, :-1],
        eastward[:-1],
        np.diff(nodes, axis=0)[:, :-1],
        np.diff(eastward, axis=0),
    )
    a, b, c, d = (term.ravel().take(cell, mode="clip") for term in terms)
    return a + b * u + (c + d * u) * v


def under_cells(geoid: Source, cells: Geometry, interpolation: Interpolation) -> Array:
    """``geoid_heights`` at the centre of every cell, without transforming each."""
    result = np.empty(cells.shape)
    most_miss = _MISS / float(max(geoid.geometry.cell_size()))
    for square in cells.whole.tiles(_SQUARE, _SQUARE):
        part = cells.window(square)
        indices = None if subgrids_of(geoid) else _indices(geoid.geometry, part, most_miss)
        values = None
        if indices is not None and interpolation == Interpolation.BILINEAR:
            values = _bilinear_inside(_Plausible(geoid), *indices)
        if values is None and indices is not None:
            values = at_indices(_Plausible(geoid), *indices, interpolation)
        if values is None:
            values = geoid_heights(geoid, *part.centres(), interpolation)
        result[square.slices] = values
    return result
