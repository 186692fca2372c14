"""The main job: remove, compute, restore."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Extent, Geometry, Window
from ..grid import Grid, read
from ..harmonics.datum import Datum
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..resources import Resources
from ..statistics import Statistics
from ..units import MEAN_RADIUS, Array
from . import helmert, residual_terrain
from .helmert import Corrections
from .integration import Integral, Integration
from .plausibility import compare_with_model, compare_with_terrain
from .remove_restore import remove, restore
from .residual_terrain import Reference, TerrainHeights
from .topography import TerrainData, Topography, supplied_correction, topography

#: A measured bound on the job's peak memory for each gravity cell.
_BYTES_PER_CELL = 220
_USUAL_CAP, _SPARE_MARGIN = math.radians(2), math.radians(1)
#: Enough of a model to tell what a grid holds.
_CHECK_DEGREE = 360


class Scheme(enum.IntEnum):
    HELMERT = 0
    RESIDUAL_TERRAIN = 1


class Surface(enum.IntEnum):
    GEOID = 0
    QUASIGEOID = 1


@dataclass(frozen=True)
class Settings:
    scheme: Scheme = Scheme.HELMERT
    surface: Surface = Surface.GEOID
    extent: Extent | None = None
    #: How much of the model is removed; a far zone may use more.
    max_degree: int | None = None
    integration: Integration = field(default_factory=Integration)
    corrections: Corrections = field(default_factory=Corrections)
    reference: Reference = field(default_factory=Reference)
    datum: Datum = field(default_factory=Datum)


@dataclass(frozen=True)
class Stage:
    """The statistics of an intermediate grid, for the log and the report."""

    name: str
    quantity: Quantity
    statistics: Statistics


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
        inner, reach = geometry.select(extent, name), (cap or _USUAL_CAP) + _SPARE_MARGIN
        width, height = geometry.cell_size(np.array([inner.row, inner.row + inner.rows - 1]))
        margins = (math.ceil(reach * MEAN_RADIUS / side.min()) for side in (height, width))
        window = inner.grown(*margins).clipped(geometry.reach)
        window = window._replace(columns=min(window.columns, geometry.columns))
        feedback.info(f"To fit in memory, only {geometry.window(window).extent} of {name} is read.")
    resources.require_cells(window.rows * window.columns, _BYTES_PER_CELL, "A geoid")
    return window


def terrain_on(
    gravity: Grid, data: TerrainData, model: Model, feedback: Feedback
) -> tuple[Topography | None, Array | float]:
    """Check the free-air anomalies, and bring the terrain and its correction onto their cells."""
    helmert.require_free_air(gravity)
    found: Topography | None = None
    correction: Array | float = 0.0
    if data.terrain is not None:
        found = topography(data, data.terrain, gravity, feedback)
        correction = found.correction
    elif data.correction is not None:
        correction = np.nan_to_num(supplied_correction(data.correction, gravity, feedback))
        feedback.warn(
            "The terrain correction is added, but without a DEM there is no indirect effect (6 "
            "cm at 1000 m)."
        )
    else:
        feedback.info(
            "No DEM: the anomalies are taken to lie on the ellipsoid, with no terrain effects."
        )
    coarse = model.truncated(min(model.degree, _CHECK_DEGREE))
    modelled = Field(coarse, Quantity.ANOMALY).on_grid(gravity.geometry, feedback.muted())
    heights = None if found is None else found.heights
    compare_with_model(
        gravity.values, modelled, heights, gravity.name, gravity.geometry, coarse.degree, feedback
    )
    if found is not None:
        names = gravity.name, found.fine.dem.name
        compare_with_terrain(
            gravity.values - modelled, found.heights, gravity.geometry, names, feedback
        )
    return found, correction


class Reduction:
    """All of the job that does not depend on the kernel, so that many kernels can share it."""

    def __init__(
        self, gravity: Grid, data: TerrainData, model: Model, settings: Settings, feedback: Feedback
    ) -> None:
        self.settings, self.full_model = settings, model
        self.model = model.truncated(settings.max_degree)
        self.window = gravity.geometry.select(settings.extent, gravity.name)
        self.stages: list[Stage] = []
        #: What is added to the integral whatever the kernel, in metres.
        self._addition: Array = np.zeros(gravity.geometry.shape)
        #: For the residual terrain scheme: where the model is restored, and the terrain's part.
        self._heights: Grid | None = None
        self._residual_terrain: TerrainHeights | None = None
        # Refuse what is impossible before the long work.
        settings.datum.tide_change(model)
        if settings.scheme == Scheme.RESIDUAL_TERRAIN and data.terrain is None:
            raise GeoidError(
                "The residual terrain scheme needs a DEM. Give one, or set SCHEME to Helmert."
            )
        with feedback.stage("Terrain correction", 0, 0.55) as part:
            terrain, correction = terrain_on(gravity, data, self.model, part)
        self.record("Free-air anomaly", gravity.content.quantity, gravity.values)
        if isinstance(correction, np.ndarray):
            self.record("Terrain correction", Quantity.TERRAIN_CORRECTION, correction)
        with feedback.stage("Reduction", 0.55, 0.9) as part:
            if settings.scheme == Scheme.RESIDUAL_TERRAIN and terrain is not None:
                self.residual = self._remove_residual_terrain(gravity, terrain, part)
            else:
                self.residual = self._condense(gravity, terrain, correction, part)
        self.record("Residual anomaly", Quantity.ANOMALY, self.residual.values)
        native = Surface.GEOID if settings.scheme == Scheme.HELMERT else Surface.QUASIGEOID
        if terrain is not None and settings.surface != native:
            with feedback.stage("Geoid less quasigeoid", 0.9, 1) as part:
                self._change_surface(gravity, terrain, part)

    def _condense(
        self,
        gravity: Grid,
        terrain: Topography | None,
        correction: Array | float,
        feedback: Feedback,
    ) -> Grid:
        settings, model, ellipsoid = self.settings, self.model, self.settings.datum.ellipsoid
        anomalies, indirect = helmert.condense(
            gravity,
            terrain,
            correction,
            model,
            ellipsoid,
            settings.corrections,
            feedback.part(0, 0.8),
        )
        self._addition = indirect.values
        if terrain is not None:
            self.record("Indirect effect", Quantity.INDIRECT_EFFECT, indirect.values)
        spherical = settings.integration.summation.spherical
        removed = Field(model, gravity.content.quantity, ellipsoid, spherical=spherical)
        return remove(anomalies, removed, feedback.part(0.8, 1))

    def _remove_residual_terrain(
        self, gravity: Grid, terrain: Topography, feedback: Feedback
    ) -> Grid:
        settings = self.settings
        residual, effect = residual_terrain.reduce(
            gravity,
            terrain,
            settings.reference,
            self.model,
            settings.datum.ellipsoid,
            settings.corrections,
            settings.integration.summation,
            feedback,
        )
        self._heights, self._residual_terrain = gravity.with_values(terrain.heights), effect
        self.record("Residual terrain effect", Quantity.GEOID_CORRECTION, effect.surface)
        return residual

    def _change_surface(self, gravity: Grid, terrain: Topography, feedback: Feedback) -> None:
        anomalies = gravity.values
        if np.isnan(anomalies).any():
            modelled = Field(self.model, Quantity.ANOMALY).on_grid(
                gravity.geometry, feedback.muted()
            )
            anomalies = np.where(np.isnan(anomalies), modelled, anomalies)
        separation = terrain.separation(anomalies, feedback)
        self._addition += separation if self.settings.surface == Surface.GEOID else -separation
        self.record("Geoid less quasigeoid", Quantity.GEOID_CORRECTION, separation)

    def record(self, name: str, quantity: Quantity, values: Array) -> None:
        self.stages.append(Stage(name, quantity, Statistics.of(values)))

    def integral(
        self,
        feedback: Feedback,
        integration: Integration | None = None,
        window: Window | None = None,
    ) -> Integral:
        return Integral(
            self.residual,
            window or self.window,
            integration or self.settings.integration,
            self.full_model,
            feedback,
        )

    def terrain_heights(self, integral: Integral, feedback: Feedback) -> Array:
        """What the terrain adds to the integral and the model."""
        addition = self._addition
        if self._residual_terrain is not None:
            addition = addition + self._residual_terrain.not_in_model(
                self.residual, integral.kernel, feedback
            )
        return read(self.residual.with_values(addition), integral.window)

    def with_model(self, grid: Grid, window: Window, feedback: Feedback) -> Grid:
        heights = 0.0 if self._heights is None else read(self._heights, window)
        return restore(grid, self.model, self.settings.datum, feedback, heights)


@dataclass(frozen=True)
class Result:
    geoid: Grid
    integral: Integral
    stages: list[Stage]


def compute_geoid(
    gravity: Grid, data: TerrainData, model: Model, settings: Settings, feedback: Feedback
) -> Result:
    """A geoid or quasigeoid from free-air anomalies (She, eq. 2)."""
    reduction = Reduction(gravity, data, model, settings, feedback.part(0, 0.65))
    with feedback.stage("Stokes' integral", 0.65, 0.9) as part:
        integral = reduction.integral(part)
        residual = integral.grid(part)
    reduction.record("Residual geoid", Quantity.GEOID, residual.values)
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
    reduction.record(settings.surface.name.capitalize(), quantity, geoid.values)
    for stage in reduction.stages:
        feedback.info(
            f"{stage.name}: {stage.statistics.describe(stage.quantity.scale, stage.quantity.unit)}."
        )
    return Result(geoid, integral, reduction.stages)
