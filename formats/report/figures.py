"""The report's pictures, as PNG. They hold no text of the user's.

Bare figures are used, because pyplot crashes off the main thread.
"""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.geometry import Extent
from ...algorithms.grid import Source
from ...algorithms.interpolation import overview
from ...algorithms.units import KILOMETRE, Array
from ...algorithms.validation.baselines import Baselines
from ..contours import interval
from ..installing import remedy

_BLUE = "#3b6ea5"


def require_matplotlib() -> Any:
    """Its class of figures."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise GeoidError(
            f"The report needs the Python package matplotlib. {remedy(['matplotlib'])} Or skip "
            "the output REPORT."
        ) from error
    return Figure


def _axes(across: str, up: str) -> Any:
    axes = require_matplotlib()(figsize=(5.6, 4.2), dpi=130, constrained_layout=True).subplots()
    axes.set(xlabel=across, ylabel=up)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=5)
    return axes


def _png(axes: Any) -> bytes:
    stream = io.BytesIO()
    axes.figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def _map_axes(latitude: float) -> Any:
    axes = _axes("Longitude (°)", "Latitude (°)")
    axes.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.2))
    return axes


def grid_map(
    source: Source, label: str, contours: bool = True, scale: float = 1.0, signed: bool = False
) -> bytes:
    geometry = source.geometry
    values = overview(source) / scale
    south = geometry.north - geometry.rows * geometry.dy
    east = geometry.west + geometry.columns * geometry.dx
    axes = (
        _map_axes((south + geometry.north) / 2)
        if geometry.is_geographic
        else _axes("Easting", "Northing")
    )
    bounds = (geometry.west, east, south, geometry.north)
    colours: dict[str, Any] = {"cmap": "viridis"}
    if signed:
        limit = max(float(np.nanmax(np.abs(values), initial=0)), 0.1)
        colours = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
        axes.set_facecolor("#d9d9d9")
    image = axes.imshow(
        values, extent=bounds, aspect=axes.get_aspect(), interpolation="nearest", **colours
    )
    axes.figure.colorbar(image, ax=axes, label=label, shrink=0.85).formatter.set_useOffset(False)
    if contours and min(values.shape) > 1 and np.isfinite(values).any():
        step = interval(values)
        levels = (
            np.arange(math.floor(np.nanmin(values) / step) + 1, math.ceil(np.nanmax(values) / step))
            * step
        )
        if levels.size:
            lines = axes.contour(
                values,
                levels,
                extent=bounds,
                origin="upper",
                colors="black",
                linewidths=0.4,
                linestyles="solid",
            )
            axes.clabel(lines, fontsize=6, fmt="%g")
    return _png(axes)


def residual_map(latitude: Array, longitude: Array, residual: Array, outlier: Array) -> bytes:
    extent = Extent.around(latitude, longitude)
    x = extent.west - 1e-6 + (np.degrees(longitude) - extent.west + 1e-6) % 360
    y = np.degrees(latitude)
    axes = _map_axes((extent.south + extent.north) / 2)
    centimetres = 100 * residual
    limit = max(float(np.abs(centimetres[~outlier]).max(initial=0)), 0.1)
    size = (12 + 110 * np.minimum(np.abs(centimetres) / limit, 1)) * min(1, 15 / math.sqrt(x.size))
    dots = axes.scatter(
        x,
        y,
        size,
        centimetres,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors="#333",
        linewidths=0.4,
    )
    if outlier.any():
        axes.scatter(
            x[outlier], y[outlier], 260, facecolors="none", edgecolors="black", label="Outlier"
        )
        axes.legend(markerscale=0.6, fontsize=8)
    axes.margins(0.08)
    axes.figure.colorbar(dots, ax=axes, label="Residual (cm)", shrink=0.85)
    return _png(axes)


def histogram(residual: Array) -> bytes:
    axes = _axes("Residual (cm)", "Benchmarks")
    axes.hist(
        100 * residual,
        bins=int(np.clip(2 * residual.size**0.4, 5, 60)),
        color=_BLUE,
        edgecolor="white",
    )
    axes.yaxis.get_major_locator().set_params(integer=True)
    return _png(axes)


def baseline_plot(baselines: Baselines) -> bytes:
    axes = _axes("Baseline length (km)", "Error of the height difference (cm)")
    axes.plot(
        baselines.length / KILOMETRE,
        100 * np.abs(baselines.difference),
        ".",
        color=_BLUE,
        markersize=2,
        alpha=0.35,
        label="Pairs",
    )
    table = np.array(baselines.table())
    axes.plot(table[:, 3] / KILOMETRE, 100 * table[:, 4], "o-", color="#c0392b", label="RMS")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper right")
    return _png(axes)
