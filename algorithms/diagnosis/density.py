"""Whether the ground has the density that it is given: ice, and what the stations show."""

from __future__ import annotations

import numpy as np

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..findings import About, length
from ..geometry import Geometry
from ..relief.land import Land
from ..units import KILOMETRE, ROCK_DENSITY, Array, G
from .recognition import Comparison, slope_within

ICE_DENSITY = 917.0
#: An ice sheet lies beyond this latitude, is higher than this, and is smoother than this, in
#: metres. Greenland and Antarctica have a roughness under 20 m, and polar plateaus of rock over 40.
_POLAR, _ICE_HEIGHT, _ICE_ROUGHNESS = np.radians(60), 800.0, 25.0
#: Ice is named if it covers this share of the area.
_MUCH_ICE = 0.02
#: No rock is lighter than this, in kg/m³.
_LIGHTEST_ROCK = 1500.0
#: Hills are compared within squares of this side, in which the model's own errors are nearly level.
_SQUARE = 25 * KILOMETRE
#: The stations show another density if it is this share off, and so many times its own error.
_OTHER_DENSITY, _SIGMAS = 0.07, 3
#: Hills whose gravity scatters by under this share of what is left show the DEM's errors instead.
_CLEAR_HILLS = 1.0
#: In metres. A density that moves the geoid by more than this is a warning, and else a note.
_NOTABLE_EFFECT = 0.03


def _effect(change: float, heights: Array, latitude: Array) -> float:
    """The RMS of 2πG Δρ H²/γ, by which a ``change`` of density moves a geoid."""
    moved = 2 * np.pi * G * change * heights**2 / GRS80.normal_gravity(latitude)
    return float(np.sqrt(np.mean(moved**2)))


def ice_share(land: Land, latitude: Array, longitude: Array) -> Array:
    """From 0 to 1: how surely the built-in relief shows an ice sheet."""
    if np.abs(latitude).max() < _POLAR:
        return np.zeros(latitude.shape)
    heights, roughness = land.relief.at(latitude, longitude)
    is_high = (np.abs(latitude) > _POLAR) * np.clip(2 * heights / _ICE_HEIGHT - 1.5, 0, 1)
    return is_high * np.clip(2.5 - 2 * roughness / _ICE_ROUGHNESS, 0, 1)


def name_ice(land: Land, cells: Geometry, feedback: Feedback) -> None:
    """Ice taken for rock, or rock for ice. A geoid lies under them, and a quasigeoid does not."""
    latitude, longitude = cells.coarsened(max(cells.shape) // 100 + 1).centres()
    heights = land.relief.at(latitude, longitude)[0]
    ice = ice_share(land, latitude, longitude) > 0.5
    if land.density >= _LIGHTEST_ROCK and ice.mean() > _MUCH_ICE:
        effect = _effect(land.density - ICE_DENSITY, heights[ice], latitude[ice])
        feedback.warn(
            f"The ground here is an ice sheet, and is taken for rock. That puts the geoid about "
            f"{length(effect)} too low under the ice.",
            f"Set DENSITY to {ICE_DENSITY:.0f}, or make a quasigeoid.",
            About.DEM,
        )
    effect = _effect(ROCK_DENSITY - land.density, heights, latitude)
    if land.density < _LIGHTEST_ROCK and not ice.any() and effect > _NOTABLE_EFFECT:
        feedback.warn(
            f"DENSITY is lower than any rock's, and the ground here is no ice sheet. That puts the "
            f"geoid about {length(effect)} too high.",
            f"Rock has about {ROCK_DENSITY:.0f}.",
            About.DEM,
        )


def name_density(stations: Comparison, density: float, is_geoid: bool, feedback: Feedback) -> None:
    """Nettleton's (1939) method: with the right density, what is left does not follow the hills.

    ``stations`` has the residual gravity as ``values``, the residual terrain's as ``expected``, and
    2πGρH as ``plate``.
    """
    if not stations.values.size:
        return
    groups = stations.groups(_SQUARE)
    slope, error = slope_within(stations.values, stations.expected, groups)
    left = stations.values - slope * stations.expected
    if abs(slope) < max(_OTHER_DENSITY, _SIGMAS * error):
        return
    if np.std(stations.expected) < _CLEAR_HILLS * np.std(left):
        return
    shown = round(density * (1 + slope), -1)
    heights = stations.plate / (2 * np.pi * G * density)
    effect = _effect(shown - density, heights, stations.latitude)
    statement = f"The stations show a density of about {shown:.0f} kg/m³, not {density:.0f}."
    remedy = f"If the ground has that density down to sea level, set DENSITY to {shown:.0f}."
    if is_geoid and effect > _NOTABLE_EFFECT:
        way = "raise" if shown < density else "lower"
        statement += f" That would {way} the geoid by about {length(effect)}."
        feedback.warn(statement, remedy, About.DEM)
    else:
        feedback.info(f"{statement} That hardly changes the result.")
