"""The cells on which terrain is summed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..combination.lattice import grown
from ..geometry import Geometry
from ..units import MEAN_RADIUS, Array

#: Cells that are one size in name differ by up to this share, from place to place.
_SLACK = 0.02
#: In degrees. Beyond the first latitude, cells of longitude narrow too fast to be summed. Beyond
#: the second, a polar map is true to 1%.
_NEAR_POLE, _POLAR_CAP = 85, 75


@dataclass(frozen=True)
class _PolarMap:
    """Azimuthal and equidistant, in metres. ``side`` is 1 in the north and −1 in the south."""

    side: int
    #: GRS80's radius of curvature at the poles.
    radius: float = 6_399_593.6

    def to_geographic(self, x: Array, y: Array) -> tuple[Array, Array]:
        latitude = self.side * (np.pi / 2 - np.hypot(x, y) / self.radius)
        return latitude, np.arctan2(x, -self.side * y)

    def from_geographic(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        distance = self.radius * (np.pi / 2 - self.side * latitude)
        return distance * np.sin(longitude), -self.side * distance * np.cos(longitude)


def widening(south: float, north: float) -> int:
    """By which power of 2 columns may widen between these latitudes, and be no wider than high."""
    nearest_equator = math.radians(np.clip(0, south, north))
    return 2 ** min(int(-math.log2(math.cos(nearest_equator))), 6)


def geographic_like(cells: Geometry) -> Geometry:
    """A geographic lattice with cells of this size: their own, unless they are projected."""
    if cells.is_geographic:
        return cells
    step = math.degrees(float(max(cells.cell_size())) / MEAN_RADIUS)
    west, south, _, north = cells.extent
    return Geometry(west, north, step * widening(south, north), step, 1, 1)


def factors(cells: Geometry, size: float) -> tuple[int, int]:
    """How many cells, down and across, make one of at most ``size`` metres."""
    across, down = (max(int(size / float(side) + _SLACK), 1) for side in cells.cell_size())
    return down, across


def size_within(parts: Sequence[Geometry], size: float, most_cells: float) -> float:
    """``size``, or as much more as it takes for ``parts`` to have ``most_cells``."""
    most_cells = max(most_cells, len(parts))
    while sum(math.prod(part.coarsened(*factors(part, size)).shape) for part in parts) > most_cells:
        size *= 1.1
    return size


def _polar(cells: Geometry, margin: float) -> Geometry:
    projection = _PolarMap(1 if cells.north > 0 else -1)
    rows, columns = (np.linspace(-0.5, count - 0.5, 65) for count in cells.shape)
    x, y = projection.from_geographic(*cells.position(rows[:, None], columns))
    step = math.radians(cells.dy) * projection.radius
    down, across = (math.ceil((np.ptp(axis) + 2 * margin) / step) for axis in (y, x))
    west = x.min() - margin
    north = y.max() + margin
    return Geometry(west, north, step, step, down, across, "polar", projection)


def with_margin(cells: Geometry, margin: float, size: float, most_cells: float) -> Geometry:
    """Geographic ``cells`` and those within ``margin`` metres, joined up to ``size`` metres.

    They are joined further if there would be too many. Round a pole, square ones take their place.
    """
    _, south, _, north = cells.extent.widened(margin)
    is_polar = max(-south, north) > _NEAR_POLE and max(south, -north) > _POLAR_CAP
    if is_polar:
        wider = _polar(cells, margin)
    else:
        cells = cells.short_of_poles()
        wider = cells.window(grown(cells, margin))
    wider = wider.coarsened(*factors(wider, size_within([wider], size, most_cells)))
    return wider if is_polar else wider.short_of_poles()
