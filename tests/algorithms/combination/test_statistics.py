"""The parts of the weighing, each against a sum or a solution that is written out here."""

import numpy as np
import pytest
from scipy import optimize, sparse, special, stats
from scipy.spatial.distance import cdist

from geoid_toolbox.algorithms.combination.blocks import Blocks
from geoid_toolbox.algorithms.combination.covariances import (
    Covariances,
    Quadrature,
    TablePositions,
    held,
)
from geoid_toolbox.algorithms.combination.lattice import NodeLattice
from geoid_toolbox.algorithms.combination.likelihood import DataGroup, LogNormal, most_likely
from geoid_toolbox.algorithms.combination.local import LocalField, Scattered
from geoid_toolbox.algorithms.combination.spectra import DEGREES, TO_GEOID, ErrorSpectra
from geoid_toolbox.algorithms.combination.whitening import precision, whitener
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.gridding.patches import Patches
from geoid_toolbox.algorithms.resources import never_cancelled

R = 6371000.0


def test_the_tables_equal_sums_of_legendre_polynomials():
    spectra, distances = ErrorSpectra.of(2190), np.array([0, 4e3, 30e3, 110e3, 300e3])
    tables = Covariances(Quadrature.of(spectra), np.zeros(2), np.array([0, 3000.0]))
    legendre = special.eval_legendre(DEGREES.astype(int)[:, None], np.cos(distances / R))
    aloft = (R / (R + 3000)) ** DEGREES
    for band, spectrum in enumerate(spectra.bands[:6]):
        for kinds, gain in (((0, 0), 1), ((0, 1), aloft), ((1, 0), aloft), ((1, 1), aloft**2)):
            found = TablePositions.of(distances, tables.pairs[kinds]).look_up(
                tables.between_blocks[band]
            )
            expected = (spectrum * gain) @ legendre
            assert found == pytest.approx(expected, abs=0.004 * expected[0])
    mixed = TablePositions.of(distances, 0).look_up(tables.with_field(np.ones(8), TO_GEOID))
    expected = (spectra.bands.sum(axis=0) * R / (9.8 * np.maximum(DEGREES - 1, 1))) @ legendre
    assert mixed == pytest.approx(expected, abs=0.004 * expected[0])


def test_a_block_holds_of_a_wave_what_its_points_mean_does():
    x, y = np.mgrid[-1:1:401j, -1:1:401j] * 9000
    x, degrees = x[np.hypot(x, y) <= 9000], np.array([200.0, 1500, 3000])
    means = np.cos(np.outer(degrees + 0.5, x) / R).mean(axis=1)
    assert held(degrees, np.array([x.std()]), np.zeros(1))[0] == pytest.approx(means, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_variance_components_are_those_that_a_general_optimiser_finds(seed):
    random = np.random.default_rng(seed)
    distance = cdist(*[random.uniform(0, 10, (120, 2))] * 2)
    parts, known = np.array([np.exp(-distance / 3), np.exp(-(distance**2))]), 0.05 * np.eye(120)
    values = random.multivariate_normal(np.zeros(120), known + 4 * parts[0] + 0.5 * parts[1])
    prior = LogNormal.independent([1.0, 1.0], [2.0, 2.0])

    def cost(logs):
        covariance = known + np.tensordot(np.exp(logs), parts, 1)
        return logs @ logs / 8 - stats.multivariate_normal.logpdf(values, cov=covariance)

    found = most_likely([DataGroup(values, parts, known)], prior, never_cancelled).posterior.mean
    assert cost(found) - optimize.minimize(cost, np.zeros(2)).fun < 0.1


@pytest.mark.parametrize("size", [1, 100, 101, 437])
def test_the_whitener_is_the_inverse_of_choleskys_factor(size):
    distance = cdist(*[np.random.default_rng(size).uniform(0, 10, (size, 2))] * 2)
    covariance = 1e4 + np.exp(-(distance**2)) + 1e-3 * np.eye(size)
    expected = np.linalg.inv(np.linalg.cholesky(covariance))
    np.testing.assert_allclose(whitener(covariance), expected, atol=1e-5)
    covariance[-1, -1] = -1
    with pytest.raises(np.linalg.LinAlgError):
        whitener(covariance)


@pytest.mark.parametrize(("noise", "kind"), [(0.012, np.float32), (0.005, np.float64)])
def test_single_precision_serves_only_while_it_keeps_four_digits(noise, kind):
    distance = cdist(*[np.random.default_rng(0).uniform(0, 10, (500, 2))] * 2)
    covariance = (np.exp(-((distance / 3) ** 2)) + noise * np.eye(500)).astype(np.float32)
    found, expected = precision(whitener(covariance)), np.linalg.inv(covariance.astype(float))
    assert found.dtype == kind
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4 * expected.max())


