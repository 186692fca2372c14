"""'Make a geoid' on DEMs as people download them, and on none."""

import shutil
import zipfile

import numpy as np
import pytest
from cases import lands
from cases.fields import EGM2008
from cases.files import proj_heights, read_raster, transform_of, write_raster
from cases.lands import box, spread_over
from cases.real import at, rms
from osgeo import gdal

import geoid_toolbox
from geoid_toolbox import cli
from geoid_toolbox.algorithms.workflow.weighed import restore

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException
#: Where the four tiles of the Tatras meet.
CORNER = (19.95, 48.96, 20.05, 49.04)


@pytest.mark.parametrize(("region", "bound"), [("The Tatras", 0.0205), ("The Alps", 0.042)])
def test_srtm_tiles_against_national_quasigeoids(run, shared, region, bound):
    bounds, dem, national = lands.tiles(shared)[region]
    geoid = run("makegeoid", DEM=dem, EXTENT=box(*bounds), SURFACE=1)["OUTPUT"]
    assert not run.listener.warnings
    assert lands.against_national(geoid, bounds, national) < bound


def test_finer_cells_would_add_nothing_that_matters(run, shared):
    bounds, place = (6.45, 45.42, 6.6, 45.52), spread_over((6.45, 45.42, 6.6, 45.52))
    given = {"DEM": shared / "dems" / "N45E006.hgt.zip", "EXTENT": box(*bounds), "SURFACE": 1}
    own, fine = (
        proj_heights(run("makegeoid", **given, SPACING=spacing)["OUTPUT"], *place)
        for spacing in (None, 0.05)
    )
    assert 0 < rms(own - fine) < 0.002


@pytest.mark.parametrize(
    "name",
    [
        "copernicus/Copernicus_DSM_COG_10_N00_00_E006_00_DEM.tif",
        "copernicus/Copernicus_DSM_COG_30_S90_00_W164_00_DEM.tif",
        "sites/tyrol_5m.tif",
        "sites/slovenia_1m.tif",
    ],
)
def test_each_dem_runs_as_it_is_and_stays_within_sigma_of_the_relief(run, shared, name):
    result = run("makegeoid", DEM=shared / "dems" / name)
    assert ["ice sheet" in text for text in run.listener.warnings] == [True] * ("S90" in name)
    bounds = lands.bounds_of(shared / "dems" / name)
    bare, place = run("makegeoid", EXTENT=box(*bounds)), spread_over(bounds, 200)
    difference = proj_heights(result["OUTPUT"], *place) - proj_heights(bare["OUTPUT"], *place)
    assert 0 < rms(difference) < 0.06


@pytest.mark.parametrize("region", ["Nepal", "Colorado"])
def test_with_no_dem_the_geoid_is_ngas(run, region):
    assert lands.against_nga(run, EGM2008, lands.HIGH_PLACES[region], 15) < 0.002


@pytest.mark.parametrize(
    ("window", "bound"),
    [("french_alps", 0.06), ("switzerland", 0.061), ("germany", 0.017), ("llanos", 0.3)],
)
def test_with_no_dem_against_national_models(run, shared, window, bound):
    own, _, sigma, result = lands.national_window(run, shared / "national" / f"{window}.csv")
    assert own < bound and "built-in relief" in result["VERDICT"]
    assert 0.65 < own / sigma < 1


@pytest.mark.parametrize("surface", [0, 1])
def test_a_summit_or_a_valley_does_not_stand_for_its_region(run, shared, surface):
    dem = shared / "dems" / "N45E006.hgt.zip"
    errors, sigmas, warnings = lands.site_errors(run, dem, (6.5, 45.3, 6.7, 45.5), 2, surface)
    assert rms(errors) < 0.05 and (errors < sigmas).all() and not warnings.any()


def test_flights_are_known_without_a_dem(run, shared):
    case = shared.parent / "cases" / "places" / "flights_without_dem"
    geoid = run("makegeoid", STATIONS=case / "stations.csv")["OUTPUT"]
    assert run.noted("are in the air")
    assert rms(lands.against_truth(geoid, case / "truth.csv")) < 0.013


def test_without_a_dem_stations_still_lose_their_own_hills(run, shared):
    from cases import real

    stations, dem = real.new_mexico(run, shared)
    bounds = (-107.3, 32.2, -105.3, 34.3)
    given = {"STATIONS": stations, "FIELD": "value", "HEIGHT_FIELD": "H", "EXTENT": box(*bounds)}
    with_dem, without = (run("makegeoid", **given, DEM=each, SIGMA=True) for each in (dem, None))
    assert not run.listener.warnings
    assert rms(read_raster(with_dem["OUTPUT"]) - read_raster(without["OUTPUT"])) < 0.022
    assert without["EXPECTED_ERROR"] > with_dem["EXPECTED_ERROR"]


