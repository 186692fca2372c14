"""Residual gravity of plane waves, whose geoid is known wave by wave."""

import numpy as np
import pytest
import simulator
import worlds
from scipy import ndimage
from worlds import MGAL

from geoid_toolbox.algorithms.combination.model_errors import ModelErrors
from geoid_toolbox.algorithms.combination.seams import seam_offsets
from geoid_toolbox.algorithms.combination.spectra import ErrorSpectra
from geoid_toolbox.algorithms.combination.surveys import ResidualStations, levelled
from geoid_toolbox.algorithms.combination.weighing import weigh
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.harmonics.error_map import CELLS, ErrorMap
from geoid_toolbox.algorithms.resources import Resources

MIDDLE = np.s_[15:-15, 15:-15]


def errors_of(difference):
    """Of EGM2008, with a map that shows this ``difference`` from satellites everywhere."""
    return ModelErrors(
        ErrorSpectra.of(2190), ErrorMap(np.full(CELLS.shape, difference)), lambda y, x: 0 * y
    )


class Area:
    """4° × 4° at 2′, with 1 mGal of noise."""

    def __init__(self, size, seed, latitude=46.0, longitude=10.0, mapped=0.015):
        self.mapped = mapped
        self.random, self.map = np.random.default_rng(seed), worlds.Map(latitude, longitude)
        self.cells = Geometry(longitude - 2, latitude + 2, 1 / 30, 1 / 30, 120, 120)
        self.waves = worlds.Waves(worlds.flat_to_360, size, 1500e3, 3e3, self.random)
        self.x, self.y = self.map.metres(*np.degrees(self.cells.centres()))
        self.gravity = self.waves.gravity(self.x, self.y) + self.random.normal(0, MGAL, (120, 120))
        self.truth = self.waves.geoid(self.x, self.y)

    def biases(self):
        return self.random.normal(0, 3 * MGAL, 5)[
            worlds.territories(self.x, self.y, 5, self.random)
        ]

    def stations(self, x, y, extra=0.0, survey=None, noise=1.0):
        values = self.waves.gravity(x, y) + extra + noise * self.random.normal(0, MGAL, x.size)
        survey = np.zeros(x.size, int) if survey is None else survey
        place, names = np.radians(self.map.degrees(x, y)), tuple(map(str, np.unique(survey)))
        return levelled(ResidualStations(*place, 0 * x, values, 0 * x, survey, names), Feedback())

    def weigh(self, values=None, stations=None, cells=None, threads=1, hills=lambda x, y: 0 * x):
        raster = None if values is None else Grid(values, self.cells)
        rest = {"model_errors": errors_of(self.mapped)}
        rest["ground_on"] = lambda on: hills(*self.map.metres(*np.degrees(on.centres())))
        rest["resources"] = Resources(threads=threads)
        return weigh(raster, stations, cells or self.cells, Feedback(), **rest)


@pytest.mark.parametrize(
    ("size", "is_biased", "limit"),
    # The third case gives 2.02 cm, just over a round 2. Versions of BLAS move it by about 1%.
    [(0.028, False, 0.0055), (0.028, True, 0.016), (0.19, False, 0.0205), (0.19, True, 0.065)],
)
def test_a_raster_with_a_good_or_a_poor_model_and_with_or_without_biases(size, is_biased, limit):
    errors, sigmas = [], []
    for seed in range(4):
        area = Area(size, seed)
        found = area.weigh(area.gravity + is_biased * area.biases())
        errors.append((found.height_anomaly - area.truth)[MIDDLE])
        sigmas.append(found.sigma[MIDDLE])
    assert np.var(errors, axis=(1, 2)).mean() ** 0.5 < limit
    assert 0.6 < np.linalg.norm(errors) / np.linalg.norm(sigmas) < 1.4


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 180), (-74, -60)])
def test_anywhere_on_earth(latitude, longitude):
    area = Area(0.1, 5, latitude, longitude)
    errors = (area.weigh(area.gravity).height_anomaly - area.truth)[30:-30, 40:-40]
    assert errors.std() < 0.25 * area.truth[30:-30, 40:-40].std()


def test_on_hills_the_height_anomaly_is_that_on_the_ground():
    """Molodensky's term makes it as good as on a plain."""

    def hills(x, y):
        return 1500 + 1200 * np.sin(x / 9e3) * np.cos(y / 7e3)

    area = Area(0.5, 1)
    above = hills(area.x, area.y) - 1500
    gravity, truth = (
        field(area.x, area.y, above) for field in (area.waves.gravity, area.waves.geoid)
    )
    on_hills = area.weigh(gravity, hills=hills).height_anomaly - truth
    on_plain = area.weigh(area.waves.gravity(area.x, area.y)).height_anomaly - area.truth
    assert (on_hills - on_plain)[MIDDLE].std() < 0.004


@pytest.mark.parametrize(("mapped", "sigma"), [(0.004, 0.0128), (0.2, 0.22)])
def test_gravity_that_the_model_was_made_from_cannot_vouch_for_it(mapped, sigma):
    area = Area(1e-4, 0, mapped=mapped)
    assert area.weigh(area.gravity).sigma[MIDDLE] == pytest.approx(sigma, rel=0.07)


def test_gravity_that_shows_what_the_map_does_is_believed():
    area = Area(0.19, 0, mapped=0.17)
    found = area.weigh(area.gravity)
    assert 0.012 < found.sigma[MIDDLE].mean() < 0.035
    assert (found.height_anomaly - area.truth)[MIDDLE].std() < 0.02


