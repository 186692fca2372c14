import math

import numpy as np
import pytest
from cases.fields import egm2008
from cases.grids import rough

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.harmonics.synthesis import Field
from geoid_toolbox.algorithms.stokes.defaults import KernelChoice
from geoid_toolbox.algorithms.units import MGAL
from geoid_toolbox.algorithms.workflow.classical.uncertainty import Uncertainty
from geoid_toolbox.algorithms.workflow.integration import Integral, Integration

CELLS = Geometry(179.0, 61.0, 0.2, 0.1, 14, 16)
ERRORS = Grid((1 + 4 * rough(CELLS.shape, 1)) * MGAL, CELLS)
PAIRS = np.array([[0, 1], [0, 2]])
ROWS, COLUMNS = np.array([6, 7, 12]), np.array([7, 8, 1])


def integral(values):
    grid = Grid(
        values,
        CELLS,
        Content(Quantity.ANOMALY, model_removed=True, model_degree=360, model_trusted_degree=180),
    )
    return Integral(
        grid, CELLS.whole, Integration(KernelChoice(cap=math.radians(0.7))), None, Feedback()
    )


@pytest.fixture(scope="module")
def uncertainty():
    return Uncertainty(integral(np.zeros(CELLS.shape)), egm2008(360), ERRORS, Feedback())


@pytest.fixture(scope="module")
def responses():
    """The geoid that one sigma in each cell gives, from the real integration."""
    return np.array(
        [
            integral(unit.reshape(CELLS.shape) * ERRORS.values).heights(Feedback())
            for unit in np.eye(ERRORS.values.size)
        ]
    )


def test_sigma_equals_the_direct_sum_of_squared_responses(uncertainty, responses):
    assert (
        np.abs(
            uncertainty.sigmas(Feedback())[1].values - np.sqrt(np.sum(responses**2, axis=0))
        ).max()
        < 1e-9
    )


def test_pairs_equal_the_direct_sum_too(uncertainty, responses):
    found, at = (
        uncertainty.between(*CELLS.position(ROWS, COLUMNS), PAIRS, Feedback()),
        responses[:, ROWS, COLUMNS],
    )
    np.testing.assert_allclose(
        np.sqrt(found.gravity), np.linalg.norm(at[:, :1] - at[:, 1:], axis=0), atol=1e-9, rtol=0
    )
    np.testing.assert_allclose(found.covariance, at[:, 0] @ at[:, 1:], atol=1e-12)
    assert found.commission[0] < found.commission[1]


def test_a_monte_carlo_run_agrees_to_five_per_cent(uncertainty, responses):
    noise = np.random.default_rng(7).normal(size=(6000, ERRORS.values.size))
    geoids = np.tensordot(noise, responses, 1)
    np.testing.assert_allclose(
        geoids[0],
        integral(noise[0].reshape(CELLS.shape) * ERRORS.values).heights(Feedback()),
        atol=1e-12,
    )
    np.testing.assert_allclose(
        geoids.std(axis=0), uncertainty.sigmas(Feedback())[1].values, rtol=0.05
    )
    at = geoids[:, ROWS, COLUMNS]
    pairs = uncertainty.between(*CELLS.position(ROWS, COLUMNS), PAIRS, Feedback())
    np.testing.assert_allclose(
        (at[:, :1] - at[:, 1:]).std(axis=0), np.sqrt(pairs.gravity), rtol=0.05
    )


def test_distant_points_have_twice_the_omission_variance(uncertainty):
    pairs = uncertainty.between(
        *CELLS.position(np.array([0, 13]), np.array([0, 15])), PAIRS[:1], Feedback()
    )
    assert pairs.omission[0] == pytest.approx(2 * uncertainty.omitted.sum(), rel=0.2)


def test_the_term_for_missing_data_is_the_size_of_the_real_error_at_the_edges():
    cells = Geometry(5.0, 49.0, 1 / 12, 1 / 12, 72, 120)
    gravity, truth = (
        Field(egm2008(1080), q, min_degree=361).on_grid(cells, Feedback())
        for q in (Quantity.ANOMALY, Quantity.GEOID)
    )
    content = Content(Quantity.ANOMALY, model_removed=True, model_degree=360)
    made = Integral(Grid(gravity, cells, content), cells.whole, Integration(), None, Feedback())
    variance = Uncertainty(made, egm2008(360), MGAL, Feedback()).missing_variance(Feedback())
    squares = (made.heights(Feedback()) - truth) ** 2
    edge = ~np.pad(np.ones((66, 114), bool), 3)
    assert 0.5 < math.sqrt(variance[edge].mean() / squares[edge].mean()) < 2
    assert variance[36, 60] < 1e-6
