"""A geoid from whatever the user has, in three steps: remove, weigh, restore.

N = N(model) + N(terrain) + N(what the gravity adds, as far as it is believed)
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..archives.findings import Findings
from ..archives.forms import Form, GravityKind
from ..archives.recognition import Comparison
from ..combination.lattice import grown
from ..combination.spectra import ErrorSpectra
from ..combination.surveys import Levelled, ResidualStations, levelled
from ..combination.weighing import SurveyErrors, weigh
from ..content import Content, Quantity
from ..ellipsoid import GRS80
from ..errors import GeoidError
from ..feedback import Feedback
from ..filtering import fill_nearest
from ..geometry import Extent, Geometry
from ..grid import Grid
from ..gridding.screening import Reason
from ..gridding.stations import FEWEST_STATIONS
from ..harmonics.completion import COMPLETE_DEGREE, completed, predates_grace
from ..harmonics.datum import Datum
from ..harmonics.model import Model
from ..harmonics.potential import Kept
from ..harmonics.synthesis import Field
from ..interpolation import resampled
from ..terrain.compute import STANDARD_RADIUS, TerrainOptions
from ..terrain.ground import Terrain
from ..units import KILOMETRE, Array, G
from . import output_cells as areas
from .background import (
    TOLERANCE,
    Background,
    divisions,
    named_area,
    subdivided,
    terrain_around,
    terrain_heights,
)
from .remove_restore import restore, stamped
from .residual_gravity import (
    GivenStations,
    residual_raster,
    residual_stations,
    strays,
    without_fill_values,
)

SCHEME = "residual terrain model, weighed"
#: A measured bound on the job's peak memory for each cell that it works on.
BYTES_PER_CELL = 400
#: With this share of the completed model's misfit, the user's own model is better as it is.
_CLEARLY_BETTER = 0.7


@dataclass(frozen=True)
class Gravity:
    """All the gravity that the user has, as read. The raster is on geographic cells."""

    raster: Grid | None
    raster_form: Form
    layers: Sequence[GivenStations]

    def places(self) -> tuple[Array, Array] | None:
        """The latitudes and the longitudes of the stations that may be used."""
        quiet = Findings(Feedback())
        found = [placed_stations(layer, quiet) for layer in self.layers]
        kept = [layer.subset(reasons == Reason.KEPT) for layer, reasons in found]
        if not kept:
            return None
        return np.concatenate([k.latitude for k in kept]), np.concatenate(
            [k.longitude for k in kept]
        )


@dataclass(frozen=True)
class Residuals:
    """``reasons`` has a ``Reason`` for each station of each layer. Those kept are ``stations``."""

    raster: Grid | None
    stations: ResidualStations | None
    reasons: list[Array]


def chosen_model(own: Model | None, built_in: Model, gravity: Gravity, feedback: Feedback) -> Model:
    """The user's model completed with EGM2008, unless that would not help."""
    if own is None or own.degree >= COMPLETE_DEGREE:
        return own or built_in
    is_old = predates_grace(own, built_in)
    full = built_in if is_old else completed(own, built_in)
    samples = [(each.latitude, each.longitude, each.values) for each in gravity.layers]
    if gravity.raster is not None:
        samples.append((*gravity.raster.geometry.centres(), gravity.raster.values))
    for latitude, longitude, values in samples[-1:]:
        some = Comparison.of(latitude, longitude, values, *[np.zeros(1)] * 3)
        few = np.s_[:: some.values.size // 2000 + 1]
        place, quiet = (some.latitude[few], some.longitude[few]), feedback.muted()
        alone, together = (
            np.std(some.values[few] - Field(each, Quantity.ANOMALY).at_points(*place, 0.0, quiet))
            for each in (own, full)
        )
        if alone < _CLEARLY_BETTER * together:
            feedback.info(f"The gravity agrees better with {own.name} as it is than with EGM2008.")
            return own
    if is_old:
        feedback.warn(
            f"The long waves of {own.name} are worse than those of the built-in EGM2008, which is "
            "used in its place."
        )
    else:
        feedback.info(f"{own.name} is completed with EGM2008, to degree {full.degree}.")
    return full


def placed_stations(layer: GivenStations, findings: Findings) -> tuple[GivenStations, Array]:
    """The layer without its fill values, and each station's ``Reason`` so far."""
    reasons = np.where(np.isfinite(layer.latitude + layer.values), Reason.FILL_VALUE, Reason.EMPTY)
    layer = replace(layer, values=without_fill_values(layer.values, layer.name, findings))
    known = np.flatnonzero(np.isfinite(layer.latitude + layer.values))
    far = strays(layer.latitude[known], layer.longitude[known])
    reasons[known] = np.where(far, Reason.STRAY, Reason.KEPT)
    if not known.size:
        raise GeoidError(
            f"No point of {layer.name} has both a position and a value. Check the layer and FIELD."
        )
    return layer, reasons


def extent_of(places: Sequence[tuple[Array, Array]]) -> Extent | None:
    if not places:
        return None
    return Extent.around(*(np.concatenate(axis) for axis in zip(*places)))


def _joined(parts: Sequence[ResidualStations]) -> ResidualStations:
    """Surveys of one name in several layers are one survey."""
    names = tuple(dict.fromkeys(name for part in parts for name in part.names))
    survey = [np.array([names.index(name) for name in part.names])[part.survey] for part in parts]
    arrays = {
        key: np.concatenate([getattr(part, key) for part in parts])
        for key in ("latitude", "longitude", "above", "values", "errors")
    }
    return ResidualStations(**arrays, survey=np.concatenate(survey), names=names)


def remove(
    gravity: Gravity,
    terrain: Terrain | None,
    model: Model,
    findings: Findings,
    feedback: Feedback,
    *,
    extent: Extent,
    options: TerrainOptions,
    kept: Kept | None = None,
) -> Residuals:
    """Step 1: free-air anomalies less the model and the terrain, within reach of ``extent``.

    Given the same ``kept``, step 3 need not synthesise the model again.
    """
    screened = [placed_stations(layer, findings) for layer in gravity.layers]
    for layer, reasons in screened:
        within = areas.inside(areas.widened(extent), layer.latitude, layer.longitude)
        reasons[(reasons == Reason.KEPT) & ~within] = Reason.FAR
    layers = [layer.subset(reasons == Reason.KEPT) for layer, reasons in screened]
    area = extent_of([(each.latitude, each.longitude) for each in layers if each.values.size])
    if gravity.raster is not None:
        own = gravity.raster.geometry.extent
        area = own if area is None else areas.joined(own, area)
    if area is None:
        if layers:
            raise GeoidError(
                f"No point of {layers[0].name} lies in or near the extent ({extent}). Check EXTENT "
                "and the CRS of each."
            )
        return Residuals(None, None, [])
    if terrain is not None:
        forms = [gravity.raster_form, *(layer.form for layer in layers)]
        is_complete = any(form.kind == GravityKind.COMPLETE_BOUGUER for form in forms)
        area = areas.widened(area, STANDARD_RADIUS) if is_complete else area
        terrain = terrain_around(
            terrain, named_area(area, "the gravity"), model, options, feedback.part(0, 0.1)
        )
    background = Background.of(model, terrain, options, feedback.part(0.1, 0.15), kept)
    raster, parts, middle = None, [], 0.15 if gravity.raster is None else 0.6 if layers else 1
    if gravity.raster is not None:
        part = feedback.part(0.15, middle)
        raster = residual_raster(gravity.raster, gravity.raster_form, background, findings, part)
        raster = replace(raster, content=removed(model, Quantity.ANOMALY))
    shares = np.linspace(middle, 1, len(layers) + 1)
    for k, (layer, (_, reasons)) in enumerate(zip(layers, screened)):
        if layer.values.size:
            part = feedback.part(shares[k], shares[k + 1])
            found, reasons[reasons == Reason.KEPT] = residual_stations(
                layer, background, findings, part
            )
            parts.append(found)
    return Residuals(raster, _joined(parts) if parts else None, [each[1] for each in screened])


def removed(model: Model, quantity: Quantity) -> Content:
    """The tags of a grid that lacks the model and the terrain."""
    return stamped(Content(quantity, terrain_scheme=SCHEME), Field(model, Quantity.ANOMALY), True)


def screened(stations: ResidualStations | None, feedback: Feedback) -> Levelled | None:
    if stations is None:
        return None
    count = len(
        np.unique(
            np.round(GRS80.cartesian(stations.latitude, stations.longitude) / (2 * KILOMETRE))
            @ [1e8, 1e4, 1]
        )
    )
    if count < FEWEST_STATIONS:
        raise GeoidError(
            f"The usable stations lie at only {count} places some kilometres apart, and "
            f"{FEWEST_STATIONS} are needed. Check STATIONS and FIELD, or leave them empty."
        )
    return levelled(stations, feedback)


@dataclass(frozen=True)
class Weighing:
    """Step 2's grids, on the output's cells.

    ``heights`` and ``gravity`` are what the data add to the model and the terrain. ``sigma`` is the
    geoid's error, and ``model_sigma`` what it would be without the data. ``cover`` is the share of
    a cell's surroundings that has data.
    """

    heights: Grid
    gravity: Grid
    sigma: Grid
    model_sigma: Grid
    survey_error: Grid
    cover: Array
    surveys: list[SurveyErrors]


def _working_cells(cells: Geometry) -> Geometry:
    """Very fine or very coarse output cells are worked on as cells of a useful size."""
    factor = int(1.01 * areas.FINEST_CELL / cells.dy)
    if factor > 1:
        coarse = cells.coarsened(factor)
        return coarse.window(grown(coarse, 2 * float(coarse.cell_size()[1])))
    return subdivided(cells, divisions(cells))


def require_room(cells: Geometry, options: TerrainOptions) -> None:
    work = _working_cells(cells)
    count = max(cells.rows * cells.columns // 2, math.prod(grown(work, 30 * KILOMETRE)[2:]))
    options.resources.require(
        count * BYTES_PER_CELL,
        f"A geoid of {cells.rows:,} × {cells.columns:,} cells",
        "give a smaller EXTENT or a larger SPACING",
    )


def _off_dem_variance(
    terrain: Terrain | None, cells: Geometry, feedback: Feedback
) -> Array | float:
    """Off the DEM its nearest heights stand in, and may be wrong by all that they add."""
    heights = np.zeros(1) if terrain is None else terrain.surface_on(cells, feedback)
    if terrain is None or np.isfinite(heights).all() or np.isnan(heights).all():
        return 0.0
    bias = 2 * np.pi * G * terrain.density * fill_nearest(heights) ** 2 / 9.8
    return np.where(np.isnan(heights), bias**2, 0.0)


def weigh_residuals(
    raster: Grid | None,
    stations: Levelled | None,
    cells: Geometry,
    feedback: Feedback,
    *,
    model: Model,
    terrain: Terrain | None,
    options: TerrainOptions,
) -> Weighing:
    """Step 2. ``terrain`` is from ``terrain_around``."""
    work = _working_cells(cells)
    found = weigh(
        raster,
        stations,
        work,
        feedback,
        spectra=ErrorSpectra.of_model(model),
        terrain=terrain,
        resources=options.resources,
    )
    method = f"gravity weighed in blocks of {found.side / KILOMETRE:.0f} km" if found.side else ""
    if method:
        feedback.info(f"Method: {method}, and Stokes' integral by FFT for the detail.")
    unknown = _off_dem_variance(terrain, work, feedback.muted())

    def grid(values: Array, content: Content) -> Grid:
        content = replace(content, method=method or "no gravity")
        return Grid(resampled(values, work, cells), cells, content, f"the {content.quantity.label}")

    def sigma(values: Array) -> Grid:
        found = grid(np.log(values**2 + unknown), Content(Quantity.GEOID_ERROR))
        return found.with_values(np.exp(found.values / 2))

    cover = np.clip(resampled(found.cover, work, cells), 0, 1)
    errors = grid(found.data_error, Content(Quantity.GRAVITY_EFFECT))
    return Weighing(
        grid(
            found.height_anomaly,
            replace(removed(model, Quantity.HEIGHT_ANOMALY), with_dem=terrain is not None),
        ),
        grid(found.gravity, removed(model, Quantity.ANOMALY)),
        sigma(found.sigma),
        sigma(found.model_sigma),
        errors.with_values(
            np.where(cover > 0.3, errors.values, np.nan), method="the survey's error"
        ),
        cover,
        found.surveys,
    )


@dataclass(frozen=True)
class Restored:
    """The result, and for comparison the model alone and the model with the DEM's short waves."""

    geoid: Grid
    model_alone: Grid
    without_gravity: Grid
    on_dem: Array


def restore_all(
    heights: Grid,
    gravity: Grid,
    feedback: Feedback,
    *,
    model: Model,
    terrain: Terrain | None,
    options: TerrainOptions,
    datum: Datum,
    quasigeoid: bool,
    kept: Kept | None = None,
) -> Restored:
    """Step 3. What the data add lies on the ground; under it, the geoid gains Δg × H/γ more."""
    cells, zeros = heights.geometry, np.zeros(heights.geometry.shape)
    level, ground, smooth, rough, on_dem = zeros, zeros, zeros, zeros, zeros == 0
    if terrain is not None:
        found = terrain_heights(
            terrain, cells, model, options, feedback.part(0, 0.6), quasigeoid=quasigeoid
        )
        level, ground, smooth, rough = found.model_level, found.ground, found.smooth, found.rough
        on_dem = found.on_dem
    quantity = Quantity.HEIGHT_ANOMALY if quasigeoid else Quantity.GEOID
    alone = restore(
        heights.with_values(smooth, quantity=quantity),
        model,
        datum,
        feedback.part(0.6, 1),
        level,
        tolerance=TOLERANCE,
        kept=kept if datum.ellipsoid == GRS80 else None,
    )
    if not quasigeoid:
        normal = GRS80.normal_gravity(cells.latitudes)[:, None]
        heights = heights.with_values(heights.values + gravity.values * ground / normal)
    return Restored(
        replace(alone, values=alone.values + rough + heights.values, name="the geoid"),
        replace(alone, name=f"{model.name} alone"),
        replace(alone, values=alone.values + rough, name=f"{model.name} with the DEM"),
        on_dem,
    )


def ground_of_stations(layers: Sequence[GivenStations], cells: Geometry) -> Terrain | None:
    """Without a DEM: the stations' heights, smoothed over 10 km, or None if they are all low."""
    latitude, longitude, heights = (
        np.concatenate([getattr(layer, key) for layer in layers])
        for key in ("latitude", "longitude", "heights")
    )
    lattice = Geometry.covering(areas.widened(cells.extent, 100 * KILOMETRE), 1 / 24, 1 / 24)
    known = np.isfinite(latitude + heights)
    row, column = np.round(lattice.index(latitude[known], longitude[known])).astype(int)
    within = lattice.contains(row, column)
    heights = np.maximum(heights[known][within], 0)
    if not heights.size or heights.max() < 100:
        return None
    total, count = np.zeros((2, *lattice.shape))
    np.add.at(total, (row[within], column[within]), heights)
    np.add.at(count, (row[within], column[within]), 1)
    means = fill_nearest(np.where(count > 0, total / np.maximum(count, 1), np.nan))
    dem = Grid(ndimage.gaussian_filter(means, 2), lattice, name="the stations' heights")
    return Terrain(dem, checked=True)
