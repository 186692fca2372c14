"""The size of the blocks, and their means from a raster or from stations."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..geometry import Geometry
from ..grid import Grid, strips
from ..statistics import robust_spread
from ..units import KILOMETRE, MGAL, Array
from .blocks import Blocks, Origin
from .local import LocalField
from .spectra import fading

#: Smaller blocks hold nothing that the model has. Larger ones would not resolve the band in which
#: it errs most.
_SMALLEST_SIDE, LARGEST_SIDE = 5 * KILOMETRE, 22 * KILOMETRE
#: Blocks are as small as gives this many, and at most this many along the output's longer side.
_BLOCKS, _BLOCKS_ALONG = 400, 60
#: A smooth raster shows no noise, but is no better than this.
_LEAST_CELL_NOISE = 0.1 * MGAL
#: The noise is measured on at most so many cells each way, and on no fewer than this in all.
_NOISE_CELLS, _FEWEST_CELLS = 1500, 20
#: The ground cuts a geocentric cube obliquely, and fills about this share of a side's area in it.
_AREA_PER_CUBE = 0.6
#: A block's activity is measured among so many neighbours, if there are enough blocks to compare.
_NEIGHBOURS, _FEWEST_BLOCKS = 6, 30
#: By chance, one activity in a few hundred is this many times the median.
_UNUSUAL = 6
#: A block is beside a gap if the centre of so many neighbours lies to one side of it: by 0.6 of
#: their mean distance on a straight edge, and by under 0.2 among data.
_SURROUNDING, _ONE_SIDED = 20, (0.2, 0.4)


def cell_noise(values: Array) -> float:
    """The variance of a raster's white noise, from its second differences both ways.

    Their weights are (1, −2, 1) times itself, whose root sum of squares is 6.
    """
    rough = np.diff(np.diff(values[:_NOISE_CELLS, :_NOISE_CELLS], 2, axis=0), 2, axis=1) / 6
    rough = rough[np.isfinite(rough)]
    return max(robust_spread(rough) if rough.size > _FEWEST_CELLS else MGAL, _LEAST_CELL_NOISE) ** 2


def block_side(raster: Grid | None, field: LocalField | None, cells: Geometry) -> float:
    """Small surveys get small blocks. The output's cell size plays no part."""
    area = 0.0
    least = _SMALLEST_SIDE
    if raster is not None:
        width, height = map(float, raster.geometry.cell_size())
        area = np.isfinite(raster.values).sum() * width * height
    if field is not None:
        squares = np.unique(np.floor(field.points.places / LARGEST_SIDE), axis=0)
        area += _AREA_PER_CUBE * len(squares) * LARGEST_SIDE**2
    longer = max(float(size) * n for size, n in zip(cells.cell_size(), cells.shape[::-1]))
    side = max(math.sqrt(area / _BLOCKS), longer / _BLOCKS_ALONG, least)
    side = min(round(side / KILOMETRE) * KILOMETRE, LARGEST_SIDE)
    return max(side, height) if raster is not None and field is None else side


def with_local_noise(blocks: Blocks) -> Blocks:
    """Where blocks beside a gap differ from each other far more than elsewhere, that is noise.

    A tile has one covariance. A sharp feature in quiet land, as on the shore of a deep lake, would
    pass for the flank of a long wave, and be carried on over the gap. With data all round, it is
    seen whole and believed.
    """
    if len(blocks) < _FEWEST_BLOCKS:
        return blocks
    distances, around = cKDTree(blocks.places).query(blocks.places, _SURROUNDING + 1)
    neighbours = around[:, : _NEIGHBOURS + 1]
    sharp = blocks.values - blocks.values[neighbours[:, 1:]].mean(axis=1)
    activity = np.mean(sharp[neighbours] ** 2, axis=1)
    excess = np.maximum(activity - _UNUSUAL * np.median(activity), 0)
    off_centre = np.linalg.norm(blocks.places[around].mean(axis=1) - blocks.places, axis=1)
    at_a_gap = 1 - fading(off_centre / distances.mean(axis=1), *_ONE_SIDED)
    return replace(blocks, noise=blocks.noise + excess * at_a_gap[neighbours].max(axis=1))


def raster_blocks(raster: Grid, noise: float, side: float, middle: float, surveys: int) -> Blocks:
    """Means in squares of ``side`` metres. ``noise`` is one cell's variance, in (m/s²)²."""
    geometry = raster.geometry
    parts = []
    for strip in strips(geometry.whole, 200_000):
        values = raster.block(strip)
        known = np.isfinite(values)
        if not (count := int(known.sum())):
            continue
        places = GRS80.cartesian(*(axis[known] for axis in geometry.window(strip).centres()))
        # Two axes of variance side²/12, shared out over three.
        own = np.eye(3) * float(np.prod(geometry.window(strip).cell_size())) / 18
        zeros = np.zeros(count)
        cells = Blocks(
            places,
            np.broadcast_to(own, (count, 3, 3)),
            zeros,
            values[known],
            np.full(count, noise),
            zeros,
            np.full(count, Origin.RASTER),
            sparse.csr_matrix((count, surveys)),
        )
        parts.append(cells.in_squares(side, middle, np.ones(count)))
    joined = Blocks.joined(parts)
    return joined.in_squares(side, middle, 1 / joined.noise)


def station_blocks(field: LocalField, side: float, middle: float) -> Blocks:
    """In two stages, so that a cluster counts for its area and not for its number."""
    points = field.points
    count = field.points.values.size
    noise = field.point_noise(points)
    unresolved = field.variances[0]
    stations = Blocks(
        points.places,
        np.zeros((count, 3, 3)),
        points.above,
        points.values,
        noise,
        np.ones(count),
        np.where(points.above > 0, Origin.AIR, Origin.GROUND),
        sparse.identity(field.noise.size, format="csr")[points.survey],
    )
    small = stations.in_squares(side / 4, middle, 1 / (noise + unresolved))
    small = replace(small, chance=np.ones(len(small)))
    return small.in_squares(side, middle, 1 / (small.noise + np.median(noise) + unresolved))
