"""The classical job: remove, compute, restore."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...content import Quantity, Surface
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Extent, Geometry, Window
from ...grid import Grid
from ...harmonics.model import Model
from ...resources import Resources
from ...units import MEAN_RADIUS
from ..integration import Integral
from .reduction import Scheme, Settings, Stage, reduce
from .topography import TerrainData

__all__ = ["Result", "Scheme", "Settings", "Surface", "compute_geoid", "part_that_fits"]

#: A measured bound on the job's peak memory for each gravity cell.
_BYTES_PER_CELL = 220
_USUAL_CAP, _SPARE_MARGIN = math.radians(2), math.radians(1)


def part_that_fits(
    geometry: Geometry,
    name: str,
    extent: Extent | None,
    cap: float | None,
    resources: Resources,
    feedback: Feedback,
) -> Window:
    """The cells of a gravity raster to read, settled before any is read.

    It is all of them if the memory budget allows. If not, those within reach of the extent will do.
    """
    window = geometry.whole
    if window.rows * window.columns * _BYTES_PER_CELL > resources.memory and extent and cap != 0:
        inner = geometry.select(extent, name)
        reach = (cap or _USUAL_CAP) + _SPARE_MARGIN
        width, height = geometry.cell_size(np.array([inner.row, inner.row + inner.rows - 1]))
        margins = (math.ceil(reach * MEAN_RADIUS / side.min()) for side in (height, width))
        window = inner.grown(*margins).clipped(geometry.reach)
        window = window._replace(columns=min(window.columns, geometry.columns))
        feedback.info(f"To fit in memory, only {geometry.window(window).extent} of {name} is read.")
    resources.require_cells(window.rows * window.columns, _BYTES_PER_CELL, "A geoid")
    return window


@dataclass(frozen=True)
class Result:
    geoid: Grid
    integral: Integral
    stages: list[Stage]


def compute_geoid(
    gravity: Grid, data: TerrainData, model: Model, settings: Settings, feedback: Feedback
) -> Result:
    """A geoid or quasigeoid from free-air anomalies (She 1993, eq. 2).

    N = N(model) + Stokes' integral of the residual anomalies + N(terrain), in metres.
    """
    reduction = reduce(gravity, data, model, settings, feedback.part(0, 0.65))
    with feedback.stage("Stokes' integral", 0.65, 0.9) as part:
        integral = reduction.integral(part)
        residual = integral.grid(part)
    stages = [*reduction.stages, Stage.of("Residual geoid", Quantity.GEOID, residual.values)]
    quantity = Quantity.GEOID if settings.surface == Surface.GEOID else Quantity.HEIGHT_ANOMALY
    with feedback.stage("Restore", 0.9, 1) as part:
        residual = residual.with_values(
            residual.values + reduction.terrain_heights(integral, part), quantity=quantity
        )
        geoid = replace(reduction.with_model(residual, integral.window, part), name="the geoid")
    if np.isnan(geoid.values).all():
        raise GeoidError(
            "No cell inside the extent has both gravity and a height. Check EXTENT against "
            f"{gravity.name}."
        )
    stages.append(Stage.of(settings.surface.name.capitalize(), quantity, geoid.values))
    for stage in stages:
        feedback.info(
            f"{stage.name}: {stage.statistics.describe(stage.quantity.scale, stage.quantity.unit)}."
        )
    return Result(geoid, integral, stages)
