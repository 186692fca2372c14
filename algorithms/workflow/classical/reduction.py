"""All of the classical job that does not depend on the kernel, so that kernels can share it."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...content import GRAVITY, Quantity, Surface
from ...diagnosis.plausibility import compare_with_terrain
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Extent, Window
from ...grid import Grid, read
from ...harmonics.datum import Datum
from ...harmonics.model import Model
from ...harmonics.synthesis import Field
from ...statistics import Statistics
from ...stokes.kernels import Kernel
from ...units import Array
from ..integration import Integral, Integration
from ..remove_restore import remove, restore
from . import helmert, residual_terrain
from .helmert import Corrections
from .residual_terrain import Reference
from .topography import TerrainData, Topography, supplied_correction, topography

#: Enough of a model to tell what a grid holds.
_CHECK_DEGREE = 360


class Scheme(enum.IntEnum):
    HELMERT = 0
    RESIDUAL_TERRAIN = 1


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

    @classmethod
    def of(cls, name: str, quantity: Quantity, values: Array) -> Stage:
        return cls(name, quantity, Statistics.of(values))


class Reduced(Protocol):
    """What a terrain scheme leaves: gravity for Stokes' integral, and the way back."""

    @property
    def residual(self) -> Grid: ...

    @property
    def model_heights(self) -> Array:
        """Where the model was removed and is restored, in metres above the ellipsoid."""

    def terrain_heights(self, kernel: Kernel, feedback: Feedback) -> Array:
        """What the terrain adds to the integral and the model, in metres."""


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
    if found is not None:
        coarse = model.truncated(min(model.degree, _CHECK_DEGREE))
        field = Field(coarse, gravity.content.quantity)
        modelled = field.on_grid(gravity.geometry, feedback.muted())
        names = gravity.name, found.fine.dem.name
        compare_with_terrain(
            gravity.values - modelled, found.heights, gravity.geometry, names, feedback
        )
    return found, correction


@dataclass(frozen=True)
class Reduction:
    reduced: Reduced
    #: From the scheme's own surface to the one that is wanted, in metres.
    to_surface: Array
    #: What was removed; a far zone may use more, from ``full_model``.
    model: Model
    full_model: Model
    settings: Settings
    window: Window
    stages: list[Stage]

    @property
    def residual(self) -> Grid:
        return self.reduced.residual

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

    def _within(self, values: Array, window: Window) -> Array:
        return read(self.residual.with_values(values), window)

    def terrain_heights(self, integral: Integral, feedback: Feedback) -> Array:
        """What the terrain adds to the integral and the model."""
        addition = self.reduced.terrain_heights(integral.kernel, feedback) + self.to_surface
        return self._within(addition, integral.window)

    def with_model(self, grid: Grid, window: Window, feedback: Feedback) -> Grid:
        heights = self._within(self.reduced.model_heights, window)
        return restore(grid, self.model, self.settings.datum, feedback, heights)


def as_anomalies(gravity: Grid, model: Model, feedback: Feedback) -> Array:
    """Δg = δg − 2T/r for disturbances, with T from the model: 0.3086 mGal a metre of geoid."""
    if gravity.content.quantity != Quantity.DISTURBANCE:
        return gravity.values
    anomaly, disturbance = (
        Field(model, quantity).on_grid(gravity.geometry, feedback) for quantity in GRAVITY
    )
    return gravity.values + anomaly - disturbance


def _separation(gravity: Grid, terrain: Topography, model: Model, feedback: Feedback) -> Array:
    """Geoid less quasigeoid. In gaps of the gravity the model stands in."""
    anomalies = as_anomalies(gravity, model, feedback.muted())
    if np.isnan(anomalies).any():
        modelled = Field(model, Quantity.ANOMALY).on_grid(gravity.geometry, feedback.muted())
        anomalies = np.where(np.isnan(anomalies), modelled, anomalies)
    return terrain.separation(anomalies, feedback)


def reduce(
    gravity: Grid, data: TerrainData, full_model: Model, settings: Settings, feedback: Feedback
) -> Reduction:
    """Take the terrain and the model out of free-air gravity, by the scheme that is set."""
    model = full_model.truncated(settings.max_degree)
    window = gravity.geometry.select(settings.extent, gravity.name)
    # Refuse what is impossible before the long work.
    settings.datum.tide_change(model)
    if settings.scheme == Scheme.RESIDUAL_TERRAIN and data.terrain is None:
        raise GeoidError(
            "The residual terrain scheme needs a DEM. Give one, or set SCHEME to Helmert."
        )
    with feedback.stage("Terrain correction", 0, 0.55) as part:
        terrain, correction = terrain_on(gravity, data, model, part)
    stages = [Stage.of("Free-air anomaly", gravity.content.quantity, gravity.values)]
    if isinstance(correction, np.ndarray):
        stages.append(Stage.of("Terrain correction", Quantity.TERRAIN_CORRECTION, correction))
    with feedback.stage("Reduction", 0.55, 0.9) as part:
        reduced, effect = _by_scheme(gravity, terrain, correction, model, settings, part)
    stages += [effect] if terrain is not None else []
    stages.append(Stage.of("Residual anomaly", Quantity.ANOMALY, reduced.residual.values))
    to_surface = np.zeros(gravity.geometry.shape)
    native = Surface.GEOID if settings.scheme == Scheme.HELMERT else Surface.QUASIGEOID
    if terrain is not None and settings.surface != native:
        with feedback.stage("Geoid less quasigeoid", 0.9, 1) as part:
            separation = _separation(gravity, terrain, model, part)
        stages.append(Stage.of("Geoid less quasigeoid", Quantity.GEOID_CORRECTION, separation))
        to_surface = separation if settings.surface == Surface.GEOID else -separation
    return Reduction(reduced, to_surface, model, full_model, settings, window, stages)


def _by_scheme(
    gravity: Grid,
    terrain: Topography | None,
    correction: Array | float,
    model: Model,
    settings: Settings,
    feedback: Feedback,
) -> tuple[Reduced, Stage]:
    """The scheme's result, and the statistics of its effect on heights."""
    ellipsoid, summation = settings.datum.ellipsoid, settings.integration.summation
    if settings.scheme == Scheme.RESIDUAL_TERRAIN and terrain is not None:
        smoothed = residual_terrain.reduce(
            gravity,
            terrain,
            feedback,
            reference=settings.reference,
            model=model,
            ellipsoid=ellipsoid,
            corrections=settings.corrections,
            summation=summation,
        )
        effect = Stage.of("Residual terrain effect", Quantity.GEOID_CORRECTION, smoothed.on_surface)
        return smoothed, effect
    anomalies, indirect = helmert.condense(
        gravity,
        terrain,
        correction,
        feedback.part(0, 0.8),
        model=model,
        ellipsoid=ellipsoid,
        corrections=settings.corrections,
    )
    removed = Field(model, gravity.content.quantity, ellipsoid, spherical=summation.spherical)
    condensed = helmert.Condensed(
        remove(anomalies, removed, feedback.part(0.8, 1)), indirect.values
    )
    return condensed, Stage.of("Indirect effect", Quantity.INDIRECT_EFFECT, indirect.values)
