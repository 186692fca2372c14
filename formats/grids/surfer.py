"""Surfer 7 grids. GDAL's own writer loses the rows of a tall grid, in version 3.13."""

from __future__ import annotations

import struct
from html import escape
from pathlib import Path

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ..crs import as_wkt, spatial_reference
from .writing import user_strips, value_range, write_binary

_BLANK = 1.70141e38
#: A section's size in bytes is a 32-bit number.
_MOST_CELLS = (2**31 - 1) // 8


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    """Three sections, each with its tag and its size: the version, the grid, and the values."""
    cells = grid.geometry
    if grid.values.size > _MOST_CELLS:
        raise GeoidError(
            f"A Surfer grid holds at most {_MOST_CELLS:,} cells, and {grid.name} has "
            f"{grid.values.size:,}. Choose another format."
        )
    west = cells.west + cells.dx / 2
    south = cells.north - (cells.rows - 0.5) * cells.dy
    rotation = 0.0
    description = struct.pack(
        "<2i8d", *cells.shape, west, south, cells.dx, cells.dy, *value_range(grid), rotation, _BLANK
    )
    header = b"".join(
        [
            struct.pack("<4s2i", b"DSRB", 4, 1),
            struct.pack("<4si", b"GRID", len(description)),
            description,
            struct.pack("<4si", b"DATA", 8 * grid.values.size),
        ]
    )
    write_binary(path, header, user_strips(grid, _BLANK, feedback, from_south=True), "<f8")
    # The format has no place for a CRS; GDAL and QGIS look for it here.
    crs = escape(as_wkt(spatial_reference(cells.crs)), quote=False)
    side = path.with_name(path.name + ".aux.xml")
    side.write_text(f"<PAMDataset><SRS>{crs}</SRS></PAMDataset>\n", "utf-8")
