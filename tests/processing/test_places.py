"""SIGMA and the verdict in many kinds of place. ../shared/cases describes the invented ones."""

import numpy as np
import pytest
from cases import lands, places, real
from cases.files import centres, read_layer, read_raster, transform_of, write_raster
from cases.real import at, rms
from scipy import ndimage

MGAL_PER_METRE = 0.11197


@pytest.fixture
def cases(shared):
    return shared.parent / "cases" / "places"


@pytest.mark.parametrize(
    ("name", "limit"),
    [("deep_lake", 0.017), ("fjords", 0.008), ("below_sea_level", 0.033), ("ten_stations", 0.08)],
)
def test_gravity_does_no_harm_and_sigma_covers_the_error(run, cases, name, limit):
    found = places.made(run, cases / name)
    assert found.error < min(limit, found.sigma)
    assert found.result["GRADE"] == "unchecked"
    assert found.result["VERDICT"].startswith("Not checked")


def test_the_density_that_stations_show_is_named_with_its_effect(run, cases):
    light = places.made(run, cases / "mountains", "_2300")
    assert light.result["GRADE"] == "caution" and light.error == pytest.approx(0.156, abs=0.01)
    assert (
        "about 2300 kg/m³, not 2670. That would raise the geoid by about 13 cm"
        in light.result["VERDICT"]
    )
    mended = places.made(run, cases / "mountains", "_2300", DENSITY=2300)
    assert mended.result["GRADE"] == "unchecked" and mended.error < 0.025


def test_ice_is_named_unless_it_is_allowed_for(run, cases):
    as_rock = places.made(run, cases / "ice_sheet")
    assert as_rock.result["GRADE"] == "caution" and as_rock.error == pytest.approx(0.67, abs=0.02)
    assert "ice sheet" in as_rock.result["VERDICT"] and "72 cm" in as_rock.result["VERDICT"]
    assert as_rock.sigma == pytest.approx(as_rock.error, rel=0.1)
    as_ice = places.made(run, cases / "ice_sheet", DENSITY=917)
    assert as_ice.result["GRADE"] == "unchecked" and as_ice.error < 0.005


@pytest.mark.parametrize(
    ("west", "south", "surface", "is_named"),
    [(106, -78, 0, True), (106, -78, 1, False), (7.2, 60, 0, False), (93.5, 69, 0, False)],
    ids=["Vostok", "its quasigeoid", "Hardangervidda", "Putorana"],
)
def test_ice_is_told_from_polar_plateaus_of_rock(run, west, south, surface, is_named):
    run("makegeoid", EXTENT=lands.box(west, south, west + 0.5, south + 0.3), SURFACE=surface)
    assert run.warned("ice sheet") == is_named


@pytest.mark.parametrize(
    ("name", "words"),
    [("two_datums", ("24 cm above", "height datums")), ("two_frames", ("15 cm above", "frames"))],
)
def test_two_groups_of_benchmarks_are_named(run, cases, name, words):
    folder = cases / "benchmarks"
    result = run("makegeoid", STATIONS=folder / "stations.csv", BENCHMARKS=folder / f"{name}.csv")
    assert result["GRADE"] == "caution"
    assert all(each in result["VERDICT"] for each in ("two groups", *words)), result["VERDICT"]


@pytest.mark.parametrize("is_filled", [True, False])
def test_bouguer_anomalies_at_sea_in_either_convention(run, cases, is_filled):
    dem, path = (cases / "marine_bouguer" / name for name in ("dem.tif", "bouguer.tif"))
    if not is_filled:
        values = np.where(read_raster(dem) < 0, 10.0, read_raster(path))
        path = write_raster(run.new(".tif"), values, transform_of(path))
    result = run("convertgravity", GRAVITY=path, DEM=dem, GRAVITY_KIND=3, OUTPUT_RASTER=True)
    assert read_raster(result["OUTPUT_RASTER"]) == pytest.approx(10, abs=0.1)
    longitude, latitude = centres(path)
    table = np.transpose([each.ravel() for each in (longitude, latitude, read_raster(path))])
    np.savetxt(stations := run.new(".csv"), table, "%.6f", ",", header="lon,lat,ba", comments="")
    result = run(
        "convertgravity", STATIONS=stations, FIELD="ba", DEM=dem, GRAVITY_KIND=3, OUTPUT=True
    )
    assert read_layer(result["OUTPUT"])["free_air"] == pytest.approx(10, abs=0.1)


