import math
from dataclasses import replace

import numpy as np
import pytest
from cases import fields
from cases.grids import plane, rough

from geoid_toolbox.algorithms.content import Quantity
from geoid_toolbox.algorithms.ellipsoid import GRS80
from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry, Window
from geoid_toolbox.algorithms.harmonics.synthesis import Field
from geoid_toolbox.algorithms.resources import Resources
from geoid_toolbox.algorithms.stokes.exact import direct_sum
from geoid_toolbox.algorithms.stokes.kernels import Kernel, StokesFunction
from geoid_toolbox.algorithms.stokes.modification import Design, Modification
from geoid_toolbox.algorithms.stokes.summation import Method, Spectrum, Summation
from geoid_toolbox.algorithms.stokes.weights import Singularity
from geoid_toolbox.algorithms.units import MEAN_GRAVITY, MEAN_RADIUS, MEGABYTE, MGAL

PLACES = {
    "across 180°": Geometry(178.0, -40.0, 0.2, 0.15, 18, 23),
    "89°N": Geometry(10.0, 90.0, 3.0, 0.15, 16, 25),
    "round the pole": Geometry(0.0, 90.0, 10.0, 0.25, 14, 36),
    "nodes on the pole": Geometry(-4.0, 90.125, 8.0, 0.25, 14, 45),
}
PLAIN = Kernel(StokesFunction(), math.radians(2))


def heights(kernel, values, geometry, window=None, **settings):
    total = Summation(**{"spherical": True, **settings}).convolve(
        kernel, values, geometry, Feedback(), window
    )
    return total * MEAN_RADIUS / MEAN_GRAVITY


def noise(geometry, seed=0):
    return np.random.default_rng(seed).normal(0, 50 * MGAL, geometry.shape)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("modification", list(Modification)[1:])
@pytest.mark.parametrize("cap", [math.radians(1.2), math.pi])
def test_the_1d_fft_equals_direct_summation(place, modification, cap):
    geometry = PLACES[place]
    kernel = Design(modification, cap, 30, 30, fields.egm2008(60)).kernel(StokesFunction())
    by_fft, direct = (
        heights(kernel, noise(geometry), geometry, method=m, spherical=False)
        for m in (Method.FFT_1D, Method.DIRECT)
    )
    assert direct.std() > 0.01
    assert np.abs(by_fft - direct).max() < 1e-12


@pytest.mark.parametrize("place", list(PLACES)[:3])
def test_the_sum_is_shes_equation_5(place):
    """Written out from the paper, with the textbook disc for the own cell left out of both."""
    geometry = PLACES[place]
    values = noise(geometry)
    values[6, 7] = 0
    latitude, longitude = geometry.centres()
    s = np.sqrt(
        np.sin((latitude - latitude[6, 7]) / 2) ** 2
        + np.sin((longitude - longitude[6, 7]) / 2) ** 2 * np.cos(latitude) * np.cos(latitude[6, 7])
    )
    s[6, 7] = 1
    stokes = 1 / s - 4 - 6 * s + 10 * s**2 - (3 - 6 * s**2) * np.log(s + s**2)
    expected = (
        MEAN_RADIUS
        * np.radians(geometry.dx)
        * np.radians(geometry.dy)
        / (4 * np.pi * MEAN_GRAVITY)
        * np.sum(stokes * values * np.cos(latitude))
    )
    found = heights(Kernel(StokesFunction()), values, geometry, singularity=Singularity.DISC)
    assert found[6, 7] == pytest.approx(expected, abs=1e-9)


def test_the_whole_globe_returns_its_geoid_up_to_the_poles():
    world, model = Geometry(0.0, 90.0, 1.5, 1.5, 120, 240), fields.egm2008(20)
    gravity, geoid = (
        Field(model, q, spherical=True).on_grid(world, Feedback())
        for q in (Quantity.ANOMALY, Quantity.GEOID)
    )
    errors = heights(Kernel(StokesFunction()), gravity, world) - geoid
    assert errors.std() < 3e-4 * geoid.std()
    assert np.abs(errors).max() < 2e-3 * geoid.std()


def test_the_cap_is_a_circle_with_the_right_integral():
    geometry = Geometry(0.0, 68.0, 0.1, 0.1, 61, 121)
    impulse = np.zeros(geometry.shape)
    impulse[30, 60] = 1.0
    places = GRS80.cartesian(*geometry.centres())
    distance = np.degrees(np.linalg.norm(places - places[30, 60], axis=-1) / MEAN_RADIUS)
    reached = np.abs(heights(PLAIN, impulse, geometry)) > 1e-8
    assert reached[distance < 1.98].all()
    assert not reached[distance > 2.07].any()
    constant = heights(PLAIN, np.ones(geometry.shape), geometry)[30, 60]
    assert constant == pytest.approx(PLAIN.within(PLAIN.cap) * MEAN_RADIUS / MEAN_GRAVITY, rel=3e-4)


@pytest.mark.parametrize("method", Method)
def test_a_sub_grid_and_a_border_keep_their_cells(method):
    geometry, window = Geometry(0.0, 2.0, 0.1, 0.1, 40, 30), Window(12, 7, 16, 9)
    values = rough(geometry.shape, 1) * 1e-3
    whole = heights(Kernel(StokesFunction(), 0.01), values, geometry, method=method)
    part = heights(
        Kernel(StokesFunction(), 0.01), values, geometry, window, method=method, border=0.2
    )
    np.testing.assert_allclose(part, whole[window.slices], rtol=2e-4)


