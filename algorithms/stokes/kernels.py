"""Isotropic kernels on the unit sphere, as functions of s = sin(ψ/2).

A kernel K stands for the operator (1/4π) ∬ K f dσ. Its spectrum is what that operator multiplies
degree n by, so that K = Σ (2n + 1) spectrum(n) P_n(cos ψ).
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


def quadrature(start: float, end: float, degree: float) -> tuple[Array, Array]:
    """Nodes s and weights for (1/4π) ∬ · dσ between two spherical distances.

    It resolves ``degree``, and its panels shrink towards ``start`` to cope with a singularity.
    """
    edges = np.linspace(start, end, math.ceil((end - start) * degree / 12) + 2)
    edges = np.concatenate(
        [[start], start + (edges[1] - start) * 0.25 ** np.arange(10, 0, -1), edges[1:]]
    )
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


class Stokes(ClosedForm):
    """From gravity anomalies to T/R (She, eq. 6)."""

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
    """From gravity disturbances to T/R."""

    def __call__(self, s: Array) -> Array:
        return 1 / s - np.log1p(1 / s)

    def spectrum(self, degree: int) -> Array:
        return 1 / (np.arange(degree + 1.0) + 1)


class DegreeWeighting(ClosedForm):
    """Multiplies degree n by n (Heiskanen and Moritz, eq. 1-102). Integrals are finite parts."""

    def __call__(self, s: Array) -> Array:
        return -0.25 / (s * s * s)

    def spectrum(self, degree: int) -> Array:
        return np.arange(degree + 1.0)

    def within(self, distance: float) -> float:
        return (1 / math.sin(distance / 2) - 1) / 2


@dataclass(frozen=True)
class Poisson(ClosedForm):
    """Continues gravity upwards from radius R to R / ``ratio``."""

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
        end = min(1.5 * self.cap + 0.2, math.pi)
        distance = np.linspace(0, end, math.ceil(16 * (self.degree + 4) * end))
        spline = CubicSpline(distance, self.series(np.sin(distance / 2)))
        s = np.linspace(0, math.sin(end / 2), 16 * distance.size)
        table = spline(2 * np.arcsin(s))
        return float(s[1]), table, np.diff(table)

    def within(self, distance: float) -> float:
        s, weights = quadrature(0.0, distance, self.degree)
        return self.form.within(distance) - float(weights @ self.series(s))

    def spectrum(self, degree: int) -> Array:
        """Of the kernel as it is used: zero outside its cap."""
        if not self.is_capped:
            removed = np.pad(self.removed, (0, max(degree - self.degree, 0)))
            return self.form.spectrum(degree) - removed[: degree + 1]
        s, weights = quadrature(0.0, self.cap, degree + self.degree)
        weights = weights * (self.form(s) - self.series(s))
        parts = np.array_split(np.arange(s.size), s.size * degree // 8_000_000 + 1)
        return np.sum([weights[part] @ polynomials(s[part], degree) for part in parts], axis=0)

    def transfer(self, degree: int) -> Array:
        """The share of each degree that comes from the gravity data: 1 is all of it."""
        full = self.form.spectrum(degree)
        return np.divide(self.spectrum(degree), full, out=np.zeros_like(full), where=full != 0)
