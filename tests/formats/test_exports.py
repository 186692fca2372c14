"""Exported grids, as other programs and the formats' descriptions see them."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from cases.files import read_raster, transform_of
from cases.grids import rough
from osgeo import gdal

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.formats.grids import FORMATS, GridRequest, export, export_grid, read_grid

DRIVERS = {
    ".tif": "GTiff",
    ".gtx": "GTX",
    ".byn": "BYN",
    ".isg": "ISG",
    ".grd": "GS7BG",
    ".xyz": "XYZ",
    ".bin": "NGSGEOID",
}
CELLS = {
    "wide": Geometry(-107.5, -33.0, 1 / 12, 1 / 30, 7, 13),
    "tall": Geometry(10 - 1 / 120, 47 + 1 / 120, 1 / 60, 1 / 60, 41, 5),
    "odd steps": Geometry(-0.2 + 7 / 3600, 3 + 1 / 3600, 146 / 3600, 38 / 3600, 9, 11),
}
GEOID = Content(Quantity.GEOID, ellipsoid="GRS80", tide_system="zero_tide")


def geoid(cells=CELLS["wide"], content=GEOID):
    return Grid((60 * rough(cells.shape, 1) - 30) * content.quantity.scale, cells, content)


def written(path, grid, feedback=None):
    export_grid(path, grid, feedback or Feedback())
    return path


@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.parametrize("suffix", [s for s, name in DRIVERS.items() if gdal.GetDriverByName(name)])
def test_gdal_alone_reads_every_export_that_it_has_a_driver_for(tmp_path, suffix, cells):
    grid, own = geoid(CELLS[cells]), CELLS[cells]
    grid.values[2, 3] = 1.0 if suffix == ".bin" else np.nan
    path = written(tmp_path / f"grid{suffix}", grid)
    assert gdal.Open(str(path)).GetDriver().ShortName == DRIVERS[suffix]
    np.testing.assert_allclose(read_raster(path), grid.values, rtol=0, atol=6e-5)
    west, *rest = transform_of(path)
    assert [(west + 180) % 360 - 180, *rest] == pytest.approx(
        [own.west, own.dx, 0, own.north, 0, -own.dy], abs=1e-8
    )


SMALL = Grid(np.array([[4.0, 5, 6], [1, 2, 3]]), Geometry(-110.25, 40.375, 0.5, 0.25, 2, 3), GEOID)


def test_an_ngs_file_follows_its_description(tmp_path):
    """South, west as an east longitude, the steps, the counts, 1; then rows from the south."""
    data = written(tmp_path / "a.bin", SMALL).read_bytes()
    assert struct.unpack("<4d3i6f", data) == (40, 250, 0.25, 0.5, 2, 3, 1, 1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize(("west", "ends"), [(-110, [250, 251]), (-0.5, [359.5, 0.5]), (9, [9, 10])])
def test_a_carlson_file_follows_its_description(tmp_path, west, ends):
    """South, west, north, east, the cells across and up; then nodes from the bottom left."""
    grid = replace(SMALL, geometry=replace(SMALL.geometry, west=west - 0.25))
    lines = written(tmp_path / "a.gsf", grid).read_text().splitlines()
    assert list(map(float, lines)) == [40, ends[0], 40.25, ends[1], 2, 1, 1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("suffix", [".bin", ".gsf"])
def test_a_format_without_no_data_takes_only_a_complete_geoid(tmp_path, suffix):
    with pytest.raises(GeoidError, match="no mark for no-data, and 1 cells"):
        written(tmp_path / f"a{suffix}", SMALL.with_values(np.where(SMALL.values > 5, np.nan, 1)))
    with pytest.raises(GeoidError, match="holds geoid heights"):
        written(tmp_path / f"a{suffix}", geoid(content=Content(Quantity.ANOMALY)))


def byn_header(path):
    """Type, sub-type, W0, GM and the tide system, from the bytes that the description gives."""
    places = (("<h", 22), ("<h", 42), ("<d", 52), ("<d", 60), ("<h", 68))
    return tuple(struct.unpack_from(kind, path.read_bytes(), start)[0] for kind, start in places)


@pytest.mark.parametrize(
    ("content", "header"),
    [
        (
            replace(GEOID, zero_degree="GM and W0 = 62636853.4 m2/s2"),
            (1, 0, 62636853.4, 3.986005e14, 2),
        ),
        (replace(GEOID, tide_system="tide_free", method="hybrid"), (1, 2, 0, 3.986005e14, 0)),
        (Content(Quantity.HEIGHT_ANOMALY, ellipsoid="WGS84"), (1, 1, 0, 3.986004418e14, -1)),
        (Content(Quantity.ANOMALY, ellipsoid="GRS80"), (4, 0, 0, 0, -1)),
        (Content(Quantity.DEFLECTION_EAST, ellipsoid="GRS80"), (3, 0, 0, 0, -1)),
        (Content(Quantity.GEOID_ERROR, ellipsoid="GRS80"), (1, 0, 0, 0, -1)),
    ],
)
def test_a_byn_header_says_what_the_grid_holds(tmp_path, content, header):
    path = written(tmp_path / "a.byn", geoid(content=content))
    assert byn_header(path) == header
    assert read_grid(path, GridRequest(), Feedback()).content == content


def test_what_byn_has_no_type_for_does_not_return_as_a_geoid(tmp_path):
    path = written(tmp_path / "a.byn", geoid(content=Content(Quantity.DISTURBANCE)))
    assert read_grid(path, GridRequest(), Feedback()).content.quantity == Quantity.UNKNOWN


def test_an_unknown_tide_system_is_named_in_byn(tmp_path):
    written(tmp_path / "a.byn", geoid(content=Content(Quantity.GEOID)), feedback := Feedback())
    assert "tide system of the grid is not known" in feedback.journal.warnings[0]


@pytest.mark.parametrize("suffix", [".tif", ".gtx", ".grd", ".gri", ".xyz", ".gsf"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda grid: grid.window(grid.geometry.whole._replace(rows=5)), "5 × 13 cells for 7 × 13"),
        (lambda grid: grid.with_values(grid.values[::-1]), "comes back as"),
        (lambda grid: replace(grid, geometry=replace(grid.geometry, west=-107.45)), "0.6 cells"),
    ],
)
def test_a_writers_fault_is_caught(tmp_path, monkeypatch, suffix, spoil, words):
    sound = FORMATS[suffix]

    def faulty(path, grid, feedback):
        sound.write(path, spoil(grid), feedback)

    monkeypatch.setitem(FORMATS, suffix, sound._replace(write=faulty))
    with pytest.raises(GeoidError, match=f"does not read back: .*{words}"):
        written(tmp_path / f"a{suffix}", geoid())


def test_a_text_too_large_to_compare_is_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_MOST_TEXT_CELLS", 10)
    path = written(tmp_path / "a.gri", geoid())
    path.write_text(path.read_text()[:-3])
    with pytest.raises(GeoidError, match="cut short"):
        export.read_back(path, geoid(), Feedback())


@pytest.mark.parametrize("suffix", list(FORMATS))
@pytest.mark.parametrize("columns", [12, 13])
def test_a_global_grid_is_exported(tmp_path, suffix, columns):
    grid = geoid(Geometry(-4, 94, 8, 8, 23, columns + 33))
    again = read_grid(written(tmp_path / f"a{suffix}", grid), GridRequest(), Feedback())
    np.testing.assert_allclose(again.values[:, :45], grid.values[:, :45], atol=6e-5)
