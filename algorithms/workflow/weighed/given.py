"""The gravity as the user has it, and where it lies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...combination.tiles import REACH
from ...diagnosis.fill_values import absurd, without_fill_values
from ...diagnosis.forms import Form, GravityKind
from ...ellipsoid import GRS80
from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Extent
from ...grid import Described, Grid, averaged
from ...gridding.coverage import covered
from ...gridding.screening import Reason
from ...terrain.compute import STANDARD_RADIUS
from ...units import KILOMETRE, Array
from .output_cells import BYTES_PER_CELL, SMOOTH_CELL

#: Among fewer stations than this, none can be told to be a stray.
_FEWEST_FOR_STRAYS = 20
#: Stations are counted in cubes of this side, and have company within the distance after it.
_CUBE = 100 * KILOMETRE
_COMPANY = 500 * KILOMETRE


@dataclass(frozen=True)
class GivenStations:
    """One layer. ``values`` and ``errors`` are read as mGal, and NaN is what a station lacks.

    ``surveys`` has each station's survey as a text. ``ellipsoidal`` says that the CRS calls the
    heights so, and ``unit_stated`` that their unit is not to be guessed.
    """

    latitude: Array
    longitude: Array
    heights: Array
    values: Array
    errors: Array
    surveys: Array
    name: str
    form: Form
    ellipsoidal: bool = False
    unit_stated: bool = False

    def subset(self, chosen: Array) -> GivenStations:
        arrays = {k: part[chosen] for k, part in vars(self).items() if isinstance(part, np.ndarray)}
        return replace(self, **arrays)


@dataclass(frozen=True)
class Spread:
    """Where gravity is. ``raster_extent`` is that of the whole raster, if only a part was read.

    ``margin`` is how far round it its conversion needs the DEM, in metres.
    """

    raster: Grid | None = None
    stations: tuple[Array, Array] | None = None
    raster_extent: Extent | None = None
    margin: float = 0.0

    def within_reach(self, extent: Extent) -> Extent | None:
        """The bounds of the raster, and of the stations that count for ``extent``."""
        areas = [] if self.raster is None else [self.raster.geometry.extent]
        if self.stations is not None:
            latitude, longitude = self.stations
            if (near := extent.widened(REACH).holds(latitude, longitude)).any():
                areas.append(Extent.around(latitude[near], longitude[near]))
        return Extent.of_all(areas) if areas else None


@dataclass(frozen=True)
class Gravity:
    """All the gravity that the user has, as read. The raster is on geographic cells."""

    layers: Sequence[GivenStations]
    raster: Grid | None = None
    raster_form: Form = Form()  # noqa: RUF009
    raster_extent: Extent | None = None

    @cached_property
    def spread(self) -> Spread:
        """Of the raster, and of the stations that may be used."""
        found = [placed_stations(layer, Feedback()) for layer in self.layers]
        kept = [layer.subset(reasons == Reason.KEPT) for layer, reasons in found]
        places = together([(each.latitude, each.longitude) for each in kept]) if kept else None
        kinds = [self.raster_form.kind, *(layer.form.kind for layer in self.layers)]
        margin = STANDARD_RADIUS if GravityKind.COMPLETE_BOUGUER in kinds else 0.0
        return Spread(self.raster, places, self.raster_extent, margin)


def together(places: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    latitudes, longitudes = zip(*places)
    return np.concatenate(latitudes), np.concatenate(longitudes)


def _strays(latitude: Array, longitude: Array) -> Array:
    """Which stations lie far from all but a few others, as one at 0°, 0° does."""
    if latitude.size < _FEWEST_FOR_STRAYS:
        return np.zeros(latitude.shape, bool)
    places = GRS80.cartesian(latitude, longitude)
    cubes = np.floor(places / _CUBE) @ [1e6, 1e3, 1]
    _, first, which, counts = np.unique(cubes, True, True, True)
    tree = cKDTree(places[first])
    company = [counts[near].sum() for near in tree.query_ball_point(tree.data, _COMPANY)]
    # Three slips and one more in every 500, but never a tenth of the layer.
    few = min(3 + latitude.size // 500, latitude.size // 10)
    return (np.array(company) <= few)[which]


def placed_stations(layer: GivenStations, feedback: Feedback) -> tuple[GivenStations, Array]:
    """The layer without its fill values, and each station's ``Reason`` so far."""
    reasons = np.where(np.isfinite(layer.latitude + layer.values), Reason.FILL_VALUE, Reason.EMPTY)
    layer = replace(layer, values=without_fill_values(layer.values, layer.name, feedback))
    known = np.flatnonzero(np.isfinite(layer.latitude + layer.values))
    far = _strays(layer.latitude[known], layer.longitude[known])
    reasons[known] = np.where(far, Reason.STRAY, Reason.KEPT)
    reasons[known[absurd(layer.values[known])]] = Reason.GROSS_ERROR
    if not known.size:
        raise GeoidError(
            f"No point of {layer.name} has both a position and a value. Check the layer and FIELD."
        )
    return layer, reasons


def raster_near(source: Described, extent: Extent, memory: float, feedback: Feedback) -> Grid:
    """The real data within reach of ``extent``, averaged down if finer than a geoid needs."""
    cells = source.geometry
    if (window := cells.touching(extent.widened(REACH))) is None:
        raise GeoidError(
            f"No cell of {source.name} ({cells.extent}) lies in or near the extent ({extent}). "
            "Check EXTENT and the CRS of each."
        )
    to_fit = math.ceil(math.sqrt(window.rows * window.columns * BYTES_PER_CELL / memory))
    factor = max(int(1.01 * SMOOTH_CELL / cells.dy), to_fit, 1)
    if factor > 1:
        feedback.info(f"The cells of {source.name} are averaged, {factor} × {factor} to one.")
    grid = averaged(source, window, factor, factor, feedback.muted())
    grid = replace(grid, content=source.content)
    if grid.content.coverage:
        real = covered(grid.content.coverage, grid.geometry, grid.name)
        feedback.info(
            f"The tags of {grid.name} show real data in {real.mean():.0%} of its cells. The rest "
            "are not used."
        )
        grid = grid.with_values(np.where(real, grid.values, np.nan))
    if np.isnan(grid.values).all():
        raise GeoidError(
            f"There is only no-data in {grid.name} in and near the extent. Check the layer and "
            "its no-data value."
        )
    return grid