def _field(count, seed, above=0.0):
    random = np.random.default_rng(seed)
    places = np.c_[random.uniform(0, 50e3, (count, 2)), np.zeros(count)]
    zeros, values = np.zeros(count), random.normal(0, 1e-5, count)
    points = Scattered(places, zeros + above, values, zeros, zeros + 1, zeros.astype(int))
    return LocalField(
        points, Patches(places), np.array([4e3]), np.array([4e-10]), np.array([1e-11])
    )


def test_leave_one_out_equals_solving_again_without_each_point():
    field = _field(40, 1)
    values, places = field.points.values, field.points.places
    matrix = 4e-10 * (1 + (cdist(places, places) / 4e3) ** 2) ** -1.5 + 1e-6
    matrix += (1e-11 + 9e-14) * np.eye(40)
    found = field.leave_one_out(np.ones(40, bool), 1.0, Feedback())
    for k in range(40):
        rest = np.arange(40) != k
        weights = np.linalg.solve(matrix[np.ix_(rest, rest)], matrix[rest, k])
        assert found.misses[k] == pytest.approx(values[k] - weights @ values[rest], abs=1e-11)
        assert found.sigma[k] ** 2 == pytest.approx(matrix[k, k] - weights @ matrix[rest, k], 1e-6)


def test_points_in_the_air_give_a_buried_masss_attraction_on_the_ground():
    def attraction(places, height):
        depth = 9e3 + height
        return 3e4 * depth / (np.sum((places[:, :2] - 25e3) ** 2, axis=1) + depth**2) ** 1.5

    field = _field(390, 2, above=3000.0)
    field.points.values[:] = attraction(field.points.places, 3000.0)
    field.noise[:], field.depths[:], field.variances[:] = 0, 12e3, 1e-7
    targets = np.c_[np.linspace(15e3, 35e3, 9), np.full(9, 25e3), np.zeros(9)]
    truth = attraction(targets, 0.0)
    assert field.predict(targets, Feedback()) == pytest.approx(truth, abs=0.02 * truth.max())


@pytest.mark.parametrize("seed", range(3))
def test_merging_in_two_stages_keeps_the_mean_the_spread_and_the_noise(seed):
    random = np.random.default_rng(seed)
    places, values, zeros = random.normal(0, 1e4, (60, 3)), random.normal(size=60), np.zeros(60)
    cells = Blocks(
        places,
        np.zeros((60, 3, 3)),
        zeros,
        values,
        zeros + 2,
        zeros + 1,
        zeros,
        sparse.csr_matrix((60, 1)),
    )
    groups = np.append(np.arange(7), random.integers(0, 7, 53))
    whole = cells.merged(groups, np.ones(60)).merged(np.zeros(7, int), np.bincount(groups))
    assert (whole.values[0], whole.noise[0]) == pytest.approx((values.mean(), 2 / 60))
    assert whole.spread[0] == pytest.approx(np.cov(places.T, bias=True))


@pytest.mark.parametrize(("north", "size"), [(3, 2), (50, 9), (88, 6), (-60, 25)])
def test_the_tiles_weights_add_up_to_one(north, size):
    cells = Geometry(175.0, north, 0.05, 0.05, 20 * size, 30 * size)
    lattice = NodeLattice.over(cells, 22e3)
    total = np.zeros(lattice.nodes.shape)
    for rows, columns in lattice.tiles(cells):
        total[rows.nodes, columns.nodes] += np.outer(rows.weights, columns.weights)
    assert total == pytest.approx(1, abs=1e-8)
