"""Step 1: the gravity as free-air anomalies, less the global model and the terrain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...combination.surveys import ResidualStations
from ...combination.tiles import REACH
from ...content import Content, Quantity
from ...diagnosis.dem_place import REMEDY, Witnesses, misfits, name_misfits
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Extent
from ...grid import Described, Grid
from ...gridding.screening import Reason
from ...harmonics.synthesis import Field
from ...units import Array
from ..remove_restore import stamped
from .background import Background, GravityPlaces, residual_options
from .given import GivenStations, Gravity, placed_stations, together
from .residual_gravity import residual_raster, residual_stations
from .scene import Scene

SCHEME = "residual terrain model, weighed"
#: So many of a raster's cells each way show which DEM lies under it.
_PROBES = 100


@dataclass(frozen=True)
class ResidualGravity:
    """``reasons`` has a ``Reason`` for each station of each layer. Those kept are ``stations``."""

    raster: Grid | None
    stations: ResidualStations | None
    reasons: list[Array]


def removed(scene: Scene, quantity: Quantity) -> Content:
    """The tags of a grid that lacks the model and the terrain."""
    content = Content(quantity, terrain_scheme=SCHEME, ground=scene.ground)
    return stamped(content, Field(scene.model, Quantity.ANOMALY), True)


def require_removed(grid: Described) -> None:
    if grid.content.terrain_scheme != SCHEME or not grid.content.model_removed:
        raise GeoidError(
            f"The tags of {grid.name} do not show it to come from the step before. Start with "
            "'Remove the model and the terrain'."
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


def _background(
    scene: Scene,
    gravity: Gravity,
    layers: Sequence[GivenStations],
    area: Extent,
    feedback: Feedback,
) -> Background:
    points = [(layer.latitude, layer.longitude) for layer in layers]
    if gravity.raster is not None:
        cells = gravity.raster.geometry
        latitude, longitude = cells.coarsened(max(cells.shape) // _PROBES + 1).centres()
        points.append((latitude.ravel(), longitude.ravel()))
    places = GravityPlaces(
        *together(points),
        area=area,
        margin=max(residual_options(scene.model, scene.options).radius, gravity.spread.margin),
        has_stations=any(layer.values.size for layer in layers),
    )
    return Background.of(
        scene.model,
        scene.land,
        places,
        feedback,
        water=scene.water,
        options=scene.options,
        kept=scene.kept,
    )


def remove(scene: Scene, gravity: Gravity, feedback: Feedback) -> ResidualGravity:
    """Δg_res = Δg − Δg_model − Δg_rtm, in m/s², for the gravity within reach of the output."""
    doubted = misfits(scene.land, feedback)
    try:
        residuals, witnesses = _remove(scene, gravity, feedback)
    except GeoidError as error:
        if not doubted:
            raise
        # Beside a wrong DEM, sound gravity looks wrong.
        raise GeoidError(
            f"{error} Or the DEM is at fault. {doubted[0].statement} {REMEDY}"
        ) from error
    name_misfits(doubted, witnesses, feedback)
    return residuals


def _remove(
    scene: Scene, gravity: Gravity, feedback: Feedback
) -> tuple[ResidualGravity, list[Witnesses]]:
    extent = scene.frame.cells.extent
    placed = [placed_stations(layer, feedback) for layer in gravity.layers]
    for layer, reasons in placed:
        within = extent.widened(REACH).holds(layer.latitude, layer.longitude)
        reasons[(reasons == Reason.KEPT) & ~within] = Reason.FAR
    layers = [layer.subset(reasons == Reason.KEPT) for layer, reasons in placed]
    if (area := gravity.spread.within_reach(extent)) is None:
        if layers:
            raise GeoidError(
                f"No point of {layers[0].name} lies in or near the extent ({extent}). Check EXTENT "
                "and the CRS of each."
            )
        return ResidualGravity(None, None, []), []
    background = _background(scene, gravity, layers, area, feedback.part(0, 0.15))
    steps = np.linspace(0.15, 1, len(layers) + (gravity.raster is not None) + 1)
    shares = map(feedback.part, steps, steps[1:])
    witnesses: list[Witnesses] = []
    raster = None
    if gravity.raster is not None:
        part = next(shares)
        raster, seen = residual_raster(gravity.raster, gravity.raster_form, background, part)
        raster = replace(raster, content=removed(scene, Quantity.ANOMALY))
        witnesses.append(seen)
    parts = []
    for layer, (_, reasons) in zip(layers, placed):
        part = next(shares)
        if layer.values.size:
            found, own_reasons, seen = residual_stations(layer, background, scene.is_geoid, part)
            reasons[reasons == Reason.KEPT] = own_reasons
            parts.append(found)
            witnesses.append(seen)
    stations = _joined(parts) if parts else None
    return ResidualGravity(raster, stations, [reasons for _, reasons in placed]), witnesses