def test_compressing_distant_rows_changes_under_a_hundredth_of_a_millimetre():
    geometry = Geometry(0.0, 90.0, 0.5, 0.2, 200, 90)
    kernel = Design(Modification.WONG_GORE, math.pi, 60, 30).kernel(StokesFunction())
    fast, exact = (
        heights(kernel, noise(geometry), geometry, method=m)
        for m in (Method.AUTOMATIC, Method.FFT_1D)
    )
    assert 0 < np.abs(fast - exact).max() < 3e-7


def test_the_planar_fft_equals_its_own_direct_sum():
    grid = plane(rough((20, 26), 2) * 1e-3, 4000, 5000, Quantity.ANOMALY)
    summation = Summation(Method.PLANAR)
    weights, values, _ = summation.prepare(
        Kernel(StokesFunction(), 0.01), grid.values, grid.geometry
    )
    direct = direct_sum(weights, values, *np.indices(values.shape).reshape(2, -1), Feedback())
    by_fft = summation.convolve(weights.kernel, grid.values, grid.geometry, Feedback())
    assert np.abs(by_fft.ravel() - direct).max() * MEAN_RADIUS / MEAN_GRAVITY < 1e-9


def loop_error(**settings):
    gravity = fields.band(Quantity.ANOMALY).values
    kernel = Design(Modification.HECK_GRUNINGER, math.radians(2), 90, 45).kernel(StokesFunction())
    return np.std(
        heights(kernel, gravity, fields.CELLS, **settings) - heights(kernel, gravity, fields.CELLS)
    )


def test_errors_fall_as_bands_or_terms_are_added():
    bands = [loop_error(method=Method.MULTI_BAND, bands=count) for count in (1, 2, 4, 8, 16)]
    terms = [loop_error(method=Method.TAYLOR, terms=count) for count in (1, 2, 3, 4, 5)]
    for errors in (bands, terms):
        assert np.all(np.diff(errors) < 0)
        assert errors[-1] < errors[0] / 100
    assert loop_error(method=Method.MULTI_BAND, bands=119) < 1e-9


@pytest.mark.parametrize("method", [Method.FFT_1D, Method.FFT_2D, Method.PLANAR])
def test_padding_stops_the_edges_leaking(method):
    padded = loop_error(method=method)
    assert padded < 0.015
    assert loop_error(method=method, padding=0.0) > padded + 0.005


@pytest.mark.parametrize("spectrum", Spectrum)
def test_each_planar_spectrum_returns_a_plane_wave(spectrum):
    """On a plane, N = Δg / γk. The sinc variant treats values as constant over their cells."""
    wave = np.cos(2 * np.pi * np.arange(200) / 10) * np.ones((200, 1))
    grid, k = plane(wave, 500, 500), 2 * np.pi / 5000
    kernel = Design(Modification.MEISSL, 45e3 / MEAN_RADIUS, 0, 0).kernel(StokesFunction())
    found = heights(kernel, wave, grid.geometry, method=Method.PLANAR, spectrum=spectrum)[100, 100]
    assert found * MEAN_GRAVITY * k == pytest.approx(
        np.sinc(0.1) if "SINC" in spectrum.name else 1, abs=0.005
    )


def test_the_rules_for_the_singularity_rank_as_documented():
    kernel = fields.integral(Modification.FEATHERSTONE).kernel
    expected = Field(
        fields.egm2008(fields.HIGH),
        Quantity.GEOID,
        min_degree=fields.LOW,
        spherical=True,
        filter=kernel.transfer(fields.HIGH),
    )
    truth = expected.on_grid(fields.CELLS.window(fields.INNER), Feedback())
    order = Singularity.STENCIL, Singularity.SUBTRACTION, Singularity.MEAN_KERNEL, Singularity.DISC
    errors = [
        np.std(
            heights(
                kernel,
                fields.band(Quantity.ANOMALY).values,
                fields.CELLS,
                fields.INNER,
                singularity=rule,
            )
            - truth
        )
        for rule in order
    ]
    assert errors == sorted(errors)
    assert errors[0] < 5e-5


def test_cell_means_give_the_geoid_of_the_point_values():
    fine = replace(fields.CELLS, dx=1 / 60, dy=1 / 60, rows=600, columns=840)
    values = Field(
        fields.egm2008(fields.HIGH), Quantity.ANOMALY, min_degree=fields.LOW, spherical=True
    ).on_grid(fine, Feedback())
    means, points = values.reshape(120, 5, 168, 5).mean(axis=(1, 3)), values[2::5, 2::5]
    truth = heights(PLAIN, points, fields.CELLS, fields.INNER)
    right, wrong = (
        np.std(heights(PLAIN, means, fields.CELLS, fields.INNER, cell_means=flag) - truth)
        for flag in (True, False)
    )
    assert right < wrong / 15


def test_a_taper_fades_the_edges_and_leaves_the_middle():
    geometry, kernel = Geometry(0.0, 2.0, 0.1, 0.1, 40, 40), Kernel(StokesFunction(), 0.006)
    plain, faded = (
        heights(kernel, np.ones(geometry.shape), geometry, taper=share) for share in (0, 0.25)
    )
    assert faded[20, 20] == pytest.approx(plain[20, 20])
    assert faded[0, 20] < 0.1 * plain[0, 20]


def test_blocks_of_rows_fit_the_budget_and_change_nothing():
    geometry = Geometry(0.0, 50.0, 0.05, 0.05, 150, 200)
    kernel = Kernel(StokesFunction(), 0.01)
    whole, tight = (
        heights(kernel, noise(geometry), geometry, resources=Resources(size * MEGABYTE))
        for size in (4096, 0.6)
    )
    np.testing.assert_allclose(tight, whole, atol=1e-12, rtol=0)
    with pytest.raises(GeoidError, match="needs about 1 MB"):
        heights(kernel, noise(geometry), geometry, resources=Resources(0.1 * MEGABYTE))
