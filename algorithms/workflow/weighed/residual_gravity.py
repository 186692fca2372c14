"""From gravity as the user has it to what it adds to the model and the terrain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...combination.surveys import ResidualStations
from ...content import Quantity
from ...diagnosis.dem_place import Witnesses
from ...diagnosis.density import name_density
from ...diagnosis.fill_values import without_fill_values
from ...diagnosis.forms import Form, GravityKind
from ...diagnosis.recognition import Comparison, within_squares
from ...diagnosis.sea import without_water
from ...diagnosis.settling import settled, with_observed_unit
from ...diagnosis.station_heights import Surroundings
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Geometry
from ...grid import Grid
from ...gridding.reduction import check_errors
from ...gridding.screening import Reason
from ...units import KILOMETRE, MGAL, Array
from ..remove_restore import rough_geoid
from .background import Background, Expected
from .free_air import FreeAirConversion, on_the_ground, settled_heights
from .given import GivenStations

#: The widths, as Gaussian standard deviations, by which a raster may have been smoothed.
_SMOOTHINGS = np.array([1.0, 1.5, 2.2, 3.3, 5, 7.5, 11]) * KILOMETRE
#: A raster is smoothed if the smoothed model leaves under this share of the roughness that the
#: sharp one does, and under half of the raster's own.
_SMOOTHING_HELPS = 0.7
#: A smoothing under this share of a cell is none.
_LEAST_SMOOTHING = 0.3
#: Roughness needs so many steps between cells.
_FEWEST_STEPS = 20
#: A Gaussian halves the waves that are about this many times as long as its standard deviation.
_HALVED_WAVE = 5
#: The DEM is tested within squares of this side, in which the model's own errors are nearly level.
_SQUARE = 50 * KILOMETRE
#: It is dropped if it makes the residuals this many times rougher. Less is within chance.
_DEM_HARMS = 1.1
#: If more than this share of the heights is far from the DEM, the fault is not the stations'.
_MOST_MISPLACED = 0.5


def _conversion(background: Background) -> FreeAirConversion:
    land = background.land
    resources = background.options.resources
    depths = [dem.depths for dem in land.dems if dem.depths is not None]
    return FreeAirConversion(background.model, background.measured, depths, land.density, resources)


def _as_smooth_as(
    anomalies: Array, points: Expected, means: Expected, cells: Geometry, feedback: Feedback
) -> Array:
    """What is expected of a raster, as point values, as cell means or smoother: whichever it is.

    A raster that lacks short waves would otherwise take them out of the model too. It counts as
    smoothed only if the smoothed model then explains most of the short waves that it has.
    """

    def roughness(values: Array) -> float:
        steps = np.concatenate([np.diff(values, axis=axis).ravel() for axis in (0, 1)])
        steps = steps[np.isfinite(steps)]
        return float(np.mean(steps**2)) if steps.size > _FEWEST_STEPS else np.nan

    best = min((means.total, points.total), key=lambda each: roughness(anomalies - each))
    least = min(_SMOOTHING_HELPS * roughness(anomalies - best), roughness(anomalies) / 2)
    found = 0.0
    sizes = np.array([float(size) for size in cells.cell_size()])[::-1]
    before = np.inf
    for width in _SMOOTHINGS[_LEAST_SMOOTHING * sizes.max() < _SMOOTHINGS]:
        feedback.check()
        smooth = ndimage.gaussian_filter(means.total, width / sizes, mode="nearest")
        if not (left := roughness(anomalies - smooth)) < before:
            break
        before = left
        if left < least:
            best = smooth
            least = left
            found = width
    if found:
        feedback.info(
            f"The gravity raster lacks waves shorter than about "
            f"{_HALVED_WAVE * found / KILOMETRE:.0f} km. The global model and the DEM supply them."
        )
    return best


def residual_raster(
    gravity: Grid, form: Form, background: Background, feedback: Feedback
) -> tuple[Grid, Witnesses]:
    """On the raster's own cells, which must be geographic."""
    values = without_fill_values(gravity.values, gravity.name, feedback)
    points, means = background.on(gravity.geometry, feedback.part(0, 0.9))
    site = _conversion(background).raster_site(gravity, feedback)
    values = without_water(values, form, site, background.model, feedback)
    anomalies = settled(values, form, site, means.total, feedback)
    expected = _as_smooth_as(anomalies, points, means, gravity.geometry, feedback)
    some = Comparison.of(site.latitude, site.longitude, anomalies, expected=means.model)
    no_heights = np.full(some.values.size, np.nan)
    return (
        gravity.with_values(anomalies - expected, quantity=Quantity.ANOMALY),
        Witnesses(some.latitude, some.longitude, no_heights, some.values - some.expected),
    )


