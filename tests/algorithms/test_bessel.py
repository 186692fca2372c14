import numpy as np
import pytest
from scipy import integrate, special

from geoid_toolbox.algorithms.bessel import j0_integral, near_gradient


@pytest.mark.parametrize("x", [0, 1e-6, 0.7, 19, 21, 59.9, 60.1, 400])
def test_both_integrals_equal_quadrature(x):
    def quadrature(function):
        return integrate.quad(function, 0, 1, limit=500)[0]

    assert j0_integral(np.array([x], float))[0] == pytest.approx(
        quadrature(lambda r: x * special.j0(x * r)), abs=1e-9
    )
    expected = quadrature(lambda r: (1 - special.j0(x * r)) / r**2) if x > 0.1 else x * x / 4
    assert near_gradient(np.array([x / 5]), 5)[0] == pytest.approx(expected / 5, abs=1e-7)
