"""The grid formats of geodesy, in and out."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Callable

from osgeo import gdal

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ..gdal_calls import gdal_errors
from ..geotiff import write_geotiff
from ..rasters import Raster
from ..text import read_lines
from . import binary, gravsoft, icgem, isg, xyz

#: By extension: the format's name and its writer.
WRITERS: dict[str, tuple[str, Callable[[Path, Grid, Feedback], None]]] = {
    ".tif": ("GeoTIFF for PROJ", write_geotiff),
    ".tiff": ("GeoTIFF for PROJ", write_geotiff),
    ".gtx": ("NOAA GTX", binary.write_gtx),
    ".byn": ("NRCan BYN", binary.write_byn),
    ".isg": ("ISG 2.0", isg.write),
    ".gri": ("GRAVSOFT", gravsoft.write),
    ".grd": ("Surfer", binary.write_surfer),
    ".xyz": ("XYZ text", xyz.write),
}
#: GDAL reads only some files of these formats, or reads them otherwise than geodesists mean.
_OWN_FORMATS = ("XYZ", "ISG", "CSV")


def writer_for(path: Path) -> Callable[[Path, Grid, Feedback], None]:
    if path.suffix.lower() not in WRITERS:
        raise GeoidError(
            f"The extension of {path.name} names no known format. Use one of {', '.join(WRITERS)}."
        )
    return WRITERS[path.suffix.lower()][1]


def holding(grid: Grid, quantity: Quantity) -> Grid:
    """A grid of plain numbers, taken as ``quantity`` in the user's unit."""
    if quantity in (Quantity.UNKNOWN, grid.content.quantity):
        return grid
    if grid.content.quantity != Quantity.UNKNOWN:
        raise GeoidError(
            f"There is the {grid.content.quantity.label} in {grid.name}, not the "
            f"{quantity.label}. Leave QUANTITY automatic."
        )
    return replace(grid, values=grid.values * quantity.scale, content=Content(quantity))


def read_grid(path: Path, columns: str, crs: str, feedback: Feedback) -> Grid:
    """Any grid file, known by its contents. ``crs`` serves where the file states none."""
    with gdal_errors(f"{path} cannot be read"):
        driver = gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER) if path.is_file() else None
    if driver is not None and driver.ShortName not in _OWN_FORMATS:
        expected = [Quantity.GEOID] if driver.ShortName in ("GTX", "BYN") else []
        return Raster(str(path), path.name, expected, fallback_crs=crs or "EPSG:4326").load(
            feedback
        )
    lines = read_lines(path)
    end = next(
        (
            k
            for k, line in enumerate(lines[:2000])
            if line.strip().lower().startswith("end_of_head")
        ),
        None,
    )
    if end is not None:
        reader = (
            isg.read
            if any(line.lower().startswith("nrows") for line in lines[:end])
            else icgem.read
        )
        return reader(path, lines, end, feedback)
    if gravsoft.has_header(lines):
        return gravsoft.read(path, lines, feedback)
    return xyz.read(path, lines, columns, crs, feedback)
