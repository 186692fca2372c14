"""The user's DEMs and the built-in relief, as one ground."""

import functools

import numpy as np
import pytest
from cases.fields import EGM2008

from geoid_toolbox.algorithms.diagnosis.station_heights import over_the_relief
from geoid_toolbox.algorithms.ellipsoid import GRS80
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Extent, Geometry, Window
from geoid_toolbox.algorithms.grid import Grid, averaged
from geoid_toolbox.algorithms.interpolation import regrid, resampled
from geoid_toolbox.algorithms.relief.dems import Dem, GivenDem, mosaic, read_dems
from geoid_toolbox.algorithms.relief.earth import Relief
from geoid_toolbox.algorithms.relief.land import Land
from geoid_toolbox.algorithms.relief.lattices import with_margin
from geoid_toolbox.formats.models import built_in, geographiclib

SECOND = 1 / 3600
ALPS = Extent(6.0, 45.0, 8.0, 46.5)


@functools.cache
def relief(extent=ALPS):
    return Relief.around(extent, built_in.read_correction(), Feedback())


def level(height, cells):
    return Grid(np.full(cells.shape, float(height)), cells)


def test_the_built_in_correction_is_ngas_to_half_a_step():
    exact = geographiclib.read_correction(EGM2008.with_suffix(".egm.cof"))
    assert np.abs(built_in.read_correction() - exact).max() < 5.1e-7


@pytest.mark.parametrize(
    ("latitude", "longitude", "height"),
    [(33.0, 88.0, 5000), (-20.2, -67.6, 3660), (72.5, -38.5, 3230), (52.5, 5.5, 0), (0, -30, 0)],
    ids=["Tibet", "the Salar de Uyuni", "Greenland's summit", "the Netherlands", "the Atlantic"],
)
def test_the_relief_has_the_heights_of_wide_plains(latitude, longitude, height):
    found = relief(Extent(longitude - 0.1, latitude - 0.1, longitude + 0.1, latitude + 0.1))
    assert np.median(found.heights) == pytest.approx(height, rel=0.06, abs=25)


@pytest.mark.parametrize("seed", range(5))
def test_block_means_are_those_of_the_known_cells(seed):
    random = np.random.default_rng(seed)
    values = np.where(random.random((37, 53)) < 0.3 * (seed % 2), np.nan, random.random((37, 53)))
    (down, across), window = random.integers(1, 12, 2), Window(3, 5, 31, 47)
    found = averaged(
        Grid(values, Geometry(0, 1, 0.01, 0.01, 37, 53)), window, down, across, Feedback()
    )
    for (i, j), mean in np.ndenumerate(found.values):
        block = values[window.slices][i * down : (i + 1) * down, j * across : (j + 1) * across]
        known = block[np.isfinite(block)]
        assert mean == pytest.approx(known.mean() if known.size else np.nan, nan_ok=True)


def test_a_speck_of_a_source_is_averaged_without_sampling_the_void_round_it():
    """At the source's own cells, these would be 10¹⁵ samples."""
    speck = level(7, Geometry(10.5, 45.5, 1e-7, 1e-7, 400, 400))
    found = regrid(speck, Geometry(9.05, 47.05, 0.1, 0.1, 30, 30))
    assert (
        np.nanmax(found) == np.nanmin(found) == pytest.approx(7) and np.isfinite(found).sum() == 1
    )


def test_the_finest_dem_counts_for_its_share_of_a_cell():
    wide = level(100, Geometry(7.0, 46.0, 0.01, 0.01, 20, 10))
    site = level(500, Geometry(7.0, 46.0, 0.1 / 96, 0.1 / 96, 96, 24))
    heights, shares = mosaic([site, wide], Geometry(7.0, 46.0, 0.1, 0.1, 2, 2), Feedback())
    assert heights[:, 0] == pytest.approx([200, 100], abs=1)
    assert shares == pytest.approx(np.array([[1, 0], [1, 0]]))


