"""Contour lines of a grid, and the outline of some of its cells."""

from __future__ import annotations

import math

import numpy as np
from osgeo import gdal, ogr

from ..algorithms.geometry import Geometry
from ..algorithms.grid import Grid
from ..algorithms.units import Array
from .gdal_calls import gdal_errors
from .geotiff import NO_DATA, in_memory

_MOST_LINES = 25


def interval(values: Array) -> float:
    """The finest step of 1, 2 or 5 times a power of ten that gives a readable map."""
    least = max(float(np.nanmax(values) - np.nanmin(values)) / _MOST_LINES, 1e-3)
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _store() -> ogr.DataSource:
    name = "MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory"
    return ogr.GetDriverByName(name).CreateDataSource("")


def contour_lines(grid: Grid) -> list[tuple[float, bytes]]:
    """Each line's level and its geometry as WKB, in the grid's CRS."""
    source = in_memory(
        np.where(np.isnan(grid.values), NO_DATA, grid.values), grid.geometry, NO_DATA
    )
    with gdal_errors("GDAL cannot draw the contours"):
        store = _store()
        layer = store.CreateLayer("contours", geom_type=ogr.wkbLineString)
        layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
        gdal.ContourGenerate(
            source.GetRasterBand(1), interval(grid.values), 0, [], 1, NO_DATA, layer, -1, 0
        )
        return [
            (round(line.GetField(0), 6), bytes(line.GetGeometryRef().ExportToWkb()))
            for line in layer
        ]


def outline(chosen: Array, geometry: Geometry) -> bytes | None:
    """The ``chosen`` cells as one multipolygon in WKB, in the grid's CRS; None without any."""
    source = in_memory(chosen.astype(float), geometry, NO_DATA)
    with gdal_errors("GDAL cannot outline the area"):
        store = _store()
        whole = ogr.Geometry(ogr.wkbMultiPolygon)
        layer = store.CreateLayer("outline", geom_type=ogr.wkbPolygon)
        layer.CreateField(ogr.FieldDefn("chosen", ogr.OFTInteger))
        gdal.Polygonize(source.GetRasterBand(1), None, layer, 0)
        for part in layer:
            if part.GetField(0):
                whole.AddGeometry(part.GetGeometryRef())
        if whole.IsEmpty():
            return None
        # A long side must bend with its parallel on a projected map.
        whole.Segmentize(4 * max(geometry.dx, geometry.dy))
        return bytes(whole.ExportToWkb())
