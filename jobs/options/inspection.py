"""Checks of free-air gravity, for the jobs that take it as it is given."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...algorithms.content import GRAVITY
from ...algorithms.diagnosis.fill_values import without_fill_values
from ...algorithms.diagnosis.inspection import Judge
from ...algorithms.diagnosis.plausibility import check_grid
from ...algorithms.grid import Grid
from ...algorithms.gridding.stations import Stations
from ...algorithms.harmonics.model import Model
from ...algorithms.terrain.ground import Terrain
from ...formats.models import ModelFile
from ..core.inputs import Inputs


def _judge(inputs: Inputs, model: Model, terrain: Terrain | None) -> Judge:
    quiet = inputs.feedback.muted()
    return Judge(model, lambda degree: ModelFile().read(degree, quiet), terrain, inputs.feedback)


def raster(inputs: Inputs, grid: Grid, model: Model, terrain: Terrain | None) -> Grid:
    """``grid`` without its fill values. What an earlier step has reduced is left alone."""
    content = grid.content
    if content.quantity not in GRAVITY or content.model_removed or content.terrain_scheme:
        return grid
    grid = replace(grid, values=without_fill_values(grid.values, grid.name, inputs.feedback))
    inputs.feedback.check()
    check_grid(grid)
    inputs.feedback.check()
    # A million cells show as much as more would.
    step = int((grid.values.size / 1e6) ** 0.5) + 1
    some = tuple(slice(0, count, step) for count in grid.values.shape)
    place = grid.geometry.position(*(axis + 0.0 for axis in np.ogrid[some]))
    _judge(inputs, model, terrain).gravity(
        *place, grid.values[some], grid.name, quantity=content.quantity
    )
    return grid


def stations(inputs: Inputs, given: Stations, model: Model, terrain: Terrain | None) -> None:
    judge = _judge(inputs, model, terrain)
    place = (given.latitude, given.longitude)
    judge.heights(*place, given.heights, given.name)
    judge.gravity(*place, given.values, given.name, heights=given.heights)
