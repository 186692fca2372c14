"""Whether a raster is a DEM of this place, as the Earth's built-in relief shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..feedback import Feedback
from ..findings import About, length
from ..interpolation import sample
from ..relief.dems import Dem, mosaic
from ..relief.land import Land
from ..units import Array, G
from .recognition import Comparison, slope_within

#: A DEM may differ from the relief by this many metres, which the relief may invent at sea, and by
#: this share of the height, by which it errs on high plateaus.
_SLACK, _SHARE_OF_HEIGHT = 120.0, 0.15
#: And by so many times the relief's roughness: for the mean over a whole cell of 2.5′, and for a
#: site, which may lie on a summit or in a gorge.
_ROUGHNESSES_OF_A_CELL, _ROUGHNESSES_OF_A_SITE = 1.5, 5.0
#: A wrong DEM that moves the geoid by more than this, in metres, makes it useless.
_GRAVE_EFFECT = 0.1
_FEWEST_WITNESSES = 8
#: Free-air anomalies hold this much of the plate of the hills that they lie on. Roots take some
#: away, but a DEM in feet could show no more than 0.3048.
_PLATE_SHARES = (0.31, 1.5)
_SQUARE = 36_000.0


@dataclass(frozen=True)
class Witnesses:
    """Points on the ground, with their own heights or NaN, and their gravity less the model's."""

    latitude: Array
    longitude: Array
    heights: Array
    gravity: Array


def _vouch(witnesses: Witnesses, dem: Dem, land: Land) -> bool:
    """Whether measurements on the ground side with the DEM against the relief."""
    place = witnesses.latitude, witnesses.longitude
    ground = np.maximum(sample(dem.grid, *place), 0)
    levelled = np.isfinite(ground + witnesses.heights)
    if levelled.sum() >= _FEWEST_WITNESSES:
        own = np.maximum(witnesses.heights, 0)
        from_dem, from_relief = (
            np.median(np.abs(own - other)[levelled])
            for other in (ground, land.relief.at(*place)[0])
        )
        return bool(from_dem < from_relief / 2)
    plate = 2 * np.pi * G * land.density * ground
    some = Comparison.of(*place, witnesses.gravity, expected=plate, plate=plate)
    if some.values.size < _FEWEST_WITNESSES:
        return False
    share, error = slope_within(some.values, some.plate, some.groups(_SQUARE))
    return _PLATE_SHARES[0] < share - 2 * error and share < _PLATE_SHARES[1]


def _disagreement(dem: Dem, land: Land, feedback: Feedback) -> tuple[float, float, float] | None:
    """If most of the DEM is far from the relief: the mean of each, and the RMS effect, in m."""
    relief = land.relief
    if (window := relief.cells.touching(dem.grid.geometry.extent, whole_turns=True)) is None:
        return None
    cells = relief.cells.window(window)
    heights, shares = mosaic([dem.grid], cells, feedback)
    if not shares.any():
        return None
    known, roughness = relief.heights[window.slices], relief.roughness[window.slices]
    times = np.interp(shares, [0, 1], [_ROUGHNESSES_OF_A_SITE, _ROUGHNESSES_OF_A_CELL])
    is_far = np.abs(heights - known) > _SLACK + _SHARE_OF_HEIGHT * known + times * roughness
    # The sea agrees with anything low, and must not outvote the land.
    weights = shares * (np.maximum(heights, known) > _SLACK)
    if not weights.any() or np.average(is_far, weights=weights) < 0.5:
        return None
    bias = land.plate(cells) * (heights**2 - known**2)
    own, expected, square = (
        float(np.average(values, weights=weights)) for values in (heights, known, bias**2)
    )
    return own, expected, square**0.5


def check_place(land: Land, witnesses: Sequence[Witnesses], feedback: Feedback) -> None:
    """Name each DEM that the relief contradicts, unless the user's own gravity bears it out."""
    for dem in land.dems:
        if (found := _disagreement(dem, land, feedback.muted())) is None:
            continue
        own, expected, effect = found
        name = dem.grid.name
        if any(_vouch(each, dem, land) for each in witnesses):
            feedback.info(
                f"The heights of {name} differ from the Earth's built-in relief, but the gravity "
                "data bear them out."
            )
            continue
        statement = (
            f"{name} does not look like a DEM of this place: its heights average {own:,.0f} m, "
            f"where the ground is about {expected:,.0f} m high."
        )
        remedy = "Check that it holds heights, and its CRS and DEM_UNIT, or leave it out."
        if effect > _GRAVE_EFFECT:
            statement += f" That moves a geoid by about {length(effect)}."
            feedback.alarm(statement, remedy, About.DEM)
        else:
            feedback.warn(statement, remedy, About.DEM)