def test_la_palma_is_not_moved_by_its_narrow_survey_or_by_a_satellite_model(run, shared):
    without = run("makegeoid", **places.la_palma(shared, gravity=False))
    own = run("makegeoid", **places.la_palma(shared))
    assert own["MEAN"] == pytest.approx(without["MEAN"], abs=0.04)
    assert "do not confirm a gain" in own["VERDICT"]
    assert own["STD"] < own["EXPECTED_ERROR"] < 2 * own["STD"]
    goce = shared / "models" / "ITU_GGC16_headerless.txt"
    with_goce = run("makegeoid", **places.la_palma(shared), MODEL=goce)
    assert run.noted("is completed with EGM2008")
    for figure in ("STD", "STD_AFTER_FIT"):
        assert with_goce[figure] == pytest.approx(own[figure], abs=0.006)


@pytest.mark.parametrize(("column", "factors"), [(3, (10, 0.1)), (2, (100, 1000))])
def test_slipped_decimal_points_are_set_aside(run, shared, column, factors):
    given = places.la_palma(shared)
    table = np.loadtxt(given["STATIONS"], delimiter=",", skiprows=1)
    rows = np.flatnonzero(table[:, 2] > 500)[[5, 50]]
    table[rows, column] *= factors
    np.savetxt(path := run.new(".csv"), table, "%.7f", ",", header="lon,lat,H,g", comments="")
    clean, slipped = (
        run("makegeoid", **given),
        run("makegeoid", **given | {"STATIONS": path}, FLAGGED=True),
    )
    assert rms(read_raster(slipped["OUTPUT"]) - read_raster(clean["OUTPUT"])) < 0.01
    flagged = read_layer(slipped["FLAGGED"])["x"]
    assert all(
        np.isclose(flagged, longitude, rtol=0, atol=1e-7).any() for longitude in table[rows, 0]
    )


def isostatic(run, shared):
    """Auvergne's anomalies less the plate, plus the roots' share of it."""
    source = shared / "auvergne" / "free_air.tif"
    longitude, latitude = centres(source)
    plate = MGAL_PER_METRE * np.nan_to_num(at(shared / "auvergne" / "dem.tif", latitude, longitude))
    values = read_raster(source) - np.maximum(plate, 0) + ndimage.gaussian_filter(plate, 15)
    given = real.auvergne(shared, satellite=False, supplied=False) | {"BENCHMARKS": None}
    return given | {"GRAVITY": write_raster(run.new(".tif"), values, transform_of(source))}


def test_isostatic_anomalies_are_named_whatever_they_are_called(run, shared):
    given = isostatic(run, shared)
    with pytest.raises(Exception, match="look like isostatic"):
        run("makegeoid", **given)
    result = run("makegeoid", **given, GRAVITY_KIND=3)
    assert result["GRADE"] == "wrong" and "look like isostatic" in result["VERDICT"]


def test_a_change_far_beyond_the_map_is_a_caution(run, shared):
    def waves(longitude):
        return 22 * np.sin(2 * np.pi * longitude / 2)

    given = real.made_auvergne(run, shared, waves, cropped=True) | {"BENCHMARKS": None}
    result = run("makegeoid", **given)
    assert result["GRADE"] == "caution" and run.warned("but satellites show"), result["VERDICT"]


