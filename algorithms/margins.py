"""How far cells lie from the edge of the data."""

from __future__ import annotations

import math

import numpy as np

from .geometry import Geometry, Window
from .units import MEAN_RADIUS, Array


def margins(geometry: Geometry, window: Window, step: int = 1) -> Array:
    """The spherical distance from every ``step``th cell of ``window`` to the grid's edge."""
    rows = window.row + np.arange(0, window.rows, step)[:, None]
    return margin_at(geometry, rows, window.column + np.arange(0, window.columns, step))


def margin_at(geometry: Geometry, rows: Array, columns: Array) -> Array:
    """The same at fractional indices."""
    rows, columns = rows + 0.5, columns + 0.5
    to_side = np.minimum(columns, geometry.columns - columns)
    if not geometry.is_geographic:
        width, height = geometry.cell_size()
        return (
            np.minimum(np.minimum(rows, geometry.rows - rows) * height, to_side * width)
            / MEAN_RADIUS
        )
    extent = geometry.extent
    dy = math.radians(geometry.dy)
    north = np.where(extent.north < 90 - 1e-6, rows * dy, np.pi)
    south = np.where(extent.south > 1e-6 - 90, (geometry.rows - rows) * dy, np.pi)
    cosine = np.cos(np.radians(geometry.north) - rows * dy)
    # The shortest way to a meridian Δλ away: sin ψ = cos φ sin Δλ.
    side = np.arcsin(
        np.abs(cosine) * np.sin(np.minimum(to_side * math.radians(geometry.dx), np.pi / 2))
    )
    return np.minimum(
        np.minimum(north, south), np.full_like(side, np.pi) if geometry.wraps else side
    )


def shortfall(geometry: Geometry, window: Window, distance: float) -> str:
    """Words for the cells of ``window`` that are nearer to the edge than ``distance``, or ""."""
    step = max(window.rows, window.columns) // 1000 + 1
    complete = margins(geometry, window, step) >= distance * 0.999
    if complete.all():
        return ""
    if not complete.any():
        return "for every output cell"
    rows, columns = (np.flatnonzero(complete.any(axis=axis)) * step for axis in (1, 0))
    inner = Window(
        window.row + rows[0], window.column + columns[0], rows.size * step, columns.size * step
    )
    share = max(round(100 * (1 - complete.mean())), 1)
    return f"for {share}% of the output cells, those outside {geometry.window(inner).extent}"
