"""Converted layers and point clouds against PROJ, which reads the same geoid on its own."""

import sqlite3
import struct
import subprocess
import sys
from pathlib import Path

import laspy
import numpy as np
import pytest
from cases.clouds import key_record, wkt_record, write_cloud
from cases.files import proj_heights, read_layer, read_raster, write_points, write_raster
from cases.grids import rough
from osgeo import gdal, ogr, osr

from geoid_toolbox import api
from geoid_toolbox.formats.vector.vertices import Vertices

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException

US_FOOT = 1200 / 3937
#: Each horizontal CRS, with a longitude and latitude inside it.
PLACES = {
    "4326": (179.98, -17),
    "32633": (15, 48),
    "6529": (-106, 35),
    "2154": (3, 46),
    "31468": (12, 50),
    "3031": (40, -80),
}
#: Each vertical CRS, with the metres in its unit.
UNITS = {"": 1.0, "5773": 1.0, "6360": US_FOOT, "8228": 0.3048}
SHAPES = [
    "POINT Z ({0})",
    "POINT ZM ({0} 7)",
    "MULTIPOINT Z (({0}), ({1}))",
    "LINESTRING ZM ({0} 1, {1} 2, {2} 3)",
    "MULTILINESTRING Z (({0}, {1}), ({2}, {3}))",
    "POLYGON Z (({0}, {1}, {2}, {0}), ({3}, {4}, {5}, {3}))",
    "MULTIPOLYGON Z ((({0}, {1}, {2}, {0})), (({3}, {4}, {5}, {3})))",
    "COMPOUNDCURVE Z (CIRCULARSTRING Z ({0}, {1}, {2}), ({2}, {3}))",
]


def reference(crs):
    made = osr.SpatialReference()
    made.SetFromUserInput(crs)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


def moved(points, source, target):
    transformation = osr.CoordinateTransformation(reference(source), reference(target))
    return np.array(transformation.TransformPoints(np.asarray(points).tolist()))


def geoid_round(run, longitude, latitude):
    """Rough enough that a slip of 100 m shows."""
    values = (30 + 8 * rough((40, 40), 1)).astype("f4")
    return write_raster(run.new(".tif"), values, (longitude - 1, 0.05, 0, latitude + 1, 0, -0.05))


def scatter(horizontal, count, seed):
    """x, y and z in the CRS, and their longitudes and latitudes."""
    random = np.random.default_rng(seed)
    degrees = PLACES[horizontal] + random.uniform(-0.1, 0.1, (count, 2))
    places = moved(degrees, "EPSG:4326", f"EPSG:{horizontal}")
    places[:, 2] = random.uniform(-50, 900, count)
    return np.round(places, 9 if horizontal == "4326" else 3), degrees


def write_shapes(path, crs, texts, options=()):
    shapes = [text and ogr.CreateGeometryFromWkt(text) for text in texts]
    source = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = source.CreateLayer('a "layer"', reference(crs), shapes[0].GetGeometryType(), options)
    layer.CreateField(ogr.FieldDefn("converted", ogr.OFTString))
    for number, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetFID(10 + 3 * number)
        feature["converted"] = f"é {number}"
        feature.SetGeometry(shape)
        layer.CreateFeature(feature)
    return path


def coordinates(shape):
    """[vertex, x y z m], by OGR."""
    if shape.GetGeometryCount():
        return np.vstack([coordinates(part) for part in shape])
    return np.array([shape.GetPointZM(k) for k in range(shape.GetPointCount())])


def all_coordinates(path):
    source = ogr.Open(path)
    shapes = [feature.geometry().Clone() for feature in source.GetLayer(0) if feature.geometry()]
    return np.vstack([coordinates(shape) for shape in shapes if not shape.IsEmpty()])


