"""The area and the cells of a geoid, from the data. docs/methods.md states the rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...combination.lattice import grown
from ...ellipsoid import GRS80
from ...errors import GeoidError
from ...geometry import Extent, Geometry
from ...gridding.patches import usual_spacing
from ...relief.earth import COARSEST_CELL, divisions
from ...relief.lattices import widening
from ...resources import Resources
from ...units import KILOMETRE, MEAN_RADIUS, Array

#: In degrees. Gravity adds under a millimetre of detail to a geoid between cells this fine, and so
#: does the global model.
SMOOTH_CELL = 30 / 3600
_ROUND_CELLS = np.array([9, 15, 30, 60, 120, 150]) / 3600
#: A measured bound on the job's peak memory for each cell that it works on.
BYTES_PER_CELL = 400
#: A larger area gets coarser cells, as far as they still carry the global model.
_USUAL_MOST_CELLS = 1_000_000
#: A raster this many times the stations' area is background, and does not set the extent. Nor
#: do DEMs whose bounds are this many times their own area.
_BACKGROUND = 10
#: Work reaches beyond the benchmarks: by this share of their longer side, and this far at least.
_MARGIN_SHARE, _LEAST_MARGIN = 0.1, 5 * KILOMETRE


def station_spacing(latitude: Array, longitude: Array) -> float:
    """In metres."""
    return usual_spacing(cKDTree(GRS80.cartesian(latitude, longitude)))


def default_extent(
    raster: Extent | None,
    stations: Extent | None,
    dems: Sequence[Extent] = (),
    benchmarks: Extent | None = None,
) -> Extent:
    """That of the gravity; without any, that of the DEMs; or else round the benchmarks."""
    if raster is not None and stations is not None:
        is_background = raster.square_degrees > _BACKGROUND * max(stations.square_degrees, 4)
        return stations if is_background else raster.joined(stations)
    if not (raster or stations or dems):
        if benchmarks is None:
            raise GeoidError(
                "Give STATIONS, GRAVITY, a DEM, BENCHMARKS or an EXTENT, so that the area is known."
            )
        side = float(max(benchmarks.as_cell().cell_size()))
        return benchmarks.widened(max(_LEAST_MARGIN, _MARGIN_SHARE * side))
    if found := raster or stations:
        return found
    found = Extent.of_all(dems)
    if found.square_degrees > _BACKGROUND * max(sum(each.square_degrees for each in dems), 4):
        raise GeoidError(
            f"The {len(dems)} DEMs lie far apart, over {found}. Give an EXTENT, or check each CRS."
        )
    return found


@dataclass(frozen=True)
class Detail:
    """How fine the data are: the raster's cells, the stations' spacing in metres, and the cells of
    the finest DEM in the extent."""

    raster: Geometry | None
    station_spacing: float | None
    dem: Geometry | None

    @property
    def dem_cell(self) -> float:
        """In degrees of latitude."""
        if self.dem is None:
            return math.inf
        return math.degrees(float(self.dem.cell_size()[1]) / MEAN_RADIUS)

    @property
    def gravity_cell(self) -> float:
        """In degrees: the cells that carry what the stations, and the DEM between them, add."""
        if self.station_spacing is None:
            return SMOOTH_CELL if self.raster is not None else COARSEST_CELL
        wanted = math.degrees(self.station_spacing / 2 / MEAN_RADIUS)
        if self.dem_cell < COARSEST_CELL:
            wanted = max(min(wanted, 1 / 60), 1.01 * self.dem_cell)
        return min(max(wanted, SMOOTH_CELL), COARSEST_CELL)


@dataclass(frozen=True)
class Frame:
    """The area that is asked for, the output's ``cells``, and those that gravity is weighed on."""

    extent: Extent
    cells: Geometry
    work: Geometry

    def require_room(self, resources: Resources) -> None:
        cells = self.cells
        with_margin = grown(self.work, 30 * KILOMETRE)
        count = max(cells.rows * cells.columns // 2, with_margin.rows * with_margin.columns)
        resources.require(
            count * BYTES_PER_CELL,
            f"A geoid of {cells.rows:,} × {cells.columns:,} cells",
            "give a smaller EXTENT or a larger SPACING",
        )


def _round_cell(wanted: float, least: float) -> float:
    """The coarsest round size that is as fine as ``wanted``, unless that is under ``least``."""
    allowed = _ROUND_CELLS[0.99 * least <= _ROUND_CELLS]
    fine_enough = allowed[allowed <= wanted * 1.01]
    return float(fine_enough[-1] if fine_enough.size else [*allowed, COARSEST_CELL][0])


def _lattice(extent: Extent, spacing: float | None, detail: Detail) -> Geometry:
    if spacing:
        return Geometry.covering(extent, spacing, spacing)
    if detail.raster is not None and detail.station_spacing is None:
        return detail.raster.subdivided(divisions(detail.raster))
    least = math.sqrt(extent.square_degrees / _USUAL_MOST_CELLS)
    if detail.raster is not None:
        dem = detail.dem
        least = max(least, SMOOTH_CELL)
        if dem is not None and dem.is_geographic and 0.99 * least <= dem.dy <= COARSEST_CELL:
            return dem
        step = _round_cell(detail.gravity_cell, least)
        return Geometry(math.floor(extent.west), 90.0, step, step, 1, 1)
    wider = widening(extent.south, extent.north)
    step = _round_cell(min(detail.dem_cell, SMOOTH_CELL), least / math.sqrt(wider))
    # Nodes on round numbers, so that a pole is one and neighbouring geoids share theirs.
    return Geometry(-step * wider / 2, 90 + step / 2, step * wider, step, 1, 1)


def _with_ring(cells: Geometry) -> Geometry:
    """PROJ reads only between nodes, so these must lie beyond the extent on every side."""
    room = round(360 / cells.dx) - cells.columns
    ringed = cells.window(cells.whole.grown(1, 1 if room >= 2 else 0))
    if room == 1:
        ringed = replace(ringed, columns=ringed.columns + 1)
    # A node may lie on a pole, but not beyond it.
    centres = ringed.north - (np.arange(ringed.rows) + 0.5) * ringed.dy
    rows = np.flatnonzero(np.abs(centres) <= 90 + 1e-9)
    if not rows.size:
        return cells
    return ringed.window(ringed.whole._replace(row=int(rows[0]), rows=rows.size))


def _working_cells(cells: Geometry, finest: float) -> Geometry:
    """Very fine or very coarse output cells are worked on as cells of a useful size."""
    factor = int(1.01 * finest / cells.dy)
    if factor > 1:
        coarse = cells.coarsened(factor).short_of_poles()
        return coarse.window(grown(coarse, 2 * float(coarse.cell_size()[1])))
    return cells.subdivided(divisions(cells)).short_of_poles()


def frame(extent: Extent, detail: Detail, *, spacing: float | None, is_asked: bool) -> Frame:
    """``spacing`` is in degrees, or None for automatic. ``is_asked`` says the user set the extent.

    A gravity raster alone gives a geoid on exactly its own cells.
    """
    cells = _lattice(extent, spacing, detail).continued(extent)
    if is_asked or spacing or detail.raster is None or detail.station_spacing is not None:
        cells = _with_ring(cells)
    finest = SMOOTH_CELL if detail.raster is not None else detail.gravity_cell
    return Frame(extent, cells, _working_cells(cells, finest))