@pytest.mark.parametrize(
    ("fault", "grade"),
    [
        ("a patch of the wrong sign", "wrong"),
        ("half a tenth", "wrong"),
        ("3% tenfold", "unchecked"),
    ],
)
def test_faults_in_a_part_of_a_survey_are_named_or_set_aside(run, shared, fault, grade):
    _, latitude, longitude, height, value = np.loadtxt(shared / "new_mexico" / "nmfa").T
    chosen, factor = {
        "a patch of the wrong sign": (np.hypot(latitude - 33.2, longitude + 106.3) < 0.35, -1),
        "half a tenth": (longitude > -106.5, 0.1),
        "3% tenfold": (np.arange(value.size) % 33 == 0, 10),
    }[fault]
    table = np.transpose([latitude, longitude, height, np.where(chosen, factor * value, value)])
    np.savetxt(
        path := run.new(".csv"), table, "%.5f", ",", header="lat,lon,H,free_air", comments=""
    )
    given = {"DEM": real.new_mexico(run, shared)[1], "EXTENT": lands.box(-107.5, 32, -105.5, 34.5)}
    result = run("makegeoid", STATIONS=path, **given, SPACING=2)
    assert result["GRADE"] == grade
    assert ("should improve" in result["VERDICT"]) == (grade == "unchecked")
    assert run.warned("but satellites show") != (grade == "unchecked")


def test_rock_that_is_taken_for_ice_is_named(run):
    run("makegeoid", EXTENT=lands.box(7, 46, 7.5, 46.3), DENSITY=917)
    assert run.warned("the ground here is no ice sheet")


@pytest.mark.parametrize(
    ("model", "south", "is_used"),
    [
        ("TIM_R6_headerless.txt.gz", -86, False),
        ("TIM_R6_headerless.txt.gz", 85, False),
        ("TIM_R6_headerless.txt.gz", 70, True),
        ("ITU_GGC16_headerless.txt", -86, True),
    ],
)
def test_a_model_of_goce_alone_is_not_used_in_its_polar_gap(run, shared, model, south, is_used):
    given = {"EXTENT": lands.box(10, south, 14, south + 0.5), "SURFACE": 1}
    plain = read_raster(run("makegeoid", **given)["OUTPUT"])
    own = read_raster(run("makegeoid", **given, MODEL=shared / "models" / model)["OUTPUT"])
    assert np.array_equal(own, plain) != is_used
    assert run.warned("did not fly over the pole") != is_used


def test_a_poor_model_is_named_with_what_would_help(run, shared):
    nepal, poland = lands.box(85, 27.5, 85.5, 28), lands.box(19, 52, 19.5, 52.5)
    verdict = run("makegeoid", EXTENT=nepal)["VERDICT"]
    assert "model is poor here: a GOCE satellite model" in verdict and "a DEM would help" in verdict
    goce = shared / "models" / "ITU_GGC16_headerless.txt"
    assert "poor here: a gravity survey" in run("makegeoid", EXTENT=nepal, MODEL=goce)["VERDICT"]
    assert "would help" not in run("makegeoid", EXTENT=poland)["VERDICT"]


def test_sigma_counts_the_way_down_to_the_geoid(run):
    tibet = lands.box(88, 33, 88.3, 33.3)
    geoid, quasigeoid = (
        read_raster(run("makegeoid", EXTENT=tibet, SURFACE=surface, SIGMA=True)["SIGMA"])
        for surface in (0, 1)
    )
    # A twentieth of 2πGρH²/γ under 5000 m.
    assert np.sqrt(np.mean(geoid**2 - quasigeoid**2)) == pytest.approx(0.143, rel=0.1)


def test_a_quarter_of_south_africa_agrees_with_the_whole_whose_sigma_has_no_edges(run, shared):
    given = real.made_south_africa(shared) | {"BENCHMARKS": None}
    whole = run("makegeoid", **given, SIGMA=True)
    quarter = run("makegeoid", **given, EXTENT=lands.box(17, -29, 25, -24))["OUTPUT"]
    place = centres(quarter)[::-1]
    difference = read_raster(quarter) - at(whole["OUTPUT"], *place)
    assert rms(difference / at(whole["SIGMA"], *place)) < 0.2
    # In the Atlantic, far from any station, only a tile's edge could make SIGMA change quickly.
    latitude = np.arange(-35, -24, 0.1)
    logs = np.log(at(whole["SIGMA"], latitude, np.full(latitude.size, 12.5)))
    assert np.abs(np.diff(logs)).max() < 0.06
