"""From gravity as the user has it to what it adds to the model and the terrain."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...combination.surveys import ResidualStations
from ...content import Quantity
from ...diagnosis import station_heights
from ...diagnosis.dem_place import Witnesses
from ...diagnosis.density import name_density
from ...diagnosis.fill_values import without_fill_values
from ...diagnosis.forms import Form, GravityKind, Site
from ...diagnosis.recognition import Comparison, within_squares
from ...diagnosis.sea import without_water
from ...diagnosis.settling import settled, with_observed_unit
from ...diagnosis.station_heights import Surroundings
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About
from ...geometry import Geometry
from ...grid import Grid, Source
from ...gridding.reduction import check_errors, check_station_heights, impossible_heights
from ...gridding.screening import Reason
from ...harmonics.model import Model
from ...heights import INTERNATIONAL_FOOT
from ...interpolation import regrid, sample
from ...relief.earth import Relief
from ...resources import Resources
from ...terrain import effects
from ...terrain.compute import TerrainOptions, effect_at
from ...terrain.ground import Terrain
from ...units import KILOMETRE, MGAL, Array
from ..remove_restore import rough_field, rough_geoid
from .background import Background, Expected, mean_effect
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
#: Up to this share, impossible heights are slips of the pen. More show a wrong field.
_FEW_SLIPS = 0.02
#: In metres. SRTM and Copernicus show a forest's canopy, which may be this high.
_TALLEST_FOREST = 50.0


@dataclass(frozen=True)
class FreeAirConversion:
    """What converting gravity to free-air anomalies may draw on. ``terrain`` is the user's DEM."""

    model: Model
    terrain: Terrain | None
    depths: Sequence[Source]
    density: float
    resources: Resources

    def raster_site(self, gravity: Grid, feedback: Feedback) -> Site:
        """The cells of a raster, which lie on the DEM."""
        cells = gravity.geometry
        terrain = self.terrain
        quiet = feedback.muted()
        heights = np.full(cells.shape, np.nan)
        if terrain is not None:
            heights = terrain.surface_on(cells, quiet)

        @functools.cache
        def geoid() -> Array:
            return rough_field(self.model).on_grid(cells, quiet)

        @functools.cache
        def correction() -> Array:
            if terrain is None:
                return np.zeros(cells.shape)
            options = TerrainOptions(resources=self.resources)
            return mean_effect(terrain, effects.TERRAIN_CORRECTION, options, cells, quiet)

        return Site(
            cells.latitudes[:, None],
            cells.longitudes,
            heights,
            heights,
            _deepest([regrid(each, cells, quiet) for each in self.depths], cells.shape),
            self.density,
            geoid,
            None if terrain is None else correction,
            gravity.name,
        )

    def station_site(
        self, stations: GivenStations, ground: Array, geoid: Array, feedback: Feedback
    ) -> Site:
        terrain = self.terrain
        place = (stations.latitude, stations.longitude)

        @functools.cache
        def correction() -> Array:
            if terrain is None:
                return np.zeros(ground.shape)
            options = TerrainOptions(resources=self.resources)
            effect = effects.TERRAIN_CORRECTION
            return np.nan_to_num(
                effect_at(terrain, effect, options, *place, ground, feedback.muted())
            )

        depths = _deepest([sample(each, *place) for each in self.depths], ground.shape)
        return Site(
            *place,
            stations.heights,
            ground,
            np.where(np.abs(ground) > station_heights.DECK, 0.0, depths),
            self.density,
            lambda: geoid,
            None if terrain is None else correction,
            stations.name,
        )


def _deepest(depths: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Of several DEMs. One of the land alone has 0 at sea."""
    return functools.reduce(np.fmax, depths, np.zeros(shape))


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


def settled_heights(
    stations: GivenStations, around: Surroundings | None, geoid: Array, feedback: Feedback
) -> Array:
    """In metres above sea level; NaN where a station has none."""
    heights, name = stations.heights, stations.name
    ratio = 1.0 if around is None else station_heights.unit_ratio(heights, around)
    if ratio < 1 or (ratio > 1 and stations.unit_stated):
        raise GeoidError(
            f"The heights of {name} are {ratio:.2f} times the DEM's, so one of them is in feet "
            "and taken for metres. Set HEIGHT_UNIT and DEM_UNIT."
        )
    is_observed = stations.form.kind == GravityKind.OBSERVED and not stations.unit_stated
    observed = stations.values * stations.form.unit.milligals
    if ratio > 1 or (
        is_observed and station_heights.feet_by_gravity(observed, stations.latitude, heights)
    ):
        feedback.warn(f"The heights of {name} were in feet, and are converted.", kind=About.HEIGHTS)
        heights = heights * INTERNATIONAL_FOOT
    if around is not None and (deep := station_heights.depths(heights, around)).any():
        feedback.warn(
            f"{deep.sum():,} stations of {name} had the sea's depth as their height, and are put "
            "at sea level.",
            kind=About.HEIGHTS,
        )
        heights = np.where(deep, 0.0, heights)
    if 0 < (slipped := impossible_heights(heights)).mean() < _FEW_SLIPS:
        feedback.info(f"{slipped.sum():,} heights of {name} are impossible, and count as missing.")
        heights = np.where(slipped, np.nan, heights)
    check_station_heights(heights, name)
    share = 0 if around is None else station_heights.geoid_share(heights, around, geoid)
    if stations.ellipsoidal:
        feedback.info(f"The heights of {name} are ellipsoidal, and are converted.")
    elif share > 0:
        feedback.warn(
            f"The heights of {name} were ellipsoidal, and are converted.",
            f"On flat ground they lie {geoid.mean():+.0f} m from the DEM, as the geoid does from "
            "the ellipsoid.",
            About.HEIGHTS,
        )
    elif share < 0:
        treetops = ", or the tops of a forest" * bool(0 < geoid.mean() < _TALLEST_FOREST)
        feedback.warn(
            f"The DEM seems to hold ellipsoidal heights{treetops}.",
            f"On flat ground it lies {geoid.mean():+.0f} m from the heights of {name}. If its "
            "source says that they are ellipsoidal, run 'Convert heights of a DEM' on it.",
            About.DEM,
        )
    return heights - geoid if stations.ellipsoidal or share > 0 else heights


def on_the_ground(
    stations: GivenStations, around: Surroundings | None, relief: Relief | None = None
) -> tuple[GivenStations, Array, Array]:
    """The stations, the height of the ground under each, and which are in the air.

    One without a height gets the DEM's, unless its gravity is observed: that needs its own.
    Beyond the DEM, the ``relief`` still shows which are in the air.
    """
    heights = stations.heights
    place = (stations.latitude, stations.longitude)
    if around is None:
        return stations, heights, np.zeros(heights.shape, bool)
    aloft = station_heights.in_the_air(*place, heights, around)
    ground = around.ground
    if relief is not None and (beyond := np.isnan(ground)).any():
        aloft |= beyond & station_heights.over_the_relief(*place, heights, relief)
        ground = np.where(beyond, relief.at(*place)[0], ground)
    if stations.form.kind != GravityKind.OBSERVED:
        heights = np.where(np.isnan(heights), around.ground, heights)
    return replace(stations, heights=heights), np.where(aloft, ground, heights), aloft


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
