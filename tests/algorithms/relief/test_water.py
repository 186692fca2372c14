import numpy as np
import pytest
from cases.prisms import prisms

from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.relief.water import Water
from geoid_toolbox.algorithms.resources import never_cancelled
from geoid_toolbox.algorithms.units import MGAL


@pytest.mark.parametrize("latitude", [0.0, 61.0])
def test_a_basin_against_prisms(latitude):
    """With a model of degree 2, all waves that the grid can hold are the water's own."""
    cells = Geometry(0.0, latitude + 0.8, 0.004 / np.cos(np.radians(latitude)), 0.004, 401, 401)
    width, length = map(float, cells.cell_size())
    y, x = (np.indices(cells.shape) - 200) * np.reshape([length, width], (2, 1, 1))
    depths = 1300 * np.exp(-((x / 2500) ** 2) - (y / 4000) ** 2)
    water = Water.of_depths(Grid(depths, cells), 2670, 2, never_cancelled)
    wet = depths > 0.1
    columns, heights = np.array([200, 204, 212, 230]), np.array([400.0, 0, 1000, 0])
    truth = -1640 * np.transpose(
        [
            prisms(x[wet] - x[0, j], y[wet], width, length, -depths[wet] - h, -h - 0.01).sum(axis=1)
            for j, h in zip(columns, heights)
        ]
    )
    gravity = water.gravity(cells.position(np.full(4, 200), columns), heights, never_cancelled)
    assert truth[1, 0] < -30 * MGAL and gravity == pytest.approx(truth[1], rel=0.03, abs=0.2 * MGAL)
    levels = np.zeros(cells.shape)
    levels[200, columns] = heights
    potential = water.potential_on(cells, levels, never_cancelled)[200, columns]
    assert np.diff(potential) == pytest.approx(np.diff(truth[0]), rel=0.02, abs=0.003)


def test_the_effect_ends_without_a_step_where_the_depths_do():
    cells = Geometry(0.0, 1.0, 0.005, 0.005, 200, 200)
    depths = 2000 + 500 * np.sin(np.arange(200) / 2) * np.ones((200, 1))
    depths[120:] = np.nan
    water = Water.of_depths(Grid(depths, cells), 2670, 2160, never_cancelled)
    sizes = water.potential_on(cells, np.zeros(cells.shape), never_cancelled).std(axis=1)
    assert sizes[120:].max() == 0 and max(sizes[0], sizes[119]) < 0.1 * sizes[60]
