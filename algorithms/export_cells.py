"""The part of a grid that is exported, and the nodes that survey software needs."""

from __future__ import annotations

import math

import numpy as np

from .errors import GeoidError
from .feedback import Feedback
from .geometry import Extent, Geometry, Window, require_size
from .grid import Described, Grid, strips
from .interpolation import sample
from .units import MEAN_RADIUS

_ARC_SECOND = 1 / 3600


def window_for(source: Described, extent: Extent | None) -> Window:
    """With a ring of nodes beyond ``extent``, since software reads only between nodes."""
    cells = source.geometry
    if extent is None:
        return cells.whole
    if (window := cells.touching(extent)) is None:
        raise GeoidError(
            f"No cell of {source.name} ({cells.extent}) lies in the extent ({extent}). Check "
            "EXTENT and its CRS."
        )
    window = window.grown(1, 1).clipped(cells.reach)
    return (
        window
        if window.columns <= cells.columns
        else window._replace(column=0, columns=cells.columns)
    )


def has_whole_seconds(cells: Geometry) -> bool:
    seconds = np.array([cells.west + cells.dx / 2, cells.north - cells.dy / 2]) / _ARC_SECOND
    seconds = np.append(seconds, np.array([cells.dx, cells.dy]) / _ARC_SECOND)
    return bool(np.abs(seconds - np.round(seconds)).max() * max(cells.shape) < 0.01)


def on_whole_seconds(source: Described, extent: Extent | None, feedback: Feedback) -> Grid:
    """On nodes of latitude and longitude, half a cell apart so that little is lost between them.

    They lie on whole arc-seconds, unless the source is finer than that.
    """
    own = source.geometry.window(window_for(source, extent))
    size = math.degrees(float(min(own.cell_size())) / MEAN_RADIUS)
    step = max(size / 2 // _ARC_SECOND, 1) * _ARC_SECOND if size > _ARC_SECOND / 2 else size
    lattice = Geometry(-step / 2, step / 2, step, step, 1, 1)
    area = own.extent if extent is None else own.extent.clipped(extent) or own.extent
    cells = lattice.continued(area)
    cells = cells.window(cells.whole.grown(*[-1 if extent is None else 1] * 2))
    require_size(cells.rows, cells.columns, f"On latitude and longitude, {source.name}")
    parts = feedback.each(strips(cells.whole))
    values = np.vstack([sample(source, *cells.window(strip).centres()) for strip in parts])
    feedback.info(
        f"Resampled {source.name} to nodes of latitude and longitude, {step * 3600:.3g}″ apart."
    )
    return Grid(values, cells, source.content, source.name)
