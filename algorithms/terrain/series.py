"""A column kernel as a short Fourier series in the height difference.

exp(iω(h − z)) is a product of a factor for the column and a factor for the point, so each term of
the series is one convolution. Unlike a Taylor series it converges at any slope.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import chebyshev
from ..units import MGAL, ROCK_DENSITY, Array, G
from .columns import Column, Integrand

#: The bound on the series' error over a whole zone: 0.0001 mGal, or 0.002 mm of geoid.
_TOLERANCE = {
    Integrand.ATTRACTION: 1e-4 * MGAL,
    Integrand.POTENTIAL: 2e-5,
    Integrand.CONDENSATION: 2e-5,
}
#: Cells this near, in longest sides, are fitted as prisms; farther ones as corrected lines.
_PRISM_CELLS = 10
_RADII = 600


@dataclass(frozen=True)
class Zone:
    """A ring round the point, in metres. Its weight rises over ``inner`` and falls over ``outer``.

    Zones that share a transition add up to one, so a fine and a coarse grid can share the work.
    """

    inner: tuple[float, float]
    outer: tuple[float, float]

    def weight(self, r: Array) -> Array:
        return _step(r, *self.inner) * (1 - _step(r, *self.outer))


#: The inner edge of a zone that starts at the point.
CENTRE = (-1.0, -1.0)


def _step(r: Array, start: float, end: float) -> Array:
    """From 0 at ``start`` to 1 at ``end``, with no jump in its slope or its curvature."""
    if end <= start:
        return (r > end * (1 + 1e-9)).astype(float)
    t = np.clip((r - start) / (end - start), 0, 1)
    return t * t * t * (10 - 15 * t + 6 * t * t)


@dataclass(frozen=True)
class Series:
    """Re Σ c(k) exp(i k ``frequency`` u), with c = ``fit`` @ the kernel at ``samples``."""

    frequency: float
    samples: Array
    fit: Array

    @property
    def terms(self) -> int:
        return self.fit.shape[0]

    def kernels(
        self, column: Column, zone: Zone, width: float, height: float, reach: tuple[int, int]
    ) -> Iterator[Array]:
        """Each term's weights for one quadrant of cells, as [rows away, columns away]."""
        y = np.arange(-1, reach[0] + 2)[:, None] * height
        x = np.arange(-1, reach[1] + 2) * width
        side = max(width, height)
        r = np.hypot(x, y)
        weight = zone.weight(r[1:-1, 1:-1])
        close = (weight > 0) & (r[1:-1, 1:-1] < _PRISM_CELLS * side)
        down, across = np.nonzero(close)
        prisms = column.prism(
            across[:, None] * width, down[:, None] * height, width, height, self.samples
        )
        radii = np.geomspace(max(zone.inner[0] - 2 * side, side), r.max() + side, _RADII)
        table = self.fit @ column.line(radii, self.samples[:, None]) * (width * height)
        position = np.clip(
            np.log(np.maximum(r, side) / radii[0]) / np.log(radii[1] / radii[0]), 1, _RADII - 2
        )
        index = np.round(position).astype(np.intp)
        t = position - index
        for values, exact in zip(table, self.fit @ prisms.T):
            slope = (np.roll(values, -1) - np.roll(values, 1)) / 2
            bend = np.diff(values, 2, prepend=0, append=0) / 2
            line = values[index] + t * (slope[index] + t * bend[index])
            # The mean over a cell is the centre's value plus 1/24 of the second differences.
            kernel = (
                20 * line[1:-1, 1:-1]
                + line[2:, 1:-1]
                + line[:-2, 1:-1]
                + line[1:-1, 2:]
                + line[1:-1, :-2]
            ) / 24
            kernel[close] = exact
            yield kernel * weight


def fit_series(column: Column, low: float, high: float, nearest: float, farthest: float) -> Series:
    """The shortest series for height differences from ``low`` to ``high`` and these distances."""
    # Rounded outwards to round figures, so that many tiles share one cached fit.
    step = 2 ** (math.floor(math.log2(max(high - low, 16.0))) - 4)
    nearest = 1.1 ** math.floor(math.log(nearest, 1.1))
    return _fit(
        column,
        math.floor(low / step) * step,
        (math.floor(high / step) + 1) * step,
        nearest,
        max(farthest, 2 * nearest),
    )


@lru_cache(maxsize=256)
def _fit(column: Column, low: float, high: float, nearest: float, farthest: float) -> Series:
    """Add terms until the error, summed over the rings of the zone, is within the tolerance.

    The series' period is longer than the range of heights, so that its two ends need not meet.
    """
    radii = np.geomspace(nearest, farthest, 24)
    areas = 2 * np.pi * radii**2 * np.log(radii[1] / radii[0])
    tolerance = _TOLERANCE[column.kind] / (G * ROCK_DENSITY)
    best: tuple[float, Series] | None = None
    terms = max(int(0.5 * (high - low) / nearest), 2)
    for _ in range(24):
        samples = chebyshev.nodes(low, high, 4 * terms + 8)
        values = column.line(radii, samples[:, None])
        for period in (1.15, 1.4, 2.0, 4.0) if terms < 24 else (1.15,):
            frequency = 2 * np.pi / (period * (high - low))
            phase = np.outer(samples, frequency * np.arange(terms))
            design = np.hstack([np.cos(phase), -np.sin(phase)])
            inverse = np.linalg.pinv(design, 1e-8)
            error = float(np.abs(design @ (inverse @ values) - values).max(axis=0) @ areas)
            if best is None or error < best[0]:
                best = error, Series(frequency, samples, inverse[:terms] + 1j * inverse[terms:])
        if best is not None and best[0] < tolerance:
            return best[1]
        terms += 1 + terms // 8
    raise ArithmeticError(f"No series fits heights from {low} to {high} m at {nearest} m.")
