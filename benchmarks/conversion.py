"""Converting heights beside GDAL and QGIS, and a point cloud's memory. ``table()`` gives Markdown.

Both sides run in a process of their own, already started, and are given the same output.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pages
from osgeo import gdal, osr
from timing import Case, Measure, in_turns, measure, serve

CRS, CORNER = "EPSG:32633", (480e3, 5560e3)
#: DEMs by their side in cells, with the options that the product writes at that size.
DEMS = {
    5000: ["TILED=YES"],
    4000: ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "NUM_THREADS=ALL_CPUS"],
}
POINTS, CLOUD = (50_000, 500_000), 10_000_000
#: The points that go beside QGIS's "Reproject layer", and its inputs and outputs by their names.
LAYER = 200_000
TEMPORARY = "TEMPORARY_OUTPUT"
SOURCES = {
    "a GeoPackage": f"points{LAYER}.gpkg",
    "a Shapefile": "points.shp",
    "a layer in memory": "memory",
    "a CSV layer": "points.csv",
}
TARGETS = {"a temporary layer": TEMPORARY, "a Shapefile": "points.shp"}


def _reference(crs: str) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    return reference


def _write_raster(path: Path, values: np.ndarray, transform: tuple[float, ...], crs: str) -> None:
    rows, columns = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform(transform)
    dataset.SetSpatialRef(_reference(crs))
    dataset.GetRasterBand(1).WriteArray(values)


def _places(count: int) -> np.ndarray:
    x, y = CORNER
    return np.random.default_rng(1).uniform((x, y - 5e4, 200), (x + 5e4, y, 900), (count, 3))


def prepare(folder: Path) -> None:
    import checkout  # noqa: F401
    from cases.clouds import wkt_record, write_cloud
    from cases.grids import rough

    geoid = 40 + 5 * rough((120, 180), 1, 4)
    _write_raster(folder / "geoid.tif", geoid, (14, 1 / 60, 0, 51, 0, -1 / 60), "EPSG:4326")
    for side in DEMS:
        hills = np.sin(np.arange(side) / 90)
        values = 500 + 200 * np.outer(hills, hills) + np.random.default_rng(1).random((side, side))
        _write_raster(folder / f"dem{side}.tif", values, (CORNER[0], 10, 0, CORNER[1], 0, -10), CRS)
    for count in (*POINTS, LAYER):
        listed = folder / "points.csv"
        rows = np.column_stack([_places(count), np.arange(count)])
        np.savetxt(listed, rows, "%.3f,%.3f,%.3f,P%d", header="x,y,h,name", comments="")
        names = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "Z_POSSIBLE_NAMES=h"]
        source = gdal.OpenEx(str(listed), open_options=[*names, "AUTODETECT_TYPE=YES"])
        gdal.VectorTranslate(
            str(folder / f"points{count}.gpkg"), source, dstSRS=CRS, reproject=False
        )
    gdal.VectorTranslate(str(folder / "points.shp"), str(folder / f"points{LAYER}.gpkg"))
    write_cloud(folder / "cloud.laz", _places(CLOUD), [wkt_record(CRS)])


def _fresh(name: str) -> str:
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    return str(Path("out", name).resolve())


def in_qgis(algorithm: str, source: str) -> Callable[[], Any]:
    import checkout  # noqa: F401
    import headless

    headless.start()
    import processing

    given = {"INPUT": str(Path(source).resolve()), "GEOID": str(Path("geoid.tif").resolve())}
    return lambda: len(processing.run(f"geoid:{algorithm}", {**given, "OUTPUT": _fresh(source)}))


def between(algorithm: str, source: str, target: str) -> Callable[[], Any]:
    """Our conversion or QGIS's reprojection, from one of ``SOURCES`` to one of ``TARGETS``."""
    import checkout  # noqa: F401
    import headless

    headless.start()
    import processing
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    layer = str(Path(source).resolve())
    if source == "memory":
        layer = QgsVectorLayer(SOURCES["a GeoPackage"]).materialize(QgsFeatureRequest())
    elif source.endswith(".csv"):
        address = f"{Path(layer).as_uri()}?xField=x&yField=y&zField=h&crs={CRS}"
        layer = QgsVectorLayer(address, "points", "delimitedtext")
    given = {"INPUT": layer, "GEOID": str(Path("geoid.tif").resolve()), "TARGET_CRS": "EPSG:4326"}

    def work() -> int:
        output = target if target == TEMPORARY else _fresh(target)
        made = processing.run(algorithm, {**given, "OUTPUT": output})["OUTPUT"]
        return (made if target == TEMPORARY else QgsVectorLayer(made)).featureCount()

    return work


