"""The residual terrain scheme (Forsberg 1984), which gives height anomalies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...content import Quantity
from ...ellipsoid import Ellipsoid
from ...feedback import Feedback
from ...filtering import by_degree
from ...grid import Grid, Source
from ...gridding.reduction import atmospheric_correction
from ...harmonics.model import Model
from ...harmonics.synthesis import Field
from ...interpolation import no_overlap
from ...stokes.kernels import Kernel
from ...stokes.summation import Summation
from ...terrain import effects
from ...terrain.compute import LARGEST_RADIUS, effect_grid
from ...terrain.ground import Terrain
from ...terrain.reference import reference_surface, wavelength
from ...units import FREE_AIR_GRADIENT, KILOMETRE, Array
from ..derived import molodensky_term
from ..remove_restore import remove
from .helmert import Corrections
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
class Smoothed:
    """What the scheme leaves. Heights are in metres."""

    residual: Grid
    #: The terrain's surface.
    model_heights: Array
    #: The residual terrain's height anomaly on that surface, and continued down to sea level.
    on_surface: Array
    at_sea_level: Array

    def terrain_heights(self, kernel: Kernel, feedback: Feedback) -> Array:
        """The terrain's height anomaly, less the long waves that the kernel leaves to the model."""
        degree = self.residual.content.model_degree
        degrees = np.arange(2, degree + 1)
        from_model = 1 - kernel.transfer(degree)[2:]
        in_model = by_degree(
            self.at_sea_level,
            self.residual.geometry,
            lambda n: np.interp(n, degrees, from_model, right=0),
            feedback.check,
        )
        return self.on_surface - in_model


def reduce(
    gravity: Grid,
    topography: Topography,
    feedback: Feedback,
    *,
    reference: Reference,
    model: Model,
    ellipsoid: Ellipsoid,
    corrections: Corrections,
    summation: Summation,
) -> Smoothed:
    """Residual anomalies for Molodensky's integral (Forsberg 1984), in m/s²:

        Δg_res = Δg − Δg_model(H) − (A_rtm − 2γ ζ_rtm / R) + δc + δg_atm + G1

    A_rtm is the downward attraction of the masses between the terrain and the reference surface,
    and ζ_rtm their height anomaly. δc is what the DEM's detail inside the cells adds to the terrain
    correction. The same masses, those on the gravity grid's cells, are removed and restored.
    """
    geometry = gravity.geometry
    heights = np.nan_to_num(topography.heights)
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
    # ∂ζ/∂h = −A/γ, so the height anomaly grows downwards over a mass excess.
    at_sea_level = on_height + heights * on_gravity / topography.normal_gravity
    return Smoothed(residual, topography.heights, on_height, at_sea_level)
