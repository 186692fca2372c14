"""DEMs whose heights are not metres above sea level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..filtering import by_degree, fill_nearest, low_pass
from ..geometry import Geometry, Window
from ..grid import Grid, Source
from ..harmonics.datum import Datum
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..interpolation import regrid
from ..relief.dems import mosaic
from ..relief.land import Land
from ..terrain.ground import DerivedDem
from ..units import Array, G

#: In these degrees the Earth's crust bears its hills without roots, and a model has their gravity.
_RIGID_DEGREES = (300, 700)
#: In degrees: cells that hold those waves. So many of them each way are enough, and so many on land
#: are needed.
_CELL, _MOST_CELLS, _FEWEST_ON_LAND = 0.1, 120, 100
#: The model's gravity follows a DEM of this place with a correlation over this.
_FOLLOWS = 0.7
#: It holds 0.3 of the plate of one in feet, and about all of one in metres.
_AS_IN_FEET = 0.4


@dataclass(frozen=True)
class _Lowered(DerivedDem):
    geoid: Grid

    def block(self, window: Window) -> Array:
        return self.dem.block(window) - regrid(self.geoid, self.geometry.window(window))


def above_sea_level(dem: Source, model: Model, feedback: Feedback) -> Source:
    """H = h − N in metres, with N from the model to degree 360: good to a metre, as a DEM is."""
    west, south, east, north = dem.geometry.extent
    cells = Geometry(
        west, north, 0.1, 0.1, int((north - south) * 10) + 1, int((east - west) * 10) + 1
    )
    cells = cells.window(cells.whole.grown(1, 1))
    rough = model.truncated(min(model.degree, 360))
    heights = Field(rough, Quantity.GEOID).on_grid(cells, feedback)
    return _Lowered(dem, Grid(heights + Datum().offset(rough, cells.latitudes[:, None]), cells))


def plate_share(
    land: Land, cells: Geometry, model: Model, feedback: Feedback
) -> tuple[float, float]:
    """The model's gravity as a share of the DEM's plate, 2πGρH, and their correlation."""
    factor = max(int(_CELL / cells.dy), 1)
    coarse = cells.coarsened(factor)
    rows, columns = (min(count, _MOST_CELLS) for count in coarse.shape)
    coarse = coarse.window(
        Window((coarse.rows - rows) // 2, (coarse.columns - columns) // 2, rows, columns)
    )
    heights, shares = mosaic([dem.grid for dem in land.dems], coarse, feedback)
    heights[shares == 0] = np.nan
    known = heights > 0
    (low, high) = _RIGID_DEGREES
    if (
        min(coarse.shape) < _MOST_CELLS / 10
        or known.sum() < _FEWEST_ON_LAND
        or model.degree < 1.25 * high
    ):
        return 1.0, 0.0
    gravity = Field(model.truncated(round(1.25 * high)), Quantity.ANOMALY).on_grid(coarse, feedback)
    plate, gravity = (
        by_degree(values, coarse, lambda n: low_pass(n, high) - low_pass(n, low), feedback.check)[
            known
        ]
        for values in (2 * np.pi * G * land.density * fill_nearest(heights), gravity)
    )
    product = float(plate @ gravity)
    power = float(plate @ plate) + 1e-30
    return product / power, product / np.sqrt(power * (gravity @ gravity))


def require_metres(land: Land, cells: Geometry, model: Model, feedback: Feedback) -> None:
    """Refuse a DEM in feet, which the global model shows whether or not there is gravity."""
    share, correlation = plate_share(land, cells, model, feedback)
    if correlation > _FOLLOWS and share < _AS_IN_FEET:
        raise GeoidError(
            f"The hills of {land.dems[-1].grid.name} are {1 / share:.1f} times as high as the "
            "global model's gravity allows, as if they were in feet. Set DEM_UNIT."
        )
