from dataclasses import replace

import numpy as np
import pytest
from cases.datums import CELLS, COUNTS, GEOID, LAYOUTS, fitted, places, trial
from scipy.spatial.distance import cdist

from geoid_toolbox.algorithms.ellipsoid import GRS80
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.units import MEAN_RADIUS
from geoid_toolbox.algorithms.validation import corrector
from geoid_toolbox.algorithms.validation.fits import Fit
from geoid_toolbox.algorithms.validation.prior import Sizes


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", COUNTS)
def test_no_layout_and_no_fit_is_worse_than_a_shift_and_sigma_covers_the_error(layout, count):
    error, of_shift, sigma = np.swapaxes([trial(layout, count, k, Fit(k)) for k in range(5)], 0, 1)
    assert (error - of_shift).max() < 0.03
    assert np.mean(error < 2 * sigma) > 0.9
    assert (error / sigma).max() < 4
    assert np.sqrt(np.mean((error / sigma) ** 2)) > 0.4


@pytest.mark.parametrize(
    ("count", "tilt", "limit"), [(100, 0.3e-6, 0.01), (12, 5e-6, 0.03), (600, 1e-6, 0.005)]
)
def test_a_tilt_that_the_layout_supports_is_found(count, tilt, limit):
    error, _, sigma = trial("spread", count, 1, tilt=tilt)
    assert np.sqrt(np.mean(error**2)) < limit
    assert np.mean(error < 2 * sigma) > 0.9


def test_one_benchmark_fixes_the_offset():
    feedback = Feedback()
    hybrid = fitted(np.zeros((1, 2)), np.array([0.87]), Fit.SEVEN, feedback)
    np.testing.assert_allclose(hybrid.geoid.values, 40.87, atol=1e-12)
    assert hybrid.sigma.values[12, 12] == pytest.approx(Sizes().noise, rel=1e-3)
    assert np.isnan(hybrid.leave_one_out).all()
    assert ["One benchmark" in text for text in feedback.journal.warnings] == [True]


def test_a_wrong_benchmark_among_three_is_named_and_tilts_nothing():
    feedback, points = Feedback(), np.array([[0, 0], [5e4, 0], [0, 5e4]])
    hybrid = fitted(points, np.array([0, 0, 1.0]), feedback=feedback)
    assert np.ptp(hybrid.geoid.values) < 0.02
    assert hybrid.sigma.values.min() > 0.2
    assert "predict one another only" in feedback.journal.warnings[0]


def test_benchmarks_in_one_town_are_warned_of_and_spread_ones_are_not():
    for layout, warnings in (("clustered", 1), ("spread", 0)):
        feedback, random = Feedback(), np.random.default_rng(3)
        fitted(places(layout, 12, random), random.normal(0, 0.02, 12), feedback=feedback)
        assert sum("only among them" in text for text in feedback.journal.warnings) == warnings


def wavy(count):
    random = np.random.default_rng(5)
    points = places("spread", count, random) / 3
    return points, 0.3 + 0.05 * np.sin(points / 15e3).sum(axis=1) + random.normal(0, 0.005, count)


@pytest.mark.parametrize(("count", "limit"), [(50, 1e-7), (700, 0.003)])
def test_the_corrector_equals_one_dense_collocation(monkeypatch, count, limit):
    """With the trend's prior inside the covariance; over 400 points are solved in patches."""
    sizes = Sizes(0.5e-6, 0.03, 0.04, 15e3, 0.01)
    monkeypatch.setattr(corrector, "most_probable", lambda *_: sizes)
    monkeypatch.setattr(corrector, "_SIGMAS", 0)
    points, residuals = wavy(count + 30)
    angles = points.T / MEAN_RADIUS
    surface = corrector.Corrector(
        *angles[:, :count], residuals[:count], fit=Fit.PLANE, expected=sizes, feedback=Feedback()
    )
    distance = cdist(*[GRS80.cartesian(*angles)] * 2)
    plane = surface.terms.plane(GRS80.cartesian(*angles))
    np.testing.assert_allclose(np.diff(plane, axis=0), np.diff(points[:, ::-1], axis=0), atol=900)
    matrix = 30**2 + 0.5e-6**2 * plane @ plane.T
    for size, length in ((0.03, 100e3), (0.04, 15e3)):
        matrix += size**2 * (1 + distance / length) * np.exp(-distance / length)
    links = matrix[count:, :count]
    weights = np.linalg.solve(matrix[:count, :count] + 0.01**2 * np.eye(count), links.T).T
    found = surface.predict(*angles[:, count:], Feedback())
    np.testing.assert_allclose(found.value, weights @ residuals[:count], atol=limit)
    variance = matrix.diagonal()[count:] - np.sum(weights * links, axis=1)
    np.testing.assert_allclose(np.sqrt(found.variance), np.sqrt(variance), atol=limit)


@pytest.mark.parametrize("fit", [Fit.BIAS, Fit.PLANE])
def test_leave_one_out_equals_really_leaving_one_out(monkeypatch, fit):
    points, residuals = wavy(50)
    whole = fitted(points, residuals, fit).leave_one_out
    assert whole.std() < residuals.std() / 3
    monkeypatch.setattr(corrector, "most_probable", lambda *_: Sizes(local=0.04, noise=0.01))
    # What the cells lose is no part of this identity. test_fitted_cells.py holds that.
    monkeypatch.setattr("geoid_toolbox.algorithms.validation.hybrid._lost_in_writing", lambda *_: 0)
    whole = fitted(points, residuals, fit).leave_one_out
    for k in range(0, 50, 7):
        without = fitted(points, residuals, fit, checks=np.arange(50) == k)
        assert without.leave_one_out[k] == pytest.approx(whole[k], abs=1e-6)


def test_the_geoids_own_sigma_counts_where_no_benchmark_shows_it():
    points, residuals = wavy(50)
    own = replace(GEOID, values=np.where(CELLS[..., 1] > 150e3, 0.5, 0.01))
    plain, told = (fitted(points, residuals, sigma=sigma).sigma.values for sigma in (None, own))
    np.testing.assert_allclose(told[:, :20], plain[:, :20], atol=1e-12)
    assert plain[:, -1].max() < 0.15 < 0.45 < told[:, -1].min() < 0.52


def test_benchmarks_in_feet_are_named():
    feedback = Feedback()
    fitted(np.zeros((2, 2)), np.full(2, 40 / 0.3048 - 40), feedback=feedback)
    assert "read as feet" in feedback.journal.warnings[0]
