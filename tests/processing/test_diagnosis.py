"""Gravity in the forms in which archives hold it."""

import numpy as np
import pytest
from cases import gravity_forms
from cases.files import read_layer, read_raster, transform_of, write_points, write_raster

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException


@pytest.fixture(scope="module")
def cases(shared):
    return shared.parent / "cases" / "gravity"


@pytest.fixture(scope="module")
def regions(qgis, shared, tmp_path_factory):
    """Small parts of both regions, each with its clean geoid and its clean run's warnings."""
    from cases.runner import Runner

    run, found = Runner(tmp_path_factory.mktemp("archives")), {}
    for region in (
        gravity_forms.Auvergne(run, shared, np.s_[80:140, 100:180]),
        gravity_forms.NewMexico(run, shared, 0.5),
    ):
        clean = read_raster(run("makegeoid", **region.given("free-air"))["OUTPUT"])
        assert not run.listener.warnings
        found[type(region).__name__] = region, clean
    return found


@pytest.mark.parametrize("form", gravity_forms.STATED)
def test_each_stated_form_gives_the_clean_geoid(run, regions, form):
    # Rasters and stations share the formulas, so each form takes one of them.
    name = (
        "Auvergne" if form in ("complete Bouguer", "disturbance", "µGal", "1930") else "NewMexico"
    )
    region, clean = regions[name]
    assert np.abs(gravity_forms.stated_geoid(run, region.given(form), form) - clean).max() < 0.005


@pytest.mark.parametrize(
    ("form", "said"), [("observed, feet", "feet"), ("µm/s²", "µm/s²"), ("Potsdam", "Potsdam")]
)
def test_what_the_data_settle_is_put_right_and_said(run, regions, form, said):
    region, clean = regions["NewMexico"]
    result = run("makegeoid", **region.given(form))
    assert np.std(read_raster(result["OUTPUT"]) - clean) < 0.003
    assert said in result["VERDICT"]


@pytest.mark.parametrize("name", ["Auvergne", "NewMexico"])
def test_bouguer_anomalies_are_refused_by_name(run, regions, name):
    with pytest.raises(Refused, match=r"Bouguer"):
        run("makegeoid", **regions[name][0].given("simple Bouguer"))


def test_ellipsoidal_station_heights_are_converted(run, regions):
    region, clean = regions["NewMexico"]
    given = region.given("observed")
    observed = read_layer(given["STATIONS"])["g"]
    given["STATIONS"] = region.points(observed, region.heights + region.geoid())
    result = run("makegeoid", **given)
    assert "ellipsoidal" in result["VERDICT"]
    assert np.std(read_raster(result["OUTPUT"]) - clean) < 0.003


def test_a_second_layer_is_levelled_and_a_fill_value_set_aside(run, regions):
    region, clean = regions["NewMexico"]
    values, places = region.anomalies.copy(), np.transpose([region.longitude, region.latitude])
    second = np.arange(values.size) % 3 == 0
    values[second] += 5
    values[1] = -9999
    layers = [
        write_points(
            run.folder / f"{name}.geojson", places[own], g=values[own], H=region.heights[own]
        )
        for name, own in (("old", ~second), ("new", second))
    ]
    given = region.given("free-air") | {"STATIONS": layers[0], "MORE_STATIONS": layers[1:]}
    result = run("makegeoid", **given, SURVEYS=True, FLAGGED=True)
    surveys = read_layer(result["SURVEYS"])
    assert np.diff(surveys["bias"])[0] == pytest.approx(5, abs=0.7)
    assert any("fill" in reason for reason in read_layer(result["FLAGGED"])["reason"])
    assert np.std(read_raster(result["OUTPUT"]) - clean) < 0.01


def test_a_ships_depths_are_not_heights(run):
    row, column = np.indices((60, 60))
    depths = -1500.0 - 20 * column - 5 * row
    dem = write_raster(run.new(".tif"), depths, (-30, 0.01, 0, 40, 0, -0.01))
    places = np.transpose([-29.995 + 0.01 * column, 39.995 - 0.01 * row], (1, 2, 0))[5::7, 5::7]
    observed = gravity_forms.normal_gravity(places[..., 1].ravel(), 0) + 30
    ship = write_points(
        run.folder / "ship.geojson",
        places.reshape(-1, 2),
        g=observed + np.arange(64) / 100,
        H=depths[5::7, 5::7].ravel(),
    )
    result = run("convertgravity", STATIONS=ship, FIELD="g", HEIGHT_FIELD="H", DEM=dem, OUTPUT=True)
    assert read_layer(result["OUTPUT"])["free_air"] == pytest.approx(
        30 + np.arange(64) / 100, abs=0.002
    )
    assert run.warned("depth")


