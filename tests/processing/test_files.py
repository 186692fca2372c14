"""Import, export and outputs, through QGIS."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from cases.files import centres, read_layer, read_raster, tags_of, write_points, write_raster
from cases.locks import lock
from osgeo import gdal, ogr

from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.formats.models import ModelFile
from geoid_toolbox.formats.vector.layers import read_features

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException


@pytest.fixture
def cases(shared):
    return shared.parent / "cases"


@pytest.fixture
def flat(run):
    """A geoid of 40 m over central Europe."""
    return write_raster(run.folder / "flat.tif", np.full((20, 20), 40.0), (5, 1, 0, 60, 0, -1))


@pytest.fixture
def owned(qgis):
    """PyQGIS keeps the layers of a failed run for good, and then crashes as it exits."""
    project = core.QgsProject()
    yield project.addMapLayer
    project.clear()


def value_at(path, x, y):
    across, down = centres(path)
    node = np.hypot((across - x + 180) % 360 - 180, down - y) < 1e-6
    assert node.sum() == 1
    return read_raster(path)[node][0]


def code_of(path):
    return gdal.Open(path).GetSpatialRef().GetAuthorityCode(None)


@pytest.mark.parametrize(
    ("name", "crs", "count", "first", "field"),
    [
        ("points/grid_and_degrees.csv", "EPSG:32632", 2, (500000, 5149603.36), "Elevation"),
        ("points/grid_and_degrees.csv", None, 2, (9, 46.5), "Easting"),
        ("points/west_positive.csv", None, 2, (-106.2, 35.1), "Lon (W)"),
        ("points/hemisphere_columns.csv", None, 2, (-58.2, -35.1), "NS"),
        ("points/x_is_north.csv", "EPSG:28403", 2, (3600000, 5540000), "H"),
        ("points/two_word_name.txt", None, 3, (10.2, 60.1), "Geoid height"),
        ("points/datum_in_names.csv", None, 4, (20.1, 35.1), "OG"),
        ("points/icgem_points.dat", None, 3, (10.1, 45.2), "gravity_anomaly"),
        ("points/fid_column.csv", None, 2, (16.1, 50.1), "FID"),
        ("points/short_rows.m77t", None, 8, (-60, 15), "FREEAIR"),
        ("points/line_markers.xyz", None, 6, (140.1, -30.1), "line"),
        ("points/date_and_time.pos", None, 4, (9, 46.5), "height(m)"),
        ("points/benchmarks.xlsx", None, 12, (15.74702, 49.59185), "h_ell"),
        ("grids/packed/points.csv.xz", None, 2, (20.1, -30.1), "g"),
    ],
)
def test_ordinary_lists_are_placed(run, cases, name, crs, count, first, field):
    result = run("importpoints", INPUT=cases / name, CRS=crs)
    with closing(sqlite3.connect(result["OUTPUT"])) as package:
        table = Path(result["OUTPUT"]).stem
        assert field in [row[1] for row in package.execute(f"PRAGMA table_info({table})")]
    layer = core.QgsVectorLayer(result["OUTPUT"])
    assert (result["COUNT"], layer.featureCount()) == (count, count)
    assert tuple(next(layer.getFeatures()).geometry().asPoint()) == pytest.approx(first, abs=1e-9)
    assert crs is None or layer.crs().authid() == crs
    assert run.noted("The first point is at ")
    assert not run.listener.warnings


def test_a_value_before_the_coordinates_is_not_taken_for_one(run, cases):
    path = cases / "points" / "anomaly_first.txt"
    with pytest.raises(
        Refused, match=r"38.10100°N, 120.20100°W with 'id,field2,lat,lon,value'; or"
    ):
        run("importpoints", INPUT=path)
    run("importpoints", INPUT=path, COLUMNS="id,field2,lat,lon,value")
    assert run.noted("38.10100°N, 120.20100°W")


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "a.shp", "a.geojson"])
def test_an_import_goes_to_any_kind_of_layer(run, cases, output):
    target = output if output.isupper() else run.folder / output
    layer = run("importpoints", INPUT=cases / "points" / "line_markers.xyz", OUTPUT=target)[
        "OUTPUT"
    ]
    layer = core.QgsVectorLayer(layer) if isinstance(layer, str) else layer
    rows = [(f["FA"] or None, f["line"], f.geometry().asPoint().x()) for f in layer.getFeatures()]
    assert rows[1::2] == [
        (None, "Line 10", 140.2),
        (11.1, "Line 20", 140.1),
        (11.7, "Line 20", 140.3),
    ]


@pytest.mark.parametrize("form", ["csv", "xlsx", "ods", "layer", "sheet", "text layer", "filtered"])
def test_a_table_serves_as_a_point_layer(run, cases, flat, form):
    csv, xlsx = (str(cases / "points" / f"benchmarks.{suffix}") for suffix in ("csv", "xlsx"))
    gdal.VectorTranslate(ods := run.new(".ods"), xlsx)
    book = ogr.Open(xlsx)
    marks = {
        "csv": csv,
        "xlsx": xlsx,
        "ods": ods,
        "layer": core.QgsVectorLayer(csv),
        "sheet": f"{xlsx}|layername={book.GetLayer(0).GetName()}",
        "text layer": core.QgsVectorLayer(f"file://{csv}?geomType=none", "a", "delimitedtext"),
        "filtered": core.QgsProcessingFeatureSourceDefinition(csv, featureLimit=50),
    }[form]
    expected = np.loadtxt(csv, delimiter=",", skiprows=1, usecols=(2, 1, 3))
    layer = read_layer(run("benchmarkresiduals", GEOID=flat, BENCHMARKS=marks)["OUTPUT"])
    found = [layer["x"], layer["y"], layer["residual"] + 40]
    np.testing.assert_allclose(np.transpose(found), expected, atol=1e-9)
    assert layer["name"][1] == "synthetic 2"


def test_a_raw_list_serves_as_a_point_layer_and_is_not_overwritten(run, shared, flat):
    path = shutil.copy(shared / "new_mexico" / "nmfa", run.folder / "stations.csv")
    bare = shutil.copy(path, run.folder / "stations")
    layer = read_layer(run("modelpoints", INPUT=path, MAX_DEGREE=4)["OUTPUT"])
    assert {"id", "H", "value", "model"} <= layer.keys()
    assert -109 < layer["x"].min() < layer["x"].max() < -104
    with pytest.raises(Refused, match="also an input"):
        run("modelpoints", INPUT=path, OUTPUT=path)
    assert len(read_features(str(bare), "the list", Feedback())) == layer["x"].size


def test_a_table_may_lack_a_place_but_not_coordinates(run, flat):
    (table := run.folder / "marks.csv").write_text(
        "lat,lon,N\n50,10,41\n,,42\n51,11,bad\n52,12,43\n"
    )
    layer = read_layer(run("benchmarkresiduals", GEOID=flat, BENCHMARKS=table, FIT=0)["OUTPUT"])
    assert list(layer["status"]) == ["used", "no position", "empty field", "used"]
    table.write_text("east,north,N\n500000,5000000,41\n")
    with pytest.raises(Refused, match="an option of 'Import points'"):
        run("benchmarkresiduals", GEOID=flat, BENCHMARKS=table)


def test_h_is_never_read_for_H(run, cases, flat, owned):
    path = cases / "points" / "h_and_H.csv"
    for field, expected in (("H", 30.010), ("h", 75.921)):
        result = run("convertheights", INPUT=path, HEIGHT_FIELD=field, GEOID=flat)
        assert read_layer(result["OUTPUT"])["converted"] == pytest.approx([expected - 40])
    address = f"file://{path}?xField=lon&yField=lat&crs=EPSG:4326"
    layer = owned(core.QgsVectorLayer(address, "marks", "delimitedtext"))
    with pytest.raises(Refused, match="'H' may be the field 'h' or 'H_1'"):
        run("convertheights", INPUT=layer, HEIGHT_FIELD="H", GEOID=flat)


def test_a_text_field_with_a_doubtful_comma_is_refused(run, flat):
    points = write_points(run.folder / "a.geojson", [(10, 50)] * 2, h=["1,234", "987.5"])
    with pytest.raises(Refused, match="'1,234' may hold a decimal mark or a thousands mark"):
        run("convertheights", INPUT=points, HEIGHT_FIELD="h", GEOID=flat)


def test_fields_named_like_a_packages_own_survive(run):
    points = write_points(run.folder / "a.geojson", [(10, 50)] * 2, fid=["a", "a"], geom=[1, 2])
    layer = read_layer(run("modelpoints", INPUT=points, MAX_DEGREE=4)["OUTPUT"])
    assert (list(layer["fid_1"]), list(layer["geom_1"])) == (["a", "a"], [1, 2])


def test_a_layer_keeps_the_vertical_part_of_its_crs(run):
    points = write_points(run.folder / "a.geojson", [(-74, 40.7, 100)] * 2, k=[1, 2])
    gdal.VectorTranslate(
        package := run.new(".gpkg"), points, dstSRS="EPSG:4269+6360", reproject=False
    )
    for source in (package, core.QgsProcessingFeatureSourceDefinition(package, featureLimit=1)):
        written = ogr.Open(run("modelpoints", INPUT=source, MAX_DEGREE=4)["OUTPUT"])
        assert "NAVD88 height (ftUS)" in written.GetLayer(0).GetSpatialRef().GetName()


def test_a_field_name_stays_text_in_a_spreadsheet(run):
    (run.folder / "a.txt").write_text("lat;lon;=1+1\n50;10;@x\n51;11;y\n")
    written = run("importpoints", INPUT=run.folder / "a.txt", OUTPUT=run.new(".csv"))["OUTPUT"]
    assert Path(written).read_text().split()[:2] == ["lat,lon,'=1+1", "50,10,'@x"]


def test_a_layer_with_open_options(run, flat, owned):
    (run.folder / "a.csv").write_text("a,b,N\n10,50,41\n")
    source = f"{run.folder}/a.csv|option:X_POSSIBLE_NAMES=a|option:Y_POSSIBLE_NAMES=b"
    assert read_features(source, "a", Feedback()).geometries[0][5:13] == np.float64(10).tobytes()
    layer = owned(core.QgsVectorLayer(source))
    layer.setCrs(core.QgsCoordinateReferenceSystem("EPSG:4326"))
    geoid = owned(core.QgsRasterLayer(f"{flat}|option:GEOREF_SOURCES=INTERNAL"))
    assert run("benchmarkresiduals", GEOID=geoid, BENCHMARKS=layer, FIT=0)["MEAN"] == pytest.approx(
        1
    )
    with pytest.raises(Refused, match="also an input"):
        run("exportgrid", INPUT=geoid, OUTPUT=flat)


@pytest.mark.parametrize(
    ("name", "options", "shape", "node"),
    [
        ("rounded_step.isg", {}, (3, 480), (10 + 5 / 60, 45, 40.5)),
        ("tokyo.gri", {"CRS": "EPSG:4301"}, (3, 3), (139.02, 35.02, 30.4)),
        ("tokyo.isg", {}, (3, 3), (139.02, 35.02, 30.4)),
        ("millimetres.gri", {"UNIT": 3}, (3, 4), (1.75, 45, 47.5)),
        ("indented.isg", {}, (2, 2), (10.25, 45.75, 40.1)),
        ("variables.nc", {"BAND": "geoid"}, (8, 12), (-109.5, 40.5, 30.24)),
        ("geographiclib.pgm", {}, (7, 12), (60, 0, -10.908)),
        ("carlson.gsf", {}, (8, 12), (252.75, 41.75, 31.24)),
        ("ngs.asc", {}, (8, 12), (252.75, 41.75, 31.24)),
        ("packed/geoid.zip", {}, (8, 12), None),
        ("packed/surfer.grd.gz", {}, (8, 12), (1.25, 45.25, 30.12)),
        ("../../data/formats/gg10_ls.tac", {}, (6, 10), (-61.6, 15.9, -39.9845)),
        ("../../data/formats/PRGEOID18.ggxf", {}, (361, 301), None),
    ],
)
def test_ordinary_grids_are_placed(run, cases, name, options, shape, node):
    path = run("importgrid", INPUT=cases / "grids" / name, **options)["OUTPUT"]
    assert read_raster(path).shape == shape
    assert node is None or value_at(path, *node[:2]) == pytest.approx(node[2], abs=1e-5)
    assert (code_of(path) == "4301") == name.startswith("tokyo")
    assert not run.listener.warnings


def test_a_ggxf_geoid_gives_its_publishers_height(run, shared):
    geoid = run("importgrid", INPUT=shared / "formats" / "PRGEOID18.ggxf")["OUTPUT"]
    marks = shared / "formats" / "PRGEOID18_expected.csv"
    latitude, longitude, expected = np.loadtxt(marks, delimiter=",", skiprows=1, usecols=(0, 1, 5))
    # The file asks for a parabola each way through the nearest 3 × 3 nodes.
    x, y = centres(geoid)
    near = np.maximum(np.abs(x - longitude), np.abs(y - latitude)) < 1.5 / 60
    terms = np.polynomial.polynomial.polyvander2d(x[near] - longitude, y[near] - latitude, (2, 2))
    assert np.linalg.solve(terms, read_raster(geoid)[near])[0] == pytest.approx(expected, abs=1e-4)
    assert read_features(str(marks), "the mark", Feedback()).geometries.y == [latitude]


def test_a_stated_crs_is_used_or_its_refusal_explained(run, cases):
    grids = cases / "grids"
    gtx = run("importgrid", INPUT=grids / "tokyo.isg", OUTPUT=run.new(".gtx"))["OUTPUT"]
    assert run.warned("no place for a CRS. The file's latitudes and longitudes are on Tokyo")
    again = run("importgrid", INPUT=gtx, CRS="EPSG:4301")["OUTPUT"]
    assert (code_of(again), value_at(again, 139.02, 35.02)) == ("4301", pytest.approx(30.4))
    isg = run("exportgrid", INPUT=again, OUTPUT=run.new(".isg"))["OUTPUT"]
    assert code_of(run("importgrid", INPUT=isg, CRS="EPSG:4230")["OUTPUT"]) == "4301"
    assert run.warned("ED50, is not used")
    assert (
        code_of(run("importgrid", INPUT=grids / "tokyo.gri", CRS="EPSG:32654")["OUTPUT"]) == "4326"
    )
    assert run.warned("is not used: it is projected")


def test_what_a_grid_leaves_open_is_named(run, cases):
    with pytest.raises(Refused, match=r"47100 to 47500.*millimetres"):
        run("importgrid", INPUT=cases / "grids" / "millimetres.gri")
    with pytest.raises(Refused, match="1 geoid, 2 error"):
        run("importgrid", INPUT=cases / "grids" / "variables.nc")


def test_mercator_rows_become_even(run, cases):
    source = cases / "grids" / "mercator_rows.xyz"
    path = run("importgrid", INPUT=source)["OUTPUT"]
    nodes, latitude = np.loadtxt(source), centres(path)[1][:, 0]
    column = nodes[nodes[:, 0] == nodes[0, 0]][::-1]
    expected = np.interp(latitude, column[:, 1], column[:, 2])
    np.testing.assert_allclose(read_raster(path)[:, 0], expected, atol=0.03)
    assert latitude[[0, -1]] == pytest.approx([-32.0016, -33.9726])


@pytest.mark.parametrize("name", ["tide_with_space.gfc", "packed/model.gfc.tar.gz"])
def test_a_models_tide_system_in_two_words(cases, name):
    assert ModelFile(cases / "grids" / name).read(None, Feedback()).tide_system == "zero_tide"


def test_gravity_stays_gravity_through_byn(run):
    gravity = write_raster(run.new(".tif"), np.full((3, 4), 12.5), (5, 1, 0, 60, 0, -1))
    byn = run("exportgrid", INPUT=gravity, QUANTITY=3, OUTPUT=run.new(".byn"))["OUTPUT"]
    again = run("importgrid", INPUT=byn)["OUTPUT"]
    assert (tags_of(again)["GEOID_QUANTITY"], read_raster(again)[0, 0]) == ("anomaly", 12.5)
    assert "TYPE" not in tags_of(again)


def test_outputs_in_gdals_memory(run, cases, flat, owned):
    for _ in range(2):
        grid = run("exportgrid", INPUT=flat, OUTPUT="/vsimem/results/a.gtx")["OUTPUT"]
        raster = run("importgrid", INPUT=cases / "grids" / "ngs.asc", OUTPUT="/vsimem/b.tif")
        layer = run("importpoints", INPUT=cases / "points" / "h_and_H.csv", OUTPUT="/vsimem/c.gpkg")
    assert (read_raster(grid)[0, 0], read_raster(raster["OUTPUT"])[-1, 0]) == (40, 30)
    assert read_layer(layer["OUTPUT"])["H"] == [30.01]
    assert not Path("/vsimem/b.tif").exists()
    with pytest.raises(Refused, match="also an input"):
        run("exportgrid", INPUT=owned(core.QgsRasterLayer("/vsimem/b.tif")), OUTPUT="/vsimem/b.tif")


class Locker(core.QgsProcessingFeedback):
    """Locks a file as the work ends."""

    def __init__(self, monkeypatch, path):
        super().__init__()
        self.progressChanged.connect(lambda done: done == 100 and lock(monkeypatch, path))


@pytest.mark.parametrize("locked", ["a.gpkg", "b.shp", "b.dbf", "c.csv"])
def test_with_a_lock_on_any_output_all_stay_old(run, cases, flat, monkeypatch, locked):
    names = {"OUTPUT": "a.gpkg", "BASELINES": "b.shp", "BASELINE_TABLE": "c.csv"}
    outputs = {key: run.folder / name for key, name in names.items()}
    marks = cases / "points" / "benchmarks.csv"
    run("benchmarkresiduals", GEOID=flat, BENCHMARKS=marks, **outputs)
    before = {path: path.read_bytes() for path in run.folder.iterdir()}
    again = {"GEOID": flat, "BENCHMARKS": marks, "N_FIELD": "lat", **outputs}
    with pytest.raises(Refused, match=r"a_new\.gpkg"):
        run("benchmarkresiduals", Locker(monkeypatch, run.folder / locked), **again)
    with pytest.raises(Refused, match="Remove its layer"):
        run("benchmarkresiduals", **again)
    assert {path: path.read_bytes() for path in before} == before
    sizes = [
        read_layer(run.folder / name.replace(".", "_new."))["x"].size for name in names.values()
    ]
    assert sizes[:2] == [12, 66]


def test_an_old_index_or_journal_does_not_spoil_a_new_layer(run, cases):
    shape, package = run.folder / "a.shp", run.folder / "a.gpkg"
    for output in (shape, package):
        run("importpoints", INPUT=cases / "points" / "west_positive.csv", OUTPUT=output)
    ogr.Open(str(shape), 1).ExecuteSQL("CREATE SPATIAL INDEX ON a")
    editor = sqlite3.connect(package)
    editor.executescript("PRAGMA journal_mode = WAL; DELETE FROM a;")
    assert shape.with_suffix(".qix").exists() and Path(f"{package}-wal").exists()
    for output in (shape, package):
        run("importpoints", INPUT=cases / "points" / "benchmarks.csv", OUTPUT=output)
        source = ogr.Open(str(output))
        source.GetLayer(0).SetSpatialFilterRect(15, 49, 18, 52)
        assert len(list(source.GetLayer(0))) == 12
    editor.close()


def test_a_layer_past_a_jobs_limit_is_refused_unread(run, sample, cases):
    from geoid_toolbox.processing.inputs import QgisInputs

    algorithm = core.QgsApplication.processingRegistry().algorithmById("geoid:modelpoints")
    for source, count in ((sample["BENCHMARKS"], 40), (cases / "points" / "benchmarks.csv", 12)):
        context = core.QgsProcessingContext()
        inputs = QgisInputs(algorithm, {"INPUT": str(source)}, context, Feedback())
        assert inputs.points("INPUT", most=count).x.size == count
        with pytest.raises(GeoidError, match=f"{count} points in .* the limit is {count - 1}"):
            inputs.points("INPUT", most=count - 1)
