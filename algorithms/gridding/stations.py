"""Gravity stations, and the smooth remainder that is left without the model and the terrain."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry
from ..grid import Grid
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..interpolation import regrid
from ..terrain.compute import TerrainOptions, effect_at, effect_grid
from ..terrain.effects import RESIDUAL_GRAVITY
from ..terrain.ground import Terrain
from ..terrain.reference import reference_surface
from ..terrain.survey import around
from ..units import Array
from .reduction import check_errors

MAX_STATIONS = 5_000_000
FEWEST_STATIONS = 5


@dataclass(frozen=True)
class Stations:
    """Free-air anomalies at points. Heights are NaN where unknown; ``errors`` may be None."""

    latitude: Array
    longitude: Array
    heights: Array
    values: Array
    errors: Array | None = None
    name: str = "the stations"

    @property
    def complete(self) -> Array:
        return np.isfinite(self.latitude + self.longitude + self.values)

    def subset(self, chosen: Array) -> Stations:
        return Stations(
            self.latitude[chosen],
            self.longitude[chosen],
            self.heights[chosen],
            self.values[chosen],
            None if self.errors is None else self.errors[chosen],
            self.name,
        )

    def known_errors(self) -> Array | None:
        """A station without an error of its own gets the median one."""
        if self.errors is None or np.isnan(self.errors).all():
            return None
        check_errors(self.errors, f"The errors of {self.name}", "ERROR_FIELD")
        return np.nan_to_num(self.errors, nan=np.nanmedian(self.errors))

    def require_enough(self) -> None:
        if not FEWEST_STATIONS <= self.values.size <= MAX_STATIONS:
            raise GeoidError(
                f"There are {self.values.size:,} stations with a position and a value in "
                f"{self.name}, and between {FEWEST_STATIONS} and {MAX_STATIONS:,} are needed. "
                "Check the layer and FIELD."
            )


class StationBackground:
    """The global model plus the residual terrain: removed at stations, restored on cells."""

    def __init__(
        self,
        model: Model,
        terrain: Terrain | None,
        options: TerrainOptions,
        area: Grid,
        most_cells: float,
        feedback: Feedback,
    ) -> None:
        self.field = Field(model, Quantity.ANOMALY)
        self.options = replace(options, fade=True)
        self.terrain = None
        if terrain is not None:
            terrain = around(terrain, area, options.radius, most_cells, feedback.part(0, 0.5))
            self.terrain = replace(
                terrain, reference=reference_surface(terrain, model.degree, feedback.part(0.5, 1))
            )

    def at(self, stations: Stations, feedback: Feedback) -> Array:
        place = stations.latitude, stations.longitude
        if self.terrain is None:
            return self.field.at_points(*place, 0.0, feedback)
        heights = np.where(
            np.isnan(stations.heights), self.terrain.surface_at(*place), stations.heights
        )
        effect = effect_at(
            self.terrain, RESIDUAL_GRAVITY, self.options, *place, heights, feedback.part(0, 0.8)
        )
        if missing := int(np.isnan(effect).sum()):
            feedback.warn(
                f"{missing:,} stations lie off {self.terrain.dem.name} or in its voids; no "
                "terrain effect is removed from them."
            )
        return self.field.at_points(
            *place, np.nan_to_num(heights), feedback.part(0.8, 1)
        ) + np.nan_to_num(effect)

    def on(self, geometry: Geometry, feedback: Feedback) -> Array:
        """On the terrain's surface, with the terrain effect as a mean over each cell."""
        if self.terrain is None:
            return self.field.on_grid(geometry, feedback)
        cells = self.terrain.dem.geometry
        window = cells.cells_under(geometry).grown(1, 1).clipped(cells.reach)
        effect = np.full(geometry.shape, np.nan)
        if window.rows and window.columns:
            effect = regrid(
                effect_grid(
                    self.terrain, RESIDUAL_GRAVITY, self.options, feedback.part(0, 0.8), window
                ),
                geometry,
                feedback.muted(),
            )
        if missing := int(np.isnan(effect).sum()):
            feedback.warn(
                f"{missing:,} cells lie off {self.terrain.dem.name} or in its voids; no terrain "
                "effect is restored there."
            )
        heights = np.nan_to_num(self.terrain.surface_on(geometry, feedback.muted()))
        return self.field.on_grid(geometry, feedback.part(0.8, 1), heights) + np.nan_to_num(effect)
