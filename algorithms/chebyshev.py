"""Polynomial interpolation on Chebyshev nodes, for smooth or band-limited functions."""

from __future__ import annotations

import math

import numpy as np

from .units import Array

#: Stands in for a gap of zero: that node then outweighs all others, and nothing overflows.
_ON_A_NODE = 1e-100
#: Half the length that stands in for an interval of none.
_NARROWEST = 1e-12


def nodes(low: float, high: float, count: int) -> Array:
    """Chebyshev points of the first kind, ascending."""
    return (low + high) / 2 - (high - low) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _barycentric_weights(count: int) -> Array:
    k = np.arange(count)
    return (-1.0) ** k * np.sin(np.pi * (k + 0.5) / count)


def basis(known: Array, wanted: Array) -> Array:
    """The matrix that takes values at ``known`` (from ``nodes``) to values at ``wanted``.

    It is the barycentric formula: Σ w f / (x − node) over Σ w / (x − node).
    """
    gap = wanted[:, None] - known
    gap[np.abs(gap) < _ON_A_NODE] = _ON_A_NODE
    terms = _barycentric_weights(known.size) / gap
    return terms / terms.sum(axis=1, keepdims=True)


def derivative(known: Array) -> Array:
    """The matrix that takes values at ``known`` (from ``nodes``) to their slopes there."""
    weights = _barycentric_weights(known.size)
    gap = known[:, None] - known
    np.fill_diagonal(gap, np.inf)
    matrix = weights / (weights[:, None] * gap)
    np.fill_diagonal(matrix, -matrix.sum(axis=1))  # A constant has no slope.
    return matrix


def count_for(wavenumber: float, length: float) -> int:
    """How many nodes resolve waves up to ``wavenumber`` over ``length``, to about 1e-8.

    A wave's Chebyshev coefficients are Bessel's J(k, phase), which die away once k has passed the
    phase by a few times its cube root.
    """
    phase = wavenumber * length / 2
    return math.ceil(phase + 5 * phase ** (1 / 3)) + 4 if length > 0 else 1


class WaveNodes:
    """Nodes from ``low`` to ``high`` that resolve waves up to ``wavenumber``, to about 1e-7.

    Chebyshev nodes crowd at the ends, and so need π to a wavelength where even ones need 2. These
    are Chebyshev nodes in y = sin(βx) / sin β, for x from −1 to 1, which evens them out as β nears
    π/2. The map's own error is sech⁻¹(sin β) e-foldings for each node, and that limits β.
    """

    def __init__(self, low: float, high: float, wavenumber: float) -> None:
        self._middle = (low + high) / 2
        self._half = max((high - low) / 2, _NARROWEST)
        count = self.count(high - low, wavenumber)
        e_foldings = 13 + 2 * math.sqrt(count)  # Fitted to give the least error.
        self._beta = math.asin(1 / math.cosh(e_foldings / count))
        self._mapped = nodes(-1, 1, count)
        self._angles = np.arcsin(self._mapped * math.sin(self._beta))  # βx
        self.places = self._middle + self._half * self._angles / self._beta

    @staticmethod
    def count(length: float, wavenumber: float) -> int:
        """Two to a wavelength, and a margin."""
        phase = wavenumber * length / 2
        return math.ceil(2 * phase / math.pi + 6 * phase ** (1 / 3)) + 2

    def basis(self, wanted: Array) -> Array:
        """The matrix that takes values at the nodes to values at ``wanted``."""
        angles = self._beta * (wanted - self._middle) / self._half
        return basis(self._mapped, np.sin(angles) / math.sin(self._beta))

    def derivative(self) -> Array:
        """The matrix that takes values at the nodes to their slopes there."""
        stretch = self._beta * np.cos(self._angles) / (self._half * math.sin(self._beta))
        return stretch[:, None] * derivative(self._mapped)
