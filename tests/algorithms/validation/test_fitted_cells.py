import numpy as np
import pytest
from cases import datums

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.interpolation import Interpolation, sample
from geoid_toolbox.algorithms.validation.fits import Fit
from geoid_toolbox.algorithms.validation.hybrid import hybrid_geoid
from geoid_toolbox.algorithms.validation.residuals import Benchmarks, validate


def fit(geoid, latitude, longitude, heights):
    marks = Benchmarks(latitude, longitude, heights)
    found = validate(geoid, marks, Fit.FOUR, Interpolation.BILINEAR, Feedback(), for_hybrid=True)
    return hybrid_geoid(geoid, found, False, Feedback())


def level(minutes, cells):
    step = minutes / 60
    geometry = Geometry(10.15 - cells * step / 2, 50.1 + cells * step / 2, step, step, cells, cells)
    return Grid(np.full(geometry.shape, 30.0), geometry, Content(Quantity.GEOID))


@pytest.mark.parametrize(("minutes", "cells"), [(30, 4), (15, 5), (5, 9), (0.5, 60)])
@pytest.mark.parametrize(("seed", "noise"), [(0, 0.002), (1, 0.02)])
def test_the_stated_figure_is_what_the_written_grid_gives_at_benchmarks_left_out(
    minutes, cells, seed, noise
):
    random = np.random.default_rng(seed)
    x, y = random.random((2, 24))
    place = np.radians([50 + 0.2 * y, 10 + 0.3 * x])
    heights = 30.1 + 0.1 * np.sin(3 * x + seed) * np.cos(2 * y) + random.normal(0, noise, 24)
    geoid = level(minutes, cells)
    stated = fit(geoid, *place, heights).leave_one_out.std(ddof=1)
    misses = [
        heights[k]
        - sample(fit(geoid, *np.delete([*place, heights], k, 1)).geoid, *place[:, k : k + 1])
        for k in range(24)
    ]
    achieved = np.sqrt(np.mean(np.square(misses)))
    assert stated == pytest.approx(achieved, rel=0.2, abs=0.003) and achieved < 0.006 + 1.5 * noise


def test_a_global_geoid_is_cut_to_the_town_and_keeps_its_own_surface():
    random = np.random.default_rng(0)
    cells = Geometry(-180.125, 90.125, 0.25, 0.25, 721, 1440)
    geoid = Grid(random.normal(30, 0.3, cells.shape), cells, Content(Quantity.GEOID))
    x, y = random.random((2, 40))
    place = np.radians([-17 + 0.2 * y, 179.85 + 0.3 * x])
    heights = sample(geoid, *place) + 0.1 * np.sin(3 * x) * np.cos(2 * y)
    fitted = fit(geoid, *place, heights).geoid
    assert fitted.values.size <= geoid.values.size and fitted.geometry.dx < 0.04
    assert sample(fitted, *place) == pytest.approx(heights, abs=0.004)


def test_the_surface_has_no_crease_where_the_restraint_sets_in(monkeypatch):
    """Beside a line of benchmarks with a steep tilt along it. With corners, the ratio is 1."""
    cells = Geometry(-1.8, 1.8, 0.012, 0.012, 300, 300)
    monkeypatch.setattr(
        datums, "GEOID", Grid(np.full(cells.shape, 40.0), cells, Content(Quantity.GEOID))
    )
    random = np.random.default_rng(0)
    points = np.linspace(-4e4, 4e4, 12)[:, None] * [0.6, 0.8] + random.normal(0, 300, (12, 2))
    values = datums.fitted(points, 1e-6 * points[:, 1] + random.normal(0, 0.01, 12)).geoid.values
    slopes = np.diff(values, axis=1)
    assert np.abs(np.diff(slopes, axis=1)).max() < 0.22 * np.abs(slopes).max()
