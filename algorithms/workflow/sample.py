"""A synthetic survey whose true geoid is known without Stokes' integral.

Its field is a global model plus invented hills and point masses under them. Gravity and potential
both come from Newton's law, summed directly. The masses under each hill cancel its mass and its
vertical moment, so that, as on the real Earth, the model holds all the long waves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..content import Content, Quantity
from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..geometry import Geometry
from ..grid import Grid
from ..gridding.reduction import atmospheric_correction
from ..harmonics.datum import Datum
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..interpolation import Interpolation, sample
from ..terrain.columns import Column, Integrand
from ..units import MEAN_RADIUS, MGAL, ROCK_DENSITY, Array, G

_CELLS = Geometry(14.0, 52.0, 1 / 30, 1 / 30, 108, 168)
_HILLS = 14
_BENCHMARKS = 40
_STATIONS = 4000
_DEPTHS = np.array([14e3, 26e3])
BENCHMARK_NOISE = 0.01
STATION_NOISE = 0.3 * MGAL
LABEL = "synthetic sample data, not for real use"


@dataclass(frozen=True)
class SamplePoints:
    latitude: Array
    longitude: Array
    height: Array
    value: Array


@dataclass(frozen=True)
class Sample:
    """``benchmarks`` carry geoid heights and ``stations`` free-air anomalies, both with noise."""

    gravity: Grid
    dem: Grid
    geoid: Grid
    benchmarks: SamplePoints
    stations: SamplePoints


def create_sample(model: Model, feedback: Feedback) -> Sample:
    generator = np.random.default_rng(1)
    latitude, longitude = _CELLS.centres()
    rows, columns = np.indices(_CELLS.shape)
    widths, lengths = _CELLS.cell_size(rows, columns)
    heights = np.zeros(_CELLS.shape)
    buried = []
    for _ in range(_HILLS):
        row, column = (int(generator.uniform(0.2, 0.8) * count) for count in _CELLS.shape)
        square = ((rows - row) * lengths) ** 2 + ((columns - column) * widths) ** 2
        hill = generator.uniform(400, 1100) * np.maximum(
            np.exp(-square / (2 * generator.uniform(6e3, 10e3) ** 2)) - 0.03, 0
        )
        mass = ROCK_DENSITY * widths * lengths * hill
        moment = np.sum(mass * (heights + hill / 2))
        masses = np.linalg.solve(np.array([[1, 1], -_DEPTHS]), -np.array([mass.sum(), moment]))
        buried += [(row, column, depth, part) for depth, part in zip(_DEPTHS, masses)]
        heights += hill
    attraction, potential, at_geoid = (np.zeros(_CELLS.shape) for _ in range(3))
    places = GRS80.cartesian(latitude, longitude)
    for row, column, depth, mass in buried:
        square = np.sum((places - places[row, column]) ** 2, axis=-1)
        distance = np.sqrt(square + (heights + depth) ** 2)
        attraction += mass * (heights + depth) / distance**3
        potential += mass / distance
        at_geoid += mass / np.sqrt(square + depth**2)
    sums = (
        (attraction, Integrand.ATTRACTION, heights),
        (potential, Integrand.POTENTIAL, heights),
        (at_geoid, Integrand.POTENTIAL, 0 * heights),
    )
    _add_terrain(sums, heights, places, widths, lengths, feedback)
    normal = GRS80.normal_gravity(latitude)
    quiet = feedback.muted()
    gravity = Field(model, Quantity.ANOMALY, along_normal=True).on_grid(_CELLS, quiet, heights)
    gravity += G * (attraction - 2 * potential / MEAN_RADIUS) - atmospheric_correction(heights)
    geoid = (
        Field(model, Quantity.GEOID).on_grid(_CELLS, quiet)
        + G * at_geoid / normal
        + Datum().offset(model, latitude)
    )

    def grid(values: Array, quantity: Quantity) -> Grid:
        return Grid(values, _CELLS, Content(quantity, ellipsoid=GRS80.name, method=LABEL))

    dem = grid(heights, Quantity.HEIGHT)

    def points(source: Grid, count: int, margin: float, noise: float) -> SamplePoints:
        place = _CELLS.position(
            *(generator.uniform(margin, 1 - margin, count) * (size - 1) for size in _CELLS.shape)
        )
        height, value = (sample(layer, *place, Interpolation.BICUBIC) for layer in (dem, source))
        return SamplePoints(
            *place, np.maximum(height, 0), value + generator.normal(0, noise, count)
        )

    free_air, truth = grid(gravity, Quantity.ANOMALY), grid(geoid, Quantity.GEOID)
    return Sample(
        free_air,
        dem,
        truth,
        points(truth, _BENCHMARKS, 0.26, BENCHMARK_NOISE),
        points(free_air, _STATIONS, 0, STATION_NOISE),
    )


def _add_terrain(
    sums: tuple[tuple[Array, Integrand, Array], ...],
    heights: Array,
    places: Array,
    widths: Array,
    lengths: Array,
    feedback: Feedback,
) -> None:
    """Add every hill cell to every cell: as a prism nearby, and as a point mass beyond."""
    flat = places.reshape(-1, 3) - places.mean(axis=(0, 1))
    squares = np.sum(flat**2, axis=1)
    for row, column in feedback.each(list(np.argwhere(heights > 0))):
        top = heights[row, column]
        width = widths[row, column]
        length = lengths[row, column]
        own = row * heights.shape[1] + column
        square = np.abs(squares + squares[own] - 2 * flat @ flat[own]).reshape(heights.shape)
        near = np.s_[row - 4 : row + 5, column - 6 : column + 7]
        y = np.arange(-4, 5)[:, None] * length
        x = np.arange(-6, 7) * width
        for total, kind, level in sums:
            above = level - top / 2
            inverse = 1 / np.sqrt(square + above**2 + 1)
            values = (
                top
                * width
                * length
                * (above * inverse * inverse * inverse if kind == Integrand.ATTRACTION else inverse)
            )
            ends = Column(kind).prism(
                x, y, width, length, np.stack([top - level[near], -level[near]])
            )
            values[near] = ends[0] - ends[1]
            total += ROCK_DENSITY * values
