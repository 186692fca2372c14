"""NOAA's GTX: the south-west node, the steps and the counts, then rows from the south."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from .writing import degree_bounds, user_strips, write_binary

_NO_DATA = np.float32(-88.8888)


def _marked(values: Array) -> Array:
    single = values.astype(np.float32)
    # A real geoid passes through −88.8888 m south of India; such a cell moves by 0.01 mm.
    single[single == _NO_DATA] += np.float32(1e-5)
    return np.where(np.isnan(single), _NO_DATA, single)


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    bounds = degree_bounds(grid, "GTX", feedback)
    cells = grid.geometry
    header = struct.pack(">4d2i", bounds.south, bounds.west, cells.dy, cells.dx, *cells.shape)
    parts = user_strips(grid, np.nan, feedback, from_south=True)
    write_binary(path, header, map(_marked, parts), ">f4")
