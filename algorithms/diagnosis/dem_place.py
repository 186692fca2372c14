"""Whether a raster is a DEM of this place, as the Earth's built-in relief shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..feedback import Feedback
from ..filtering import blurred
from ..findings import About
from ..relief.dems import mosaic
from ..relief.land import Land
from ..resources import never_cancelled
from ..units import KILOMETRE, Array, G
from .recognition import Comparison, slope_within
from .station_heights import Surroundings

#: The DEM is compared as its mean within this distance, a Gaussian's standard deviation, over which
#: the relief too is a mean.
_SMOOTHED = 6 * KILOMETRE
#: That may differ from the relief by this many metres, which the relief may invent at sea, and by
#: this share of the height, by which it errs on high plateaus.
_SLACK, _SHARE_OF_HEIGHT = 120.0, 0.15
#: And by so many times the relief's roughness: for a wide DEM, and for a site, which may lie on a
#: summit or in a gorge.
_ROUGHNESSES_IF_WIDE, _ROUGHNESSES_OF_A_SITE = 0.5, 5.0
#: A wrong DEM whose topographic bias is off by more than this, in metres, makes a geoid useless.
_GRAVE_EFFECT = 0.1
#: Fewer points than this can agree by chance.
_FEWEST_WITNESSES = 8
#: Free-air anomalies hold this much of the plate of the hills that they lie on. Roots take some
#: away, but a DEM in feet could show no more than 0.3048.
_PLATE_SHARES = (0.31, 1.5)
#: In metres: the hills are compared within squares of this side, which hold a few of them.
_SQUARE = 36_000.0
REMEDY = "Check that it holds heights, and its CRS and DEM_UNIT, or leave it out."


@dataclass(frozen=True)
class Witnesses:
    """Points on the ground, with their own heights or NaN, and their gravity less the model's."""

    latitude: Array
    longitude: Array
    heights: Array
    gravity: Array


def _vouch(witnesses: Witnesses, land: Land) -> bool:
    """Whether measurements on the ground side with the DEMs against the relief."""
    place = witnesses.latitude, witnesses.longitude
    ground = Surroundings.on_land(land, *place, never_cancelled).ground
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


@dataclass(frozen=True)
class Misfit:
    """DEMs that the relief contradicts: their mean height, the relief's, and the error in the
    geoid's topographic bias where it is worst, in metres."""

    land: Land
    own: float
    expected: float
    effect: float

    @property
    def statement(self) -> str:
        dems = self.land.dems
        name = dems[0].grid.name if len(dems) == 1 else f"the mosaic of {len(dems)} DEMs"
        why = (
            f"its heights average {self.own:,.0f} m, where the ground is about "
            f"{self.expected:,.0f} m high"
        )
        if abs(self.own - self.expected) < _SLACK:
            why = "its mountains and lowlands lie elsewhere than the Earth's"
        return f"{name[0].upper()}{name[1:]} does not look like a DEM of this place: {why}."


def _misfit(land: Land, feedback: Feedback) -> Misfit | None:
    """Of all of ``land``'s DEMs together, if most of their high ground is far from the relief."""
    relief = land.relief
    near = land.dem_extent.widened(3 * _SMOOTHED)
    if (window := relief.cells.touching(near, whole_turns=True)) is None:
        return None
    cells = relief.cells.window(window)
    heights, shares = mosaic([dem.grid for dem in land.dems], cells, feedback)
    known = relief.heights[window.slices]
    cover = blurred(shares.astype(float), cells, _SMOOTHED)
    own, expected = (
        blurred(shares * each, cells, _SMOOTHED) / np.maximum(cover, 1e-30)
        for each in (heights, known)
    )
    times = (
        _ROUGHNESSES_IF_WIDE + (_ROUGHNESSES_OF_A_SITE - _ROUGHNESSES_IF_WIDE) * (1 - cover) ** 3
    )
    if any(dem.is_bytes for dem in land.dems):
        # Shaded relief and classes come as bytes. Heights do so only on plains, without gorges.
        times = _ROUGHNESSES_IF_WIDE
    allowed = _SLACK + _SHARE_OF_HEIGHT * expected + times * relief.roughness[window.slices]
    is_far = np.abs(own - expected) > allowed
    # Each place counts by its part in the geoid, H², or the sea round an island would outvote it.
    weights = shares * np.maximum(np.maximum(own, expected) - _SLACK, 0) ** 2
    if not weights.any() or np.average(is_far, weights=weights) < 0.5:
        return None
    bias = land.plate(cells) * np.abs(own**2 - expected**2)
    return Misfit(
        land,
        own=float(np.average(heights, weights=weights)),
        expected=float(np.average(known, weights=weights)),
        effect=float(bias[shares > 0].max()),
    )


def misfits(land: Land, feedback: Feedback) -> list[Misfit]:
    """Each DEM that the relief contradicts, the worst first. Small tiles may show it together."""
    quiet = feedback.muted()
    found = [_misfit(replace(land, dems=[dem]), quiet) for dem in land.dems]
    if len(found) > 1 and not any(found):
        found = [_misfit(land, quiet)]
    return sorted(filter(None, found), key=lambda each: -each.effect)


def name_misfits(
    found: Sequence[Misfit], witnesses: Sequence[Witnesses], feedback: Feedback
) -> None:
    """Unless the user's own gravity bears a DEM out."""
    for misfit in found:
        if any(_vouch(each, misfit.land) for each in witnesses):
            feedback.info(
                f"The heights of {misfit.land.dems[0].grid.name} differ from the Earth's built-in "
                "relief, but the gravity data bear them out."
            )
        else:
            tell = feedback.alarm if misfit.effect > _GRAVE_EFFECT else feedback.warn
            tell(misfit.statement, REMEDY, About.DEM)
