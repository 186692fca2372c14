"""The cells that hold a fit. Between a coarse geoid's own nodes, a town's fit would be lost."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..feedback import Feedback
from ..geometry import Extent, Geometry
from ..grid import Grid, strips
from ..interpolation import sample
from ..units import KILOMETRE, Array
from .corrector import Corrector

#: Cells are halved until reading between them loses under this share of the fit's own error, which
#: adds 2% to that, or under this many metres.
_LOST_SHARE, _LOST = 0.2, 0.001
#: The geoid's own cells are kept unless they lose this many times as much.
_WORTH_A_CHANGE = 2
#: So many benchmarks show the loss.
_PROBES = 400
#: A finer geoid may have this many cells, or as many as the given one.
_MOST_CELLS = 1_000_000
#: If it would have more, it ends at the first of these distances from the benchmarks that fits.
_MARGINS = np.array([300, 150, 75, 35, 15]) * KILOMETRE


def _divided(cells: Geometry, parts: int) -> Geometry:
    """The old nodes stay nodes, so that bilinear reading gives the old surface exactly."""
    more = (parts - 1) // 2 * (max(cells.north, cells.rows * cells.dy - cells.north) <= 90)
    dx, dy = cells.dx / parts, cells.dy / parts
    return replace(
        cells,
        west=cells.west + cells.dx / 2 - (more + 0.5) * dx,
        north=cells.north - cells.dy / 2 + (more + 0.5) * dy,
        dx=dx,
        dy=dy,
        rows=(cells.rows - 1) * parts + 1 + 2 * more,
        columns=(cells.columns - 1) * parts + 1 + 2 * more,
    )


def _lost(corrector: Corrector, cells: Geometry, place: tuple[Array, Array]) -> float:
    """The RMS by which bilinear reading between the nodes of ``cells`` misses the correction."""
    quiet = Feedback()
    row, column = cells.index(*place)
    down, across = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]
    corners = cells.position(np.floor(row) + down, np.floor(column) + across)
    weights = np.abs((1 - down - row % 1) * (1 - across - column % 1))
    read = np.sum(weights * corrector.predict(*corners, quiet).value, axis=0)
    return math.sqrt(np.mean((read - corrector.predict(*place, quiet).value) ** 2))


def on_cells_for(
    geoid: Grid, corrector: Corrector, place: tuple[Array, Array], error: float, feedback: Feedback
) -> Grid:
    """``geoid`` on its own cells, or on finer ones. ``error`` is the fit's, in metres, or NaN."""
    own = geoid.geometry
    most = max(_MOST_CELLS, own.rows * own.columns)
    around = Extent.around(*place)
    windows = [own.whole, *(own.touching(around.widened(margin)) for margin in _MARGINS)]
    areas = [own.window(window) for window in windows if window is not None]
    every = place[0].size // _PROBES + 1
    probes = place[0][::every], place[1][::every]
    allowed = np.fmax(_LOST, _LOST_SHARE * error)
    if _lost(corrector, own, probes) <= _WORTH_A_CHANGE * allowed:
        return geoid
    area, parts = own, 1
    while _lost(corrector, _divided(own, parts), probes) > allowed:
        feedback.check()
        fitting = [each for each in areas if math.prod(_divided(each, 2 * parts).shape) <= most]
        if not fitting:
            break
        area, parts = fitting[0], 2 * parts
    if parts == 1:
        return geoid
    cells = _divided(area, parts)
    feedback.info(f"To hold the fit, each cell of {geoid.name} is cut into {parts} × {parts}.")
    if area.shape != own.shape:
        feedback.info(f"On such cells the fitted geoid covers only {cells.extent}.")
    values = [sample(geoid, *cells.window(strip).centres()) for strip in strips(cells.whole)]
    return replace(geoid, values=np.vstack(values), geometry=cells)
