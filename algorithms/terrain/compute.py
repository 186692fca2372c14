"""A terrain effect over a whole DEM or at stations, tile by tile within a memory budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..content import Content
from ..ellipsoid import GRS80
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry, Window
from ..grid import Grid, read
from ..margins import shortfall
from ..resources import Resources
from ..units import KILOMETRE, MEAN_RADIUS, Array
from . import tiles
from .bands import RowBand, bands
from .effects import Effect
from .far_zone import FarField, FarZone
from .ground import Terrain
from .linear import SAFE_SLOPE, steep_cells
from .survey import surveyed
from .tiles import STATION_SEAM, StationTile, TerrainMethod, Tile

#: The outer edge of Hayford's zone O, where terrain corrections end by convention.
STANDARD_RADIUS = 166.7 * KILOMETRE
_STATIONS_IN_A_TILE = 50_000
LARGEST_RADIUS = 1000 * KILOMETRE
_LARGEST_TILE = 1024
_SMALLEST_TILE = 32
_BYTES_PER_CELL = 150
_BYTES_PER_LAYER = 70
_FAR_ZONE_BYTES = 400


@dataclass(frozen=True)
class TerrainOptions:
    """With ``fade``, distant terrain counts less and less over the outer half of the radius."""

    radius: float = STANDARD_RADIUS
    curvature: bool = False
    method: TerrainMethod = TerrainMethod.EXACT
    fade: bool = False
    resources: Resources = field(default_factory=Resources)

    def __post_init__(self) -> None:
        if not 0 < self.radius <= LARGEST_RADIUS:
            raise GeoidError(
                f"RADIUS is {self.radius / KILOMETRE:g}, but must lie above 0 and within 1000 "
                "kilometres. If it is in metres, divide it by 1000."
            )

    def content(self, effect: Effect) -> Content:
        earth = "curved" if self.curvature else "flat"
        method = (
            f"{effect.name}, {self.method.name.lower()}, {self.radius / KILOMETRE:g} km, {earth} "
            "Earth"
        )
        return Content(effect.quantity, method=method)


class _Plan:
    """How the cells of a window are cut into tiles, and what the tiles share."""

    def __init__(
        self, terrain: Terrain, effect: Effect, options: TerrainOptions, window: Window
    ) -> None:
        self.terrain = terrain
        self.effect = effect
        self.options = options
        self.window = window
        self.geometry = terrain.dem.geometry
        self.outer = (options.radius / 2 if options.fade else options.radius, options.radius)
        self.far_zone: FarZone | None = FarZone(terrain, window, self.outer)
        if self.far_zone.pays and options.method != TerrainMethod.PRISMS:
            self.outer = self.far_zone.seam
        else:
            self.far_zone = None
        self.far: list[FarField] = []
        self.bands = bands(self.geometry, window)
        self.side, self.resources = self._fit()

    def _frame(self, band: RowBand, window: Window, least: float = 0.0) -> Window:
        """``window`` with its halo, which is at least ``least`` metres wide even off the DEM."""
        frame = window.grown(*band.reach(max(self.outer[1], least)))
        if self.terrain.outer is not None:
            return frame
        return frame.clipped(
            self.geometry.reach.grown(*(span + 2 if least else 0 for span in band.reach(least)))
        )

    def _fit(self) -> tuple[int, Resources]:
        """The largest tiles, and then the most threads, that the memory budget holds."""
        resources = self.options.resources
        probe = self.terrain.ground(
            np.zeros((1, 1)), self.geometry.window(self.window._replace(rows=1, columns=1))
        )
        layers = max(len(probe.layers(term.masses)) for term in self.effect.terms)
        shared = (
            0
            if self.far_zone is None
            else _FAR_ZONE_BYTES * self.far_zone.coarse.rows * self.far_zone.coarse.columns
        )

        def needed(side: int, workers: int) -> float:
            cells = 0
            for band in self.bands:
                strip = band.of(self.window)
                reach = band.reach(self.outer[1])
                halo = (
                    min(span, count) if self.terrain.outer is None else span
                    for span, count in zip(reach, self.geometry.shape)
                )
                cells = max(
                    cells,
                    math.prod(min(side, count) + 2 * span for count, span in zip(strip[2:], halo)),
                )
            return max(
                shared, shared / 3 + workers * cells * (_BYTES_PER_CELL + _BYTES_PER_LAYER * layers)
            )

        for workers in range(resources.workers, 0, -1):
            side = _LARGEST_TILE
            while side >= (_SMALLEST_TILE if workers == 1 else 256):
                if needed(side, workers) <= resources.memory:
                    return side, replace(resources, threads=workers)
                side = side * 3 // 4
        side = _SMALLEST_TILE
        resources.require(
            needed(side, 1), f"The {self.effect.name}", "use a smaller RADIUS or a coarser DEM"
        )
        return side, replace(resources, threads=1)

    def prepare(self, heights: tuple[float, float], feedback: Feedback) -> None:
        if any(band.is_polar for band in self.bands):
            feedback.warn(
                "Within about 1° of the pole, terrain effects on cells of latitude and longitude "
                "are rough. For the terrain correction, use a DEM in a polar stereographic CRS."
            )
        if self.far_zone is not None:
            self.far = self.far_zone.fields(
                self.terrain, self.effect.terms, self.options.curvature, heights, feedback
            )

    def windows(self) -> list[tuple[RowBand, Window]]:
        """Tiles of even size, none across the edge of a band."""
        found = []
        for band in self.bands:
            strip = band.of(self.window)
            shape = (-(-count // -(-count // self.side)) for count in strip[2:])
            found += [(band, window) for window in strip.tiles(*shape)]
        return found

    def tile(self, band: RowBand, window: Window, least: float = 0.0) -> Tile:
        frame = self._frame(band, window, least)
        ground = self.terrain.ground(read(self.terrain.dem, frame), self.geometry.window(frame))
        far = [whole.around(window) for whole in self.far]
        return Tile(
            self.effect, self.options.curvature, self.outer, band, window, frame, ground, far
        )


def _as_quantity(effect: Effect, values: Array, latitude: Array) -> Array:
    """Gravity stays as it is, and a potential becomes a height by Bruns' N = T/γ."""
    return values / GRS80.normal_gravity(latitude) if effect.quantity.unit == "m" else values


