"""The residual terrain scheme (the Korea paper), which gives height anomalies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..content import Quantity
from ..ellipsoid import Ellipsoid
from ..feedback import Feedback
from ..filtering import by_degree
from ..grid import Grid, Source
from ..gridding.reduction import atmospheric_correction
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..interpolation import no_overlap
from ..stokes.kernels import Kernel
from ..stokes.summation import Summation
from ..terrain import effects
from ..terrain.compute import LARGEST_RADIUS, effect_grid
from ..terrain.ground import Terrain
from ..terrain.reference import reference_surface, wavelength
from ..units import FREE_AIR_GRADIENT, KILOMETRE, Array
from .derived import molodensky_term
from .helmert import Corrections
from .remove_restore import remove
from .topography import Topography

#: The potential of the residual terrain fades out within this many of its longest waves.
_WAVES = 6


@dataclass(frozen=True)
class Reference:
    """The reference surface: supplied, or smoothed to a wavelength, or else to a model's degree."""

    surface: Source | None = None
    wavelength: float | None = None

    def degree(self, model_degree: int) -> float:
        return wavelength(self.wavelength) if self.wavelength else model_degree

    def under(self, terrain: Terrain, model_degree: int, feedback: Feedback) -> Source:
        if self.surface is not None:
            cells = self.surface.geometry
            shared = cells.cells_under(terrain.dem.geometry).clipped(cells.reach)
            if not (shared.rows and shared.columns):
                raise no_overlap(self.surface, terrain.dem)
            return self.surface
        degree = self.degree(model_degree)
        feedback.info(
            f"Reference surface: the terrain to degree {degree:.0f} "
            f"({wavelength(degree) / KILOMETRE:.0f} km)."
        )
        return reference_surface(terrain, degree, feedback)


@dataclass(frozen=True)
class TerrainHeights:
    """The residual terrain's height anomaly on the surface, and continued down to sea level."""

    surface: Array
    level: Array

    def not_in_model(self, residual: Grid, kernel: Kernel, feedback: Feedback) -> Array:
        """What is restored: all but the long waves that the kernel leaves to the model."""
        degree = residual.content.model_degree
        n, share = np.arange(2, degree + 1), 1 - kernel.transfer(degree)[2:]
        held = by_degree(
            self.level, residual.geometry, lambda k: np.interp(k, n, share, right=0), feedback.check
        )
        return self.surface - held


def reduce(
    gravity: Grid,
    topography: Topography,
    reference: Reference,
    model: Model,
    ellipsoid: Ellipsoid,
    corrections: Corrections,
    summation: Summation,
    feedback: Feedback,
) -> tuple[Grid, TerrainHeights]:
    """Residual anomalies for Molodensky's integral, and the terrain's height anomaly.

    The same masses, those on the gravity grid's cells, are removed and restored.
    """
    geometry, heights = gravity.geometry, np.nan_to_num(topography.heights)
    terrain = replace(
        topography.coarse,
        reference=reference.under(topography.fine, model.degree, feedback.part(0, 0.05)),
    )
    radius = min(_WAVES * wavelength(reference.degree(model.degree)), LARGEST_RADIUS)
    options = replace(topography.options, radius=radius, fade=True)
    on_gravity = effect_grid(
        terrain, effects.RESIDUAL_GRAVITY, options, feedback.part(0.05, 0.3)
    ).values
    on_height = effect_grid(
        terrain, effects.RESIDUAL_HEIGHT_ANOMALY, options, feedback.part(0.3, 0.55)
    ).values
    # What the DEM's detail adds to the terrain correction of the mean heights.
    detail = topography.correction - topography.effect(
        effects.TERRAIN_CORRECTION, feedback.part(0.55, 0.7)
    )
    values = gravity.values + np.nan_to_num(detail) - np.nan_to_num(on_gravity)
    # An anomaly also holds −2T/r, and a disturbance does not.
    if gravity.content.quantity == Quantity.ANOMALY:
        values += FREE_AIR_GRADIENT * np.nan_to_num(on_height)
    if corrections.atmosphere:
        values += atmospheric_correction(heights)
    field = Field(
        model,
        gravity.content.quantity,
        ellipsoid,
        along_normal=corrections.ellipsoidal,
        spherical=summation.spherical,
    )
    reduced = gravity.with_values(values, terrain_scheme="residual terrain model")
    residual = remove(reduced, field, feedback.part(0.7, 0.85), heights)
    if corrections.continuation:
        exact = Summation(resources=summation.resources)
        term = molodensky_term(residual.values, heights, geometry, exact, feedback.part(0.85, 1))
        residual = residual.with_values(residual.values + term)
    return residual, TerrainHeights(
        on_height, on_height + heights * on_gravity / topography.normal_gravity
    )