def warp(side: int) -> Callable[[], Any]:
    """What the command gdalwarp does, onto the DEM's own cells."""
    plain = "+proj=utm +zone=33 +datum=WGS84 +units=m +vunits=m"
    x, y = CORNER
    options = {
        "srcSRS": plain,
        "dstSRS": f"{plain} +geoidgrids={Path('geoid.tif').resolve()}",
        "outputBounds": (x, y - 10 * side, x + 10 * side, y),
        "width": side,
        "height": side,
        "outputType": gdal.GDT_Float64,
        "creationOptions": DEMS[side],
    }
    return lambda: gdal.Warp(_fresh(f"dem{side}.tif"), f"dem{side}.tif", **options).RasterCount


def copy(source: str) -> Callable[[], Any]:
    """What the command ogr2ogr does."""
    return lambda: gdal.VectorTranslate(_fresh(source), source).GetLayerCount()


def _row(work: str, own: Measure, peer: str, other: Measure, gap: str) -> list[str]:
    return [
        work,
        f"{own.seconds:.3g} s, {own.megabytes:.0f} MB",
        f"{peer}: {other.seconds:.3g} s",
        f"{other.seconds / own.seconds:.1f}",
        gap,
    ]


def _layer_rows(folder: Path) -> list[list[str]]:
    rows = []
    for (start, source), (end, target) in product(SOURCES.items(), TARGETS.items()):
        cases = [
            Case(sys.executable, "conversion.py", "between", algorithm, source, target)
            for algorithm in ("geoid:convertheights", "native:reprojectlayer")
        ]
        own, other = in_turns(folder, *cases)
        if not own.result == other.result == LAYER:
            raise SystemExit("One side has lost features.")
        work = f"Convert {LAYER:,} points from {start} to {end}"
        rows.append(_row(work, own, "Reproject layer", other, ""))
    return rows


def _rows(folder: Path) -> list[list[str]]:
    def run(*case: Any) -> Measure:
        return measure(sys.executable, "conversion.py", folder, *case)

    rows = []
    for side, options in DEMS.items():
        name, results, heights = f"dem{side}.tif", [], []
        for case in (("in_qgis", "convertdem", name), ("warp", side)):
            results.append(run(*case))
            written = gdal.Open(str(folder / "out" / name))
            heights.append(written.ReadAsArray())
            packed = written.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")
            if bool(packed) != ("COMPRESS=DEFLATE" in options):
                raise SystemExit("The two sides no longer write the same compression.")
        work = (
            f"Convert a projected DEM, {side} × {side}, {'Deflate' if packed else 'uncompressed'}"
        )
        gap = f"{1000 * np.abs(np.subtract(*heights)).max():.2f} mm"
        rows.append(_row(work, results[0], "gdalwarp", results[1], gap))
    seconds = []
    for count in POINTS:
        name = f"points{count}.gpkg"
        own = run("in_qgis", "convertheights", name)
        seconds.append(own.seconds)
        work = f"Convert {count:,} points in a GeoPackage"
        rows.append(_row(work, own, "a copy by ogr2ogr", run("copy", name), ""))
    growth = f"{seconds[1] / seconds[0]:.1f} times as long"
    rows.append(["Ten times as many points", growth, "", "", ""])
    own = run("in_qgis", "convertheights", "points.shp")
    work = f"Convert {LAYER:,} points in a Shapefile"
    rows.append(_row(work, own, "a copy by ogr2ogr", run("copy", "points.shp"), ""))
    rows += _layer_rows(folder)
    own = run("in_qgis", "convertpointcloud", "cloud.laz")
    cost = f"{own.seconds:.3g} s, {own.megabytes:.0f} MB"
    return [*rows, [f"Convert a LAZ file of {CLOUD:,} points", cost, "", "", ""]]


def table() -> str:
    """Ours is the whole algorithm in QGIS, whose own memory is counted."""
    with tempfile.TemporaryDirectory() as scratch:
        prepare(Path(scratch))
        header = ("Work", "Ours", "Peer", "Times as fast", "Largest difference")
        return pages.table(header, _rows(Path(scratch)))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        serve({"in_qgis": in_qgis, "between": between, "warp": warp, "copy": copy})
    else:
        print(table())
