"""A layer's source as QGIS writes it: file|layername=NAME|option:KEY=VALUE."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from ..algorithms.errors import GeoidError
from .gdal_calls import gdal_errors


def parts_of(source: str) -> tuple[str, str, list[str]]:
    """The path, the layer's name and the open options."""
    path, *parts = source.split("|")
    if unknown := [part for part in parts if not part.startswith(("layername=", "option:"))]:
        raise GeoidError(
            f"'{unknown[0]}' after {Path(path).name} is not understood. Only layername=NAME and "
            "option:KEY=VALUE are."
        )
    names = [part.removeprefix("layername=") for part in parts if part.startswith("layername=")]
    options = [part.removeprefix("option:") for part in parts if part.startswith("option:")]
    return path, "".join(names[:1]), options


def raster_path(source: str, name: str) -> str:
    """What ``gdal.Open`` takes for a raster. A virtual raster carries any open options."""
    if source.lower().endswith(".hgt.zip"):
        # QGIS takes it for a plain archive, but GDAL's SRTM driver opens it by its own name.
        return source.removeprefix("/vsizip/")
    if "|option:" not in source:
        return source
    path, _, options = parts_of(source)
    with gdal_errors(f"GDAL cannot open {name}", "Check its open options."):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=options)
        virtual = gdal.Translate("", dataset, format="VRT")
        text = virtual.GetMetadata("xml:VRT")[0]
        del virtual
    return text