def test_a_dem_in_feet_is_refused(run, shared):
    source = shared / "auvergne" / "dem.tif"
    feet = write_raster(run.new(".tif"), read_raster(source) / 0.3048, transform_of(source))
    with pytest.raises(Refused, match="feet"):
        run("makegeoid", DEM=feet, EXTENT="2,4,44.5,46 [EPSG:4326]")


def test_zeros_at_sea_are_no_data(run, sample, cases):
    for algorithm in ("makegeoid", "computegeoid"):
        zeros, empty = (
            read_raster(run(algorithm, GRAVITY=cases / name, DEM=sample["DEM"])["OUTPUT"])
            for name in ("sea_as_zero.tif", "sea_as_no_data.tif")
        )
        assert zeros == pytest.approx(empty, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("potsdam", "Potsdam"),
        ("bouguer", "Bouguer"),
        ("small_micrometres", "µm/s²"),
        ("small_wrong_sign", "sign"),
    ],
)
@pytest.mark.parametrize("algorithm", ["makegeoid", "computegeoid"])
def test_each_failing_raster_is_named(run, sample, cases, algorithm, name, said):
    try:
        run(algorithm, GRAVITY=cases / f"{name}.tif", DEM=sample["DEM"])
        messages = run.listener.warnings
    except Refused as error:
        messages = [str(error)]
    assert any(said in text for text in messages)


def test_an_ellipsoidal_dem_is_converted_or_named(run, sample, cases):
    given = {"GRAVITY": sample["GRAVITY"], "EXTENT": None}
    clean = read_raster(run("makegeoid", **given, DEM=sample["DEM"])["OUTPUT"])
    found = read_raster(run("makegeoid", **given, DEM=cases / "ellipsoidal_dem.tif")["OUTPUT"])
    assert run.noted("ellipsoidal") and np.abs(found - clean).max() < 0.005


def test_station_heights_in_feet(run, cases):
    given = {"INPUT": cases / "heights_in_feet.gpkg", "FIELD": "g", "HEIGHT_FIELD": "H"}
    run("reducegravity", **given)
    assert run.warned("feet")
    reduced = read_layer(run("reducegravity", **given, HEIGHT_UNIT=3)["OUTPUT"])
    assert reduced["free_air"][0] == pytest.approx(9.9, abs=0.05)


def test_the_complete_bouguer_anomaly_of_a_station_on_a_step(run):
    """Half a plate's terrain correction is πGρh, less what the DEM's end and the cells take."""
    heights = np.where(np.indices((401, 401))[1] > 200, 0.0, 100.0)
    heights[:, 200] = 100
    dem = write_raster(
        run.new(".tif"), heights, (500_000 - 2005, 10, 0, 5_002_005, 0, -10), "EPSG:32632"
    )
    station = write_points(
        run.folder / "s.geojson", [(500_000, 5_000_000)], "EPSG:32632", g=[980_620.0], H=[100.0]
    )
    found = read_layer(
        run("reducegravity", INPUT=station, FIELD="g", HEIGHT_FIELD="H", DEM=dem)["OUTPUT"]
    )
    assert found["terrain"][0] == pytest.approx(gravity_forms.PLATE * 50 * 0.85, rel=0.05)
    assert found["complete"] == pytest.approx(
        found["free_air"] - gravity_forms.PLATE * 100 + found["terrain"], abs=1e-3
    )


def test_screening_flags_a_fill_value_and_keeps_the_rest(run, regions):
    region = regions["NewMexico"][0]
    values = np.append(-9999, region.anomalies[1:])
    given = {"INPUT": region.points(values, region.heights), "FIELD": "g", "HEIGHT_FIELD": "H"}
    flagged = read_layer(run("screenstations", **given, DEM=region.dem, FLAGGED=True)["FLAGGED"])
    assert -9999 in flagged["g"] and flagged["g"].size < values.size / 20
