"""From stations to a free-air anomaly grid: remove, interpolate, restore."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ..content import Content, Quantity
from ..diagnosis.plausibility import check_milligals
from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..geometry import Extent, Geometry
from ..grid import Grid, strips
from ..gridding.collocation import Collocation
from ..gridding.coverage import coverage
from ..gridding.reduction import check_station_heights
from ..gridding.screening import Limits, gross_errors
from ..gridding.stations import StationBackground, Stations
from ..harmonics.model import Model
from ..relief.earth import COARSEST_CELL
from ..statistics import Statistics
from ..terrain.compute import TerrainOptions
from ..terrain.ground import Terrain
from ..terrain.survey import MOST_CELLS
from ..units import MEAN_RADIUS, MGAL, Array, G

_ARCMINUTES = (0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 5, 10, 15, 30, 60)
_MOST_AUTOMATIC_CELLS = 4_000_000
_BYTES_PER_CELL = 250
_HEIGHT_NEIGHBOURS = 12


class GriddingMethod(enum.IntEnum):
    COLLOCATION = 0
    MINIMUM_CURVATURE = 1


@dataclass(frozen=True)
class Gridding:
    """``spacing`` is in degrees. None is automatic."""

    method: GriddingMethod = GriddingMethod.COLLOCATION
    extent: Extent | None = None
    spacing: float | None = None
    options: TerrainOptions = field(default_factory=TerrainOptions)
    most_cells: float = MOST_CELLS


def automatic_spacing(stations: Stations, extent: Extent, terrain: Terrain | None) -> float:
    """Half the stations' spacing, in round arc-minutes.

    A DEM adds detail between stations, so with one it is a quarter, but no finer than the DEM. A
    DEM coarser than 2.5′ counts as that, so that it cannot blur a dense survey.
    """
    places = np.unique(GRS80.cartesian(stations.latitude, stations.longitude), axis=0)
    # The disc out to the fourth neighbour holds four stations' worth of area.
    fourth = cKDTree(places).query(places[:: len(places) // 20_000 + 1], min(5, len(places)))[0]
    wanted = float(np.median(fourth.reshape(len(fourth), -1)[:, -1])) * math.sqrt(math.pi) / 4
    least = 0.0
    if terrain is not None:
        wanted /= 2
        own = float(terrain.dem.geometry.cell_size()[1])
        least = 0.98 * min(60 * math.degrees(own / MEAN_RADIUS), 60 * COARSEST_CELL)
    minutes = 60 * math.degrees(wanted / MEAN_RADIUS)
    finest = 60 * math.sqrt(
        (extent.east - extent.west) * (extent.north - extent.south) / _MOST_AUTOMATIC_CELLS
    )
    allowed = [step for step in _ARCMINUTES if step >= max(finest, least)] or [_ARCMINUTES[-1]]
    return max([step for step in allowed if step <= minutes] or allowed[:1]) / 60


def _rounded_outwards(extent: Extent, step: float) -> Extent:
    west, south = (math.floor(edge / step - 1e-6) * step for edge in extent[:2])
    east, north = (math.ceil(edge / step + 1e-6) * step for edge in extent[2:])
    return Extent(west, max(south, -90), min(east, west + 360), min(north, 90))


def checked(stations: Stations) -> Stations:
    """The stations that have a position and a value, which must be anomalies in mGal."""
    complete = stations.subset(stations.complete)
    complete.require_enough()
    check_milligals(complete.values, stations.name)
    check_station_heights(complete.heights, stations.name)
    return complete


def background_of(
    stations: Stations,
    model: Model,
    terrain: Terrain | None,
    settings: Gridding,
    feedback: Feedback,
) -> StationBackground:
    """For the area of the stations, and of the extent if there is one."""
    latitude, longitude = stations.latitude, stations.longitude
    if settings.extent is not None:
        west, south, east, north = np.radians(settings.extent)
        latitude = np.append(latitude, [south, north])
        longitude = np.append(longitude, np.linspace(west, east, 64))
    area = Geometry.covering(
        _rounded_outwards(Extent.around(latitude, longitude), 0.05), 0.05, 0.05
    )
    named = Grid(np.broadcast_to(0.0, area.shape), area, name=stations.name)
    return StationBackground(model, terrain, settings.options, named, settings.most_cells, feedback)


class Survey:
    """Stations without the model and the terrain, ready to be interpolated anywhere."""

    def __init__(
        self,
        stations: Stations,
        model: Model,
        terrain: Terrain | None,
        settings: Gridding,
        feedback: Feedback,
    ) -> None:
        given = stations.values.size
        stations = checked(stations)
        if skipped := given - stations.values.size:
            feedback.warn(
                f"{skipped:,} of {given:,} stations have no position or no value, and are not used."
            )
        if terrain is None:
            feedback.warn(
                "No DEM: the terrain is not removed, so stations in valleys will bias the grid "
                "in hills."
            )
        self.stations = stations
        self.method = settings.method
        self.geometry = _cells(stations, terrain, settings, feedback)
        self.background = background_of(stations, model, terrain, settings, feedback.part(0, 0.1))
        removed = self.background.at(stations, feedback.part(0.1, 0.6))
        self.collocation = Collocation(
            stations.latitude,
            stations.longitude,
            stations.values - removed,
            stations.known_errors(),
            feedback.part(0.6, 0.7),
        )
        feedback.info(
            "Without the model and the terrain: "
            f"{self.collocation.covariance.describe(MGAL, 'mGal')}."
        )
        misses, excess = gross_errors(self.collocation, Limits(), feedback.part(0.7, 1))
        feedback.info(
            f"Leave-one-out misses at the stations: {Statistics.of(misses).describe(MGAL, 'mGal')}."
        )
        if suspects := int(np.sum(excess > 1)):
            feedback.warn(
                f"{suspects:,} stations disagree grossly with their neighbours, and are used. "
                "'Screen stations' sets them aside."
            )

    def _remainder(
        self, latitude: Array, longitude: Array, feedback: Feedback
    ) -> tuple[Array, Array]:
        if self.method == GriddingMethod.COLLOCATION:
            return self.collocation.predict(latitude, longitude, feedback)
        values, variance = self.collocation.predict(latitude, longitude, feedback.part(0, 0.5))
        curved = self.collocation.minimum_curvature(latitude, longitude, feedback.part(0.5, 1))
        # Collocation's error is uncorrelated with any other estimate's departure from it.
        return curved, variance + (curved - values) ** 2

    def at(self, points: Stations, feedback: Feedback) -> tuple[Array, Array]:
        """The anomaly at other points, at their own heights, and its standard deviation."""
        values, variance = self._remainder(points.latitude, points.longitude, feedback.part(0, 0.5))
        return values + self.background.at(points, feedback.part(0.5, 1)), np.sqrt(variance)

    def grids(self, feedback: Feedback) -> tuple[Grid, Grid]:
        """Free-air anomalies on the terrain's surface, and their standard deviations."""
        geometry = self.geometry
        cells = self.geometry.centres()
        values, variance = self._remainder(*cells, feedback.part(0, 0.7))
        values += self.background.on(geometry, feedback.part(0.7, 0.95))
        variance += self._height_variance(*cells, feedback.part(0.95, 1))
        method = (
            f"{self.method.name.lower().replace('_', ' ')} of {self.stations.values.size} stations"
        )
        real = coverage(geometry, self.stations.latitude, self.stations.longitude)
        return (
            Grid(values, geometry, Content(Quantity.ANOMALY, coverage=real, method=method)),
            Grid(np.sqrt(variance), geometry, Content(Quantity.GRAVITY_ERROR, method=method)),
        )

    def _height_variance(
        self, latitude: Array, longitude: Array, feedback: Feedback
    ) -> Array | float:
        """What the DEM's errors add: an anomaly changes by a Bouguer plate with height.

        The stations nearby show how far the ground lies from the DEM.
        """
        terrain = self.background.terrain
        stations = self.stations
        if terrain is None:
            return 0.0
        gaps = np.abs(stations.heights - terrain.surface_at(stations.latitude, stations.longitude))
        known = np.isfinite(gaps)
        if known.sum() < _HEIGHT_NEIGHBOURS:
            return 0.0
        tree = cKDTree(self.collocation.places[known])
        gaps = gaps[known]
        variance = np.empty(latitude.shape)
        for strip in feedback.each(strips(self.geometry.whole, 50_000)):
            near = tree.query(
                GRS80.cartesian(latitude[strip.slices], longitude[strip.slices]), _HEIGHT_NEIGHBOURS
            )[1]
            variance[strip.slices] = (
                2 * np.pi * G * terrain.density * np.median(gaps[near], axis=-1)
            ) ** 2
        return variance


def _cells(
    stations: Stations, terrain: Terrain | None, settings: Gridding, feedback: Feedback
) -> Geometry:
    extent = settings.extent or Extent.around(stations.latitude, stations.longitude)
    spacing = (
        automatic_spacing(stations, extent, terrain)
        if settings.spacing is None
        else settings.spacing
    )
    geometry = Geometry.covering(
        settings.extent or _rounded_outwards(extent, max(spacing, 1e-9)), spacing, spacing
    )
    settings.options.resources.require_cells(
        geometry.rows * geometry.columns, _BYTES_PER_CELL, "Gridding"
    )
    feedback.info(
        f"Grid: {geometry.rows} × {geometry.columns} cells of {60 * spacing:g}′, {geometry.extent}."
    )
    if not geometry.contains(*geometry.index(stations.latitude, stations.longitude)).any():
        feedback.warn(
            f"No point of {stations.name} lies inside the extent, so the grid is little more than "
            "the model."
        )
    return geometry
