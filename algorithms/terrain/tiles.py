"""The work on one tile of a DEM. A tile carries all that it needs, so it can run anywhere."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..geometry import Window
from ..interpolation import interpolate
from ..resources import Check
from ..units import Array, G
from .bands import RowBand
from .columns import Column
from .effects import Effect, Term
from .far_zone import FarField
from .ground import Ground
from .linear import linear_sum
from .series import CENTRE, Zone, fit_series
from .sums import Block, at_levels, exact_sum, prism_sum, series_fields

#: Round a station, its own prisms hand over to the grid's series between these numbers of cells.
STATION_SEAM = (3, 9)
_EXACT_PRISM_CELLS = 3.5
#: The two Gauss points of a cell's side, as shares of that side from its middle.
_GAUSS_POINTS = (-(12**-0.5), 12**-0.5)


class TerrainMethod(enum.IntEnum):
    EXACT = 0
    LINEAR = 1
    LINEAR_ANALYTICAL = 2
    PRISMS = 3


def _all_prisms(
    block: Block, column: Column, outer: tuple[float, float], levels: Array, check: Check
) -> Array:
    return prism_sum(block, column, Zone(CENTRE, outer), levels, check)


_SUMS: dict[TerrainMethod, Callable[..., Array]] = {
    TerrainMethod.EXACT: exact_sum,
    TerrainMethod.LINEAR: linear_sum,
    TerrainMethod.LINEAR_ANALYTICAL: partial(linear_sum, analytical=True),
    TerrainMethod.PRISMS: _all_prisms,
}


@dataclass(frozen=True)
class Tile:
    """The cells of ``window``, with the ``ground`` of the wider ``frame`` and the far fields."""

    effect: Effect
    curvature: bool
    outer: tuple[float, float]
    band: RowBand
    window: Window
    frame: Window
    ground: Ground
    far: list[FarField]

    def blocks(self, term: Term) -> list[Block]:
        layers = self.ground.layers(term.masses)
        return [Block(layers, *size, self.window.within(self.frame)) for size in self.band.sizes]


def on_cells(method: TerrainMethod, tile: Tile, check: Check) -> tuple[Window, Array]:
    """The effect on the terrain's surface at every cell of the tile."""
    site = tile.ground.part(tile.window.within(tile.frame).slices)
    known = np.isfinite(site.surface + site.reference)
    if not known.any():
        return tile.window, np.full(known.shape, np.nan)
    height = np.where(known, site.surface, site.surface[known][0])
    shares = tile.band.shares(
        np.arange(tile.window.row, tile.window.row + tile.window.rows)[:, None]
    )
    total = tile.effect.own(site, height)
    for k, term in enumerate(tile.effect.terms):
        levels = term.level.value * height
        column = Column(term.kind, tile.curvature)
        part = tile.far[k].on_cells(tile.window, levels) if tile.far else np.zeros(height.shape)
        for block, share in zip(tile.blocks(term), shares):
            part += share * _SUMS[method](block, column, tile.outer, levels, check)
        total += term.scale(site) * part
    return tile.window, np.where(known, G * total, np.nan)


@dataclass(frozen=True)
class StationTile:
    """Points in a tile: their numbers, fractional DEM indices and heights."""

    tile: Tile
    numbers: Array
    rows: Array
    columns: Array
    heights: Array
    #: Whether the cells that a station touches are moved to its height.
    bend: bool


