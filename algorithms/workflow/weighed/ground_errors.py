"""What the ground adds to a geoid's error, beside the global model's and the gravity's.

    σ² = (what the DEM lacks)² + (the water)² + (the rock under the surface)²

Each function gives a variance in m².
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...diagnosis.density import ICE_DENSITY, ice_share
from ...ellipsoid import GRS80
from ...feedback import Feedback
from ...filtering import blurred
from ...geometry import Geometry
from ...harmonics.model import Model
from ...interpolation import resampled
from ...relief.land import Land, LandSurface
from ...relief.water import Water
from ...units import KILOMETRE, Array, G
from .background import is_smooth

#: Without a DEM a geoid errs by this share of the relief's roughness, for want of the short waves.
#: Against runs with SRTM it is 1e-4 in the Tatras, and 1.6e-4 to 2.7e-4 in the Alps.
_ERROR_PER_ROUGHNESS = 2e-4
#: With a DEM this share of that stays: its heights, and the density of its hills, are not exact.
_LEFT_WITH_A_DEM = 0.1
#: The mean density of a mountain range is known to this share.
_DENSITY_ERROR = 0.05
#: Residual gravity is taken to go on unchanged down to sea level, and may be this share off there.
_CONTINUATION_ERROR = 0.3
#: The sea floor's effect is known to this share, as an RMS within the distance after it: soundings
#: are sparse, and the "water" may be dry land.
_WATER_ERROR, _WATER_NEIGHBOURHOOD = 0.5, 9 * KILOMETRE


def of_the_dem(land: Land, surface: LandSurface, model: Model, feedback: Feedback) -> Array:
    """Beyond a DEM's edge, in its voids, and where it is too coarse to add to the model."""
    cells = surface.cells
    detailed = [dem for dem in land.dems if not is_smooth(dem, model)]
    if len(detailed) < len(land.dems):
        surface = replace(land, dems=detailed).surface_on(cells, feedback)
    roughness = resampled(land.relief.roughness, land.relief.cells, cells)
    return (_ERROR_PER_ROUGHNESS * roughness * np.maximum(1 - surface.cover, _LEFT_WITH_A_DEM)) ** 2


def of_the_water(water: Water | None, cells: Geometry, feedback: Feedback) -> Array:
    if water is None:
        return np.zeros(cells.shape)
    effect = water.potential_on(cells, np.zeros(cells.shape), feedback.check) / _normal_gravity(
        cells
    )
    return blurred((_WATER_ERROR * effect) ** 2, cells, _WATER_NEIGHBOURHOOD)


def under_the_ground(land: Land, surface: LandSurface, gravity: Array) -> Array:
    """The geoid lies a height H down in the rock, where nothing was measured. A quasigeoid doesn't.

    The way down is (Δg_res − 2πGρH) H/γ, with ``gravity`` as Δg_res in m/s².
    """
    plate = 2 * np.pi * G * land.density * surface.heights
    ice = ice_share(land, *surface.cells.centres()) * abs(1 - ICE_DENSITY / land.density)
    unknown = np.hypot(np.maximum(_DENSITY_ERROR, ice) * plate, _CONTINUATION_ERROR * gravity)
    return (unknown * surface.heights / _normal_gravity(surface.cells)) ** 2


def _normal_gravity(cells: Geometry) -> Array:
    return GRS80.normal_gravity(cells.latitudes)[:, None]
