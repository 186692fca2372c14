"""Covariances of the model's error between block means, as tables over distance.

    C(d) = Σ_n c_n a(n) b(n) J0(k d),   k = (n + ½)/R

c_n is a band's spectrum, and a and b say how much of each degree the two quantities hold. A mean
over a disc of radius r, at a height h above the ground, holds 2 J1(kr)/(kr) × exp(−kh).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..units import KILOMETRE, Array
from .spectra import DEGREES, ErrorSpectra, wavenumber

#: The tables' distances are even in asinh(d / 2 km), up to 3000 km.
_KNEE, _COUNT = 2 * KILOMETRE, 1000
_STEP = np.arcsinh(3000 * KILOMETRE / _KNEE) / (_COUNT - 1)
_DISTANCES = _KNEE * np.sinh(_STEP * np.arange(_COUNT))
#: Each band is summed at this many degrees, evenly spread.
_NODES = 96


def held(degree: Array, width: Array, height: Array) -> Array:
    """The share of each degree in block means, as [block, degree].

    ``width`` is the standard deviation of a block's points along one axis: half a disc's radius.
    """
    k = wavenumber(degree)
    phase = np.maximum(2 * np.outer(width, k), 1e-9)
    return 2 * special.j1(phase) / phase * np.exp(-np.outer(height, k))


@dataclass(frozen=True)
class TablePositions:
    """Where in the tables a matrix of distances falls, for interpolation."""

    index: Array
    fraction: Array

    @classmethod
    def of(cls, distance: Array, table: Array) -> TablePositions:
        """``table`` numbers the table of each distance, and broadcasts with it."""
        position = np.arcsinh(np.divide(distance, _KNEE, dtype=np.float32))
        position /= np.float32(_STEP)
        np.minimum(position, _COUNT - 2, out=position)
        whole = np.floor(position)
        position -= whole
        index = whole.astype(np.intp)
        index += table * _COUNT
        return cls(index, position)

    def look_up(self, tables: Array, out: Array | None = None) -> Array:
        """``tables`` is [table, distance]."""
        flat = tables.ravel()
        out = np.take(flat[1:] - flat[:-1], self.index, out=out, mode="clip")
        out *= self.fraction
        out += np.take(flat, self.index, mode="clip")
        return out


@dataclass(frozen=True)
class Quadrature:
    """Each band's sum over degrees, at a few of them: as [band, node], and J0 by distance too."""

    degrees: Array
    weights: Array
    bessel: Array

    @classmethod
    def of(cls, spectra: ErrorSpectra) -> Quadrature:
        degrees, weights = np.zeros((2, len(spectra.bands), _NODES))
        bessel = np.zeros((*degrees.shape, _COUNT), np.float32)
        for band, spectrum in enumerate(spectra.bands):
            low, high = DEGREES[spectrum > 1e-7 * spectrum.max()][[0, -1]]
            step = (high - low) / _NODES
            degrees[band] = low + step * (np.arange(_NODES) + 0.5)
            weights[band] = step * np.interp(degrees[band], DEGREES, spectrum)
            # Beyond this the sum repeats itself, and the true covariance has long died away.
            near = _DISTANCES[np.pi / (wavenumber(step) - wavenumber(0)) > _DISTANCES]
            bessel[band, :, : near.size] = special.j0(np.outer(wavenumber(degrees[band]), near))
        return cls(degrees, weights, bessel)


class Covariances:
    """For blocks of a few kinds, each kind with one width and one height."""

    def __init__(self, quadrature: Quadrature, widths: Array, heights: Array) -> None:
        self.kinds = widths.size
        self.degrees, self.weights = quadrature.degrees, quadrature.weights
        self._bessel = quadrature.bessel
        self.held = self._held(widths, heights)
        first, second = np.triu_indices(self.kinds)
        #: [kind, kind]: the number of each pair.
        self.pairs = np.empty((self.kinds, self.kinds), np.intp)
        self.pairs[first, second] = self.pairs[second, first] = np.arange(first.size)
        in_both = self.weights * self.held[first] * self.held[second]
        #: [band, pair of kinds, distance]
        self.between_blocks = in_both.astype(np.float32).swapaxes(0, 1) @ self._bessel
        #: [band, kind]: what a mean loses to averaging, and one of its points would keep.
        lost = self._held(0 * widths, heights) - self.held
        self.averaged_out = np.einsum("kbn,bn->bk", lost**2, self.weights)

    def _held(self, widths: Array, heights: Array) -> Array:
        """[kind, band, node]"""
        return held(self.degrees.ravel(), widths, heights).reshape(-1, *self.degrees.shape)

    def with_field(self, scales: Array, gain: Array) -> Array:
        """[kind, distance]: between the blocks and a field on the ground with a gain by degree."""
        weights = scales[:, None] * self.weights * np.interp(self.degrees, DEGREES, gain)
        terms = (self.held * weights).astype(np.float32).reshape(self.kinds, -1)
        return terms @ self._bessel.reshape(-1, _COUNT)

    def variance(self, scales: Array, gain: Array) -> float:
        """Of that field."""
        return float(np.sum(scales @ (self.weights * np.interp(self.degrees, DEGREES, gain) ** 2)))
