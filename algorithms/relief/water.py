"""The short waves of the sea floor, which the model lacks and the ground at sea level hides.

Water in place of rock, from the depth z₁ down to z₂ and in the share s of each cell, has in the
wave of wavenumber k and at the height h the potential (Parker 1973, for one level layer)

    V = −2πG (ρ − ρ_water) s (exp(−k z₁) − exp(−k z₂)) exp(−k h) / k²

and the gravity kV. The sea is a stack of such layers. Dry land below sea level counts as sea too,
which gives three fifths of its effect.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..combination.spectra import wavenumber
from ..feedback import Feedback
from ..filtering import blurred, by_degree, fill_nearest, low_pass
from ..geometry import Extent, Geometry
from ..grid import Grid
from ..interpolation import regrid, sample
from ..resources import Check
from ..terrain.reference import wavelength
from ..units import KILOMETRE, WATER_DENSITY, Array, G
from .dems import mosaic
from .land import FADE, Land
from .lattices import geographic_like, with_margin

#: In metres. Shallower water moves a geoid by under a millimetre.
_SHALLOW = 25.0
#: The depths are averaged over cells of this size, or to so many cells.
_CELL, _MOST_CELLS = 0.4 * KILOMETRE, 1_000_000
#: In metres: the layers' bounds below sea level, and the levels above it that are interpolated.
_LEVELS = np.array([0, 60, 150, 300, 500, 800, 1200, 1800, 2700, 4000, 6000, 11_000])
#: The effect fades out over about this distance towards the edge of the known depths.
_EDGE = 5 * KILOMETRE


def _layer(degree: Array, top: float, bottom: float, last_degree: float) -> Array:
    k = wavenumber(degree)
    return (
        (1 - low_pass(degree, last_degree, FADE)) * (np.exp(-k * top) - np.exp(-k * bottom)) / k**2
    )


def _raised(degree: Array, height: float, power: int) -> Array:
    return wavenumber(degree) ** power * np.exp(-wavenumber(degree) * height)


@dataclass(frozen=True)
class Water:
    """``potential`` is V at sea level, in m²/s². ``weights`` fades it out at the edge."""

    potential: Grid
    weights: Array

    @classmethod
    def of_depths(cls, depths: Grid, density: float, degree: float, check: Check) -> Water:
        """The waves beyond a model's ``degree``. ``depths`` is NaN where they are unknown."""
        cells = depths.geometry
        filled = fill_nearest(depths.values)
        total = np.zeros(cells.shape)
        for top, bottom in zip(_LEVELS[filled.max() > _LEVELS], _LEVELS[1:]):
            shares = np.clip((filled - top) / (bottom - top), 0, 1)
            gain = partial(_layer, top=top, bottom=bottom, last_degree=degree)
            total += by_degree(shares, cells, gain, check)
        known = np.pad(np.isfinite(depths.values)[1:-1, 1:-1], 1).astype(float)
        weights = np.clip(2 * blurred(known, cells, _EDGE) - 1, 0, 1)
        return cls(Grid(-2 * np.pi * G * (density - WATER_DENSITY) * total, cells), weights)

    @classmethod
    def of(cls, land: Land, degree: float, feedback: Feedback) -> Water | None:
        """None unless a DEM has depths, on cells that are fine enough to add to the model."""
        sources = [
            dem.depths
            for dem in land.dems
            if dem.depths is not None
            and dem.detail < wavelength(degree) / 4
            and np.nanmax(dem.depths.block(dem.depths.geometry.whole)) > _SHALLOW
        ]
        if not sources:
            return None
        area = Extent.of_all([each.geometry.extent for each in sources])
        lattice = geographic_like(sources[0].geometry).continued(area)
        cells = with_margin(lattice, 0.0, _CELL, _MOST_CELLS)
        if min(cells.shape) < 3:
            return None
        quiet = feedback.muted()
        # A DEM of the land alone has 0 at sea, so the deepest holds.
        depths = np.fmax.reduce([regrid(each, cells, quiet) for each in sources])
        on_land = mosaic([dem.grid for dem in land.dems], cells, quiet)[0] > 0
        depths[np.isnan(depths) & on_land] = 0
        if np.isnan(depths).all():
            return None
        return cls.of_depths(Grid(depths, cells), land.density, degree, feedback.check)

    def _at(self, place: tuple[Array, Array], heights: Array, power: int, check: Check) -> Array:
        """k to the ``power`` times V, between the two nearest levels. Beyond the depths it is 0."""
        cells = self.potential.geometry
        level = np.interp(heights, _LEVELS, np.arange(_LEVELS.size))
        found = np.zeros(heights.shape)
        for number, height in enumerate(_LEVELS):
            shares = np.maximum(1 - np.abs(level - number), 0)
            if (near := shares > 0).any():
                gain = partial(_raised, height=height, power=power)
                field = self.weights * by_degree(self.potential.values, cells, gain, check)
                own = sample(Grid(field, cells), place[0][near], place[1][near])
                found[near] += shares[near] * np.nan_to_num(own)
        return found

    def gravity(self, place: tuple[Array, Array], heights: Array, check: Check) -> Array:
        """In m/s², at latitudes and longitudes, and at ``heights`` above sea level."""
        return self._at(place, heights, 1, check)

    def potential_on(self, cells: Geometry, heights: Array, check: Check) -> Array:
        """In m²/s², at the cells' centres."""
        return self._at(cells.centres(), heights, 0, check)