def test_stated_errors_are_standard_deviations():
    area = Area(0.1, 2)
    x, y = worlds.scattered(300e3, 6e3, area.random)
    errors = np.where(np.arange(x.size) % 2, 12.0, 0.5) * MGAL
    values = area.waves.gravity(x, y) + area.random.normal(0, errors)
    place, misses = np.radians(area.map.degrees(x, y)), []
    for stated in (errors, 0 * errors):
        stations = ResidualStations(*place, 0 * x, values, stated, np.zeros(x.size, int), ("a",))
        found = area.weigh(stations=levelled(stations, Feedback()))
        misses.append((found.height_anomaly - area.truth)[30:-30, 30:-30].std())
        assert found.surveys[0].noise == pytest.approx(12 * MGAL / np.sqrt(2), rel=0.15)
    assert misses[0] < 0.8 * misses[1]


def test_biases_that_show_no_seam_are_still_found():
    errors = []
    for seed in range(4):
        area = Area(0.028, seed)
        found = area.weigh(area.gravity + ndimage.gaussian_filter(area.biases(), 4, mode="nearest"))
        errors.append((found.height_anomaly - area.truth)[MIDDLE].var())
    assert np.mean(errors) ** 0.5 < 0.023


def test_an_offset_goes_into_the_survey_error_and_not_into_the_geoid():
    area = Area(0.028, 0)
    clean, high = area.weigh(area.gravity), area.weigh(area.gravity + 14 * MGAL)
    assert np.abs(high.height_anomaly - clean.height_anomaly).max() < 0.01
    assert np.mean(high.data_error - clean.data_error) / MGAL == pytest.approx(14, abs=0.1)


def test_sigma_grows_in_a_gap_to_the_models_own_and_does_not_depend_on_the_cells():
    area = Area(0.19, 1)
    values = np.where(np.hypot(area.x, area.y) < 90e3, np.nan, area.gravity)
    found = area.weigh(values)
    assert 3 * found.sigma[20, 60] < found.sigma[60, 60] < found.model_sigma[60, 60]
    fine = area.weigh(values, cells=Geometry(8.0, 48.0, 1 / 90, 1 / 90, 360, 360))
    assert fine.sigma[1::3, 1::3] == pytest.approx(found.sigma, rel=0.1)


def test_a_good_model_is_not_vouched_for_far_from_the_data():
    area, cells = Area(0.028, 2, mapped=0.04), Geometry(8.0, 48.0, 0.04, 0.04, 100, 260)
    sigma = area.weigh(area.gravity, cells=cells).sigma[50]
    assert sigma[130] < 0.04
    assert sigma[-1] == pytest.approx(np.hypot(1.1 * 0.04, 0.012), rel=0.05)


def test_the_threads_do_not_change_the_result():
    area, cells = Area(0.1, 2), Geometry(5.0, 48.0, 0.04, 0.04, 100, 240)
    one, two = (area.weigh(area.gravity, cells=cells, threads=count) for count in (1, 2))
    assert np.array_equal(one.height_anomaly, two.height_anomaly)


def test_a_seam_is_measured_and_a_clean_raster_has_none():
    area = Area(0.19, 3)
    step = np.where(area.x + 0.4 * area.y > 20e3, 3 * MGAL, 0)
    found = seam_offsets(Grid(area.gravity + step, area.cells), Feedback())
    assert np.median(found[step > 0]) - np.median(found[step == 0]) == pytest.approx(3e-5, abs=6e-6)
    assert not seam_offsets(Grid(area.gravity, area.cells), Feedback()).any()


@pytest.mark.parametrize("seed", [15, 2004])
def test_a_coast_makes_no_seam(seed):
    world = simulator.World(simulator.Kind(simulator.POOR), seed)
    x, y = simulator.MAP.metres(*np.degrees(world.cells.centres()))
    values = world.waves.gravity(x, y) + world.random.normal(0, MGAL, x.shape)
    values[x + 0.3 * y > 0] = np.nan
    assert not seam_offsets(Grid(values, world.cells), Feedback()).any()


def test_named_surveys_get_their_biases_and_their_noise():
    area = Area(0.028, 4)
    x, y = worlds.scattered(300e3, 6e3, area.random)
    survey = np.digitize(x, [-50e3, 50e3])
    biases, noise = np.array([4, -3, 0.5]), np.array([0.5, 1, 3])
    stations = area.stations(x, y, MGAL * biases[survey], survey, noise[survey])
    found = area.weigh(stations=stations).surveys
    assert [row.bias / MGAL for row in found] == pytest.approx(biases, abs=0.4)
    assert [row.noise / MGAL for row in found] == pytest.approx(noise, rel=0.2)


def test_blunders_are_set_aside_and_their_neighbours_kept():
    area = Area(0.028, 6)
    x, y = worlds.scattered(200e3, 5e3, area.random)
    wrong = np.arange(x.size) % 200 == 0
    misses = area.stations(x, y, 40 * MGAL * wrong).misses
    assert np.array_equal(np.isfinite(misses), wrong)
    assert misses[wrong] / MGAL == pytest.approx(40, abs=6)


def test_a_biased_raster_at_sea_joins_stations_on_land_without_a_step():
    area = Area(0.028, 7)
    x, y = worlds.scattered(440e3, 5e3, area.random)
    stations = area.stations(x[(x < 0) & (x > -150e3)], y[(x < 0) & (x > -150e3)])
    found = area.weigh(np.where(area.x > 0, area.gravity + 5 * MGAL, np.nan), stations)
    assert (found.height_anomaly - area.truth)[MIDDLE].std() < 0.008
    assert (found.surveys[1].bias - found.surveys[0].bias) / MGAL == pytest.approx(5, abs=0.4)
