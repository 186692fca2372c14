"""Writing a grid in the format that an extension names, and reading it back."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Described, Grid, strips
from ..disk import advice
from ..geotiff import write_geotiff
from ..rasters import Raster
from ..text import Text
from . import byn, carlson, gravsoft, gtx, isg, ngs, surfer, xyz
from .reading import read_text
from .request import GridRequest
from .writing import in_degrees

#: Every format keeps 0.1 mm or 0.1 µGal, but for the rounding of single precision.
_ROUNDING, _SINGLE_PRECISION = 6e-5, 2e-7
#: A larger text grid would not fit in memory beside the grid itself, so its numbers are counted.
_MOST_TEXT_CELLS = 20_000_000

Opener = Callable[[Path, str, Feedback], Described]


def _by_gdal(path: Path, crs: str, _: Feedback) -> Described:
    return Raster(str(path), path.name, crs=crs or "EPSG:4326")


def _as_text(path: Path, crs: str, feedback: Feedback) -> Described:
    return read_text(Text(path, math.inf), GridRequest(crs=crs), feedback)


class Format(NamedTuple):
    """``users`` names software that reads it. ``takes_maps`` says that it can be projected."""

    name: str
    users: str
    write: Callable[[Path, Grid, Feedback], None]
    open: Opener = _as_text
    takes_maps: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}: {self.users}"


_GEOTIFF = Format("GeoTIFF", "PROJ, QGIS, PDAL, Metashape", write_geotiff, _by_gdal, True)
#: In the order of the FORMAT option, so only add at the end.
FORMATS = {
    ".tif": _GEOTIFF,
    ".gtx": Format("NOAA GTX", "PROJ, VDatum, Qinsy", gtx.write, _by_gdal),
    ".byn": Format("NRCan BYN", "GPS-H, EZSurv, Metashape, Qinsy", byn.write, byn.open_file),
    ".bin": Format("NGS binary", "NGS tools, Metashape, Qinsy", ngs.write, ngs.open_binary),
    ".gsf": Format("Carlson GSF", "SurvCE, SurvPC, Metashape", carlson.write),
    ".isg": Format("ISG 2.0", "the geoid service, Metashape", isg.write),
    ".gri": Format("GRAVSOFT", "its own programs", gravsoft.write),
    ".grd": Format("Surfer 7", "Surfer, Qinsy", surfer.write, _by_gdal, True),
    ".xyz": Format("XYZ text", "the converters of receivers' makers", xyz.write, takes_maps=True),
}
_OTHER_SUFFIXES = {".tiff": _GEOTIFF}


def format_of(path: Path) -> Format:
    if (found := (FORMATS | _OTHER_SUFFIXES).get(path.suffix.lower())) is None:
        raise GeoidError(
            f"The extension of {path.name} names no known format. Use one of {', '.join(FORMATS)}."
        )
    return found


def _difference(found: Described, grid: Grid, feedback: Feedback) -> str:
    """How what was read differs from ``grid``; "" if it does not."""
    own = grid.geometry
    other = found.geometry
    # Readers drop the repeated meridian of a global grid.
    if other.rows != own.rows or (other.columns != own.columns and not other.wraps):
        return f"it has {other.rows} × {other.columns} cells for {own.rows} × {own.columns}"
    shift = other.west - own.west
    shift = (shift + 180) % 360 - 180 if in_degrees(grid) else shift
    across = shift + np.array([0, other.columns * (other.dx - own.dx)])
    down = other.north - own.north - np.array([0, own.rows * (other.dy - own.dy)])
    if (cells := max(np.abs(across).max() / own.dx, np.abs(down).max() / own.dy)) > 0.02:
        return f"its nodes are {cells:.2g} cells out of place"
    for strip in feedback.each(strips(other.whole)):
        read, meant = (each.block(strip) / each.content.quantity.scale for each in (found, grid))
        same = np.isclose(read, meant, rtol=_SINGLE_PRECISION, atol=_ROUNDING, equal_nan=True)
        if not same.all():
            return f"the value {meant[~same][0]:g} comes back as {read[~same][0]:g}"
    return ""


def read_back(path: Path, grid: Grid, feedback: Feedback) -> None:
    """Refuse a file that does not give ``grid`` again."""
    opener = format_of(path).open
    quiet = feedback.muted()
    try:
        if opener is _as_text and grid.values.size > _MOST_TEXT_CELLS:
            text = Text(path, math.inf)
            count = sum(len(block.split()) for _, block in text.blocks(0, quiet))
            fault = "it is cut short" if count < grid.values.size or text.tail[-1] else ""
        else:
            fault = _difference(opener(path, grid.geometry.crs, quiet), grid, feedback)
    except GeoidError as error:
        fault = str(error).split(". ")[0].rstrip(".")
    if fault:
        raise GeoidError(
            f"{path.name} is not written, because it does not read back: {fault}. "
            f"{advice(path, fault) or 'Choose another format.'}"
        )


def export_grid(path: Path, grid: Grid, feedback: Feedback) -> None:
    format_of(path).write(path, grid, feedback.part(0, 0.6))
    read_back(path, grid, feedback.part(0.6, 1))
