"""Step 2: the stations screened, and all gravity weighed against the global model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...combination.surveys import Levelled, ResidualStations, levelled
from ...combination.weighing import SurveyErrors, weigh
from ...content import Content, Quantity
from ...ellipsoid import GRS80
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About
from ...grid import Grid
from ...gridding.screening import Reason
from ...gridding.stations import FEWEST_STATIONS
from ...interpolation import resampled
from ...units import KILOMETRE, Array
from . import ground_errors
from .remove import removed
from .scene import Scene

#: Stations in one cube of this side tell of one place.
_ONE_PLACE = 2 * KILOMETRE
#: More stations than this share set aside are a warning, and fewer a note.
_MANY_SET_ASIDE = 0.05
#: The survey's error is mapped where this share of a cell's surroundings has data.
_MAPPED_COVER = 0.3


@dataclass(frozen=True)
class SetAside:
    """For every station of every layer: its ``Reason``, and a blunder's miss in m/s² or NaN."""

    reasons: Array
    misses: Array

    @property
    def flagged(self) -> Array:
        return (self.reasons != Reason.KEPT) & (self.reasons != Reason.FAR)


@dataclass(frozen=True)
class Weighing:
    """Step 2's grids, on the output's cells.

    ``heights`` (ζ_res) and ``gravity`` are what the data add to the model and the terrain.
    ``sigma`` is the geoid's error, and ``model_sigma`` what it would be without the data. ``cover``
    is the share of a cell's surroundings that has data, and ``on_dem`` the share that a DEM covers.
    """

    heights: Grid
    gravity: Grid
    sigma: Grid
    model_sigma: Grid
    survey_error: Grid
    cover: Array
    on_dem: Array
    surveys: list[SurveyErrors]


def screened(stations: ResidualStations | None, feedback: Feedback) -> Levelled | None:
    """Without blunders, and levelled survey against survey."""
    if stations is None:
        return None
    places = np.round(GRS80.cartesian(stations.latitude, stations.longitude) / _ONE_PLACE)
    if (count := len(np.unique(places, axis=0))) < FEWEST_STATIONS:
        raise GeoidError(
            f"The usable stations lie at only {count} places some kilometres apart, and "
            f"{FEWEST_STATIONS} are needed. Check STATIONS and FIELD, or leave them empty."
        )
    return levelled(stations, feedback)


def set_aside(reasons: Sequence[Array], stations: Levelled | None, feedback: Feedback) -> SetAside:
    """``reasons`` are the first step's. Of the stations that it kept, screening set more aside."""
    reason = np.concatenate([np.empty(0, int), *reasons])
    misses = np.full(reason.size, np.nan)
    if stations is not None:
        misses[reason == Reason.KEPT] = stations.misses
        reason[np.isfinite(misses)] = Reason.GROSS_ERROR
    found = SetAside(reason, misses)
    if (flagged := found.flagged).any():
        counts = zip(*np.unique(reason[flagged], return_counts=True))
        causes = "; ".join(f"{Reason(each).label}: {count:,}" for each, count in counts)
        statement = f"{flagged.sum():,} of {reason.size:,} stations are set aside ({causes})."
        remedy = "The FLAGGED output lists them."
        if flagged.mean() > _MANY_SET_ASIDE:
            feedback.warn(statement, remedy, About.GRAVITY)
        else:
            feedback.info(f"{statement} {remedy}")
    return found


def weigh_residuals(
    scene: Scene, raster: Grid | None, stations: Levelled | None, feedback: Feedback
) -> Weighing:
    """The height anomaly that the residual gravity adds, as far as it is believed, in metres."""
    model, land = scene.model, scene.land
    cells, work = scene.frame.cells, scene.frame.work
    quiet = feedback.muted()
    found = weigh(
        raster,
        stations,
        work,
        feedback,
        model_errors=scene.model_errors,
        ground_on=lambda each: land.surface_on(each, quiet).heights,
        resources=scene.options.resources,
    )
    method = "no gravity"
    if found.side:
        method = f"gravity weighed in blocks of {found.side / KILOMETRE:.0f} km"
        feedback.info(f"Method: {method}, and Stokes' integral by FFT for the detail.")
    surface = land.surface_on(work, quiet)
    unknown = ground_errors.of_the_dem(land, surface, model, quiet)
    unknown += ground_errors.of_the_water(scene.water, work, quiet)
    if scene.is_geoid:
        unknown += ground_errors.under_the_ground(land, surface, found.gravity)

    def grid(values: Array, content: Content) -> Grid:
        content = replace(content, method=method)
        return Grid(resampled(values, work, cells), cells, content, f"the {content.quantity.label}")

    def sigma(values: Array) -> Grid:
        logs = grid(np.log(values**2 + unknown), Content(Quantity.GEOID_ERROR))
        return logs.with_values(np.exp(logs.values / 2))

    cover = np.clip(resampled(found.cover, work, cells), 0, 1)
    errors = grid(found.data_error, Content(Quantity.GRAVITY_EFFECT))
    mapped = np.where(cover > _MAPPED_COVER, errors.values, np.nan)
    of_heights = replace(removed(scene, Quantity.HEIGHT_ANOMALY), with_dem=bool(land.dems))
    return Weighing(
        heights=grid(found.height_anomaly, of_heights),
        gravity=grid(found.gravity, removed(scene, Quantity.ANOMALY)),
        sigma=sigma(found.sigma),
        model_sigma=sigma(found.model_sigma),
        survey_error=errors.with_values(mapped, method="the survey's error"),
        cover=cover,
        on_dem=np.clip(resampled(surface.shares, work, cells), 0, 1),
        surveys=found.surveys,
    )
