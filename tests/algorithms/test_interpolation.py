from dataclasses import replace

import numpy as np
import pytest
from cases.grids import plane, rough

from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.geometry import Extent, Geometry, Window
from geoid_toolbox.algorithms.grid import Grid, View, read
from geoid_toolbox.algorithms.interpolation import Interpolation, bridge_gaps, regrid, sample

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
        View(Grid(values, CELLS), CELLS.whole, 4).block(coarse.whole), expected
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