def at_stations(stations: StationTile, check: Check) -> tuple[Array, Array]:
    """The effect at each station: prisms round it, and the series interpolated beyond."""
    tile = stations.tile
    rows, columns = stations.rows - tile.frame.row, stations.columns - tile.frame.column
    site = tile.ground.part((np.round(rows).astype(int), np.round(columns).astype(int)))
    smooth = interpolate(np.asarray(tile.ground.reference), rows, columns)
    site = replace(site, reference=np.where(np.isnan(smooth), site.reference, smooth))
    side = float(np.max(tile.band.sizes))
    seam = (STATION_SEAM[0] * side, STATION_SEAM[1] * side)
    shares = tile.band.shares(stations.rows)
    inside = stations.rows - tile.window.row, stations.columns - tile.window.column
    total = tile.effect.own(site, stations.heights)
    for k, term in enumerate(tile.effect.terms):
        levels = term.level.value * stations.heights
        column = Column(term.kind, tile.curvature)
        part = _near_stations(stations, term, seam, check)
        if tile.far:
            part += tile.far[k].at_points(stations.rows, stations.columns, levels)
        for block, share in zip(tile.blocks(term), shares):
            series = fit_series(column, *block.differences(levels), seam[0], tile.outer[1])
            fields = series_fields(block, column, Zone(seam, tile.outer), series, check)
            sampled = (interpolate(field, *inside, cubic=True) for field in fields)
            part += share * at_levels(sampled, series.frequency, levels)
        total += term.scale(site) * part
    return stations.numbers, np.where(np.isfinite(site.heights + site.reference), G * total, np.nan)


def _bent(ground: Ground, level: Array, rows_away: Array, columns_away: Array) -> Ground:
    """Land moved to a station's ``level``: all the way within half a cell, and not beyond one."""
    pull = np.clip(2 - 2 * rows_away, 0, 1) * np.clip(2 - 2 * columns_away, 0, 1)
    is_land = ground.surface == ground.heights
    return replace(ground, heights=ground.heights + pull * (level - ground.heights) * is_land)


def _near_stations(
    stations: StationTile, term: Term, seam: tuple[float, float], check: Check
) -> Array:
    """Σ density × kernel over the cells inside the ``seam``, each at its true distance."""
    tile = stations.tile
    column = Column(term.kind, tile.curvature)
    reach = tile.band.reach(seam[1])
    down, across = (
        axis.ravel() for axis in np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    )
    least = np.min(tile.band.sizes, axis=0)
    apart = np.hypot(across * least[0], down * least[1])
    wanted = np.argsort(apart, kind="stable")[: np.sum(apart < seam[1] + np.hypot(*least) / 2)]
    prisms = np.sum(apart < _EXACT_PRISM_CELLS * least.max())
    down = down[wanted]
    across = across[wanted]
    close = np.s_[:prisms]
    far = np.s_[prisms:]
    sizes = np.transpose(tile.band.shares(stations.rows)) @ np.array(tile.band.sizes)
    result = np.zeros(stations.rows.size)
    for chunk in np.array_split(np.arange(result.size), result.size * down.size // 50_000 + 1):
        check()
        row, col, level = (
            values[chunk, None] for values in (stations.rows, stations.columns, stations.heights)
        )
        i, j = np.round(row).astype(int) + down, np.round(col).astype(int) + across
        ground = tile.ground.part((i - tile.frame.row, j - tile.frame.column))
        if stations.bend:
            ground = _bent(ground, level, np.abs(i - row), np.abs(j - col))
        width, height = sizes[chunk, :1], sizes[chunk, 1:]
        x, y = (j - col) * width, (i - row) * height
        r = np.sqrt(x * x + y * y)
        weight = Zone(CENTRE, seam).weight(r) * Zone(CENTRE, tile.outer).weight(r)
        # Farther out, four lines at a cell's Gauss points are as good as its prism.
        lines = [
            np.sqrt((x[:, far] + a * width) ** 2 + (y[:, far] + b * height) ** 2)
            for a in _GAUSS_POINTS
            for b in _GAUSS_POINTS
        ]
        for layer in ground.layers(term.masses):
            u = layer.heights - term.level.value * level
            values = np.empty(u.shape)
            values[:, close] = column.prism(x[:, close], y[:, close], width, height, u[:, close])
            values[:, far] = sum(column.line(line, u[:, far]) for line in lines) * (
                width * height / 4
            )
            result[chunk] += np.sum(values * weight * layer.density, axis=1)
    return result
