"""The ground anywhere: the user's DEMs, which give way to the built-in relief without a step.

With R the relief, and δ = DEM − R where there is a DEM, the ground is H = R + δ. Beyond a DEM's
edge and in its voids, δ is carried on and dies away: soon beside a small site, whose ridge or
valley says little about the region, and over tens of kilometres beside a wide DEM.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..filtering import blurred, by_degree, low_pass
from ..geometry import Extent, Geometry
from ..grid import Grid, averaged
from ..interpolation import resampled, sample
from ..resources import Check
from ..terrain.ground import check_density
from ..terrain.reference import wavelength
from ..units import KILOMETRE, ROCK_DENSITY, Array, G
from .dems import Dem, mosaic
from .earth import CORRECTION_DEGREE, Relief
from .lattices import factors

#: δ is carried on by means over ever larger cells, each this many times the last, up to this size.
_GROWTH, _LARGEST_MEAN = 3, 10 * KILOMETRE
#: Where this share of a cell's surroundings has a δ, their mean counts as much as the wider one.
_HALF_TRUST = 0.06
#: The waves that a model lacks are known as far as a DEM covers the surroundings within this
#: distance, as a Gaussian's standard deviation: a quarter of EGM2008's shortest wave.
_SURROUNDINGS = 5 * KILOMETRE
#: On the reference surface. Its shortest wave, some tens of metres high, is then good to 1%.
_CELLS_PER_WAVE = 24
#: A model ends abruptly, and the reference surface fades over this share of its degree each way.
#: More would count waves twice, and less would ring beyond the terrain's radius.
FADE = 0.15
#: EGM2008 and its like are complete to degree 2160. So many more only carry it to a sphere.
_SPHERICAL_TAIL = 30


def _means(values: Array, cells: Geometry, down: int, across: int) -> Grid:
    return averaged(Grid(values, cells), cells.whole, down, across, Feedback())


def _carried_on(totals: Array, shares: Array, cells: Geometry, check: Check) -> Array:
    """δ in every cell. ``totals`` is δ times the share of the cell in which it is known."""
    check()
    if shares.min() > 0.999:
        return totals / shares
    width, height = map(float, cells.cell_size())
    wider: Array | float = 0.0
    if max(width, height) < _LARGEST_MEAN and max(cells.shape) > 1:
        coarse_totals, coarse_shares = (
            _means(values, cells, _GROWTH, _GROWTH) for values in (totals, shares)
        )
        coarse = coarse_totals.geometry
        wider = _carried_on(coarse_totals.values, coarse_shares.values, coarse, check)
        wider = resampled(wider, coarse, cells)
    spread = np.minimum([width / height, height / width], 1)
    near_totals, near_shares = (
        ndimage.gaussian_filter(values, spread, mode="nearest", truncate=3)
        for values in (totals, shares)
    )
    doubt = _HALF_TRUST**2
    guess = (near_shares * near_totals + doubt * wider) / (near_shares**2 + doubt)
    return totals + (1 - shares) * guess


@dataclass(frozen=True)
class LandSurface:
    """On ``cells``, in metres: the ground H, and the relief R.

    ``shares`` is the part of each cell that a DEM covers.
    """

    cells: Geometry
    heights: Array
    relief: Array
    shares: Array

    @cached_property
    def cover(self) -> Array:
        """w: the share of each cell's surroundings that a DEM covers."""
        return blurred(self.shares.astype(float), self.cells, _SURROUNDINGS)

    def smoothed(self, degree: float) -> LandSurface:
        """On the coarser cells that serve for waves up to ``degree``."""
        size = wavelength(degree) / _CELLS_PER_WAVE
        down, across = (
            min(factor, max(count // 16, 1))
            for factor, count in zip(factors(self.cells, size), self.cells.shape)
        )
        if down * across == 1:
            return self
        parts = (self.heights, self.relief, self.shares)
        means = [_means(values, self.cells, down, across) for values in parts]
        return LandSurface(means[0].geometry, *(grid.values for grid in means))

    def reference(self, degree: float, check: Check) -> Array:
        """The ground that a model of this ``degree`` holds.

            H_ref = L(H) + (1 − w) (R − L(R))

        L is the low-pass filter. Away from the DEMs H_ref is R itself, which is the model's own.
        """
        if not self.shares.any():
            return self.heights
        if CORRECTION_DEGREE < degree <= CORRECTION_DEGREE + _SPHERICAL_TAIL:
            degree = CORRECTION_DEGREE
        ground, relief = (
            by_degree(values, self.cells, lambda n: low_pass(n, degree, FADE), check)
            for values in (self.heights, self.relief)
        )
        return ground + (1 - self.cover) * (self.relief - relief)


@dataclass(frozen=True)
class Land:
    """``dems`` has the finest first, and may be empty. ``density`` is in kg/m³."""

    dems: Sequence[Dem]
    relief: Relief
    density: float = ROCK_DENSITY

    def __post_init__(self) -> None:
        check_density(np.array(self.density), "DENSITY")

    def surface_on(self, cells: Geometry, feedback: Feedback) -> LandSurface:
        """The means over each cell."""
        relief = np.maximum(resampled(self.relief.heights, self.relief.cells, cells), 0)
        heights, shares = mosaic([dem.grid for dem in self.dems], cells, feedback)
        if shares.min() < 1:
            above = _carried_on(shares * (heights - relief), shares, cells, feedback.check)
            heights = np.maximum(relief + above, 0)
        return LandSurface(cells, heights, relief, shares)

    def plate(self, cells: Geometry) -> Array:
        """2πGρ/γ for each row, in 1/m. Times H² it is the geoid's topographic bias."""
        latitudes = cells.position(np.arange(cells.rows)[:, None], cells.columns / 2)[0]
        return 2 * np.pi * G * self.density / GRS80.normal_gravity(latitudes)

    def dems_under(self, latitude: Array, longitude: Array) -> Array:
        """The number of the finest DEM that has a height at each point, or else −1."""
        numbers = np.full(latitude.shape, -1)
        for number, dem in enumerate(self.dems):
            left = np.flatnonzero(numbers < 0)
            left = left[dem.grid.geometry.extent.holds(latitude[left], longitude[left])]
            if left.size:
                known = np.isfinite(sample(dem.grid, latitude[left], longitude[left]))
                numbers[left[known]] = number
        return numbers

    @property
    def dem_extent(self) -> Extent:
        return Extent.of_all([dem.grid.geometry.extent for dem in self.dems])
