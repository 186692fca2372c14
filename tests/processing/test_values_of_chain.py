"""Single terms of 'Make a geoid' and its steps, against closed forms."""

import numpy as np
import pytest
from cases import lands
from cases.files import (
    centres,
    read_layer,
    read_raster,
    tags_of,
    transform_of,
    write_points,
    write_raster,
)
from cases.gravity_forms import normal_gravity
from cases.lands import box
from cases.real import rms
from earth import earth
from osgeo import gdal

PLATE = 2 * np.pi * 6.6743e-11 * 2670
#: On the High Plains, which are 1300 m high.
AREA = (-103.6, 38.6, -103.0, 39.2)


def plateau(run, height):
    return write_raster(
        run.new(".tif"), np.full((90, 90), float(height)), (-104.8, 1 / 30, 0, 40.4, 0, -1 / 30)
    )


def scattered(count):
    return np.random.default_rng(0).uniform(AREA[:2], AREA[2:], (count, 2))


@pytest.mark.parametrize(
    ("unit", "in_a_milligal"), [(1, 1), (2, 10), (3, 1000), (4, 1e-3), (5, 1e-5)]
)
def test_each_unit_of_gravity(run, unit, in_a_milligal):
    anomalies = np.linspace(-40, 60, 30)
    stations = write_points(
        run.folder / "a.geojson", scattered(30), value=anomalies * in_a_milligal
    )
    result = run(
        "convertgravity", STATIONS=stations, GRAVITY_KIND=1, GRAVITY_UNIT=unit, OUTPUT=True
    )
    assert read_layer(result["OUTPUT"])["free_air"] == pytest.approx(anomalies)


def test_a_flight_is_as_high_as_it_is_over_the_ground_and_loses_no_plate(run):
    places, residuals = scattered(60), {}
    for height in (1300.0, 1350.0, 4000.0):
        heights = np.full(60, height)
        layer = write_points(
            run.folder / f"{height}.geojson", places, H=heights, free_air=0 * heights - 9.5
        )
        result = run(
            "removebackground", STATIONS=layer, DEM=plateau(run, 1300), RESIDUAL_STATIONS=True
        )
        residuals[height] = read_layer(result["RESIDUAL_STATIONS"])
    assert residuals[4000.0]["above"] == pytest.approx(np.full(60, 2700))
    assert not residuals[1350.0]["above"].any()
    assert abs(np.mean(residuals[4000.0]["residual"] - residuals[1300.0]["residual"])) < 1.5


def test_without_a_dem_a_station_loses_the_plate_of_its_own_height(run):
    places, residuals = scattered(60), []
    rises = np.where(np.arange(60) % 2, 100.0, 0.0)
    for rise in (0 * rises, rises):
        columns = {"H": 1300 + rise, "free_air": PLATE * rise * 1e5 - 9.5}
        layer = write_points(run.folder / run.new(".geojson"), places, **columns)
        result = run("removebackground", STATIONS=layer, RESIDUAL_STATIONS=True)
        residuals.append(read_layer(result["RESIDUAL_STATIONS"])["residual"])
    assert residuals[1] == pytest.approx(residuals[0], abs=0.3)


def test_a_raster_of_the_models_own_gravity_under_the_air_leaves_nothing(run):
    """At sea level, the air above a gravimeter takes 0.87 mGal from its reading."""
    transform = (-30.3, 1 / 30, 0, 20.3, 0, -1 / 30)
    longitude, latitude = centres(write_raster(run.new(".tif"), np.zeros((18, 18)), transform))
    values = earth(20.0, -30.0, 0.4).anomaly(latitude, longitude, 0 * latitude) * 1e5 - 0.87
    gravity = write_raster(run.new(".tif"), values, transform)
    left = read_raster(run("removebackground", GRAVITY=gravity, OUTPUT=True)["OUTPUT"])
    assert np.abs(left).max() < 0.2


def test_under_a_plateau_the_geoid_gains_the_gradient_and_loses_the_bias(run):
    """N = ζ(0) − 2πGρH²/γ, and residual gravity adds Δg H/γ."""
    height, dem = 1300, {"DEM": plateau(run, 1300)}
    gravity = write_raster(
        run.new(".tif"), np.full((18, 18), -9.5), (AREA[0], 1 / 30, 0, AREA[3], 0, -1 / 30)
    )
    weighed = run(
        "weighgravity",
        INPUT=run("removebackground", GRAVITY=gravity, **dem, OUTPUT=True)["OUTPUT"],
        **dem,
    )

    def filled(name, value):
        path = write_raster(run.new(".tif"), np.full((18, 18), value), transform_of(weighed[name]))
        gdal.Open(path, gdal.GA_Update).SetMetadata(tags_of(weighed[name]))
        return path

    without, more = (
        read_raster(
            run(
                "restorebackground",
                INPUT=filled("OUTPUT", 0.0),
                WEIGHED=filled("WEIGHED", each),
                **dem,
            )["OUTPUT"]
        )
        for each in (0.0, 50.0)
    )
    gamma = normal_gravity(38.9, 0) * 1e-5
    assert more - without == pytest.approx(np.full((18, 18), 50e-5 * height / gamma), abs=1e-4)
    sea = run("makegeoid", DEM=plateau(run, 0), EXTENT=box(*AREA), SPACING=2)["OUTPUT"]
    bias = read_raster(sea)[1:-1, 1:-1] - without
    assert bias == pytest.approx(np.full((18, 18), PLATE * height**2 / gamma), abs=5e-4)


def test_the_geoid_of_invented_andes_by_pyharm_and_prisms(run, shared):
    case = shared.parent / "cases" / "places" / "mountains"
    given = {"STATIONS": case / "stations_2670.csv", "DEM": case / "dem.tif"}
    geoid = run("makegeoid", **given, EXTENT=box(-79.0, -2.0, -78.0, -1.0))["OUTPUT"]
    assert rms(lands.against_truth(geoid, case / "truth_2670.csv")) < 0.022
