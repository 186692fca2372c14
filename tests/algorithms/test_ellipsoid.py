import math

import numpy as np
import pytest

from geoid_toolbox.algorithms.ellipsoid import GRS80, WGS84
from geoid_toolbox.algorithms.units import MGAL


def test_constants_are_those_published_for_grs80_and_wgs84():
    assert GRS80.normal_potential == pytest.approx(62636860.850, abs=1e-3)
    assert WGS84.normal_potential == pytest.approx(62636851.7146, abs=1e-3)
    zonals = GRS80.zonal_coefficients()
    assert -zonals[2] * math.sqrt(5) == pytest.approx(108263e-8, rel=1e-11)
    assert -zonals[4] * 3 == pytest.approx(-0.00000237091222, abs=1e-14)


def test_normal_gravity_on_the_surface_is_somiglianas():
    latitude = np.radians(np.linspace(-90, 90, 37))
    square = np.sin(latitude) ** 2
    expected = 9.7803267715 * (1 + 0.001931851353 * square) / np.sqrt(1 - 0.00669438002290 * square)
    np.testing.assert_allclose(GRS80.normal_gravity(latitude), expected, atol=2e-10, rtol=0)


def test_normal_gravity_falls_with_height_by_bruns_formula():
    latitude = np.radians([0, 33, 71])
    curvature = 1 / GRS80.meridian_radius(latitude) + 1 / GRS80.prime_vertical_radius(latitude)
    gradient = GRS80.normal_gravity(latitude) * curvature + 2 * GRS80.angular_velocity**2
    fall = GRS80.normal_gravity(latitude) - GRS80.normal_gravity(latitude, 3000.0)
    np.testing.assert_allclose(
        fall, gradient * 3000 - 7.2125e-8 * MGAL * 3000**2, atol=0.005 * MGAL
    )
