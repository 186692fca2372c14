"""What one column of terrain does at a point, per unit of G × density.

Each kernel is for the column between the point's own level and a height u above it, and is
negative in thickness for u below, so that rock from b up to t gives k(t) − k(b). A prism is the
exact integral over the cell; a line is the same per unit area, for a distant cell.

Lengths are in metres. Times G and a density, a prism's kernel is a downward attraction in m/s², or
a potential in m²/s².
"""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from ..units import MEAN_RADIUS, Array

#: In m². It keeps the antiderivatives finite on a prism's edges, where their limit is zero.
_TINY = 1e-9


class Integrand(enum.Enum):
    #: Downward attraction.
    ATTRACTION = enum.auto()
    POTENTIAL = enum.auto()
    #: The column's potential less that of its mass condensed at the point's level.
    CONDENSATION = enum.auto()


def _inverse_distance(x: Array, y: Array, z: Array | float) -> Array:
    """An antiderivative in x and y of 1/√(x² + y² + z²)."""
    distance = np.sqrt(x * x + y * y + z * z)
    return (
        x * np.arcsinh(y / np.sqrt(x * x + z * z + _TINY))
        + y * np.arcsinh(x / np.sqrt(y * y + z * z + _TINY))
        - np.abs(z) * np.arctan2(x * y, np.abs(z) * distance)
    )


def _potential(x: Array, y: Array, z: Array | float) -> Array:
    """An antiderivative of the same in x, y and z, which is zero at z = 0."""
    distance = np.sqrt(x * x + y * y + z * z)
    total = np.zeros(np.shape(distance))
    for a, b, c in ((x, y, z), (y, z, x), (z, x, y)):
        total += a * b * np.arcsinh(c / np.sqrt(a * a + b * b + _TINY))
        total -= c * np.abs(c) / 2 * np.arctan2(a * b, np.abs(c) * distance)
    return total


@dataclass(frozen=True)
class Column:
    """A kernel. With ``curvature``, a column at distance r stands lower by r²/2R."""

    kind: Integrand
    curvature: bool = False

    def line(self, r: Array, u: Array) -> Array:
        """For a column of unit area at the distance r. On a flat Earth:

        attraction     1/sqrt(r² + u²) − 1/r
        potential      asinh(u/r)
        condensation   asinh(u/r) − u/r
        """
        drop = r * r / (2 * MEAN_RADIUS) if self.curvature else 0.0
        if self.kind == Integrand.ATTRACTION:
            # Not hypot, whose guard against overflow is slow and not needed here.
            top = np.sqrt(r * r + (u - drop) ** 2)
            base = np.sqrt(r * r + drop * drop) if self.curvature else r
            # 1/top − 1/base, in a form that does not cancel.
            return u * (2 * drop - u) / (top * base * (top + base))
        potential = np.arcsinh((u - drop) / r) + np.arcsinh(drop / r)
        return (
            potential - u / np.hypot(r, drop) if self.kind == Integrand.CONDENSATION else potential
        )

    def prism(
        self, x: Array, y: Array, width: Array | float, height: Array | float, u: Array
    ) -> Array:
        """For a cell whose centre lies at (x, y) from the point: ``line`` integrated over it.

        ``width`` and ``height`` are the cell's sides, along x and y.
        """
        drop = (x * x + y * y) / (2 * MEAN_RADIUS) if self.curvature else 0.0
        integral = _inverse_distance if self.kind == Integrand.ATTRACTION else _potential
        total = np.zeros(np.broadcast(x, y, u).shape)
        for east, north in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            corner = x + east * width / 2, y + north * height / 2
            part = integral(*corner, u - drop) - integral(*corner, -drop)
            if self.kind == Integrand.CONDENSATION:
                part -= u * _inverse_distance(*corner, -drop)
            total += east * north * part
        return total
