"""Heights in feet give what the same heights in metres give."""

import numpy as np
import pytest
from cases.files import read_layer, read_raster, write_points, write_raster
from cases.grids import rough
from osgeo import gdal

from geoid_toolbox.jobs.core.job import all_jobs

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException

FOOT, CELLS = 0.3048, (16.5, 0.005, 0, 50.1, 0, -0.005)
HILLS = 200 + 600 * rough((30, 30), 1)
PLACES = [(16.55, 50.05), (16.6, 50.0), (16.58, 50.02)]


@pytest.mark.parametrize(
    ("job", "name", "more"),
    [
        ("terraincorrection", "DEM", {"RADIUS": 3}),
        ("interfacegravity", "INPUT", {"HEIGHT": 2000}),
        ("modelgrid", "HEIGHTS", {"EXTENT": "16.5,16.6,50,50.1", "QUANTITY": 1, "SPACING": 2}),
    ],
)
def test_a_raster_in_feet(run, job, name, more):
    metres, feet = (
        read_raster(
            run(
                job,
                **{name: write_raster(run.new(".tif"), HILLS / size, CELLS)},
                HEIGHT_UNIT=unit,
                **more,
            )["OUTPUT"]
        )
        for size, unit in ((1, 0), (FOOT, 3))
    )
    np.testing.assert_allclose(feet, metres, atol=1e-6)


def test_stations_in_feet_on_a_dem_in_metres(run):
    heights = np.array([500, 620, 450.0])
    stations = write_points(run.folder / "a.geojson", PLACES, m=heights, ft=heights / FOOT)
    bare, stated = (write_raster(run.new(".tif"), HILLS, CELLS, unit=unit) for unit in (None, "m"))

    def terrain(**given):
        result = run("stationterrain", INPUT=stations, RADIUS=3, **given)
        return read_layer(result["OUTPUT"])["terrain"]

    expected = terrain(HEIGHT_FIELD="m", DEM=bare)
    for more in ({"DEM": stated}, {"DEM": bare, "DEM_UNIT": 1}):
        np.testing.assert_allclose(terrain(HEIGHT_FIELD="ft", HEIGHT_UNIT=3, **more), expected)


def test_benchmarks_in_feet_and_with_their_z(run):
    geoid = write_raster(run.new(".tif"), np.full((30, 30), 44.0), CELLS)
    levelled = np.array([1000, 1200, 900.0])
    ellipsoidal = levelled + 44.25 / FOOT
    fields = {"gps": ellipsoidal, "lev": [*levelled[:2], -9999], "N": ellipsoidal - levelled}
    marks = write_points(run.folder / "a.geojson", np.column_stack([PLACES, ellipsoidal]), **fields)
    flat, compound = (
        gdal.VectorTranslate(run.new(".gpkg"), marks, dstSRS=crs, reproject=False).GetDescription()
        for crs in ("EPSG:4326", "EPSG:4326+8228")
    )
    both = {"ELLIPSOIDAL_HEIGHT_FIELD": "gps", "LEVELLED_HEIGHT_FIELD": "lev"}
    for chosen, count in (({}, 3), (both, 2), ({"LEVELLED_HEIGHT_FIELD": "lev"}, 2)):
        result = run("benchmarkresiduals", GEOID=geoid, BENCHMARKS=flat, HEIGHT_UNIT=3, **chosen)
        assert (result["COUNT"], result["MEAN"]) == pytest.approx((count, 0.25))
    assert "lie 101.2 m above" in run("hybridgeoid", GEOID=geoid, BENCHMARKS=flat)["VERDICT"]
    assert run.warned("if they were read as feet")
    with pytest.raises(Refused, match="is a levelled height"):
        run("hybridgeoid", GEOID=geoid, BENCHMARKS=compound, LEVELLED_HEIGHT_FIELD="lev")


def test_a_dem_of_ellipsoidal_heights_is_named(run):
    for crs, warned in (("EPSG:4979", True), ("EPSG:4326+5773", False)):
        run("terraincorrection", DEM=write_raster(run.new(".tif"), HILLS, CELLS, crs), RADIUS=3)
        assert run.warned("There are ellipsoidal heights") == warned


def test_every_job_that_reads_heights_offers_their_unit():
    for job in all_jobs():
        offered = {each.name for each in job.offered() if each.is_input}
        if any(name in ("DEM", "N_FIELD") or name.endswith("HEIGHT_FIELD") for name in offered):
            assert "HEIGHT_UNIT" in offered, job.name
