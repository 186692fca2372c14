"""Helmert's second condensation (She 1993, chapter 2), with the small corrections to gravity.

Stokes' integral allows no mass outside the geoid, so the terrain is pressed into a layer on it.
That changes gravity (the direct effect, here the terrain correction), and it moves the geoid (the
indirect effect), which is undone after the integral. Gravity is in m/s², and heights in metres.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...bessel import near_gradient
from ...content import Content, Quantity
from ...diagnosis.plausibility import check_grid
from ...ellipsoid import Ellipsoid
from ...errors import GeoidError
from ...feedback import Feedback
from ...filtering import by_degree, fill_nearest, low_pass
from ...geometry import Geometry
from ...grid import Described, Grid
from ...gridding.reduction import atmospheric_correction
from ...harmonics.model import Model
from ...harmonics.synthesis import Field
from ...interpolation import onto
from ...stokes.kernels import Kernel
from ...terrain import effects
from ...units import FREE_AIR_GRADIENT, MEAN_RADIUS, Array
from .topography import Topography

SCHEME = "Helmert condensation"
#: The condensation's own potential is added to the model up to this degree, which is above
#: any at which a kernel leans on the model.
_CONDENSED_MODEL_DEGREE = 360
#: In metres; that of the Himalaya is about 4.
_LARGEST_INDIRECT_EFFECT = 20


@dataclass(frozen=True)
class Corrections:
    """Which refinements are applied. Without ``continuation``, the scheme is She's as printed."""

    atmosphere: bool = True
    ellipsoidal: bool = True
    continuation: bool = True


def require_free_air(gravity: Grid) -> None:
    check_grid(gravity)
    content = gravity.content
    if content.model_removed or content.terrain_scheme:
        done = (
            f"the model {content.model} removed"
            if content.model_removed
            else f"a {content.terrain_scheme} applied"
        )
        raise GeoidError(
            f"The tags of {gravity.name} show {done}. Use the free-air anomalies from before that "
            "step."
        )


@dataclass(frozen=True)
class Condensed:
    """What the scheme leaves: residual anomalies on the geoid, and the height to add back."""

    residual: Grid
    indirect_effect: Array

    @property
    def model_heights(self) -> Array:
        return np.zeros(self.residual.geometry.shape)

    def terrain_heights(self, kernel: Kernel, feedback: Feedback) -> Array:
        return self.indirect_effect


def secondary_effect(indirect_effect: Array) -> Array:
    """δΔg = 0.3086 mGal/m × N_ind, to be added to an anomaly (She 1993, chapter 2).

    The anomaly must refer to the co-geoid, which lies N_ind below the geoid. Under mountains N_ind
    is negative, and so is this.
    """
    return FREE_AIR_GRADIENT * indirect_effect


def ellipsoidal_correction(field: Field, geometry: Geometry, feedback: Feedback) -> Array:
    """ε = Δg(radial) − Δg(along the normal), of the global model, to be added to the data.

    A gravimeter measures along the plumb line, and Stokes' integral takes the derivative along
    the radius. The two differ by up to 0.2 mGal.
    """
    radial = field.on_grid(geometry, feedback.part(0, 0.3))
    return radial - replace(field, along_normal=True).on_grid(geometry, feedback.part(0.3, 1))


def condense(
    gravity: Grid,
    topography: Topography | None,
    correction: Array | float,
    feedback: Feedback,
    *,
    model: Model,
    ellipsoid: Ellipsoid,
    corrections: Corrections,
) -> tuple[Grid, Grid]:
    """Anomalies on the geoid, ready for the model's removal, and the height to add back.

        Δg_Helmert = Δg_free-air + c + δΔg + δg_cont + δg_atm + ε
        N_add = N_ind + N_cont,   with N_ind = −πGρH²/γ + the surrounding terrain's part

    c is the terrain correction, which is positive; without a DEM it is ``correction``. δΔg is the
    ``secondary_effect``, which a disturbance does not have, since it stays at a fixed point.
    δg_cont and N_cont come from ``_continuation``, δg_atm is the atmosphere's correction, and ε
    the ``ellipsoidal_correction``.
    """
    geometry = gravity.geometry
    values = gravity.values
    indirect = np.zeros(gravity.geometry.shape)
    heights: Array | float = 0.0
    if topography is not None:
        heights = np.nan_to_num(topography.heights)
        correction = topography.correction
        indirect = topography.effect(effects.INDIRECT_EFFECT, feedback.part(0, 0.6))
        if gravity.content.quantity == Quantity.ANOMALY:
            values = values + secondary_effect(np.nan_to_num(indirect))
        if corrections.continuation:
            on_gravity, on_geoid = _continuation(gravity, topography, feedback)
            values, indirect = values + on_gravity, indirect + on_geoid
    values = values + correction
    if corrections.atmosphere:
        values = values + atmospheric_correction(heights)
    if corrections.ellipsoidal:
        field = Field(model, gravity.content.quantity, ellipsoid)
        values = values + ellipsoidal_correction(field, geometry, feedback.part(0.7, 1))
    scheme = SCHEME if topography is not None else "reduction without a DEM"
    classical = topography is not None and not corrections.continuation
    content = Content(Quantity.INDIRECT_EFFECT, terrain_scheme=scheme, classical=classical)
    return (
        gravity.with_values(values, terrain_scheme=scheme, classical=classical),
        Grid(indirect, geometry, content, "the indirect effect"),
    )