@pytest.mark.parametrize("seed", range(24))
def test_any_layer_agrees_with_proj_and_returns(run, seed):
    """Every horizontal CRS meets every unit. A third are filtered, so they go through QGIS."""
    horizontal, vertical = list(PLACES)[seed // 4], list(UNITS)[seed % 4]
    shape, direction = SHAPES[(seed + seed // 8) % 8], (seed // 2 + seed // 8) % 2
    places = scatter(horizontal, 30, seed)[0].reshape(5, 6, 3)
    texts = [shape.format(*(" ".join(map(str, p)) for p in each.tolist())) for each in places]
    crs = f"EPSG:{horizontal}" + f"+{vertical}" * bool(vertical)
    source = write_shapes(run.new(".gpkg"), crs, [*texts, None])
    geoid = geoid_round(run, *PLACES[horizontal])
    layer = source + "|subset=fid > 0" * (seed % 3 == 0)
    there = run("convertheights", INPUT=layer, GEOID=geoid, DIRECTION=direction)
    before, after = all_coordinates(source), all_coordinates(there["OUTPUT"])
    degrees = moved(before[:, :2], f"EPSG:{horizontal}", "EPSG:4326")
    shift = (2 * direction - 1) * proj_heights(geoid, *degrees.T[:2]) / UNITS[vertical]
    np.testing.assert_allclose(after[:, 2], before[:, 2] + shift, atol=1e-5, rtol=0)
    np.testing.assert_array_equal(after[:, [0, 1, 3]], before[:, [0, 1, 3]])
    assert there["COUNT"] == 5
    back = run("convertheights", INPUT=there["OUTPUT"], GEOID=geoid, DIRECTION=1 - direction)
    np.testing.assert_allclose(all_coordinates(back["OUTPUT"]), before, atol=1e-9, rtol=0)
    assert not run.warned("already")


def test_vertices_of_both_byte_orders_and_all_markings():
    texts = ["GEOMETRYCOLLECTION Z (POINT Z (1 2 3), TIN Z (((0 0 1, 0 1 2, 1 1 3, 0 0 1))))"]
    shapes = [ogr.CreateGeometryFromWkt(t) for t in (*texts, "LINESTRING Z (1 2 3, 4 5 6)")]
    given = [bytes(shapes[0].ExportToIsoWkb(ogr.wkbXDR)), None, bytes(shapes[1].ExportToWkb())]
    vertices = Vertices([*given, struct.pack("<BI3d", 1, 2001, 7, 8, 9)], "a list")
    np.testing.assert_array_equal(vertices.z, [3, 1, 2, 3, 1, 3, 6, np.nan])
    np.testing.assert_array_equal(vertices.mean(vertices.x), [0.4, np.nan, 2.5, 7])
    first, none, line, measured = vertices.with_z(vertices.z + 10)
    assert "POINT Z (1 2 13)" in ogr.CreateGeometryFromWkb(first).ExportToIsoWkt()
    assert ogr.CreateGeometryFromWkb(line).GetPoints() == [(1, 2, 13), (4, 5, 16)]
    assert (none, measured[-8:]) == (None, struct.pack("<d", 9))


@pytest.mark.parametrize("indexed", ["YES", "NO"])
def test_a_copied_package_is_whole_indexed_and_can_be_edited(run, indexed):
    places = scatter("32633", 300, 1)[0]
    texts = [f"LINESTRING Z ({x} {y} {z}, {x + 9} {y + 9} 1)" for x, y, z in places.tolist()]
    source = write_shapes(run.new(".gpkg"), "EPSG:32633", texts, [f"SPATIAL_INDEX={indexed}"])
    before, target = Path(source).read_bytes(), run.folder / "a new-one.gpkg"
    api.convert_heights(source, geoid_round(run, 15, 48), target, vertical_crs="EPSG:5778")
    assert Path(source).read_bytes() == before
    validator = [sys.executable, "-m", "osgeo_utils.samples.validate_gpkg", target]
    assert subprocess.run(validator, capture_output=True, text=True, check=False).returncode == 0
    package = ogr.Open(str(target), update=1)
    layer = package.GetLayer(0)
    assert layer.GetSpatialRef().GetAuthorityCode("VERT_CS") == "5778"
    assert layer.GetFeature(13)["converted_1"] == "é 1"
    assert layer.GetExtent()[0] == pytest.approx(places[:, 0].min())
    layer.DeleteFeature(10)
    layer.SetSpatialFilterRect(0, 0, 5e5, 9e6)
    assert len(list(layer)) == np.sum(places[1:, 0] < 5e5)
    del layer, package
    index = sqlite3.connect(target).execute('SELECT count(*) FROM "rtree_a new-one_geom"')
    assert index.fetchone() == (299,)


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".fgb", "memory:"])
def test_a_format_without_room_for_the_heights_keeps_the_place(run, suffix):
    place = scatter("6529", 1, 1)[0][0]
    source = write_shapes(run.new(".gpkg"), "EPSG:6529+6360", ["POINT Z ({} {} {})".format(*place)])
    target = suffix if suffix == "memory:" else run.new(suffix)
    geoid = geoid_round(run, -106, 35)
    result = run("convertheights", INPUT=source, GEOID=geoid, DIRECTION=1, OUTPUT=target)["OUTPUT"]
    told = run.warned("It has ellipsoidal heights in US survey feet")
    back = run("convertheights", INPUT=result, GEOID=geoid, HEIGHT_UNIT=2 * told)["OUTPUT"]
    assert read_layer(back)["z"] == pytest.approx([place[2]], abs=1e-6)


@pytest.mark.parametrize("suffix", [".shp", ".fgb"])
def test_the_api_writes_z_and_its_vertical_crs_to_other_formats(run, suffix):
    source = write_shapes(
        run.new(".gpkg"), "EPSG:32633", ["LINESTRING Z (5e5 53e5 9, 5e5 531e4 9)"]
    )
    geoid, there, back = geoid_round(run, 15, 48), run.new(suffix), run.new(".gpkg")
    api.convert_heights(source, geoid, there, vertical_crs="EPSG:6360")
    api.convert_heights(there, geoid, back, direction=1)
    np.testing.assert_allclose(all_coordinates(back)[:, 2], 9 / US_FOOT)


def test_a_field_keeps_its_own_unit_and_leaves_z_alone(run):
    geoid = write_raster(run.new(".tif"), np.full((3, 3), -20.0), (-107.5, 1, 0, 37, 0, -1))
    points = write_points(run.folder / "a.geojson", [(1.7e6, 1.7e6, 7000)], h=[100.5], z=[7000])
    source = gdal.VectorTranslate(
        run.new(".gpkg"), points, dstSRS="EPSG:6529+6360", reproject=False
    )
    source = source.GetDescription()
    for field, unit, expected in (("h", 0, 120.5), ("h", 3, 166.1168), ("z", 0, 7065.6167)):
        result = run(
            "convertheights", INPUT=source, GEOID=geoid, HEIGHT_FIELD=field, HEIGHT_UNIT=unit
        )
        assert read_layer(result["OUTPUT"])["converted"] == pytest.approx([expected], abs=1e-4)
        assert all_coordinates(result["OUTPUT"])[0, 2] == 7000
        assert run.warned("taken as metres") == (expected == 120.5)


def test_a_line_that_leaves_the_geoid_keeps_its_shape(run):
    source = write_shapes(run.new(".gpkg"), "EPSG:4326", ["LINESTRING Z (15 48 100, 19 48 100)"])
    geoid = geoid_round(run, 15, 48)
    found = all_coordinates(run("convertheights", INPUT=source, GEOID=geoid)["OUTPUT"])
    assert found[0, 2] < 70
    np.testing.assert_array_equal(found[1, :3], [19, 48, np.nan])
    assert run.warned("1 of 1 features")
    with pytest.raises(Refused, match="GeoJSON would drop"):
        run("convertheights", INPUT=source, GEOID=geoid, OUTPUT=run.new(".geojson"))


def test_mistaken_vertical_crss_are_named(run, shared):
    points = write_points(run.folder / "a.geojson", [(3, 46, 300)])
    given = {"INPUT": points, "GEOID": shared / "formats" / "fr_ign_RAF20.tif"}
    for more, words in (
        ({"VERTICAL_CRS": "EPSG:2154"}, "not a CRS of levelled heights"),
        ({"VERTICAL_CRS": "sea level"}, "is not known"),
        ({"VERTICAL_CRS": "EPSG:5720", "DIRECTION": 1}, "Leave it empty"),
    ):
        with pytest.raises(Refused, match=words):
            run("convertheights", **given, **more)
    in_feet = run("convertheights", **given, HEIGHT_UNIT=3)["OUTPUT"]
    back = run("convertheights", **{**given, "INPUT": in_feet}, DIRECTION=1)["OUTPUT"]
    assert read_layer(back)["z"] == pytest.approx([300])
    assert not run.warned("is made for")
    run("convertheights", **given, VERTICAL_CRS="5703")
    assert run.warned("is made for 'Nivellement General de la France - IGN69'")


@pytest.mark.parametrize(
    ("horizontal", "unit", "suffix", "layout"),
    [
        ("32633", 1, ".laz", {"records": [wkt_record("EPSG:32633")]}),
        ("6529", US_FOOT, ".las", {"records": [wkt_record("EPSG:6529+6360")]}),
        ("6529", US_FOOT, ".laz", {"keys": {1024: 1, 3072: 6529, 4096: 5703, 4099: 9003}}),
        ("2154", 1, ".las", {"keys": {}}),
        ("2154", 1, ".las", {}),
    ],
)
def test_a_cloud_agrees_with_proj_keeps_the_rest_and_returns(
    run, monkeypatch, horizontal, unit, suffix, layout
):
    monkeypatch.setattr("geoid_toolbox.formats.clouds._CHUNK", 70)
    stated = any(layout.values())
    if "keys" in layout:
        layout = {"records": [key_record(layout["keys"])], "version": "1.2", "point_format": 3}
    places, degrees = scatter(horizontal, 200, 2)
    source, geoid = (
        write_cloud(run.new(suffix), places, **layout),
        geoid_round(run, *PLACES[horizontal]),
    )
    crs = None if stated else f"EPSG:{horizontal}"
    there = run("convertpointcloud", INPUT=source, GEOID=geoid, DIRECTION=1, CRS=crs)["OUTPUT"]
    before, after = laspy.read(source), laspy.read(there)
    expected = places[:, 2] + proj_heights(geoid, *degrees.T) / unit
    np.testing.assert_allclose(np.array(after.z), expected, atol=0.00051, rtol=0)
    assert (after.header.z_min, after.header.z_max) == (after.z.min(), after.z.max())
    assert after.header.vlrs.get_by_id("someone")[0].record_data == b"as it is"
    assert [r.record_data for r in after.evlrs or ()] == [r.record_data for r in before.evlrs or ()]
    assert not run.listener.warnings
    named = "EPSG:5703" if unit == 1 else "EPSG:6360"
    back = run(
        "convertpointcloud", INPUT=there, GEOID=geoid, VERTICAL_CRS=named, OUTPUT=run.new(".las")
    )["OUTPUT"]
    assert not run.listener.warnings
    assert laspy.read(back).points.array.tobytes() == before.points.array.tobytes()
    records = b"".join(r.record_data_bytes() for r in laspy.read(back).header.vlrs)
    code = int(named[5:])
    assert struct.pack("<4H", 4096, 0, 1, code) in records or b'"EPSG","%d"' % code in records
    run("convertpointcloud", INPUT=back, GEOID=geoid)
    assert run.warned("already")


def test_an_old_cloud_with_accents_in_its_header(run):
    cloud = laspy.create(point_format=1, file_version="1.1")
    cloud.x, cloud.y, cloud.z = [5e5], [5.32e6], [300]
    cloud.write(source := Path(run.new(".las")))
    data = source.read_bytes()
    source.write_bytes(data[:25] + b"\0" + "Géomètre".encode("latin1") + data[34:])
    given = {"INPUT": source, "GEOID": geoid_round(run, 15, 48), "CRS": "EPSG:32633"}
    result = run("convertpointcloud", **given)["OUTPUT"]
    assert Path(result).read_bytes()[26:34].decode("latin1") == "Géomètre"
    assert 262 < laspy.read(result).z[0] < 270


def test_a_cloud_that_cannot_be_converted_whole_is_refused(run, monkeypatch):
    places, geoid = scatter("32633", 200, 2)[0], geoid_round(run, 15, 48)
    good = write_cloud(run.new(".las"), places, [wkt_record("EPSG:32633")], "1.2", 3)
    cut = [Path(run.new(suffix)) for suffix in (".las", ".laz", ".las")]
    laspy.read(good).write(cut[1])
    cut[0].write_bytes(Path(good).read_bytes()[: -38 * 50])
    cut[1].write_bytes(cut[1].read_bytes()[:-500])
    cut[2].write_text("x,y,z\n" * 100)
    places[-1, 0] += 2e5
    for source, words in (
        (write_cloud(run.new(".las"), places), "no CRS"),
        (write_cloud(run.new(".las"), places, [wkt_record("EPSG:32633")]), "clip the cloud"),
        (cut[0], "Only 150 of the 200"),
        *((path, "whole LAS or LAZ") for path in cut[1:]),
    ):
        with pytest.raises(Refused, match=words):
            run("convertpointcloud", INPUT=source, GEOID=geoid, OUTPUT=run.folder / "never.laz")
    monkeypatch.setitem(sys.modules, "laspy", None)
    with pytest.raises(Refused, match="pip install"):
        run("convertpointcloud", INPUT=good, GEOID=geoid, OUTPUT=run.folder / "never.laz")
    assert not list(run.folder.glob("never*"))


@pytest.mark.parametrize(("horizontal", "unit"), [("4326", 0), ("32633", 0), ("32633", 2)])
def test_gdal_and_qgis_give_our_heights_in_the_new_vertical_crs(run, horizontal, unit):
    geoid, size = geoid_round(run, 15, 48), (1, 1, US_FOOT)[unit]
    made = run(
        "createverticalcrs",
        GEOID=geoid,
        CRS=f"EPSG:{horizontal}",
        HEIGHT_UNIT=unit,
        GRID=run.folder / "a local geoid.tif",
    )
    places = np.column_stack([scatter("32633", 20, 1)[1], np.full(20, 500.0)])
    points = write_points(run.folder / "gps.geojson", places, "EPSG:4979")
    ours = read_layer(run("convertheights", INPUT=points, GEOID=geoid)["OUTPUT"])["z"]
    target = run.new(".gpkg")
    subprocess.run(["ogr2ogr", "-t_srs", made["OUTPUT"], target, points], check=True)
    np.testing.assert_allclose(read_layer(target)["z"] * size, ours, atol=1e-4, rtol=0)
    if core.Qgis.QGIS_VERSION_INT >= 34000:
        crss = map(core.QgsCoordinateReferenceSystem, ("EPSG:4979", f"WKT:{made['WKT']}"))
        transform = core.QgsCoordinateTransform(*crss, core.QgsCoordinateTransformContext())
        found = [transform.transform(core.QgsVector3D(*place)).z() for place in places.tolist()]
        np.testing.assert_allclose(np.array(found) * size, ours, atol=1e-4, rtol=0)
    level = np.full((20, 20), 500.0)
    dem = write_raster(run.new(".tif"), level, (14.9, 0.01, 0, 48.1, 0, -0.01), "EPSG:4979")
    warped = run.new(".tif")
    options = ["-q", "-et", "0", "-dstnodata", "-9999", "-t_srs", made["OUTPUT"]]
    subprocess.run(["gdalwarp", *options, dem, warped], check=True)
    theirs = read_raster(warped)
    cells = gdal.Open(warped).GetGeoTransform()
    same = write_raster(run.new(".tif"), np.full(theirs.shape, 500.0), cells, f"EPSG:{horizontal}")
    ours = read_raster(run("convertdem", INPUT=same, GEOID=geoid)["OUTPUT"])
    # GDAL 3.6 subtracts the geoid's metres from the DEM's feet.
    if unit == 0 or int(gdal.VersionInfo()) >= 3_100_000:
        assert np.nanmax(np.abs(theirs * size - ours)) < 1e-4


def test_paths_that_proj_or_qgis_would_miss_are_named(run):
    geoid = geoid_round(run, 15, 48)
    run("createverticalcrs", GEOID=geoid, GRID=run.folder / "géoïde.tif")
    assert run.warned("Choose a plain path")
    with pytest.raises(Refused, match="comma"):
        run("createverticalcrs", GEOID=geoid, GRID=run.folder / "a,b.tif")
