"""Cell sizes that change from row to row, as on a geographic DEM.

A convolution needs cells of one size. So the rows are cut into bands across which the size
changes little; a band is summed with the sizes of both its edges, and the two are blended.
The bands depend on the DEM alone, so that results do not depend on how it is tiled.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry import Geometry, Window
from ..units import Array

#: The change of size across a band; blending leaves an error of about an eighth of its square.
_CHANGE = 0.03
#: Round a pole, cells narrower than this share of their height are taken as that wide.
_NARROWEST = 0.02


@dataclass(frozen=True)
class RowBand:
    """Rows from ``first`` to before ``end``, and the (width, height) at those two rows."""

    first: int
    end: int
    sizes: tuple[tuple[float, float], ...]

    def shares(self, rows: Array) -> list[Array]:
        """The weight of each of the sizes at ``rows``."""
        t = (rows - self.first) / (self.end - self.first)
        return [np.ones(rows.shape)] if len(self.sizes) == 1 else [1 - t, t]

    @property
    def is_polar(self) -> bool:
        return any(width <= _NARROWEST * height for width, height in self.sizes)

    def reach(self, radius: float) -> tuple[int, int]:
        width, height = np.min(self.sizes, axis=0)
        return int(radius / height) + 1, int(radius / width) + 1

    def of(self, window: Window) -> Window:
        return window.clipped(window._replace(row=self.first, rows=self.end - self.first))


def bands(geometry: Geometry, window: Window) -> list[RowBand]:
    """The bands that ``window`` meets."""
    start = min(window.row, 0)
    rows = np.arange(start, max(window.row + window.rows, geometry.rows) + 1)
    widths, heights = geometry.cell_size(rows)
    widths = np.maximum(widths, _NARROWEST * heights)
    change = np.maximum(*(np.abs(np.diff(np.log(side))) for side in (widths, heights)))
    if change.sum() < 1e-4:
        width, height = geometry.cell_size()
        return [RowBand(start, int(rows[-1]), ((float(width), float(height)),))]
    number = np.floor((np.cumsum(change) - change) / _CHANGE)
    edges = [0, *(np.flatnonzero(np.diff(number)) + 1), rows.size - 1]
    found = (
        RowBand(
            int(rows[a]), int(rows[b]), tuple((float(widths[k]), float(heights[k])) for k in (a, b))
        )
        for a, b in zip(edges, edges[1:])
    )
    return [band for band in found if band.of(window).rows]