def _continuation(gravity: Grid, topography: Topography, feedback: Feedback) -> tuple[Array, Array]:
    """The two terms that the classical scheme leaves out: their sum on gravity, and on the geoid.

    With L the operator that multiplies degree n by n/R, so that −L is the vertical gradient:

        δg_cont = H × L(Δg_Faye − 2πGρH) + L(V),   N_cont = −V/γ,   V = the long waves of πGρH²

    First, adding the terrain correction moves only the terrain's own attraction down to the
    geoid. The Bouguer anomaly must go down too: by H times its vertical gradient.

    Second, a global model is of the real Earth, whose field, continued to the geoid, exceeds the
    condensed Earth's by the potential πGρH². A modified kernel takes long waves from the model,
    so that potential's long waves are taken out of the model: their gravity here, and their
    height with the indirect effect.

    The terrain correction stops at a radius, so the terrain's gradients stop there too.
    """
    heights = fill_nearest(topography.heights)
    plate = topography.plate * heights
    faye = fill_nearest(gravity.values + topography.correction - plate) + plate
    potential = plate * heights / 2

    def filtered(values: Array, gain: Callable[[Array], Array]) -> Array:
        return by_degree(values, gravity.geometry, gain, feedback.check)

    def within_radius(degree: Array) -> Array:
        return near_gradient(degree / MEAN_RADIUS, topography.options.radius)

    def long_waves(degree: Array) -> Array:
        return low_pass(degree, _CONDENSED_MODEL_DEGREE)

    bouguer_gain = filtered(faye, lambda n: n / MEAN_RADIUS) - filtered(plate, within_radius)
    model_gravity = filtered(potential, lambda n: long_waves(n) * within_radius(n))
    model_height = filtered(potential, long_waves) / topography.normal_gravity
    return np.nan_to_num(topography.heights) * bouguer_gain + model_gravity, -model_height


def with_indirect_effect(residual: Grid, indirect: Described | None, feedback: Feedback) -> Grid:
    """N_res + N_add: a residual geoid with the height that ``condense`` set aside."""
    is_height = residual.content.quantity.unit == "m"
    condensed = residual.content.terrain_scheme == SCHEME
    if indirect is None:
        if is_height and condensed:
            feedback.warn(
                f"The terrain was condensed for {residual.name}, but no INDIRECT_EFFECT is given. "
                "The geoid will be too high in mountains."
            )
        return residual
    values = onto(indirect, residual, feedback.muted())
    if not is_height or np.nanmax(np.abs(values)) > _LARGEST_INDIRECT_EFFECT:
        raise GeoidError(
            f"{indirect.name} must be an indirect effect in metres, and INPUT a residual geoid. "
            "Check both layers."
        )
    # 'Indirect effect' gives N_ind alone, and its output names no scheme.
    lacks_continuation = indirect.content.classical or not indirect.content.terrain_scheme
    is_ours = indirect.content.tagged and indirect.content.quantity == Quantity.INDIRECT_EFFECT
    if condensed and is_ours and lacks_continuation != residual.content.classical:
        feedback.alarm(
            f"The tags show that {indirect.name} is not from the run of 'Helmert anomalies' that "
            f"{residual.name} comes from. They differ in the continuation through the terrain, so "
            "the geoid will be wrong by a decimetre in mountains. Use that run's own indirect "
            "effect."
        )
    return replace(residual, values=residual.values + values)
