"""Isotropic kernels on the unit sphere, as functions of s = sin(ψ/2).

A kernel K stands for the operator (1/4π) ∬ K f dσ. Its spectrum is what that operator multiplies
degree n by, so that K = Σ (2n + 1) spectrum(n) P_n(cos ψ). Kernels have no unit, and
spherical distances ψ are in radians.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import CubicSpline

from ..units import Array

_NODES, _WEIGHTS = legendre.leggauss(16)
#: Sixteen Gauss nodes integrate a wave to rounding over this many radians of its phase.
_PHASE_OF_A_PANEL = 12
#: The first panel is cut this many times, each time to a quarter.
_REFINEMENTS = 10
#: The most Legendre values that are held at a time.
_MOST_VALUES = 8_000_000


def quadrature(start: float, end: float, degree: float) -> tuple[Array, Array]:
    """Nodes s and weights for (1/4π) ∬ · dσ between two spherical distances.

    It resolves ``degree``, and its panels shrink towards ``start`` to cope with a singularity.
    """
    edges = np.linspace(start, end, math.ceil((end - start) * degree / _PHASE_OF_A_PANEL) + 2)
    shrinking = start + (edges[1] - start) * 0.25 ** np.arange(_REFINEMENTS, 0, -1)
    edges = np.concatenate([[start], shrinking, edges[1:]])
    half = np.diff(edges)[:, None] / 2
    distance = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    return np.sin(distance / 2), (half * _WEIGHTS).ravel() * np.sin(distance) / 2


def polynomials(s: Array, degree: int) -> Array:
    """P_n(cos ψ) as [node, n]."""
    return legendre.legvander(1 - 2 * s * s, degree)


class ClosedForm:
    """A kernel over the whole sphere, with a known spectrum."""

    def __call__(self, s: Array) -> Array:
        raise NotImplementedError

    def spectrum(self, degree: int) -> Array:
        raise NotImplementedError

    def within(self, distance: float) -> float:
        """The operator applied to 1 inside a spherical distance."""
        s, weights = quadrature(0.0, distance, 1)
        return float(weights @ self(s))


class StokesFunction(ClosedForm):
    """From gravity anomalies to T/R, both in m/s² (She 1993, eqs. 1 and 6).

        S = 1/s − 4 − 6s + 10s² − (3 − 6s²) ln(s + s²)

    Its spectrum is 1/(n − 1) from degree 2, since Δg = (n − 1) T/R. The geoid height is T/γ.
    """

    def __call__(self, s: Array) -> Array:
        square = s * s
        values = np.log(s + square)
        values *= 6 * square - 3
        values += 10 * square - 6 * s - 4
        return values + 1 / s

    def spectrum(self, degree: int) -> Array:
        n = np.arange(degree + 1.0)
        return (n >= 2) / np.maximum(n - 1, 1)


class Hotine(ClosedForm):
    """From gravity disturbances to T/R, both in m/s².

        H = 1/s − ln(1 + 1/s)

    Its spectrum is 1/(n + 1) from degree 0, since δg = (n + 1) T/R.
    """

    def __call__(self, s: Array) -> Array:
        return 1 / s - np.log1p(1 / s)

    def spectrum(self, degree: int) -> Array:
        return 1 / (np.arange(degree + 1.0) + 1)


class DegreeWeighting(ClosedForm):
    """K = −1/4s³, which multiplies degree n by n (Heiskanen and Moritz 1967, eq. 1-102).

    It acts on f − f(P), so its integrals are finite parts: over the whole sphere, zero.
    """

    def __call__(self, s: Array) -> Array:
        return -0.25 / (s * s * s)

    def spectrum(self, degree: int) -> Array:
        return np.arange(degree + 1.0)

    def within(self, distance: float) -> float:
        return (1 / math.sin(distance / 2) - 1) / 2


@dataclass(frozen=True)
class Poisson(ClosedForm):
    """Poisson's kernel, which continues gravity upwards from the radius R to R/t; t is ``ratio``.

        K = t² (1 − t²) / ((1 − t)² + 4ts²)^(3/2)

    Its spectrum is t^(n+2), since r Δg is harmonic and so falls as r^−(n+1).
    """

    ratio: float

    def __call__(self, s: Array) -> Array:
        t = self.ratio
        square = (1 - t) ** 2 + 4 * t * s * s
        return t * t * (1 - t * t) / (square * np.sqrt(square))

    def spectrum(self, degree: int) -> Array:
        return self.ratio ** (np.arange(degree + 1.0) + 2)

    def within(self, distance: float) -> float:
        t = self.ratio
        chord = math.sqrt((1 - t) ** 2 + 4 * t * math.sin(distance / 2) ** 2)
        return t * (1 + t) * (1 - (1 - t) / chord) / 2


@dataclass(frozen=True)
class Kernel:
    """A closed form less a Legendre series with the spectrum ``removed``, inside a ``cap``.

    The cap is in radians; π is the whole sphere.
    """

    form: ClosedForm
    cap: float = math.pi
    removed: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def degree(self) -> int:
        return self.removed.size - 1

    @property
    def is_capped(self) -> bool:
        return self.cap < math.pi

    def series(self, s: Array) -> Array:
        """Σ (2n + 1) removed(n) P_n(cos ψ)."""
        n = np.arange(self.removed.size)
        return legendre.legval(1 - 2 * s * s, (2 * n + 1) * self.removed)

    def __call__(self, s: Array) -> Array:
        """The kernel without regard to its cap. The series comes from a table, good to 1e-6."""
        values = self.form(s)
        if self.degree == 0:
            return values - self.removed[0]
        step, table, slopes = self._table
        position = s / step
        index = np.minimum(position.astype(np.intp), slopes.size - 1)
        position -= index
        position *= slopes[index]
        values -= position
        values -= table[index]
        return values

    @cached_property
    def _table(self) -> tuple[float, Array, Array]:
        """The series at even steps of s, and its rises. A spline fills in between exact values."""
        end = min(1.5 * self.cap + 0.2, math.pi)  # Cells beyond the cap are looked up too.
        distance = np.linspace(0, end, math.ceil(16 * (self.degree + 4) * end))
        spline = CubicSpline(distance, self.series(np.sin(distance / 2)))
        s = np.linspace(0, math.sin(end / 2), 16 * distance.size)
        table = spline(2 * np.arcsin(s))
        return float(s[1]), table, np.diff(table)

    def within(self, distance: float) -> float:
        """(1/4π) ∬ K dσ inside a spherical distance, without regard to the cap."""
        s, weights = quadrature(0.0, distance, self.degree)
        return self.form.within(distance) - float(weights @ self.series(s))

    def spectrum(self, degree: int) -> Array:
        """Of the kernel as it is used: zero outside its cap."""
        if not self.is_capped:
            removed = np.pad(self.removed, (0, max(degree - self.degree, 0)))
            return self.form.spectrum(degree) - removed[: degree + 1]
        s, weights = quadrature(0.0, self.cap, degree + self.degree)
        weights = weights * (self.form(s) - self.series(s))
        parts = np.array_split(np.arange(s.size), s.size * degree // _MOST_VALUES + 1)
        return np.sum([weights[part] @ polynomials(s[part], degree) for part in parts], axis=0)

    def transfer(self, degree: int) -> Array:
        """The share of each degree that comes from the gravity data: 1 is all of it."""
        full = self.form.spectrum(degree)
        return np.divide(self.spectrum(degree), full, out=np.zeros_like(full), where=full != 0)
