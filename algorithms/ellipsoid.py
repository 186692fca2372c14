"""Level ellipsoids: their geometry and their normal gravity field.

Equation numbers are those of Heiskanen and Moritz (1967), Physical Geodesy. a and b are the
semi-axes, e the eccentricity, E = ae the distance to a focus, and ω the rate of rotation. A point's
ellipsoidal coordinates are u, the semiminor axis of the confocal ellipsoid through it, and β, its
reduced latitude on that ellipsoid.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .units import Array

#: The normal field's harmonics are kept to this degree, where they have fallen below 1e-24.
_NORMAL_DEGREE = 20


def _q(ratio: Array | float) -> Array:
    """q = ((1 + 3/x²) arctan x − 3/x) / 2 at x = E/u (eq. 2-57): how the flattening's pull fades.

    It is summed as a series in x, because the closed form cancels to a few digits.
    """
    k = np.arange(1, 12)
    x = np.asarray(ratio, dtype=float)[..., None]
    return np.sum(2 * k * (-1.0) ** (k + 1) * x ** (2 * k + 1) / ((2 * k + 1) * (2 * k + 3)), -1)


def _q_prime(ratio: Array) -> Array:
    """q′ = −(u² + E²)/E dq/du = 3 (1 + 1/x²)(1 − arctan(x)/x) − 1 at x = E/u (eq. 2-67)."""
    return 3 * (1 + ratio**-2) * (1 - np.arctan(ratio) / ratio) - 1


@dataclass(frozen=True)
class Ellipsoid:
    """A rotating level ellipsoid. Latitudes are geodetic, in radians; heights are in metres.

    ``gm`` is in m³/s², with the atmosphere, and ``angular_velocity`` in radians a second.
    """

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
        """U0 = GM/E arctan(E/b) + ω²a²/3, the potential on the surface, in m²/s² (eq. 2-61)."""
        focus = self.linear_eccentricity
        attraction = self.gm / focus * math.atan(focus / self.semiminor_axis)
        return attraction + (self.angular_velocity * self.semimajor_axis) ** 2 / 3

    def prime_vertical_radius(self, latitude: Array | float) -> Array:
        """N = a / sqrt(1 − e² sin²φ), the radius of curvature from east to west, in metres."""
        return self.semimajor_axis / np.sqrt(1 - self.eccentricity_squared * np.sin(latitude) ** 2)

    def meridian_radius(self, latitude: Array | float) -> Array:
        """M = N³ (1 − e²) / a², the radius of curvature from north to south, in metres."""
        cube = self.prime_vertical_radius(latitude) ** 3
        return cube * (1 - self.eccentricity_squared) / self.semimajor_axis**2

    def cylindrical(
        self, latitude: Array | float, height: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """Metres from the axis, (N + h) cos φ, and north of the equator, (N (1 − e²) + h) sin φ."""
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
        """The magnitude of normal gravity in m/s², in closed form at any height (eq. 6-10).

        It is the length of the gradient of the normal potential (eq. 2-62), with v² = u² + E²:

            U = GM/E arctan(E/u) + ω²a² (q/q0)(sin²β − 1/3)/2 + ω²v² cos²β / 2

        The three terms are the mass's, the flattening's and the rotation's; q0 is q at u = b.
        """
        axial, z = self.cylindrical(latitude, height)
        focus = self.linear_eccentricity
        spin = self.angular_velocity**2
        excess = axial**2 + z**2 - focus**2
        u = np.sqrt((excess + np.sqrt(excess**2 + 4 * (focus * z) ** 2)) / 2)
        v = np.hypot(u, focus)
        sin_beta, cos_beta = z / u, axial / v
        bulge = spin * self.semimajor_axis**2 / _q(focus / self.semiminor_axis)  # ω²a²/q0

        of_flattening = bulge * focus * _q_prime(focus / u) * (sin_beta**2 / 2 - 1 / 6)
        centrifugal = spin * u * cos_beta**2
        inward = (self.gm + of_flattening) / v**2 - centrifugal  # −∂U/∂u
        to_equator = (spin * v - bulge * _q(focus / u) / v) * sin_beta * cos_beta  # −∂U/∂β / v
        metres_per_u = np.hypot(u, focus * sin_beta) / v
        return np.hypot(inward, to_equator) / metres_per_u

    def zonal_coefficients(self) -> Array:
        """Fully normalised C(n, 0) of the normal field's attraction (eqs. 2-90 and 2-92).

            J(2) = e²/3 (1 − 2 m e′ / 15 q0),   with e′ = E/b and m = ω²a²b/GM
            J(2k) = −3 (−e²)^k (1 − k + 5k J(2)/e²) / ((2k + 1)(2k + 3))
            C(n, 0) = −J(n) / sqrt(2n + 1)

        So C(0, 0) is 1, C(2, 0) is negative, and the odd degrees are zero.
        """
        e2 = self.eccentricity_squared
        second_eccentricity = self.linear_eccentricity / self.semiminor_axis
        m = (self.angular_velocity * self.semimajor_axis) ** 2 * self.semiminor_axis / self.gm
        j2 = e2 / 3 * (1 - 2 * m * second_eccentricity / (15 * _q(second_eccentricity)))
        k = np.arange(_NORMAL_DEGREE // 2 + 1)
        j = -3 * (-e2) ** k * (1 - k + 5 * k * j2 / e2) / ((2 * k + 1) * (2 * k + 3))
        coefficients = np.zeros(_NORMAL_DEGREE + 1)
        coefficients[::2] = -j / np.sqrt(4 * k + 1)
        return coefficients


GRS80 = Ellipsoid("GRS80", 6378137.0, 1 / 298.257222100882711, 3.986005e14)
WGS84 = Ellipsoid("WGS84", 6378137.0, 1 / 298.257223563, 3.986004418e14)
#: In the order of the ELLIPSOID option.
ELLIPSOIDS = (GRS80, WGS84)
