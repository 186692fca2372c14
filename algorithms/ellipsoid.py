"""Level ellipsoids: their geometry and their normal gravity field.

Equation numbers are those of Heiskanen and Moritz (1967), Physical Geodesy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .units import Array


def _q(ratio: Array | float) -> Array:
    """Eq. 2-57 as a series in E/u, which avoids the cancellation of the closed form."""
    k = np.arange(1, 12)
    x = np.asarray(ratio, dtype=float)[..., None]
    return np.sum(2 * k * (-1.0) ** (k + 1) * x ** (2 * k + 1) / ((2 * k + 1) * (2 * k + 3)), -1)


@dataclass(frozen=True)
class Ellipsoid:
    """A rotating level ellipsoid. Latitudes are geodetic, in radians; heights are in metres."""

    name: str
    semimajor_axis: float
    flattening: float
    gm: float
    angular_velocity: float = 7.292115e-5

    @property
    def semiminor_axis(self) -> float:
        return self.semimajor_axis * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    @property
    def linear_eccentricity(self) -> float:
        return self.semimajor_axis * math.sqrt(self.eccentricity_squared)

    @property
    def normal_potential(self) -> float:
        """U0 on the surface, m²/s² (eq. 2-61)."""
        focus = self.linear_eccentricity
        attraction = self.gm / focus * math.atan(focus / self.semiminor_axis)
        return attraction + (self.angular_velocity * self.semimajor_axis) ** 2 / 3

    def prime_vertical_radius(self, latitude: Array | float) -> Array:
        return self.semimajor_axis / np.sqrt(1 - self.eccentricity_squared * np.sin(latitude) ** 2)

    def meridian_radius(self, latitude: Array | float) -> Array:
        cube = self.prime_vertical_radius(latitude) ** 3
        return cube * (1 - self.eccentricity_squared) / self.semimajor_axis**2

    def cylindrical(
        self, latitude: Array | float, height: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Distances from the axis and from the equatorial plane (eq. 5-5)."""
        normal = self.prime_vertical_radius(latitude)
        return (
            (normal + height) * np.cos(latitude),
            (normal * (1 - self.eccentricity_squared) + height) * np.sin(latitude),
        )

    def cartesian(self, latitude: Array, longitude: Array) -> Array:
        """Geocentric X, Y, Z of points on the surface, along a last axis."""
        axial, z = self.cylindrical(latitude)
        return np.stack([axial * np.cos(longitude), axial * np.sin(longitude), z], axis=-1)

    def normal_gravity(self, latitude: Array | float, height: Array | float = 0.0) -> Array:
        """The magnitude of normal gravity in m/s², in closed form at any height (eq. 6-10)."""
        axial, z = self.cylindrical(latitude, height)
        focus, spin = self.linear_eccentricity, self.angular_velocity**2
        excess = axial**2 + z**2 - focus**2
        minor = np.sqrt((excess + np.sqrt(excess**2 + 4 * (focus * z) ** 2)) / 2)
        major = np.hypot(minor, focus)
        sine, cosine = z / minor, axial / major
        ratio = focus / minor
        scale = spin * self.semimajor_axis**2 / _q(focus / self.semiminor_axis)
        slope = 3 * (1 + ratio**-2) * (1 - np.arctan(ratio) / ratio) - 1
        inward = (self.gm + scale * focus * slope * (sine**2 / 2 - 1 / 6)) / major**2
        inward = inward - spin * minor * cosine**2
        along = (spin * major - scale * _q(ratio) / major) * sine * cosine
        return np.hypot(inward, along) * major / np.hypot(minor, focus * sine)

    def zonal_coefficients(self) -> Array:
        """Fully normalised C(n, 0) of the normal potential, to degree 20 (eqs. 2-90, 2-92)."""
        squared = self.eccentricity_squared
        second = self.linear_eccentricity / self.semiminor_axis
        m = (self.angular_velocity * self.semimajor_axis) ** 2 * self.semiminor_axis / self.gm
        j2 = squared / 3 * (1 - 2 * m * second / (15 * _q(second)))
        k = np.arange(11)
        even = 3 * (-squared) ** k * (1 - k + 5 * k * j2 / squared) / ((2 * k + 1) * (2 * k + 3))
        coefficients = np.zeros(21)
        coefficients[::2] = even / np.sqrt(4 * k + 1)
        return coefficients


GRS80 = Ellipsoid("GRS80", 6378137.0, 1 / 298.257222100882711, 3.986005e14)
WGS84 = Ellipsoid("WGS84", 6378137.0, 1 / 298.257223563, 3.986004418e14)
#: In the order of the ELLIPSOID option.
ELLIPSOIDS = (GRS80, WGS84)
