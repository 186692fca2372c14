"""The coarse nodes on which the smooth fields are predicted, and the tiles that share them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ..geometry import Geometry, Window
from ..units import MEAN_RADIUS, Array
from .spectra import fading

#: In block sides: between nodes, the most that one tile serves alone, a tile's own part when
#: there are several, and half the width over which two are blended.
_NODE_STEP, _ONE_TILE, _CORE, _BLEND = 0.4, 26, 16, 2.4


def grown(cells: Geometry, distance: float) -> Window:
    """The cells within ``distance`` of a grid, short of a pole or a whole turn."""
    widths, height = cells.cell_size(np.array([0, cells.rows - 1]))
    rows = math.ceil(distance / float(height.min()))
    columns = math.ceil(distance / max(float(widths.min()), float(widths.max()) / 4))
    columns = max(min(columns, int(360 / cells.dx - cells.columns) // 2), 0)
    north, south = (
        max(min(rows, int(room / cells.dy + 1e-6)), 0)
        for room in (90 - cells.extent.north, 90 + cells.extent.south)
    )
    return Window(-north, -columns, cells.rows + north + south, cells.columns + 2 * columns)


@dataclass(frozen=True)
class Share:
    """A tile's nodes along one axis, and its weights there. All tiles' weights add up to 1."""

    nodes: slice
    weights: Array


def _shares(count: int, first: int, last: int) -> list[Share]:
    """Tiles of even size between the nodes ``first`` and ``last``; the outer ones run on."""
    tiles = 1
    if (last - first) * _NODE_STEP > _ONE_TILE:
        tiles = round((last - first) * _NODE_STEP / _CORE)
    blend = _BLEND / _NODE_STEP
    index = np.arange(count)
    seams = np.linspace(first, last, tiles + 1)[1:-1]
    before = [
        np.zeros(count),
        *(fading(index, s - blend, s + blend) for s in seams),
        np.ones(count),
    ]
    shares = []
    for weights in np.diff(before, axis=0):
        used = np.flatnonzero(weights > 1e-9)
        shares.append(Share(slice(used[0], used[-1] + 1), weights[used[0] : used[-1] + 1]))
    return shares


@dataclass(frozen=True)
class NodeLattice:
    nodes: Geometry

    @classmethod
    def over(cls, cells: Geometry, side: float) -> NodeLattice:
        """For blocks of ``side`` metres. It has an odd number of nodes each way, at least nine."""
        west, south, east, north = cells.extent
        dy = math.degrees(_NODE_STEP * side / MEAN_RADIUS)
        dx = dy / max(math.cos(math.radians(np.clip(0, south, north))), 0.05)
        rows, columns = (
            max(2 * math.ceil(span / step / 2) + 1, 9)
            for span, step in ((north - south, dy), (east - west, dx))
        )
        dy, dx = (north - south) / (rows - 1), (east - west) / (columns - 1)
        return cls(Geometry(west - dx / 2, north + dy / 2, dx, dy, rows, columns))

    def indices(self, cells: Geometry) -> tuple[Array, Array]:
        """The fractional node of each row, and of each column, of a geographic grid."""
        nodes = self.nodes
        turns = round(
            (nodes.west + nodes.columns * nodes.dx / 2 - cells.west - cells.columns * cells.dx / 2)
            / 360
        )
        return (
            (nodes.north - np.degrees(cells.latitudes)) / nodes.dy - 0.5,
            (np.degrees(cells.longitudes) + 360 * turns - nodes.west) / nodes.dx - 0.5,
        )

    def tiles(self, output: Geometry) -> list[tuple[Share, Share]]:
        down, across = (
            _shares(count, int(index[0]), int(index[-1]))
            for count, index in zip(self.nodes.shape, self.indices(output))
        )
        return [(rows, columns) for rows in down for columns in across]

    def on_cells(self, values: Array, cells: Geometry) -> Array:
        return spline(values)(*self.indices(cells))

    def at(self, values: Array, latitude: Array, longitude: Array) -> Array:
        """Beyond the lattice, its edge's values hold."""
        return spline(values).ev(*self.nodes.index(latitude, longitude))


def spline(values: Array, step: int = 1, order: int = 3) -> RectBivariateSpline:
    """Through ``values`` at every ``step``th whole index."""
    rows, columns = (step * np.arange(count) for count in values.shape)
    orders = {"kx": min(order, rows.size - 1), "ky": min(order, columns.size - 1)}
    return RectBivariateSpline(rows, columns, values, **orders)
