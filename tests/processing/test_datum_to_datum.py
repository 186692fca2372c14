"""Two geoids, grids of offsets and chart datums, against PROJ's own pipelines."""

import subprocess

import laspy
import numpy as np
import pytest
from cases.clouds import wkt_record, write_cloud
from cases.files import centres, read_layer, read_raster, write_points, write_raster
from osgeo import gdal

GEOID, OFFSET = (f"VERTICAL_OFFSET_{kind}_TO_VERTICAL" for kind in ("GEOGRAPHIC", "VERTICAL"))
UTM = "EPSG:25832"
CELLS = (500_000, 700, 0, 6_700_000, 0, -900)
HEIGHTS = np.random.default_rng(0).uniform(-40, 90, (6, 7))


def grid(run, seed, level, kind, band, **codes):
    """As PROJ's own files are described."""
    values = level + np.random.default_rng(seed).normal(0, 0.1, (20, 20))
    step = 0.02 + 0.003 * seed
    path = write_raster(
        run.new(".tif"), values.astype("f4"), (8.85, step, 0, 60.55, 0, -step), "EPSG:4258"
    )
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.SetMetadata({"TYPE": kind, **{f"{k}_crs_epsg_code": str(v) for k, v in codes.items()}})
    dataset.GetRasterBand(1).SetDescription(band)
    return path


@pytest.fixture
def grids(run):
    return {
        "old": grid(run, 1, 41.0, GEOID, "geoid_undulation", target=5776),
        "new": grid(run, 2, 40.6, GEOID, "geoid_undulation", target=5941),
        "offset": grid(run, 3, 0.4, OFFSET, "vertical_offset", source=5776, target=5941),
        "chart": grid(run, 4, 39.5, GEOID, "hydroid_height", target=9672),
        # Debian 12's PROJ does not know a band of that name.
        "chart for PROJ": grid(run, 4, 39.5, GEOID, "geoid_undulation"),
    }


def by_proj(grids, steps, x, y, z):
    """Each step is a grid's name, after + if it is added and − if it is subtracted."""
    pipeline = ["+proj=pipeline", "+step", "+inv", "+proj=utm", "+zone=32", "+ellps=GRS80"]
    grids = grids | {"chart": grids["chart for PROJ"]}
    for step in steps.split():
        pipeline += [
            "+step",
            "+proj=vgridshift",
            f"+grids={grids[step[1:]]}",
            f"+multiplier={step[0]}1",
        ]
    lines = "".join(f"{a} {b} {c} 0\n" for a, b, c in zip(x, y, z))
    done = subprocess.run(
        ["cct", "-d", "6", *pipeline], input=lines, capture_output=True, text=True, check=True
    )
    return np.array([float(line.split()[2]) for line in done.stdout.splitlines()])


@pytest.mark.parametrize(
    ("given", "steps", "sign", "datum"),
    [
        ({"FROM_GEOID": "old", "GEOID": "new"}, "+old -new", 1, "NN2000"),
        ({"GEOID": "offset"}, "+offset", 1, "NN2000"),
        ({"GEOID": "offset", "DIRECTION": 1}, "-offset", 1, "NN54"),
        ({"GEOID": "chart"}, "-chart", 1, "Chart Datum"),
        (
            {"FROM_GEOID": "new", "GEOID": "chart", "VERTICAL_CRS": "9672"},
            "+new -chart",
            -1,
            "depth",
        ),
        ({"FROM_GEOID": "chart", "GEOID": "old"}, "+chart -old", 1, "NN54"),
    ],
)
def test_layers_dems_and_clouds_agree_with_proj(run, grids, given, steps, sign, datum):
    given = {key: grids.get(value, value) for key, value in given.items()}
    dem = write_raster(run.new(".tif"), HEIGHTS, CELLS, UTM)
    x, y, z = (np.round(each.ravel(), 3) for each in (*centres(dem), HEIGHTS))
    truth = sign * by_proj(grids, steps, x, y, z)
    places = np.transpose([x, y, z])

    converted = run("convertdem", INPUT=dem, **given)["OUTPUT"]
    assert read_raster(converted).ravel() == pytest.approx(truth, abs=6e-4)
    assert not run.listener.warnings
    layer = write_points(run.folder / "points.geojson", places, UTM)
    converted = run("convertheights", INPUT=layer, **given)["OUTPUT"]
    assert read_layer(converted)["z"] == pytest.approx(truth, abs=1e-5)
    cloud = write_cloud(run.folder / "cloud.las", places, [wkt_record(UTM)])
    converted = laspy.read(
        run("convertpointcloud", INPUT=cloud, **given, OUTPUT=run.new(".las"))["OUTPUT"]
    )
    assert np.asarray(converted.z) == pytest.approx(truth, abs=6e-4)
    assert datum in converted.header.parse_crs().to_wkt()


def test_depths_go_to_a_land_datum_as_heights(run, grids):
    depths = write_raster(run.new(".tif"), HEIGHTS, CELLS, f"{UTM}+9672")
    converted = run("convertdem", INPUT=depths, FROM_GEOID=grids["chart"], GEOID=grids["new"])
    truth = by_proj(grids, "+chart -new", *(each.ravel() for each in (*centres(depths), -HEIGHTS)))
    assert read_raster(converted["OUTPUT"]).ravel() == pytest.approx(truth, abs=1e-4)


@pytest.mark.parametrize(
    ("crs", "given", "words"),
    [
        (
            f"{UTM}+5941",
            {"FROM_GEOID": "old", "GEOID": "new"},
            "is made for 'Norway Normal Null 1954'",
        ),
        (f"{UTM}+5941", {"GEOID": "offset"}, "is made for 'Norway Normal Null 1954'"),
        ("EPSG:4937", {"GEOID": "offset"}, "converted as levelled ones"),
    ],
)
def test_heights_on_another_surface_than_the_grids_start_from_are_named(
    run, grids, crs, given, words
):
    cells = (9.0, 0.01, 0, 60.4, 0, -0.01) if crs == "EPSG:4937" else CELLS
    dem = write_raster(run.new(".tif"), HEIGHTS, cells, crs)
    run("convertdem", INPUT=dem, **{key: grids[name] for key, name in given.items()})
    assert run.warned(words), run.listener.warnings


def test_what_cannot_be_meant_is_refused(run, grids):
    dem = write_raster(run.new(".tif"), HEIGHTS, CELLS, UTM)
    with pytest.raises(Exception, match="the other a grid of offsets"):
        run("convertdem", INPUT=dem, FROM_GEOID=grids["old"], GEOID=grids["offset"])
    with pytest.raises(Exception, match="swap the two"):
        run("convertdem", INPUT=dem, FROM_GEOID=grids["old"], GEOID=grids["new"], DIRECTION=1)
