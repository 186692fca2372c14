"""A first pass over a DEM: its checks, its sea, and the part of it that a job needs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Window
from ..grid import Source, View, blocks, read, strips
from ..interpolation import no_overlap
from ..units import Array
from .ground import BelowZero, DerivedDem, NoData, Terrain, check_heights

#: The most DEM cells under a gravity grid that are used without averaging, by default.
MOST_CELLS = 16e6


@dataclass(frozen=True)
class _WithSea(DerivedDem):
    """A DEM whose no-data at sea reads as height zero.

    ``sea`` marks the squares of ``factor`` cells in which no-data is sea.
    """

    sea: Array
    factor: int

    def block(self, window: Window) -> Array:
        values = self.dem.block(window)
        rows, columns = (np.arange(part.start, part.stop) // self.factor for part in window.slices)
        return np.where(np.isnan(values) & self.sea[np.ix_(rows, columns)], 0.0, values)


def surveyed(terrain: Terrain, feedback: Feedback) -> Terrain:
    """The same terrain, after one pass over the DEM to check its heights and find its sea."""
    dem = terrain.dem
    if terrain.checked:
        return terrain
    factor = max(dem.geometry.shape) // 2000 + 1
    lowest = []
    gaps = []
    negative = 0
    for strip in feedback.each(strips(dem.geometry.whole, multiple=factor)):
        values = read(dem, strip)
        check_heights(values, dem.name)
        negative += int(np.sum(values < 0))
        lowest.append(np.fmin.reduce(blocks(values, factor), axis=(1, 3)))
        gaps.append(np.nansum(blocks(np.isnan(values).astype(np.float32), factor), axis=(1, 3)))
    low, missing = np.vstack(lowest), np.vstack(gaps)
    if np.isnan(low).all():
        raise GeoidError(
            f"There is only no-data in {dem.name}. Check the layer and its no-data value."
        )
    sea = np.full(low.shape, terrain.no_data == NoData.SEA)
    if terrain.no_data == NoData.AUTOMATIC and terrain.outer is None:
        sea = find_sea(low, missing > 0, float(max(dem.geometry.cell_size())))
    if missing[sea].any():
        feedback.info(
            f"{missing[sea].sum(dtype=float):,.0f} no-data cells of {dem.name} are taken as sea, "
            "at height 0. If they are land, set NO_DATA to unknown."
        )
    if missing[~sea].any() and terrain.outer is None:
        feedback.warn(
            f"{missing[~sea].sum(dtype=float):,.0f} no-data cells of {dem.name} are taken as "
            "voids: they add no terrain effect and get none. Fill them, or if they are sea, set "
            "NO_DATA to sea."
        )
    if negative and terrain.below_zero == BelowZero.SEA_LEVEL:
        feedback.info(
            f"{negative:,} cells of {dem.name} lie below zero and are taken at sea level."
        )
    return replace(terrain, dem=_WithSea(dem, sea, factor), checked=True)


def around(
    terrain: Terrain, area: Source, radius: float, most_cells: float, feedback: Feedback
) -> Terrain:
    """The terrain within ``radius`` of an area, surveyed, and averaged down if it is very fine."""
    dem = terrain.dem
    geometry = terrain.dem.geometry
    under = geometry.cells_under(area.geometry).clipped(geometry.reach)
    if not (under.rows and under.columns):
        raise no_overlap(dem, area)
    width, height = geometry.cell_size(under.row + under.rows / 2, under.column + under.columns / 2)
    window = under.grown(int(radius / height) + 1, int(1.2 * radius / width) + 1).clipped(
        geometry.reach
    )
    if window.columns > geometry.columns:
        window = window._replace(
            column=under.column - (geometry.columns - under.columns) // 2, columns=geometry.columns
        )
    terrain = surveyed(replace(terrain, dem=View(dem, window)), feedback)
    factor = math.ceil(math.sqrt(under.rows * under.columns / most_cells))
    if factor <= 1:
        return terrain
    feedback.info(
        f"For speed, {dem.name} is averaged over {factor} × {factor} cells "
        f"({factor * float(height):.0f} m). Raise DEM_CELLS to use more of its detail."
    )
    return replace(terrain, dem=View(terrain.dem, terrain.dem.geometry.whole, factor, factor))


def find_sea(lowest: Array, gaps: Array, cell: float) -> Array:
    """A patch of no-data is sea if most of its rim is low.

    Low is 5 m for an enclosed patch. For one that reaches the DEM's edge it is 20 m plus a 5%
    slope across one cell, since coarse cells on a coast stand well above the water.
    """
    labels, count = ndimage.label(gaps)
    rim = np.where(np.isfinite(lowest), ndimage.maximum_filter(labels, 3), 0)
    if count == 0 or not rim.any():
        return np.zeros(gaps.shape, bool)
    limit = np.full(count + 1, 5.0)
    limit[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 20 + 0.05 * cell
    owners = rim[rim > 0]
    votes = np.bincount(owners, np.where(lowest[rim > 0] <= limit[owners], 1, -1), count + 1)
    return (votes > 0)[labels]
