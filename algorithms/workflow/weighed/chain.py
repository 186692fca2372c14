"""A geoid from whatever the user has, in three steps: remove, weigh, restore.

N = N(model) + N(terrain) + N(what the gravity adds, as far as it is believed)
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...combination.lattice import grown
from ...combination.spectra import ErrorSpectra
from ...combination.surveys import Levelled, ResidualStations, levelled
from ...combination.tiles import REACH
from ...combination.weighing import SurveyErrors, weigh
from ...content import Content, Quantity
from ...diagnosis.dem_place import Witnesses, check_place
from ...diagnosis.findings import Findings
from ...diagnosis.forms import Form, GravityKind
from ...diagnosis.recognition import Comparison
from ...ellipsoid import GRS80
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Extent, Geometry
from ...grid import Grid
from ...gridding.screening import Reason
from ...gridding.stations import FEWEST_STATIONS
from ...harmonics.completion import COMPLETE_DEGREE, completed, predates_grace
from ...harmonics.datum import Datum
from ...harmonics.model import Model
from ...harmonics.potential import Kept
from ...harmonics.synthesis import Field
from ...interpolation import no_overlap, resampled
from ...relief.dems import GivenDem, read_dems
from ...relief.earth import Relief
from ...relief.land import Land, LandSurface
from ...terrain.compute import STANDARD_RADIUS, TerrainOptions
from ...units import KILOMETRE, Array
from ..remove_restore import restore, stamped
from .background import TOLERANCE, Background, GravityPlaces, most_terrain_cells, residual_options
from .output_cells import Frame
from .residual_gravity import (
    GivenStations,
    residual_raster,
    residual_stations,
    strays,
    without_fill_values,
)
from .terrain_heights import terrain_heights

SCHEME = "residual terrain model, weighed"
#: A measured bound on the job's peak memory for each cell that it works on.
BYTES_PER_CELL = 400
#: With this share of the completed model's misfit, the user's own model is better as it is.
_CLEARLY_BETTER = 0.7
#: Without a DEM a geoid errs by this share of the relief's roughness, for want of the short waves.
_ERROR_PER_ROUGHNESS = 2e-4


def _together(places: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    latitudes, longitudes = zip(*places)
    return np.concatenate(latitudes), np.concatenate(longitudes)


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
        return _together([(each.latitude, each.longitude) for each in kept]) if kept else None

    @property
    def margin(self) -> float:
        """How far round the gravity its conversion needs the DEM, in metres."""
        kinds = [self.raster_form.kind, *(layer.form.kind for layer in self.layers)]
        return STANDARD_RADIUS if GravityKind.COMPLETE_BOUGUER in kinds else 0.0


@dataclass(frozen=True)
class ResidualGravity:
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


def gravity_area(
    extent: Extent, raster: Grid | None, stations: tuple[Array, Array] | None
) -> Extent | None:
    """The bounds of the raster and of the stations that are within reach of ``extent``."""
    areas = [] if raster is None else [raster.geometry.extent]
    if stations is not None and (near := extent.widened(REACH).holds(*stations)).any():
        areas.append(Extent.around(stations[0][near], stations[1][near]))
    return Extent.of_all(areas) if areas else None


def read_land(
    dems: Sequence[GivenDem],
    correction: Array,
    cells: Geometry,
    feedback: Feedback,
    *,
    gravity: Extent | None,
    margin: float,
    model: Model,
    options: TerrainOptions,
    density: float,
) -> Land:
    """The ground under the output's ``cells`` and the ``gravity``, and as far round as it counts.

    ``correction`` has the coefficients of the built-in relief.
    """
    if dems and not any(dem.source.geometry.extent.clipped(cells.extent) for dem in dems):
        raise no_overlap(dems[0].source, Grid(np.zeros((1, 1)), cells, name="the output area"))
    area = cells.extent.joined(gravity or cells.extent)
    region = area.widened(max(residual_options(model, options).radius, margin))
    relief = Relief.around(region, correction, feedback.part(0, 0.3))
    most = most_terrain_cells(options)
    return Land(
        read_dems(dems, region, most, feedback.part(0.3, 1)) if dems else [], relief, density
    )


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
    land: Land,
    model: Model,
    findings: Findings,
    feedback: Feedback,
    *,
    extent: Extent,
    options: TerrainOptions,
    kept: Kept | None = None,
) -> ResidualGravity:
    """Step 1: free-air anomalies less the model and the terrain, within reach of ``extent``.

    Given the same ``kept``, step 3 need not synthesise the model again.
    """
    screened = [placed_stations(layer, findings) for layer in gravity.layers]
    for layer, reasons in screened:
        within = extent.widened(REACH).holds(layer.latitude, layer.longitude)
        reasons[(reasons == Reason.KEPT) & ~within] = Reason.FAR
    layers = [layer.subset(reasons == Reason.KEPT) for layer, reasons in screened]
    points = [(layer.latitude, layer.longitude) for layer in layers]
    area = gravity_area(extent, gravity.raster, _together(points) if points else None)
    if area is None:
        if layers:
            raise GeoidError(
                f"No point of {layers[0].name} lies in or near the extent ({extent}). Check EXTENT "
                "and the CRS of each."
            )
        check_place(land, [], findings)
        return ResidualGravity(None, None, [])
    has_stations = any(layer.values.size for layer in layers)
    if gravity.raster is not None:
        cells = gravity.raster.geometry
        centres = cells.coarsened(max(cells.shape) // 100 + 1).centres()
        points.append((centres[0].ravel(), centres[1].ravel()))
    margin = max(residual_options(model, options).radius, gravity.margin)
    places = GravityPlaces(*_together(points), area, margin, has_stations)
    background = Background.of(
        model, land, places, feedback.part(0, 0.15), options=options, kept=kept
    )
    witnesses: list[Witnesses] = []
    raster, parts, middle = None, [], 0.15 if gravity.raster is None else 0.6 if layers else 1
    if gravity.raster is not None:
        part = feedback.part(0.15, middle)
        raster, seen = residual_raster(
            gravity.raster, gravity.raster_form, background, findings, part
        )
        witnesses.append(seen)
        raster = replace(raster, content=removed(model, Quantity.ANOMALY))
    shares = np.linspace(middle, 1, len(layers) + 1)
    for k, (layer, (_, reasons)) in enumerate(zip(layers, screened)):
        if layer.values.size:
            part = feedback.part(shares[k], shares[k + 1])
            found, reasons[reasons == Reason.KEPT], seen = residual_stations(
                layer, background, findings, part
            )
            parts.append(found)
            witnesses.append(seen)
    check_place(land, witnesses, findings)
    return ResidualGravity(
        raster, _joined(parts) if parts else None, [each[1] for each in screened]
    )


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
    a cell's surroundings that has data, and ``on_dem`` the share of the cell that a DEM covers.
    """

    heights: Grid
    gravity: Grid
    sigma: Grid
    model_sigma: Grid
    survey_error: Grid
    cover: Array
    on_dem: Array
    surveys: list[SurveyErrors]