def _with_useful_terrain(
    comparison: Comparison, effect: Array, name: str, feedback: Feedback
) -> bool:
    """Cross-validation of the DEM: does its effect make the stations' residuals smoother?

    It does not if the DEM is too coarse for the model's degree, or is of another place.
    """
    groups = comparison.groups(_SQUARE)
    residual = comparison.values - comparison.expected
    with_it, without = (
        np.mean(np.abs(within_squares(values, groups))) for values in (residual, residual + effect)
    )
    if with_it > _DEM_HARMS * without:
        feedback.info(f"The DEM does not explain the detail of {name}, and is not used for it.")
    return bool(with_it <= _DEM_HARMS * without)


def residual_stations(
    stations: GivenStations, background: Background, is_geoid: bool, feedback: Feedback
) -> tuple[ResidualStations, Array, Witnesses]:
    """Of stations that have a place and a value: those that can be used, and each one's Reason."""
    place = stations.latitude, stations.longitude
    land = background.land
    name = stations.name
    stations = replace(stations, form=with_observed_unit(stations.values, stations.form, name))
    if np.array_equal(stations.values, stations.heights * MGAL) and stations.values.any():
        raise GeoidError(f"The gravity and the heights of {name} are the same. Check FIELD.")
    geoid = rough_geoid(background.model, *place, feedback)
    around = Surroundings.on_land(land, *place, feedback.check)
    feedback.check()
    heights = settled_heights(stations, around, geoid, feedback)
    feedback.check()
    if stations.form.kind == GravityKind.OBSERVED and np.isnan(heights).all():
        raise GeoidError(
            "Observed gravity needs each station's own height: a metre is 0.3 mGal. Choose the "
            f"HEIGHT_FIELD of {name}."
        )
    stations, ground, aloft = on_the_ground(replace(stations, heights=heights), around, land.relief)
    reasons = np.full(heights.shape, Reason.KEPT)
    if stations.form.kind == GravityKind.OBSERVED:
        reasons[np.isnan(heights)] = Reason.EMPTY
    reasons[(around.excess(heights) != 0) & ~aloft] = Reason.HEIGHT
    if np.mean(reasons == Reason.HEIGHT) > _MOST_MISPLACED:
        raise GeoidError(
            f"Most heights of {name} lie far from the DEM's. Check HEIGHT_FIELD, HEIGHT_UNIT and "
            "the CRS of each."
        )
    feedback.check()
    kept = reasons == Reason.KEPT
    stations = stations.subset(kept)
    aloft = aloft[kept]
    site = _conversion(background).station_site(stations, ground[kept], geoid[kept], feedback)
    place = stations.latitude, stations.longitude
    levels = np.where(np.isnan(stations.heights), land.relief.at(*place)[0], stations.heights)
    expected = background.at(*place, levels, aloft, feedback)
    values = without_water(stations.values, stations.form, site, background.model, feedback)
    anomalies = settled(values, stations.form, site, expected.total, feedback)
    residual = anomalies - expected.total
    checked = Comparison.of(
        site.latitude, site.longitude, anomalies, expected=expected.total, plate=expected.terrain
    )
    if not _with_useful_terrain(checked, checked.plate, name, feedback):
        residual = anomalies - expected.model
    else:
        has_both = ~aloft & np.isfinite(heights + around.dem)[kept]
        own = np.where(has_both, residual, np.nan)
        hills = Comparison.of(*place, own, expected=expected.terrain, plate=site.plate)
        name_density(hills, land.density, is_geoid, feedback)
    errors = np.zeros(residual.shape)
    if np.isfinite(stations.errors).any():
        check_errors(stations.errors, f"The errors of {name}", "ERROR_FIELD")
        errors = np.nan_to_num(stations.errors, nan=np.nanmedian(stations.errors))
    if aloft.any():
        feedback.info(f"{aloft.sum():,} stations of {name} are in the air, and are used there.")
    names, survey = np.unique(stations.surveys.astype(str), return_inverse=True)
    above = np.where(aloft, stations.heights - site.ground, 0.0)
    found = ResidualStations(
        site.latitude, site.longitude, above, residual, errors, survey, tuple(names.tolist())
    )
    known = np.isfinite(residual)
    reasons[np.flatnonzero(kept)[~known]] = Reason.EMPTY
    witnesses = Witnesses(
        *place, np.where(aloft, np.nan, heights[kept]), anomalies - expected.model
    )
    return found.subset(known), reasons, witnesses
