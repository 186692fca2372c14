"""What stations' heights really are, as the DEM shows: feet, ellipsoidal, depths, or in the air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..grid import Source
from ..heights import INTERNATIONAL_FOOT
from ..interpolation import sample
from ..relief.earth import Relief
from ..relief.land import Land
from ..resources import Check, never_cancelled
from ..statistics import robust_spread
from ..units import MGAL, Array

#: Fewer stations than this can agree by chance, and prove nothing.
_FEWEST = 8
#: A station may lie this far outside the range of the nine DEM cells round it, in metres, plus a
#: slope of 3% across a cell, whose summits and valleys a coarse DEM does not show.
_TOLERANCE, _HIDDEN_SLOPE = 100.0, 0.03
#: The Dead Sea's shore is the lowest land.
_LOWEST_LAND = -450.0
#: Without a DEM, a station may be in the air from this many metres above the built-in relief, which
#: may be that wrong. It surely is once it clears the summits: so many times the roughness more.
_OVER_RELIEF, _SUMMIT_ROUGHNESSES = 200.0, 4.0
#: A group of high stations is a flight if this share of it surely is, and else a mountain's survey.
_SURE_SHARE = 0.25
#: In metres. On lower land a DEM's own errors are as large as the ratio of feet to metres.
_HIGH_ENOUGH = 30.0
#: Heights fit a unit if they are typically within this of it, as a logarithm. A foot's is 1.19.
_UNIT_TOLERANCE = 0.2
#: No region's anomalies are typically this large. Feet taken for metres give it from 230 m up.
_ABSURD_ANOMALY = 150 * MGAL
#: Read as feet, the anomalies must fall to this share, which is about that of a foot in a metre.
_FEET_HELP = 0.35
#: In metres: a DEM of treetops and roofs is itself off by this.
_CANOPY = 3.0
#: A geoid height must be this many times the doubt in the stations' mean gap to show in it.
_GEOID_STANDS_OUT = 2.5
#: And the gaps' own spread may be at most this many geoid heights.
_WIDEST_GAPS = 1.5
#: The gap is a geoid height if it is within this share of one.
_GEOID_TOLERANCE = 0.3
#: In metres. A ship's gravimeter, and a station on the shore, are nearer than this to sea level.
DECK = 10.0
#: Heights follow the sea floor if they are typically within this share of it, as soundings are.
_DEPTH_TOLERANCE = 0.2
#: Two deciles of height are one flight level if they are within this share of each other.
_ONE_LEVEL = 0.02
#: Depths differ in more than this share of their deciles.
_EVERY_VALUE = 0.8
#: A high station is in the air if this share of its neighbours is high too.
_HIGH_NEIGHBOURS = 0.7


@dataclass(frozen=True)
class Surroundings:
    """The DEM at points, with its negative heights, and the lowest and highest cells nearby."""

    dem: Array
    low: Array
    high: Array
    #: The longer side of the DEM's cells.
    cell: Array

    @classmethod
    def of(
        cls, dem: Source, latitude: Array, longitude: Array, check: Check = never_cancelled
    ) -> Surroundings:
        cells = dem.geometry
        row, column = cells.index(latitude, longitude)
        ring = np.empty((4, *np.shape(row)))
        for corner, (down, across) in zip(ring, ((-1, -1), (-1, 1), (1, -1), (1, 1))):
            corner[...] = sample(dem, *cells.position(row + down, column + across))
            check()
        own = sample(dem, latitude, longitude)
        low = np.fmin(own, np.fmin.reduce(ring))
        high = np.fmax(own, np.fmax.reduce(ring))
        return cls(own, low, high, np.full(own.shape, max(cells.cell_size())))

    @classmethod
    def on_land(cls, land: Land, latitude: Array, longitude: Array, check: Check) -> Surroundings:
        """In the finest DEM that has a height at each point."""
        numbers = land.dems_under(latitude, longitude)
        parts = np.full((4, latitude.size), np.nan)
        for number in np.unique(numbers[numbers >= 0]):
            own = numbers == number
            found = cls.of(land.dems[number].grid, latitude[own], longitude[own], check)
            parts[:, own] = found.dem, found.low, found.high, found.cell
        return cls(*parts)

    @property
    def ground(self) -> Array:
        return np.maximum(self.dem, 0)

    def excess(self, heights: Array) -> Array:
        """How far each height lies outside what the DEM allows: positive above it, else 0."""
        slack = _TOLERANCE + _HIDDEN_SLOPE * self.cell
        allowed = np.clip(heights, self.low - slack, np.maximum(self.high, 0) + slack)
        return np.nan_to_num(heights - allowed)


def unit_ratio(heights: Array, around: Surroundings) -> float:
    """1/0.3048 if only the stations are in feet, 0.3048 if only the DEM is, and else 1."""
    land = np.isfinite(heights) & (around.dem > _HIGH_ENOUGH)
    if land.sum() < _FEWEST:
        return 1.0
    heights = heights[land]
    dem = around.dem[land]
    misses = {
        ratio: float(np.median(np.abs(np.log(np.maximum(heights, 1) / (ratio * dem)))))
        for ratio in (1 / INTERNATIONAL_FOOT, INTERNATIONAL_FOOT)
    }
    ratio = min(misses, key=lambda each: misses[each])
    # An aircraft may fly three times as high as the ground, but not up and down with it.
    follows = heights.std() > ratio * dem.std() / 2
    return ratio if misses[ratio] < _UNIT_TOLERANCE and follows else 1.0


def feet_by_gravity(observed: Array, latitude: Array, heights: Array) -> bool:
    """Whether heights taken as metres give absurd anomalies, and taken as feet ordinary ones."""
    known = np.isfinite(observed + latitude + heights)
    if not known.any():
        return False
    metres, feet = (
        np.median(
            np.abs(observed[known] - GRS80.normal_gravity(latitude[known], heights[known] * unit))
        )
        for unit in (1.0, INTERNATIONAL_FOOT)
    )
    return bool(metres > _ABSURD_ANOMALY and feet < _FEET_HELP * metres)


def geoid_share(heights: Array, around: Surroundings, geoid: Array) -> int:
    """1 if the stations lie a geoid height above the DEM, −1 if below it, and else 0.

    Stations keep to the valleys, so only those on the flattest land are asked.
    """
    land = np.flatnonzero(np.isfinite(heights) & (around.dem > 0) & (around.excess(heights) == 0))
    if land.size < _FEWEST:
        return 0
    flat = land[np.argsort((around.high - around.low)[land])[: max(land.size // 4, _FEWEST)]]
    gaps = (heights - around.dem)[flat]
    usual = float(np.mean(geoid[flat]))
    spread = robust_spread(gaps)
    doubt = _CANOPY + 4 * spread / np.sqrt(flat.size)
    if abs(usual) < _GEOID_STANDS_OUT * doubt or spread > _WIDEST_GAPS * abs(usual):
        return 0
    share = float(np.median(gaps)) / usual
    return round(share) if abs(abs(share) - 1) < _GEOID_TOLERANCE else 0


def depths(heights: Array, around: Surroundings) -> Array:
    """Which stations are a ship's, with the sea's depth, of either sign, as their height.

    Land below sea level and aircraft over the sea look alike. But that land is never deep, and an
    aircraft keeps its height, and does not follow the sea floor.
    """
    at_sea = (around.dem <= 0) & (np.abs(heights) > DECK)
    found = np.zeros(heights.shape, bool)
    below = at_sea & (heights < 0)
    above = at_sea & (heights > 0) & (around.high <= 0)
    if below.any() and (heights[below].min() < _LOWEST_LAND or np.all(around.dem[below] == 0)):
        found |= below
    if above.sum() >= _FEWEST:
        own = heights[above]
        floor = -around.dem[above]
        if floor.any():
            is_depth = np.median(np.abs(own - floor)) < _DEPTH_TOLERANCE * np.median(own)
        else:
            # Flights keep to a few levels, and depths take every value.
            steps = np.diff(np.percentile(own, np.arange(5, 96, 10)))
            is_depth = np.mean(steps > _ONE_LEVEL * np.median(own)) > _EVERY_VALUE
        found |= above & bool(is_depth)
    return found


def _neighbours(latitude: Array, longitude: Array, heights: Array, chosen: Array) -> Array:
    """[station, neighbour]: the numbers of those nearest to each of the ``chosen``."""
    known = np.flatnonzero(np.isfinite(heights))
    # A kilometre of height counts as ten of distance, so that a flight's neighbours are its own.
    places = np.column_stack([GRS80.cartesian(latitude, longitude), 10 * heights])
    return known[cKDTree(places[known]).query(places[chosen], min(_FEWEST, known.size))[1]]


def in_the_air(latitude: Array, longitude: Array, heights: Array, around: Surroundings) -> Array:
    """Which stations lie far above the DEM, as do their neighbours. A lone one is a mistake."""
    high = around.excess(heights) > 0
    if high.sum() < _FEWEST:
        return np.zeros(heights.shape, bool)
    high[high] = (
        high[_neighbours(latitude, longitude, heights, high)].mean(axis=1) > _HIGH_NEIGHBOURS
    )
    return high


def over_the_relief(latitude: Array, longitude: Array, heights: Array, relief: Relief) -> Array:
    """Which stations are in the air, where there is no DEM.

    The relief hides summits. So a flight is known where it clears them all, and is followed from
    there, station by station, for as long as it stays above the relief.
    """
    ground, roughness = relief.at(latitude, longitude)
    clearance = heights - ground - _OVER_RELIEF
    high = clearance > 0
    sure = clearance > _SUMMIT_ROUGHNESSES * roughness
    if sure.sum() < _FEWEST:
        return np.zeros(heights.shape, bool)
    near = _neighbours(latitude, longitude, heights, high)
    own = np.broadcast_to(np.flatnonzero(high)[:, None], near.shape)
    links = high[near]
    graph = coo_matrix((np.ones(links.sum()), (own[links], near[links])), (high.size, high.size))
    group = connected_components(graph, directed=False)[1]
    surely = np.bincount(group, sure)
    counts = np.bincount(group)
    return (surely >= np.maximum(_FEWEST, _SURE_SHARE * counts))[group]
