"""Several rasters under one name: a folder of tiles, or a zip of them."""

from __future__ import annotations

import os
import re
import zipfile
from pathlib import Path, PurePosixPath

from ..algorithms.content import Quantity
from ..algorithms.errors import GeoidError
from .archives import reading
from .rasters import PictureError, Raster

#: The endings under which DEMs are handed out.
_RASTER = re.compile(
    r"\.(tiff?|hgt|dt[012]|asc|bil|flt|img|dem|nc|grd|sdat)(\.gz)?$", re.IGNORECASE
)
#: The masks, counts and error maps that come with the tiles of ASTER, ALOS, NASADEM and Copernicus.
_AUXILIARY = re.compile(
    r"(^\.|_(num|msk|stk|wbm|edm|hem|flm|acm|src|(dem_)?ql(_\w+)?)\.)", re.IGNORECASE
)
#: What an analyst derives from a DEM, and keeps beside it.
_DERIVED = re.compile(
    r"hill.?shade|(?<![a-z])(slope|aspect|roughness|ruggedness|curvature)(?![a-z])", re.IGNORECASE
)


def _is_raster(name: str) -> bool:
    return bool(_RASTER.search(name)) and not _AUXILIARY.search(name)


def _in_zip(path: Path) -> list[str]:
    if path.name.lower().endswith(".hgt.zip") and _names(path) == [path.stem]:
        return [str(path)]
    names = [name for name in _names(path) if _is_raster(PurePosixPath(name).name)]
    return [f"/vsizip/{path.as_posix()}/{name}" for name in sorted(names)]


def _names(path: Path) -> list[str]:
    with reading(path), zipfile.ZipFile(path) as archive:
        return archive.namelist()


def _files(path: Path) -> list[str]:
    if path.suffix.lower() == ".zip":
        return _in_zip(path)
    if not _is_raster(path.name):
        return []
    return [f"/vsigzip/{path.as_posix()}" if path.suffix.lower() == ".gz" else str(path)]


def is_set(source: str) -> bool:
    """Whether ``source`` is a folder or a zip. An ArcInfo grid is a folder too, but one raster."""
    if os.path.isdir(source):
        return not any(name.lower() == "hdr.adf" for name in os.listdir(source))
    return source.lower().endswith(".zip") and os.path.isfile(source)


def rasters_in(source: str) -> list[str]:
    """What ``gdal.Open`` takes for each raster in a zip, or anywhere under a folder."""
    path = Path(source)
    files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    found = [raster for file in files for raster in _files(file)]
    if not found:
        raise GeoidError(
            f"There is no GeoTIFF, .hgt or other usual DEM file in {path.name}. Choose the rasters "
            "themselves."
        )
    return found


def may_be_dem(path: str, name: str) -> bool:
    """False for a picture, for bytes, and for what its name or its tags call something else."""
    try:
        raster = Raster(path, name)
    except PictureError:
        return False
    is_other = raster.content.quantity not in (Quantity.UNKNOWN, Quantity.HEIGHT)
    return not (
        is_other or raster.says_geoid or raster.is_bytes or _DERIVED.search(Path(path).name)
    )
