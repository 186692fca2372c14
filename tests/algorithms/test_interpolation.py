from dataclasses import replace

import numpy as np
import pytest
from cases.grids import plane, rough
from scipy import ndimage

from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.geometry import Extent, Geometry, Window
from geoid_toolbox.algorithms.grid import Grid, View, read
from geoid_toolbox.algorithms.interpolation import (
    Interpolation,
    bridge_gaps,
    regrid,
    resampled,
    sample,
)

CELLS = Geometry(178.0, 10.0, 0.25, 0.2, 12, 16)


@pytest.mark.parametrize("method", Interpolation)
def test_a_node_returns_its_own_value_even_beside_no_data(method):
    values = rough(CELLS.shape, 1)
    values[5, 5] = np.nan
    latitude, longitude = CELLS.centres()
    np.testing.assert_array_equal(
        sample(Grid(values, CELLS), latitude, longitude - 2 * np.pi, method), values
    )
    assert np.isnan(
        sample(Grid(values, CELLS), *CELLS.position(np.array([5.9]), np.array([5.9])), method)
    )


@pytest.mark.parametrize(
    ("method", "power"), [(Interpolation.BILINEAR, 1), (Interpolation.BICUBIC, 3)]
)
def test_polynomials_of_the_methods_degree_are_exact(method, power):
    rows, columns = np.random.default_rng(2).uniform(1, 10, (2, 50))
    i, j = np.indices(CELLS.shape, float)
    found = sample(Grid((i * j) ** power, CELLS), *CELLS.position(rows, columns), method)
    np.testing.assert_allclose(found, (rows * columns) ** power, rtol=1e-9)


def test_points_outside_get_no_value():
    found = sample(
        Grid(np.ones(CELLS.shape), CELLS),
        np.radians([9, 10.01, np.nan]),
        np.radians([177.9, 179, 179]),
    )
    assert np.isnan(found).all()


def test_a_global_grid_has_no_seam():
    world = Geometry(0.0, 90.0, 10, 10, 18, 36)
    grid = Grid(rough(world.shape, 3), world)
    assert sample(grid, np.radians([5.0]), np.zeros(1))[0] == pytest.approx(
        grid.values[8, [0, -1]].mean()
    )
    window = world.select(Extent(-20, 0, 20, 10), "the world")
    np.testing.assert_array_equal(read(grid, window), grid.values[8:9, [34, 35, 0, 1]])
    np.testing.assert_array_equal(
        regrid(grid, Geometry(-20.0, 10.0, 10, 10, 1, 4)), grid.values[8:9, [34, 35, 0, 1]]
    )


def test_a_finer_grid_is_averaged_without_its_no_data():
    values = rough(CELLS.shape, 4)
    values[0, 0] = np.nan
    expected = np.nanmean(values.reshape(3, 4, 4, 4), axis=(1, 3))
    coarse = replace(CELLS.coarsened(4), west=-182.0)
    np.testing.assert_allclose(regrid(Grid(values, CELLS), coarse), expected, atol=1e-7)
    np.testing.assert_allclose(
        View(Grid(values, CELLS), CELLS.whole, 4, 4).block(coarse.whole), expected
    )


@pytest.mark.parametrize("cell", [0.002, 0.05])
def test_a_projected_grid_lands_in_the_right_place(cell):
    source = plane(np.zeros((80, 80)), 500, 500)
    latitude, longitude = source.geometry.centres()
    target = Geometry(9.9, 45.1, cell, cell, 4, 4)
    found = regrid(replace(source, values=latitude + 3 * longitude), target)
    np.testing.assert_allclose(found, np.tensordot([1, 3], target.centres(), 1), atol=1e-7)


def test_a_small_gap_is_bridged_and_a_large_one_is_zero():
    values = np.full((40, 40), 7.0)
    values[3, 3] = values[15:35, 15:35] = np.nan
    bridged = bridge_gaps(values)
    assert (bridged[3, 3], bridged[25, 25], bridged[0, 0]) == pytest.approx((7, 0, 7))


def test_an_extent_keeps_the_cells_whose_centres_it_holds():
    assert CELLS.select(Extent.of(179.1, 8.0, -179.1, 9.05), "the grid") == Window(5, 4, 5, 8)
    with pytest.raises(GeoidError, match="holds no cell centre of the grid"):
        CELLS.select(Extent(0, 0, 1, 1), "the grid")


@pytest.mark.parametrize("seed", range(4))
def test_resampling_axis_by_axis_is_scipys_cubic_spline(seed):
    random, values = np.random.default_rng(seed), rough(CELLS.shape, seed)
    west, north = random.uniform(-1, 1, 2)
    target = Geometry(-182 + west, 10 + north, *random.uniform(0.03, 0.3, 2), 31, 40)
    expected = ndimage.map_coordinates(values, CELLS.index(*target.centres()), mode="nearest")
    np.testing.assert_allclose(resampled(values, CELLS, target), expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_regridding_is_the_mean_of_bilinear_samples_of_the_known_cells(seed):
    random, values = np.random.default_rng(seed), rough(CELLS.shape, seed)
    values[random.random(CELLS.shape) < 0.15] = np.nan
    count, (west, north) = seed % 3 + 1, random.uniform(-0.6, 0.6, 2)
    target = Geometry(-182 + west, 10 + north, 0.23 * count, 0.19 * count, 12 // count, 6)
    offsets, expected = (np.arange(count) + 0.5) / count - 0.5, np.full(target.shape, np.nan)
    for i, j in np.ndindex(target.shape):
        rows, columns = CELLS.index(*target.position(i + offsets[:, None], j + offsets))
        inside, samples = CELLS.contains(rows, columns), []
        for row, column in zip(rows[inside].clip(0, 11), columns[inside].clip(0, 15)):
            tents = [np.maximum(1 - abs(np.arange(n) - x), 0) for n, x in ((12, row), (16, column))]
            weights = np.outer(*tents) * np.isfinite(values)
            if np.isfinite(values[round(row), round(column)]):
                samples.append(np.nansum(weights * values) / weights.sum())
        expected[i, j] = np.mean(samples) if samples else np.nan
    np.testing.assert_allclose(regrid(Grid(values, CELLS), target), expected, atol=1e-9)
