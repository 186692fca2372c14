"""Polynomial interpolation on Chebyshev nodes, for smooth or band-limited functions."""

from __future__ import annotations

import math

import numpy as np

from .units import Array


def nodes(low: float, high: float, count: int) -> Array:
    """Chebyshev points of the first kind, ascending."""
    return (low + high) / 2 - (high - low) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def basis(known: Array, wanted: Array) -> Array:
    """The matrix that takes values at ``known`` (from ``nodes``) to values at ``wanted``."""
    k = np.arange(known.size)
    gap = wanted[:, None] - known
    gap[np.abs(gap) < 1e-100] = 1e-100
    terms = (-1.0) ** k * np.sin(np.pi * (k + 0.5) / known.size) / gap
    return terms / terms.sum(axis=1, keepdims=True)


def count_for(wavenumber: float, length: float) -> int:
    """How many nodes resolve waves up to ``wavenumber`` over ``length``, to about 1e-8."""
    phase = wavenumber * length / 2
    return math.ceil(phase + 5 * phase ** (1 / 3)) + 4 if length > 0 else 1
