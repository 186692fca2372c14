"""Helmert's second condensation (She, chapter 2), with the small corrections to the anomalies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..bessel import near_gradient
from ..content import Content, Quantity
from ..ellipsoid import Ellipsoid
from ..errors import GeoidError
from ..feedback import Feedback
from ..filtering import by_degree, fill_nearest, low_pass
from ..grid import Grid
from ..gridding.reduction import atmospheric_correction
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..terrain import effects
from ..units import FREE_AIR_GRADIENT, MEAN_RADIUS, Array
from .plausibility import check_grid
from .topography import Topography

SCHEME = "Helmert condensation"
#: The condensation's own potential is added to the model up to this degree, which is above
#: any at which a kernel leans on the model.
_CONDENSED_MODEL_DEGREE = 360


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


def condense(
    gravity: Grid,
    topography: Topography | None,
    correction: Array | float,
    model: Model,
    ellipsoid: Ellipsoid,
    corrections: Corrections,
    feedback: Feedback,
) -> tuple[Grid, Grid]:
    """Anomalies on the geoid, ready for the model's removal, and the height to add back.

    ``correction`` is a terrain correction for use without a DEM.
    """
    geometry, values, indirect = gravity.geometry, gravity.values, np.zeros(gravity.geometry.shape)
    heights: Array | float = 0.0
    if topography is not None:
        heights, correction = np.nan_to_num(topography.heights), topography.correction
        indirect = topography.effect(effects.INDIRECT_EFFECT, feedback.part(0, 0.6))
        if gravity.content.quantity == Quantity.ANOMALY:
            values = values + FREE_AIR_GRADIENT * np.nan_to_num(indirect)
        if corrections.continuation:
            on_gravity, on_geoid = _continuation(gravity, topography, feedback)
            values, indirect = values + on_gravity, indirect + on_geoid
    values = values + correction
    if corrections.atmosphere:
        values = values + atmospheric_correction(heights)
    if corrections.ellipsoidal:
        # From the derivative along the normal, which is measured, to that along the radius.
        for along_normal, sign, part in ((False, 1, (0.7, 0.8)), (True, -1, (0.8, 1.0))):
            field = Field(model, gravity.content.quantity, ellipsoid, along_normal=along_normal)
            values += sign * field.on_grid(geometry, feedback.part(*part))
    scheme = SCHEME if topography is not None else "reduction without a DEM"
    return (
        gravity.with_values(values, terrain_scheme=scheme),
        Grid(
            indirect,
            geometry,
            Content(Quantity.INDIRECT_EFFECT, terrain_scheme=scheme),
            "the indirect effect",
        ),
    )


def _continuation(gravity: Grid, topography: Topography, feedback: Feedback) -> tuple[Array, Array]:
    """The two terms that the classical scheme leaves out, on gravity and on the geoid.

    First, adding the terrain correction moves only the terrain's own attraction down to the
    geoid. The Bouguer anomaly must go down too: by H times its vertical gradient.

    Second, a global model is of the real Earth, whose field, continued to the geoid, exceeds the
    condensed Earth's by the potential πGρH². A modified kernel takes long waves from the model,
    so that potential's long waves are taken out of the model: their gravity here, and their
    height with the indirect effect.

    The terrain correction stops at a radius, so the terrain's gradients stop there too.
    """
    geometry, radius = gravity.geometry, topography.options.radius
    heights = fill_nearest(topography.heights)
    plate = topography.plate * heights

    def near(degree: Array) -> Array:
        return near_gradient(degree / MEAN_RADIUS, radius)

    faye = fill_nearest(gravity.values + topography.correction - plate) + plate
    potential = plate * heights / 2
    terms = []
    for values, gain in (
        (faye, lambda n: n / MEAN_RADIUS),
        (plate, near),
        (potential, lambda n: low_pass(n, _CONDENSED_MODEL_DEGREE) * near(n)),
        (potential, lambda n: low_pass(n, _CONDENSED_MODEL_DEGREE)),
    ):
        terms.append(by_degree(values, geometry, gain, feedback.check))
    on_gravity = np.nan_to_num(topography.heights) * (terms[0] - terms[1]) + terms[2]
    return on_gravity, -terms[3] / topography.normal_gravity