def test_tiles_come_as_a_folder_a_zip_a_list_or_more_dems(run, shared, tmp_path):
    folder = shared / "dems" / "tatras"
    tiles = sorted(map(str, folder.glob("*.zip")))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as packed:
        for tile in tiles:
            with zipfile.ZipFile(tile) as one:
                packed.writestr(f"tiles/{one.namelist()[0]}", one.read(one.namelist()[0]))
        packed.writestr("tiles/N48E019_num.tif", "A count of scenes, which is left alone")
    whole = gdal.BuildVRT(run.new(".vrt"), tiles).GetDescription()
    extent = {"EXTENT": box(*CORNER)}
    expected = read_raster(run("makegeoid", DEM=whole, **extent)["OUTPUT"])
    layers = [core.QgsRasterLayer(tile) for tile in tiles]
    for given in ({"DEM": tmp_path / "all.zip"}, {"DEM": layers[0], "MORE_DEMS": layers[1:]}):
        found = read_raster(run("makegeoid", **given, **extent)["OUTPUT"])
        assert found == pytest.approx(expected, abs=3e-4)
    geoid_toolbox.make_geoid(tmp_path / "listed.tif", dem=tiles, extent=CORNER)
    words = ["--dem", str(folder), "--extent", *map(str, CORNER), "--output", f"{tmp_path}/f.tif"]
    assert cli.main(["make", *words]) == 0
    for name in ("listed.tif", "f.tif"):
        assert read_raster(tmp_path / name) == pytest.approx(expected, abs=3e-4)


def test_a_tile_in_a_folder_is_never_replaced_by_an_output(run, shared, tmp_path):
    tile = shutil.copy(shared / "dems" / "sites" / "tyrol_5m.tif", tmp_path)
    with pytest.raises(Refused, match="is also an input"):
        run("makegeoid", DEM=tmp_path, OUTPUT=tile)
    (tmp_path / "empty").mkdir()
    with pytest.raises(Refused, match="no GeoTIFF"):
        run("makegeoid", DEM=tmp_path / "empty")
    with pytest.raises(geoid_toolbox.GeoidError, match="one value, and not a list"):
        geoid_toolbox.compute_geoid(tile, tmp_path / "n.tif", dem=[tile, tile])


def test_a_site_inside_a_coarse_dem_counts_and_one_far_away_is_named(run, shared):
    tile = str(shared / "dems" / "N45E006.hgt.zip")
    bounds, place = (6.5, 45.45, 6.56, 45.5), spread_over((6.5, 45.45, 6.56, 45.5))
    site, wide = run.new(".tif"), run.new(".tif")
    gdal.Warp(site, tile, outputBounds=bounds, outputBoundsSRS="EPSG:4326", dstSRS="EPSG:2154")
    gdal.Warp(wide, tile, xRes=1 / 30, yRes=1 / 30, resampleAlg="average")
    fine, coarse, both = (
        proj_heights(run("makegeoid", **given, EXTENT=box(*bounds), SURFACE=1)["OUTPUT"], *place)
        for given in ({"DEM": tile}, {"DEM": wide}, {"DEM": wide, "MORE_DEMS": [site]})
    )
    assert rms(both - fine) < 0.4 * rms(coarse - fine)
    far = str(shared / "dems" / "sites" / "slovenia_1m.tif")
    run("makegeoid", DEM=wide, MORE_DEMS=[far], EXTENT=box(*bounds))
    assert run.warned("Check its CRS")


@pytest.mark.parametrize("wrong", ["hillshade", "feet", "another place"])
def test_a_raster_that_is_no_dem_of_the_place_is_named(run, shared, wrong):
    tile, path = str(shared / "dems" / "N45E006.hgt.zip"), run.new(".tif")
    part = gdal.Translate("", tile, format="MEM", srcWin=[500, 500, 240, 240])
    if wrong == "hillshade":
        gdal.DEMProcessing(path, part, "hillshade", scale=111_000)
    else:
        corner, heights = list(part.GetGeoTransform()), part.ReadAsArray().astype(float)
        corner[0] -= 6.5 * (wrong == "another place")
        heights = np.where(heights < 0, np.nan, heights / (0.3048 if wrong == "feet" else 1))
        write_raster(path, heights, corner)
    verdict = run("makegeoid", DEM=path)["VERDICT"]
    assert verdict.startswith("Do not use") and "does not look like a DEM of this place" in verdict


@pytest.fixture
def la_palma(run, shared):
    """Writes the island's heights, changed by a function."""
    tile = gdal.Open(str(shared / "la_palma" / "N28W018.hgt.zip"))
    heights, corner = tile.ReadAsArray().astype(float), tile.GetGeoTransform()
    return lambda change: write_raster(run.new(".tif"), change(heights), corner, no_data=-32768)


