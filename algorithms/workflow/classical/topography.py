"""The terrain on the cells of a gravity grid, as both schemes need it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...content import Content, Quantity
from ...ellipsoid import GRS80
from ...errors import GeoidError
from ...feedback import Feedback
from ...grid import Described, Grid
from ...interpolation import no_overlap, onto, regrid
from ...terrain import effects
from ...terrain.compute import TerrainOptions, edge_message, effect_grid
from ...terrain.ground import BelowZero, Terrain
from ...terrain.survey import MOST_CELLS, around
from ...units import MGAL, Array, G
from ..remove_restore import row_latitudes

_CORRECTION_RANGE = (-30 * MGAL, 500 * MGAL)


@dataclass(frozen=True)
class TerrainData:
    """A DEM, a ready terrain correction, either or both."""

    terrain: Terrain | None = None
    correction: Described | None = None
    options: TerrainOptions = field(default_factory=TerrainOptions)
    most_cells: float = MOST_CELLS


@dataclass(frozen=True)
class Topography:
    """Mean heights and terrain corrections of a gravity grid's cells.

    Only the terrain correction needs the DEM's own detail. Every other effect is taken from the
    mean heights, which is the terrain that Stokes' integral sees in the gravity.
    """

    #: The DEM round the grid, and the same terrain as means over the grid's cells.
    fine: Terrain
    coarse: Terrain
    #: NaN where the DEM has none.
    heights: Array
    correction: Array
    options: TerrainOptions

    @property
    def plate(self) -> float:
        """The attraction of a Bouguer plate one metre thick."""
        return 2 * np.pi * G * self.fine.density

    @property
    def normal_gravity(self) -> Array:
        return GRS80.normal_gravity(row_latitudes(self.coarse.dem.geometry))

    def effect(self, effect: effects.Effect, feedback: Feedback) -> Array:
        return effect_grid(self.coarse, effect, self.options, feedback).values

    def separation(self, anomalies: Array, feedback: Feedback) -> Array:
        """N − ζ = Δg_B × H/γ + (V at the geoid − V at the surface)/γ, in metres.

        Δg_B is the complete Bouguer anomaly, from free-air ``anomalies``, and V the potential of
        the terrain's departure from a plate (Flury and Rummel 2009). In mountains Δg_B is
        negative, so the geoid lies below the quasigeoid.
        """
        bouguer = anomalies + self.correction - self.plate * self.heights
        return bouguer * self.heights / self.normal_gravity + self.effect(
            effects.SEPARATION, feedback
        )


def supplied_correction(correction: Described, gravity: Grid, feedback: Feedback) -> Array:
    """A ready terrain correction on the cells of ``gravity``; NaN where it has none."""
    values = onto(correction, gravity, feedback)
    low = np.nanmin(values)
    high = np.nanmax(values)
    if low < _CORRECTION_RANGE[0] or high > _CORRECTION_RANGE[1] or np.nanmean(values) < -MGAL:
        raise GeoidError(
            f"The values of {correction.name} run from {low / MGAL:g} to {high / MGAL:g}, but a "
            "terrain correction in mGal is positive and seldom above 100. Check the layer, its "
            "unit and its no-data value."
        )
    if "curved Earth" in correction.content.method:
        feedback.warn(
            f"The Earth's curvature is part of {correction.name}. For a geoid it must be left out, "
            "because the condensed terrain cancels it. Compute it with CURVATURE off."
        )
    return values


def topography(
    data: TerrainData, terrain: Terrain, gravity: Grid, feedback: Feedback
) -> Topography:
    geometry = gravity.geometry
    options = data.options
    fine = around(terrain, gravity, options.radius, data.most_cells, feedback.part(0, 0.05))
    heights = fine.surface_on(geometry, feedback.part(0.05, 0.1))
    surveyed = np.isfinite(gravity.values)
    if not np.isfinite(heights[surveyed]).any():
        raise no_overlap(terrain.dem, gravity)
    if (
        np.array_equal(heights[surveyed] * MGAL, np.maximum(gravity.values[surveyed], 0))
        and heights.any()
    ):
        raise GeoidError(
            f"The values of {terrain.dem.name} are those of {gravity.name}. Choose the DEM as DEM."
        )
    if missing := int(np.isnan(heights[surveyed]).sum()):
        feedback.warn(
            f"{missing:,} gravity cells have no height in {terrain.dem.name}. They count without a "
            "terrain effect, and are no-data in the geoid. Use a DEM that covers the gravity."
        )
    correction: Array = np.full(geometry.shape, np.nan)
    if data.correction is not None:
        correction = supplied_correction(data.correction, gravity, feedback.muted())
    if (wanting := np.isnan(correction) & np.isfinite(heights) & surveyed).any():
        if data.correction is not None:
            feedback.warn(
                f"{wanting.sum():,} cells that {data.correction.name} lacks are computed from the "
                "DEM."
            )
        cells = fine.dem.geometry
        window = cells.cells_under(geometry).grown(1, 1).clipped(cells.reach)
        computed = effect_grid(
            fine, effects.TERRAIN_CORRECTION, options, feedback.part(0.1, 0.95), window
        )
        correction = np.where(
            np.isnan(correction), regrid(computed, geometry, feedback.part(0.95, 1)), correction
        )
        edge = edge_message(terrain, options.radius, geometry)
        feedback.info(f"Computed: {computed.content.method}. {edge}".strip())
    means = Grid(heights, geometry, Content(Quantity.HEIGHT), terrain.dem.name)
    coarse = replace(fine, dem=means, below_zero=BelowZero.DRY_LAND, outer=None)
    return Topography(fine, coarse, heights, np.nan_to_num(correction), options)
