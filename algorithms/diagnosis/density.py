"""Whether the ground has the density that it is given: ice, and what the stations show."""

from __future__ import annotations

import numpy as np

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..findings import About, length
from ..geometry import Geometry
from ..relief.land import Land
from ..units import KILOMETRE, Array, G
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


def name_ice(land: Land, cells: Geometry, feedback: Feedback) -> None:
    """For a geoid, which lies under the ice. A quasigeoid lies on it."""
    if land.density < _LIGHTEST_ROCK or np.abs(cells.latitudes).max() < _POLAR:
        return
    latitude, longitude = cells.coarsened(max(cells.shape) // 100 + 1).centres()
    heights, roughness = land.relief.at(latitude, longitude)
    ice = (np.abs(latitude) > _POLAR) & (heights > _ICE_HEIGHT) & (roughness < _ICE_ROUGHNESS)
    if ice.mean() > _MUCH_ICE:
        effect = _effect(land.density - ICE_DENSITY, heights[ice], latitude[ice])
        feedback.warn(
            f"The ground here is an ice sheet, and is taken for rock. That puts the geoid about "
            f"{length(effect)} too low under the ice.",
            f"Set DENSITY to {ICE_DENSITY:.0f}, or make a quasigeoid.",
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