def test_the_sea_round_an_island_does_not_hide_a_wrong_dem(run, shared, la_palma):
    island = {"EXTENT": box(-18, 28.42, -17.7, 28.88)}
    assert run("makegeoid", DEM=la_palma(np.copy), **island)["GRADE"] == "unchecked"
    assert run("makegeoid", DEM=la_palma(lambda h: h / 0.3048), **island)["GRADE"] == "wrong"
    level = la_palma(lambda h: np.full(h.shape, 180, np.int16))
    run("makegeoid", DEM=level, **island)
    assert run.warned("does not look like a DEM")


def test_a_missing_tile_beside_the_sea_is_no_sea(run, la_palma):
    island = {"EXTENT": box(-18, 28.42, -17.7, 28.88)}
    north = la_palma(lambda h: np.where(np.arange(len(h))[:, None] < 380, h, -32768))
    clipped = la_palma(lambda h: np.where(h > 0, h, -32768))
    whole = read_raster(run("makegeoid", DEM=la_palma(np.copy), **island)["OUTPUT"])
    assert rms(read_raster(run("makegeoid", DEM=clipped, **island)["OUTPUT"]) - whole) < 0.005
    run("makegeoid", DEM=north, **island)
    assert run.warned("The DEM lacks")


def test_what_lies_beside_a_dem_in_its_folder_is_left_out(run, shared, tmp_path):
    folder = tmp_path / "site"
    folder.mkdir()
    dem = shutil.copy(shared / "dems" / "sites" / "tyrol_5m.tif", folder)
    gdal.DEMProcessing(str(folder / "shaded.tif"), dem, "hillshade")
    gdal.DEMProcessing(str(folder / "slope.tif"), dem, "slope")
    gdal.Translate(
        str(folder / "ortho.tif"),
        str(folder / "shaded.tif"),
        bandList=[1, 1, 1],
        creationOptions=["PHOTOMETRIC=RGB"],
    )
    alone, among = (read_raster(run("makegeoid", DEM=each)["OUTPUT"]) for each in (dem, folder))
    assert np.array_equal(alone, among)
    assert run("makegeoid", DEM=folder / "shaded.tif")["GRADE"] == "wrong"
    with pytest.raises(Refused, match="lie far apart"):
        run("makegeoid", DEM=shared / "dems" / "copernicus")


@pytest.mark.parametrize("source", ["GRAVITY", "STATIONS", None])
def test_the_samples_invented_hills_pass_only_because_its_gravity_bears_them_out(
    run, sample, source
):
    given = {source: sample[source]} if source else {}
    run("makegeoid", DEM=sample["DEM"], **given, EXTENT=box(15.5, 49.5, 16.5, 50.5))
    assert run.warned("does not look like a DEM") == (source is None)
    assert run.noted("bear them out") == (source is not None)


@pytest.mark.parametrize(
    "bounds",
    [
        (3.1, 45.7, 3.1026, 45.7018),
        (-0.03, -0.02, 0.02, 0.025),
        (179.9, -17.1, 180.1, -16.9),
        (-180, -90, 180, -89.8),
        (15, 78, 17, 78.3),
    ],
)
def test_proj_takes_every_point_of_the_extent(run, bounds):
    geoid = run("makegeoid", EXTENT=box(*bounds))["OUTPUT"]
    longitude, latitude = spread_over(bounds, 50)
    found = proj_heights(geoid, (longitude + 180) % 360 - 180, latitude)
    assert found == pytest.approx(at(geoid, latitude, longitude), abs=1e-5)


def test_spacing_and_a_raster_keep_their_lattices(run, sample):
    extent = box(15.51, 49.52, 16.0, 50.01)
    corner = transform_of(run("makegeoid", EXTENT=extent, SPACING=3)["OUTPUT"])
    assert corner == pytest.approx((15.46, 0.05, 0, 50.06, 0, -0.05))
    corner = transform_of(run("makegeoid", GRAVITY=sample["GRAVITY"], EXTENT=extent)["OUTPUT"])
    assert corner == pytest.approx((15.5 - 1 / 30, 1 / 30, 0, 50 + 2 / 30, 0, -1 / 30))


def test_an_unforeseen_error_is_owned_up_to(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(restore, "terrain_heights", lambda *_, **__: 1 / 0)
    with pytest.raises(Refused, match="the plugin's fault") as refusal:
        run("makegeoid", EXTENT=box(*CORNER))
    assert "Traceback" not in str(refusal.value) and run.noted("in restore_all")
    assert cli.main(["make", "--extent", *map(str, CORNER), "--output", f"{tmp_path}/n.tif"]) == 1
    assert "the plugin's fault" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
