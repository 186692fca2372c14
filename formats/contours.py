"""Contour lines of a grid."""

from __future__ import annotations

import math

import numpy as np
from osgeo import gdal, ogr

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


def contour_lines(grid: Grid) -> list[tuple[float, bytes]]:
    """Each line's level and its geometry as WKB, in the grid's CRS."""
    source = in_memory(
        np.where(np.isnan(grid.values), NO_DATA, grid.values), grid.geometry, NO_DATA
    )
    with gdal_errors("GDAL cannot draw the contours"):
        store = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
        layer = store.CreateLayer("contours", geom_type=ogr.wkbLineString)
        layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
        gdal.ContourGenerate(
            source.GetRasterBand(1), interval(grid.values), 0, [], 1, NO_DATA, layer, -1, 0
        )
        return [
            (round(line.GetField(0), 6), bytes(line.GetGeometryRef().ExportToWkb()))
            for line in layer
        ]