def effect_tiles(
    terrain: Terrain,
    effect: Effect,
    options: TerrainOptions,
    feedback: Feedback,
    window: Window | None = None,
) -> Iterator[tuple[Window, Array]]:
    """The effect on the terrain's surface, as finished tiles in any order."""
    geometry = terrain.dem.geometry
    plan = _Plan(terrain, effect, options, window or geometry.whole)
    plan.terrain = surveyed(terrain, feedback.part(0, 0.03))
    plan.prepare((np.inf, -np.inf), feedback.part(0.03, 0.15))
    windows = plan.windows()
    steep = 0

    def jobs() -> Iterator[Tile]:
        nonlocal steep
        for band, part in windows:
            tile = plan.tile(band, part)
            if options.method in (TerrainMethod.LINEAR, TerrainMethod.LINEAR_ANALYTICAL):
                steep += steep_cells(
                    tile.ground.heights[part.within(tile.frame).slices], *band.sizes[0]
                )
            yield tile

    work = partial(tiles.on_cells, options.method)
    for part, values in plan.resources.run(work, jobs(), len(windows), feedback.part(0.15, 1)):
        rows = np.arange(part.row, part.row + part.rows)[:, None]
        yield part, _as_quantity(effect, values, geometry.position(rows, geometry.columns / 2)[0])
    if steep:
        feedback.warn(
            f"{steep:,} cells of {terrain.dem.name} slope more than "
            f"{math.degrees(math.atan(SAFE_SLOPE)):.0f}°, where the linear method is unsafe and "
            "can be wrong by many mGal. Use the exact method."
        )