def test_a_dem_is_averaged_to_three_seconds_the_same_way_for_any_extent():
    cells = Geometry(7.0, 0.2, SECOND, SECOND, 600, 600)
    given = [GivenDem(Grid(np.random.default_rng(0).random(cells.shape) * 100, cells))]
    whole, part = (
        read_dems(given, relief(), extent, Feedback(), most_cells=1e6)[0].grid
        for extent in (cells.extent, Extent(7.0503, 0.1003, 7.1, 0.15))
    )
    assert whole.geometry.dy == pytest.approx(3 * SECOND)
    window = whole.geometry.cells_under(part.geometry, centres=True)
    assert np.array_equal(whole.values[window.slices], part.values)
    assert (
        read_dems(given, relief(), cells.extent, Feedback(), most_cells=1e4)[0].grid.values.size
        <= 1e4
    )


def test_no_data_is_sea_only_where_no_other_dem_has_land():
    cells = Geometry(7.0, 46.0, 0.001, 0.001, 50, 100)
    coast = Grid(np.where(np.arange(100) < 40, 3.0, np.nan) + np.zeros((50, 1)), cells)
    other = level(12, Geometry(7.07, 46.0, 0.002, 0.002, 25, 15))
    dems = read_dems(
        [GivenDem(other), GivenDem(coast)], relief(), cells.extent, Feedback(), most_cells=1e6
    )
    heights, shares = mosaic([dem.grid for dem in dems], cells, Feedback())
    assert shares.min() == 1 and heights[25, [20, 55, 85]] == pytest.approx([3, 0, 12])


@pytest.mark.parametrize("step", [9 * SECOND, 60 * SECOND])
def test_a_dem_gives_way_to_the_relief_without_a_step(step):
    cells = Geometry.covering(ALPS, step, step)
    smooth = resampled(relief().heights, relief().cells, cells)
    edge = cells.columns // 3
    dem = Grid(smooth + 300, cells).window(cells.whole._replace(columns=edge))
    surface = Land([Dem(dem, 300.0)], relief()).surface_on(cells, Feedback())
    above = (surface.heights - surface.relief)[cells.rows // 2]
    assert above[:edge] == pytest.approx(300)
    assert np.diff(above).max() < 1 and np.diff(above).min() > -60 and above[-1] < 1


def test_without_a_dem_there_is_no_residual_terrain():
    surface = Land([], relief()).surface_on(relief().cells, Feedback())
    assert np.array_equal(surface.reference(2190, lambda: None), relief().heights)


@pytest.mark.parametrize("side", [1, -1])
def test_round_a_pole_the_cells_are_squares_that_hold_the_margin(side):
    cells = Geometry(-164, 90 if side > 0 else -89, 0.01, 0.01, 100, 100)
    found = with_margin(cells, 50_000, 0, np.inf)
    sizes = found.cell_size(np.array([0, found.rows - 1]), np.array([0, found.columns - 1]))
    assert np.array(sizes) == pytest.approx(1117, rel=0.002)
    assert found.contains(*found.index(np.radians(side * 89.6), np.radians(np.arange(360)))).all()
    corners = GRS80.cartesian(*found.position(np.array([0, 0]), np.array([0, 50])))
    assert np.linalg.norm(corners[0] - corners[1]) == pytest.approx(50 * 1117, rel=0.002)


def test_extents_meet_across_180_degrees():
    across, world = Extent(170, -10, 190, 10), Extent(-180, -90, 180, 90)
    assert across.clipped(Extent(-175, 0, -160, 20))[1::2] == (0, 10)
    assert across.clipped(Extent(-175, 0, -160, 20)).square_degrees == 50
    assert world.clipped(across) == across and across.clipped(Extent(0, 0, 10, 10)) is None


def test_a_flight_is_followed_into_the_mountains_and_summits_stay_on_the_ground():
    longitude = np.radians(np.linspace(6.8, 8.0, 300))
    latitude = np.full(300, np.radians(45.2))
    ground, roughness = relief().at(latitude, longitude)
    flight = np.full(300, ground.max() + 300)
    assert (flight < ground + 200 + 4 * roughness).mean() > 0.15
    assert over_the_relief(latitude, longitude, flight, relief()).all()
    assert not over_the_relief(latitude, longitude, ground + 3 * roughness, relief()).any()
