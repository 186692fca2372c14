"""Filters by spherical harmonic degree, on the plane of a regional grid."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy import fft, ndimage

from .geometry import Geometry
from .resources import Check
from .units import MEAN_RADIUS, Array

#: The step in log(width) between the widths that are blended.
_WIDTH_STEP = 0.07
#: Near a pole, cells narrower than the widest by more than this factor count as that wide.
_WIDTH_RANGE = 20
_TABLE_SIZE = 20_000


def fill_nearest(values: Array) -> Array:
    """``values`` with each NaN replaced by the nearest number."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    return values[
        tuple(ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True))
    ]


def by_degree(
    values: Array, geometry: Geometry, gain: Callable[[Array], Array], check: Check
) -> Array:
    """Multiply each wave by ``gain`` of its degree. The grid is mirrored at its edges.

    A plane wave of k radians a metre has the degree kR, on the sphere of the mean radius R.
    Where the cells' width changes with the row, the results for a few widths are blended.
    """
    widths, heights = geometry.cell_size(np.arange(geometry.rows))
    scale = np.log(np.maximum(widths, widths.max() / _WIDTH_RANGE))
    supports = np.linspace(scale.min(), scale.max(), round(np.ptp(scale) / _WIDTH_STEP) + 1)
    if supports.size == 1:
        supports[0] = scale.mean()
    down, across = (np.pi * MEAN_RADIUS * np.arange(count) / count for count in geometry.shape)
    spectrum = fft.dctn(fill_nearest(values))
    result = np.zeros(geometry.shape)
    for support, unit in zip(supports, np.eye(supports.size)):
        check()
        square = (down[:, None] / heights.mean()) ** 2 + (across / np.exp(support)) ** 2
        share = np.interp(scale, supports, unit)
        filtered = fft.idct(spectrum * _tabulated(gain, square), axis=0, overwrite_x=True)
        rows = np.flatnonzero(share)
        result[rows] += share[rows, None] * fft.idct(filtered[rows], axis=1, overwrite_x=True)
    return result


def _tabulated(gain: Callable[[Array], Array], square: Array) -> Array:
    """``gain`` of the degrees with these squares, from a table that is even in √degree."""
    position = np.sqrt(np.sqrt(square))
    roots, step = np.linspace(0, max(position.max(), 1.0), _TABLE_SIZE, retstep=True)
    table = gain(roots**2)
    position /= step
    index = position.astype(np.intp)
    position -= index
    return table[index] + position * np.diff(table, append=table[-1])[index]


def low_pass(degree: Array, limit: float, fade: float = 0.25) -> Array:
    """A gain that falls as a cosine from 1 to 0, between (1 ∓ ``fade``) times the ``limit``."""
    return np.cos(np.pi / 2 * np.clip((degree / limit - 1 + fade) / (2 * fade), 0, 1)) ** 2


def blurred(values: Array, geometry: Geometry, width: float) -> Array:
    """The mean under a Gaussian with a standard deviation of ``width`` metres.

    The cells count as having the middle one's size throughout. The edges repeat outwards.
    """
    across, down = map(float, geometry.cell_size())
    spread = np.minimum([width / down, width / across], geometry.shape)
    return ndimage.gaussian_filter(values, spread, mode="nearest")
