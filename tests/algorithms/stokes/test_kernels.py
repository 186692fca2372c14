import math
from dataclasses import replace

import numpy as np
import pytest
from cases import fields
from scipy import integrate, special

from geoid_toolbox.algorithms.content import Quantity
from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry, Window
from geoid_toolbox.algorithms.stokes.defaults import KernelChoice, automatic_cap
from geoid_toolbox.algorithms.stokes.kernels import Hotine, Poisson, StokesFunction
from geoid_toolbox.algorithms.stokes.modification import Design, Modification
from geoid_toolbox.algorithms.units import MGAL

NAMED = [kind for kind in Modification if kind != Modification.AUTOMATIC]


def kernel(modification, degree=20, cap=6.0):
    return Design(modification, math.radians(cap), degree, degree, fields.egm2008(360)).kernel(
        StokesFunction()
    )


@pytest.mark.parametrize("form", [StokesFunction(), Hotine(), Poisson(0.9)])
def test_each_closed_form_has_its_spectrum(form):
    for n in (0, 1, 2, 9, 30):
        found = integrate.quad(
            lambda s, n=n: 2 * s * form(s) * special.eval_legendre(n, 1 - 2 * s * s),
            0,
            1,
            limit=200,
        )[0]
        assert found == pytest.approx(form.spectrum(30)[n], abs=1e-8)
    assert form.within(np.pi) == pytest.approx(form.spectrum(0)[0], abs=1e-9)


def test_the_truncation_coefficient_of_degree_zero_is_molodenskys():
    t = math.sin(math.radians(3))
    q0 = -4 * t + 5 * t**2 + 6 * t**3 - 7 * t**4 + (6 * t**2 - 6 * t**4) * math.log(t + t * t)
    assert kernel(Modification.STOKES).spectrum(0)[0] == pytest.approx(-q0 / 2, rel=1e-9)


@pytest.mark.parametrize(
    "modification", [Modification.MEISSL, Modification.HECK_GRUNINGER, Modification.FEATHERSTONE]
)
def test_shifted_kernels_end_at_zero(modification):
    assert abs(kernel(modification)(np.sin(np.radians([3.0])))[0]) < 5e-6


def test_wong_gore_on_the_whole_sphere_passes_the_taper():
    transfer = Design(Modification.WONG_GORE, math.pi, 13, 10).kernel(StokesFunction()).transfer(15)
    np.testing.assert_allclose(transfer[9:], [0, 0, 0.25, 0.5, 0.75, 1, 1], atol=1e-12)


def test_vanicek_kleusberg_leaves_nothing_of_its_degrees_in_the_far_zone():
    found = kernel(Modification.VANICEK_KLEUSBERG)
    whole = replace(found, cap=math.pi)
    np.testing.assert_allclose(found.spectrum(20), whole.spectrum(20), atol=1e-10)


@pytest.mark.parametrize("cap", [0.5, 2, 6, 20])
@pytest.mark.parametrize("modification", NAMED[4:])
def test_solved_kernels_stay_stable_at_degree_360(modification, cap):
    transfer = kernel(modification, 360, cap).transfer(1500)
    assert transfer[2:].min() > -0.3
    assert transfer.max() < 1.3
    assert np.abs(transfer[720:] - 1).max() < 0.15


def test_least_squares_leans_on_the_data_as_they_get_better():
    shares = [
        Design(
            Modification.LEAST_SQUARES, math.radians(3), 180, 180, fields.egm2008(180), error * MGAL
        )
        .kernel(StokesFunction())
        .transfer(100)[100]
        for error in (20, 2, 0.2)
    ]
    assert shares[0] < 0.1 < shares[1] < 0.9 < shares[2]


@pytest.mark.parametrize("gravity", [Quantity.ANOMALY, Quantity.DISTURBANCE])
@pytest.mark.parametrize("modification", Modification)
def test_every_kernel_closes_the_loop_with_its_far_zone(modification, gravity):
    error, signal, _ = fields.geoid_loop(modification, gravity)
    assert signal > 0.3
    assert error < 1e-3


def test_the_automatic_cap_follows_the_margin_and_the_model():
    wide, small = Geometry(0.0, 10.0, 0.1, 0.1, 200, 200), Geometry(0.0, 1.0, 0.02, 0.02, 100, 100)

    def cap(geometry, window, trusted, degree=360):
        return math.degrees(automatic_cap(geometry, window, trusted, degree))

    assert cap(wide, wide.whole, 180) == pytest.approx(2)
    assert cap(wide, wide.whole, 90) == pytest.approx(4)
    assert cap(wide, Window(15, 50, 50, 50), 180) == pytest.approx(1.55)
    assert cap(wide, Window(0, 50, 50, 50), 180) == pytest.approx(1)
    assert cap(small, small.whole, 180) == pytest.approx(1)
    assert cap(small, small.whole, 40, 60) == pytest.approx(3)


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        (KernelChoice(degree=200), "removed only to degree 180"),
        (KernelChoice(degree=20, taper_start=30), "TAPER_DEGREE"),
        (KernelChoice(cap=1e-4), "fewer than 2 cells"),
        (KernelChoice(cap=-1.0), "between 0 and 180"),
    ],
)
def test_impossible_settings_are_named(choice, words):
    with pytest.raises(GeoidError, match=words):
        choice.design(fields.CELLS, fields.INNER, 180, 180, None, Feedback())
