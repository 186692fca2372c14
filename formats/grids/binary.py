"""Writing GTX, BYN and Surfer grids. GDAL reads all three back."""

from __future__ import annotations

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...algorithms.content import Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ..gdal_calls import writing
from ..geotiff import in_memory
from .nodes import node_bounds, user_values

_GTX_NO_DATA = -88.8888
_SURFER_BLANK = 1.70141e38
_BYN_FACTOR, _BYN_NO_DATA = 10_000.0, 9999.0
#: BYN's type and sub-type, and its tide systems.
_BYN_TYPES = {
    Quantity.GEOID: (1, 0),
    Quantity.HEIGHT_ANOMALY: (1, 1),
    Quantity.ANOMALY: (4, 0),
    Quantity.HEIGHT: (5, 0),
}
_BYN_TIDES = {"mean_tide": 1, "zero_tide": 2}


def _copy(driver: str, path: Path, source: gdal.Dataset) -> None:
    with writing(path):
        if gdal.GetDriverByName(driver) is None:
            raise RuntimeError(f"this GDAL has no {driver} driver")
        gdal.GetDriverByName(driver).CreateCopy(str(path), source).FlushCache()


def write_gtx(path: Path, grid: Grid, feedback: Feedback) -> None:
    values = user_values(grid, "GTX", _GTX_NO_DATA).astype(np.float32)
    # A real geoid passes through −88.8888 m south of India; such a cell moves by 0.01 mm.
    values[(values == np.float32(_GTX_NO_DATA)) & np.isfinite(grid.values)] += np.float32(1e-5)
    geometry = replace(grid.geometry, west=node_bounds(grid.geometry).west - grid.geometry.dx / 2)
    _copy("GTX", path, in_memory(values, geometry, _GTX_NO_DATA))
    path.with_name(path.name + ".aux.xml").unlink(missing_ok=True)
    feedback.progress(1)


def write_surfer(path: Path, grid: Grid, feedback: Feedback) -> None:
    values = np.where(
        np.isnan(grid.values), _SURFER_BLANK, grid.values / grid.content.quantity.scale
    )
    _copy("GS7BG", path, in_memory(values, grid.geometry, _SURFER_BLANK))
    feedback.progress(1)


def write_byn(path: Path, grid: Grid, feedback: Feedback) -> None:
    """The 80-byte header is packed here: GDAL's writer truncates its bounds, and drops a second."""
    values, geometry, content = user_values(grid, "BYN", _BYN_NO_DATA), grid.geometry, grid.content
    west, south, east, north = node_bounds(geometry)
    seconds = 3600 * np.array([south, north, west, east, geometry.dy, geometry.dx])
    if (
        np.abs(seconds - np.round(seconds)).max() > 0.01
        or seconds[4:].max() > 32767
        or np.abs(values).max() > _BYN_NO_DATA
    ):
        raise GeoidError(
            f"BYN holds values under 9999 on nodes at whole arc-seconds, and {grid.name} has "
            f"nodes from {seconds[2]:.2f}″, {seconds[0]:.2f}″ in steps of {seconds[5]:.2f}″, "
            f"{seconds[4]:.2f}″. Resample it, or choose another format."
        )
    kind, subtype = _BYN_TYPES.get(content.quantity, (0, 0))
    header = struct.pack(
        "<4i4hd2h4x6h2d2hfh2x",
        *np.round(seconds).astype(int),
        int(geometry.wraps),
        kind,
        _BYN_FACTOR,
        4,
        0,
        0,
        subtype,
        0,
        int(content.ellipsoid == "WGS84"),
        1,
        0,
        0.0,
        0.0,
        _BYN_TIDES.get(content.tide_system, 0),
        0,
        0.0,
        0,
    )
    path.write_bytes(header + np.round(values * _BYN_FACTOR).astype("<i4").tobytes())
    feedback.progress(1)
