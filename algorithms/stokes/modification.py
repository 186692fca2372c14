"""The modifications of Stokes' and Hotine's kernels.

Each subtracts a Legendre series from the kernel, K − Σ (2n + 1) removed(n) P_n(cos ψ), so that the
long waves come from the global model, and less is lost beyond the cap ψ0.
"""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..errors import GeoidError
from ..harmonics.model import Model
from ..harmonics.variances import anomaly_to_geoid, error_variances, signal_variances
from ..units import MGAL, Array
from .kernels import ClosedForm, Kernel, polynomials, quadrature

#: The ratio of one degree's error variance to the one before, for errors in ground data that
#: are correlated over 0.1° (the reciprocal-distance model that Sjöberg's method uses).
_ERROR_DECAY = 0.99899012912
#: The highest degree of a modification that needs a system solved.
MAX_SOLVED_DEGREE = 720


class Modification(enum.IntEnum):
    """In the order of the KERNEL option."""

    AUTOMATIC = 0
    STOKES = 1
    WONG_GORE = 2
    MEISSL = 3
    HECK_GRUNINGER = 4
    VANICEK_KLEUSBERG = 5
    FEATHERSTONE = 6
    LEAST_SQUARES = 7

    @property
    def label(self) -> str:
        return (
            "Automatic",
            "Stokes (unmodified)",
            "Wong-Gore",
            "Meissl",
            "Heck-Grüninger",
            "Vaníček-Kleusberg",
            "Featherstone-Evans-Olliver",
            "Least squares (Sjöberg)",
        )[self]

    @property
    def has_degree(self) -> bool:
        return self not in (Modification.STOKES, Modification.MEISSL)


@dataclass(frozen=True)
class Design:
    """Everything that fixes a kernel.

    Degrees up to ``taper_start`` are removed whole, and less and less of those up to ``degree``.
    Only least squares uses ``model`` and ``data_error`` (m/s²).
    """

    modification: Modification
    cap: float
    degree: int
    taper_start: int
    model: Model | None = None
    data_error: float = MGAL

    def __str__(self) -> str:
        text = f"{self.modification.label} kernel"
        if self.modification.has_degree:
            text += f" of degree {self.degree}"
            if self.taper_start < self.degree:
                text += f" (tapered from {self.taper_start})"
        return text + (
            f", cap {math.degrees(self.cap):.4g}°" if self.cap < math.pi else ", whole grid"
        )

    def kernel(self, form: ClosedForm) -> Kernel:
        kernel = Kernel(form, self.cap)
        for step in _RECIPES[self.modification]:
            kernel = step(kernel, self)
        return kernel


def _remove_low_degrees(kernel: Kernel, design: Design) -> Kernel:
    """Wong and Gore's spheroidal kernel (Novák et al. 2001, eq. 6), with a linear taper.

    removed(n) is the kernel's own spectrum, 1/(n − 1) for Stokes', times a share that falls from 1
    at the taper's start to 0 just above the kernel's degree.
    """
    n = np.arange(design.degree + 1)
    share = np.clip((design.degree + 1 - n) / (design.degree + 1 - design.taper_start), 0, 1)
    return replace(kernel, removed=kernel.form.spectrum(design.degree) * share)


def _zero_at_edge(kernel: Kernel, _: Design) -> Kernel:
    """Meissl's K − K(ψ0), which makes the truncation error fall faster with degree."""
    if not kernel.is_capped:
        return kernel
    edge = np.array([math.sin(kernel.cap / 2)])
    removed = kernel.removed.copy()
    removed[0] += (kernel.form(edge) - kernel.series(edge))[0]
    return replace(kernel, removed=removed)


def _solve(design: Array, target: Array, cutoff: float) -> Array:
    """Least squares without the directions that the cap hides, which make it ill-conditioned."""
    if design.shape[1] > MAX_SOLVED_DEGREE + 1:
        raise GeoidError(
            f"This kernel's degree is limited to {MAX_SOLVED_DEGREE}. Lower KERNEL_DEGREE, or "
            "use the Wong-Gore or Heck-Grüninger kernel."
        )
    return np.linalg.lstsq(design, target, rcond=cutoff)[0]


def _least_far_zone(kernel: Kernel, _: Design) -> Kernel:
    """Vaníček and Kleusberg's kernel: the least ∬ K² dσ beyond the cap.

    Novák et al. (2001, eqs. 10 to 12) give the normal equations; their t(n) is twice the change of
    removed(n). Here the same problem is solved on the nodes of a quadrature, which is stabler.
    """
    if not kernel.is_capped:
        return kernel
    s, weights = quadrature(kernel.cap, math.pi, 2 * kernel.degree + 2)
    norm = np.sqrt(2 * np.arange(kernel.degree + 1) + 1)
    root = np.sqrt(weights)
    design = polynomials(s, kernel.degree) * norm * root[:, None]
    change = _solve(design, root * (kernel.form(s) - kernel.series(s)), 1e-5)
    return replace(kernel, removed=kernel.removed + change / norm)


def _least_expected_error(kernel: Kernel, design: Design) -> Kernel:
    """Sjöberg's least mean square error, in remove-restore form.

    With t(n) the kernel's transfer, the geoid's error variance is the sum of t² times the data's
    error and (1 − t)² times the model's error, or the signal's variance beyond the model.
    Those are degree variances of the geoid, in m². The sum is least where t is nearest to
    model / (data + model), with the weights data + model.
    """
    if design.model is None:
        raise GeoidError("The least-squares kernel needs a global model: set MODEL.")
    top = max(2 * design.model.degree, 2000)
    n = np.arange(top + 1)
    gravity_errors = design.data_error**2 * (1 - _ERROR_DECAY) * _ERROR_DECAY**n
    data = gravity_errors * anomaly_to_geoid(top) ** 2
    model = signal_variances(top)
    model[: design.model.degree + 1] = error_variances(design.model)
    full = kernel.form.spectrum(top)[2:]
    k = np.arange(kernel.degree + 1)
    # response[n, k]: how much removing degree k inside the cap lowers the spectrum at degree n.
    if kernel.is_capped:
        s, weights = quadrature(0.0, kernel.cap, top + kernel.degree)
        values = polynomials(s, top)
        response = (values.T * weights) @ values[:, k] * (2 * k + 1)
    else:
        response = np.eye(top + 1, k.size)
    weight = np.sqrt(data + model)[2:]
    best_transfer = model[2:] / weight**2
    excess = kernel.transfer(top)[2:] - best_transfer
    change = _solve(response[2:] * (weight / full)[:, None], excess * weight, 1e-6)
    return replace(kernel, removed=kernel.removed + change)


_RECIPES: dict[Modification, tuple[Callable[[Kernel, Design], Kernel], ...]] = {
    Modification.STOKES: (),
    Modification.WONG_GORE: (_remove_low_degrees,),
    Modification.MEISSL: (_zero_at_edge,),
    Modification.HECK_GRUNINGER: (_remove_low_degrees, _zero_at_edge),
    Modification.VANICEK_KLEUSBERG: (_remove_low_degrees, _least_far_zone),
    Modification.FEATHERSTONE: (_remove_low_degrees, _least_far_zone, _zero_at_edge),
    Modification.LEAST_SQUARES: (_remove_low_degrees, _least_expected_error),
}