def effect_grid(
    terrain: Terrain,
    effect: Effect,
    options: TerrainOptions,
    feedback: Feedback,
    window: Window | None = None,
) -> Grid:
    """The same, gathered into one grid."""
    window = window or terrain.dem.geometry.whole
    values = np.empty((window.rows, window.columns))
    for part, found in effect_tiles(terrain, effect, options, feedback, window):
        values[part.within(window).slices] = found
    return Grid(
        values, terrain.dem.geometry.window(window), options.content(effect), f"the {effect.name}"
    )


def effect_at(
    terrain: Terrain,
    effect: Effect,
    options: TerrainOptions,
    latitude: Array,
    longitude: Array,
    heights: Array,
    feedback: Feedback,
    bend: bool = True,
) -> Array:
    """The effect at stations; NaN off the DEM and in its voids. A NaN height is the DEM's.

    With ``bend``, the cells that a station touches are moved to its height, so that it is neither
    buried nor in the air. Without, the DEM stays as it is.
    """
    terrain = surveyed(terrain, feedback.part(0, 0.03))
    geometry = terrain.dem.geometry
    if np.isnan(heights).any():
        heights = np.where(np.isnan(heights), terrain.surface_at(latitude, longitude), heights)
    rows, columns = geometry.index(latitude, longitude)
    numbers = np.flatnonzero(geometry.contains(rows, columns) & np.isfinite(heights))
    result = np.full(latitude.shape, np.nan)
    if numbers.size == 0:
        return result
    rows, columns = (
        np.clip(axis, -0.4999, count - 0.5001)
        for axis, count in zip((rows, columns), geometry.shape)
    )
    cells = np.round([rows[numbers], columns[numbers]]).astype(int)
    plan = _Plan(terrain, effect, options, Window.around(cells))
    plan.prepare((heights[numbers].min(), heights[numbers].max()), feedback.part(0.03, 0.15))
    groups = []
    for band, part in plan.windows():
        feedback.check()
        corner, size = np.array([part[:2]]).T, np.array([part[2:]]).T
        members = np.flatnonzero(np.all((cells >= corner) & (cells < corner + size), axis=0))
        if members.size > _STATIONS_IN_A_TILE:
            # In strips, so that each group's FFT covers only its own part.
            members = members[np.argsort(cells[0, members], kind="stable")]
        groups += [
            (band, group)
            for group in np.array_split(members, members.size // _STATIONS_IN_A_TILE + 1)
            if group.size
        ]

    def job(band: RowBand, group: Array) -> StationTile:
        chosen = numbers[group]
        least = (STATION_SEAM[1] + 1) * float(np.max(band.sizes))
        tile = plan.tile(band, Window.around(cells[:, group]).grown(2, 2), least)
        return StationTile(tile, chosen, rows[chosen], columns[chosen], heights[chosen], bend)

    jobs = (job(*group) for group in groups)
    for chosen, values in plan.resources.run(
        tiles.at_stations, jobs, len(groups), feedback.part(0.15, 1)
    ):
        result[chosen] = values
    return _as_quantity(effect, result, latitude)


def edge_message(terrain: Terrain, radius: float, cells: Geometry) -> str:
    """Where the terrain data end inside the radius round ``cells``, or "" if they never do."""
    widest = terrain.outer or terrain.dem
    window = widest.geometry.cells_under(cells).clipped(widest.geometry.reach)
    where = (
        shortfall(widest.geometry, window, radius / MEAN_RADIUS)
        if window.rows * window.columns
        else "for every output cell"
    )
    return where and (
        f"The edge of {widest.name} lies inside the {radius / KILOMETRE:g} km radius {where}. "
        "Terrain beyond the edge adds nothing."
    )
