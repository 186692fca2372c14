"""The methods that treat the sum as one or a few two-dimensional convolutions."""

from __future__ import annotations

import numpy as np
from scipy import fft

from .. import chebyshev
from ..bessel import j0_integral
from ..feedback import Feedback
from ..geometry import Window
from ..units import MEAN_RADIUS, Array
from .exact import circular, transform_length
from .weights import Weights

BYTES_PER_CELL = 200
#: A logarithm's mean over a square is its value at this share of a side from the centre.
_MEAN_LOG_DISTANCE = 0.346


class Plane:
    """A grid's two-dimensional spectrum, ready to be convolved with the weights of one row."""

    def __init__(self, weights: Weights, values: Array, window: Window, padding: float) -> None:
        self.weights = weights
        self.window = window
        rows = np.arange(values.shape[0])
        self.reach = weights.column_reach(rows)
        columns = values.shape[1]
        self.shape = (
            transform_length(rows.size, weights.row_reach, padding),
            columns if weights.lattice.wraps else transform_length(columns, self.reach, padding),
        )
        self.spectrum = fft.rfft2(values * weights.area(rows)[:, None], self.shape)
        reach = min(weights.row_reach, self.shape[0] // 2)
        self.offsets = np.arange(-reach, min(reach + 1, self.shape[0] - reach))

    def _transform(self, density: Array) -> Array:
        kernel = np.zeros(self.shape)
        kernel[-self.offsets % self.shape[0]] = circular(density, self.shape[1])
        return fft.rfft2(kernel)

    def discrete(self, row: float) -> Array:
        """The spectrum of the weights as they are at ``row``."""
        return self._transform(
            self.weights.density(np.array([row]), row + self.offsets, self.reach)[0]
        )

    def analytical(self, row: float) -> Array:
        """The continuous spectrum of the kernel's 1/distance term; the smooth rest stays discrete.

        Nearby the kernel is 1/s = 2R/r, and 1/r transforms to 2π/k at the wavenumber k (Yun 1995,
        eq. 10). If it ends at a radius c, that is 2π/k times ∫ J0 from 0 to kc.
        """
        weights = self.weights
        width, height = (float(side) for side in weights.lattice.cell(row))
        s = weights.lattice.distances(
            np.array([row]), row + self.offsets, np.arange(self.reach + 1)
        )
        s[s == 0] = _MEAN_LOG_DISTANCE * np.sqrt(width * height) / (2 * MEAN_RADIUS)
        rest = weights.kernel(s) - 1 / s
        down = fft.fftfreq(self.shape[0], height)
        across = fft.rfftfreq(self.shape[1], width)
        wavenumber = 2 * np.pi * np.hypot(down[:, None], across)
        wavenumber[0, 0] = np.inf
        singular = 1 / wavenumber
        if weights.kernel.is_capped:
            radius = weights.kernel.cap * MEAN_RADIUS
            wavenumber[0, 0] = 1e-6 / radius  # As good as the limit at zero.
            singular = j0_integral(wavenumber * radius) / wavenumber
            rest *= weights.inside(s)
        return self._transform(rest) + singular * (4 * np.pi * MEAN_RADIUS / (width * height))

    def sinc(self) -> Array:
        """What turns a point kernel's spectrum into a mean kernel's (Yun 1995, eq. 19)."""
        return np.outer(np.sinc(fft.fftfreq(self.shape[0])), np.sinc(fft.rfftfreq(self.shape[1])))

    def convolve(self, kernel: Array) -> Array:
        window = self.window
        columns = (
            np.arange(window.column, window.column + window.columns) % self.weights.geometry.columns
        )
        return fft.irfft2(self.spectrum * kernel, self.shape)[window.slices[0], columns]

    def _blend(self, supports: Array, shares: Array, feedback: Feedback) -> Array:
        """Σ over support rows of their convolution, times their share [output row, support]."""
        result = np.zeros((self.window.rows, self.window.columns))
        for k in feedback.each(range(supports.size)):
            result += shares[:, k, None] * self.convolve(self.discrete(supports[k]))
        return result

    @property
    def _rows(self) -> Array:
        return self.window.row + np.arange(self.window.rows, dtype=float)

    def multi_band(self, bands: int, feedback: Feedback) -> Array:
        """Forsberg and Sideris' method: linear between the latitudes that bound each band.

        Each of those latitudes gives one convolution (She 1993, section 2.3.3; Yun 1999).
        """
        supports = np.unique(np.round(np.linspace(self._rows[0], self._rows[-1], bands + 1)))
        shares = np.transpose(
            [np.interp(self._rows, supports, unit) for unit in np.eye(supports.size)]
        )
        return self._blend(supports, shares, feedback)

    def taylor(self, terms: int, feedback: Feedback) -> Array:
        """The kernel as a polynomial in latitude (Vermeer 2020, the Taylor expansion model).

        Vermeer takes the derivatives from differences between reference latitudes. Here those
        are Chebyshev nodes, which spreads the remainder evenly over the area.
        """
        supports = chebyshev.nodes(self._rows[0] - 0.5, self._rows[-1] + 0.5, terms)
        return self._blend(supports, chebyshev.basis(supports, self._rows), feedback)
