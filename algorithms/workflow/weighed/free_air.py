"""What a conversion to free-air anomalies needs: each value's height, ground and depth."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...diagnosis import station_heights
from ...diagnosis.forms import GravityKind, Site
from ...diagnosis.station_heights import Surroundings
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About
from ...grid import Grid, Source
from ...gridding.reduction import check_station_heights, impossible_heights
from ...harmonics.model import Model
from ...heights import INTERNATIONAL_FOOT
from ...interpolation import regrid, sample
from ...relief.earth import Relief
from ...resources import Resources
from ...terrain import effects
from ...terrain.compute import TerrainOptions, effect_at
from ...terrain.ground import Terrain
from ...units import Array
from ..remove_restore import rough_field
from .background import mean_effect
from .given import GivenStations

#: Up to this share, impossible heights are slips of the pen. More show a wrong field.
_FEW_SLIPS = 0.02
#: In metres. SRTM and Copernicus show a forest's canopy, which may be this high.
_TALLEST_FOREST = 50.0


@dataclass(frozen=True)
class FreeAirConversion:
    """What converting gravity to free-air anomalies may draw on. ``terrain`` is the user's DEM."""

    model: Model
    terrain: Terrain | None
    depths: Sequence[Source]
    density: float
    resources: Resources

    def raster_site(self, gravity: Grid, feedback: Feedback) -> Site:
        """The cells of a raster, which lie on the DEM."""
        cells = gravity.geometry
        terrain = self.terrain
        quiet = feedback.muted()
        heights = np.full(cells.shape, np.nan)
        if terrain is not None:
            heights = terrain.surface_on(cells, quiet)

        @functools.cache
        def geoid() -> Array:
            return rough_field(self.model).on_grid(cells, quiet)

        @functools.cache
        def correction() -> Array:
            if terrain is None:
                return np.zeros(cells.shape)
            options = TerrainOptions(resources=self.resources)
            return mean_effect(terrain, effects.TERRAIN_CORRECTION, options, cells, quiet)

        return Site(
            cells.latitudes[:, None],
            cells.longitudes,
            heights,
            heights,
            _deepest([regrid(each, cells, quiet) for each in self.depths], cells.shape),
            self.density,
            geoid,
            None if terrain is None else correction,
            gravity.name,
        )

    def station_site(
        self, stations: GivenStations, ground: Array, geoid: Array, feedback: Feedback
    ) -> Site:
        terrain = self.terrain
        place = (stations.latitude, stations.longitude)

        @functools.cache
        def correction() -> Array:
            if terrain is None:
                return np.zeros(ground.shape)
            options = TerrainOptions(resources=self.resources)
            effect = effects.TERRAIN_CORRECTION
            return np.nan_to_num(
                effect_at(terrain, effect, options, *place, ground, feedback.muted())
            )

        depths = _deepest([sample(each, *place) for each in self.depths], ground.shape)
        return Site(
            *place,
            stations.heights,
            ground,
            np.where(np.abs(ground) > station_heights.DECK, 0.0, depths),
            self.density,
            lambda: geoid,
            None if terrain is None else correction,
            stations.name,
        )


def _deepest(depths: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Of several DEMs. One of the land alone has 0 at sea."""
    return functools.reduce(np.fmax, depths, np.zeros(shape))


def settled_heights(
    stations: GivenStations, around: Surroundings | None, geoid: Array, feedback: Feedback
) -> Array:
    """In metres above sea level; NaN where a station has none."""
    heights, name = stations.heights, stations.name
    ratio = 1.0 if around is None else station_heights.unit_ratio(heights, around)
    if ratio < 1 or (ratio > 1 and stations.unit_stated):
        raise GeoidError(
            f"The heights of {name} are {ratio:.2f} times the DEM's, so one of them is in feet "
            "and taken for metres. Set HEIGHT_UNIT and DEM_UNIT."
        )
    is_observed = stations.form.kind == GravityKind.OBSERVED and not stations.unit_stated
    observed = stations.values * stations.form.unit.milligals
    if ratio > 1 or (
        is_observed and station_heights.feet_by_gravity(observed, stations.latitude, heights)
    ):
        feedback.warn(f"The heights of {name} were in feet, and are converted.", kind=About.HEIGHTS)
        heights = heights * INTERNATIONAL_FOOT
    if around is not None and (deep := station_heights.depths(heights, around)).any():
        feedback.warn(
            f"{deep.sum():,} stations of {name} had the sea's depth as their height, and are put "
            "at sea level.",
            kind=About.HEIGHTS,
        )
        heights = np.where(deep, 0.0, heights)
    if 0 < (slipped := impossible_heights(heights)).mean() < _FEW_SLIPS:
        feedback.info(f"{slipped.sum():,} heights of {name} are impossible, and count as missing.")
        heights = np.where(slipped, np.nan, heights)
    check_station_heights(heights, name)
    share = 0 if around is None else station_heights.geoid_share(heights, around, geoid)
    if stations.ellipsoidal:
        feedback.info(f"The heights of {name} are ellipsoidal, and are converted.")
    elif share > 0:
        feedback.warn(
            f"The heights of {name} were ellipsoidal, and are converted.",
            f"On flat ground they lie {geoid.mean():+.0f} m from the DEM, as the geoid does from "
            "the ellipsoid.",
            About.HEIGHTS,
        )
    elif share < 0:
        treetops = ", or the tops of a forest" * bool(0 < geoid.mean() < _TALLEST_FOREST)
        feedback.warn(
            f"The DEM seems to hold ellipsoidal heights{treetops}.",
            f"On flat ground it lies {geoid.mean():+.0f} m from the heights of {name}. If its "
            "source says that they are ellipsoidal, run 'Convert heights of a DEM' on it.",
            About.DEM,
        )
    return heights - geoid if stations.ellipsoidal or share > 0 else heights


def on_the_ground(
    stations: GivenStations, around: Surroundings | None, relief: Relief | None = None
) -> tuple[GivenStations, Array, Array]:
    """The stations, the height of the ground under each, and which are in the air.

    One without a height gets the DEM's, unless its gravity is observed: that needs its own.
    Beyond the DEM, the ``relief`` still shows which are in the air.
    """
    heights = stations.heights
    place = (stations.latitude, stations.longitude)
    if around is None:
        return stations, heights, np.zeros(heights.shape, bool)
    aloft = station_heights.in_the_air(*place, heights, around)
    ground = around.ground
    if relief is not None and (beyond := np.isnan(ground)).any():
        aloft |= beyond & station_heights.over_the_relief(*place, heights, relief)
        ground = np.where(beyond, relief.at(*place)[0], ground)
    if stations.form.kind != GravityKind.OBSERVED:
        heights = np.where(np.isnan(heights), around.ground, heights)
    return replace(stations, heights=heights), np.where(aloft, ground, heights), aloft