def require_room(frame: Frame, options: TerrainOptions) -> None:
    cells, work = frame.cells, frame.work
    count = max(cells.rows * cells.columns // 2, math.prod(grown(work, 30 * KILOMETRE)[2:]))
    options.resources.require(
        count * BYTES_PER_CELL,
        f"A geoid of {cells.rows:,} × {cells.columns:,} cells",
        "give a smaller EXTENT or a larger SPACING",
    )


def _relief_error(land: Land, surface: LandSurface) -> Array:
    """What the geoid lacks where the smooth relief stands in for a DEM, as a standard deviation."""
    roughness = resampled(land.relief.roughness, land.relief.cells, surface.cells)
    return _ERROR_PER_ROUGHNESS * roughness * (1 - surface.cover)


def weigh_residuals(
    raster: Grid | None,
    stations: Levelled | None,
    frame: Frame,
    feedback: Feedback,
    *,
    model: Model,
    land: Land,
    options: TerrainOptions,
) -> Weighing:
    """Step 2."""
    cells, work, quiet = frame.cells, frame.work, feedback.muted()
    found = weigh(
        raster,
        stations,
        work,
        feedback,
        spectra=ErrorSpectra.of_model(model),
        ground_on=lambda each: land.surface_on(each, quiet).heights,
        resources=options.resources,
    )
    method = f"gravity weighed in blocks of {found.side / KILOMETRE:.0f} km" if found.side else ""
    if method:
        feedback.info(f"Method: {method}, and Stokes' integral by FFT for the detail.")
    surface = land.surface_on(work, quiet)
    unknown = _relief_error(land, surface) ** 2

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
            replace(removed(model, Quantity.HEIGHT_ANOMALY), with_dem=bool(land.dems)),
        ),
        grid(found.gravity, removed(model, Quantity.ANOMALY)),
        sigma(found.sigma),
        sigma(found.model_sigma),
        errors.with_values(
            np.where(cover > 0.3, errors.values, np.nan), method="the survey's error"
        ),
        cover,
        np.clip(resampled(surface.shares, work, cells), 0, 1),
        found.surveys,
    )


@dataclass(frozen=True)
class Restored:
    """The result, and for comparison the model alone and the model with the DEM's short waves."""

    geoid: Grid
    model_alone: Grid
    without_gravity: Grid


def restore_all(
    heights: Grid,
    gravity: Grid,
    feedback: Feedback,
    *,
    model: Model,
    land: Land,
    options: TerrainOptions,
    datum: Datum,
    quasigeoid: bool,
    kept: Kept | None = None,
) -> Restored:
    """Step 3. What the data add lies on the ground; under it, the geoid gains Δg × H/γ more."""
    cells = heights.geometry
    found = terrain_heights(
        land, cells, model, options, feedback.part(0, 0.6), quasigeoid=quasigeoid
    )
    ground, smooth, rough = found.ground, found.smooth, found.rough
    quantity = Quantity.HEIGHT_ANOMALY if quasigeoid else Quantity.GEOID
    alone = restore(
        heights.with_values(smooth, quantity=quantity),
        model,
        datum,
        feedback.part(0.6, 1),
        ground if quasigeoid else 0.0,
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
    )
