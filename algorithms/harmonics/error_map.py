"""Where EGM2008 is wrong, as satellites show.

D is the RMS, within about 100 km, of the geoid of a GOCE model less EGM2008, in the degrees from 50
to 180 in which GOCE is the better. It is 3 cm where gravity was well surveyed, and reaches 1.6 m.
tools/build_error_map.py measures it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..geometry import Geometry
from ..units import Array

CELLS = Geometry(-180.0, 90.0, 0.5, 0.5, 360, 720)
_POLAR_ROWS = 3
#: So many columns are repeated beyond 180°.
_MARGIN = 8


@dataclass(frozen=True)
class ErrorMap:
    """``differences`` is D on ``CELLS``, in metres."""

    differences: Array

    @cached_property
    def _spline(self) -> Array:
        logs = np.log(self.differences)
        # A pole is one place, so the last rows draw together.
        to_pole = np.minimum(np.arange(CELLS.rows), np.arange(CELLS.rows)[::-1])[:, None]
        means = logs.mean(axis=1, keepdims=True)
        logs = means + (logs - means) * np.clip(to_pole / _POLAR_ROWS, 0, 1)
        return ndimage.spline_filter(np.pad(logs, ((0, 0), (_MARGIN,) * 2), "wrap"), mode="nearest")

    def at(self, latitude: Array, longitude: Array) -> Array:
        """By a cubic spline through log D, so that no cell's edge shows."""
        row, column = CELLS.index(latitude, longitude)
        place = [row, column + _MARGIN]
        return np.exp(ndimage.map_coordinates(self._spline, place, mode="nearest", prefilter=False))
