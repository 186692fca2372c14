"""Sums of a column kernel over layers of terrain, on cells of one size.

A block of layers surrounds the cells that results are wanted for; ``inside`` says where those
lie in it. Heights are never NaN here: a cell without data has no density.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from ..geometry import Window
from ..resources import Check
from ..units import Array
from .columns import Column
from .series import CENTRE, Series, Zone, fit_series

#: The rows of near cells are summed in strips that stay in the processor's cache.
_STRIP_CELLS = 32768


@dataclass(frozen=True)
class Layer:
    """The top of a body of some density. A negative density takes mass away."""

    heights: Array
    density: Array

    @classmethod
    def of(cls, heights: Array, density: Array | float) -> Layer:
        """From heights with NaN where nothing is known."""
        known = np.isfinite(heights)
        filler = heights[known][0] if known.any() else 0.0
        return cls(np.where(known, heights, filler), np.where(known, density, 0.0))


@dataclass(frozen=True)
class Block:
    """Layers on cells of ``width`` × ``height`` metres."""

    layers: Sequence[Layer]
    width: float
    height: float
    inside: Window

    def differences(self, levels: Array) -> tuple[float, float]:
        """The least and the greatest height of a layer above any of ``levels``."""
        low = min(float(layer.heights.min()) for layer in self.layers)
        high = max(float(layer.heights.max()) for layer in self.layers)
        return low - float(levels.max()), high - float(levels.min())

    def reach(self, radius: float) -> tuple[int, int]:
        """How many rows and columns a radius spans, as far as there are cells."""
        rows, columns = self.layers[0].heights.shape
        inside = self.inside
        return (
            min(int(radius / self.height + 1e-6), max(inside.row + inside.rows, rows - inside.row)),
            min(
                int(radius / self.width + 1e-6),
                max(inside.column + inside.columns, columns - inside.column),
            ),
        )

    def transform_shape(self, reach: tuple[int, int]) -> tuple[int, int]:
        """Even lengths at which no weight wraps round onto the cells inside."""
        inside = self.inside
        shape = []
        for count, start, length, span in zip(
            self.layers[0].heights.shape, inside[:2], inside[2:], reach
        ):
            needed = max(span + max(count - start, start + length), 2 * span + 2, count)
            shape.append(2 * int(fft.next_fast_len(-(-needed // 2))))
        return shape[0], shape[1]


def even_spectrum(quadrant: Array, shape: tuple[int, int]) -> Array:
    """The full spectrum of a kernel that is even along both axes."""
    part = fft.dctn(quadrant, type=1, s=(shape[0] // 2 + 1, shape[1] // 2 + 1))
    part = np.concatenate([part, part[:, -2:0:-1]], axis=1)
    return np.concatenate([part, part[-2:0:-1]])


def series_fields(
    block: Block, column: Column, zone: Zone, series: Series, check: Check
) -> Iterator[Array]:
    """For each term k, the field F(k) such that the sum at level z is Re Σ F(k) exp(−ikωz)."""
    reach = block.reach(zone.outer[1])
    shape = block.transform_shape(reach)
    turns = [np.exp(1j * series.frequency * layer.heights) for layer in block.layers]
    masses = [layer.density.astype(complex) for layer in block.layers]
    rows, columns = block.inside.slices
    for kernel in series.kernels(column, zone, block.width, block.height, reach):
        check()
        spectrum = fft.fft2(sum(masses[1:], masses[0]), shape)
        spectrum *= even_spectrum(kernel, shape)
        check()
        yield fft.ifft(
            fft.ifft(spectrum, axis=0, overwrite_x=True)[rows], axis=1, overwrite_x=True
        )[:, columns]
        for mass, turn in zip(masses, turns):
            mass *= turn


def at_levels(fields: Iterator[Array], frequency: float, levels: Array) -> Array:
    """Re Σ F(k) exp(−ikωz) for the levels z."""
    turn = np.exp(-1j * frequency * levels)
    factor = np.ones_like(turn)
    total = np.zeros(levels.shape)
    for field in fields:
        total += (field * factor).real
        factor *= turn
    return total


def near_radius(block: Block, levels: Array) -> float:
    """The radius at which prisms, which cost r², and the series, which costs relief/r, balance."""
    low, high = block.differences(levels)
    area = block.width * block.height
    return max(
        (9 * (high - low) * area / len(block.layers)) ** (1 / 3),
        1.5 * max(block.width, block.height),
    )


def exact_sum(
    block: Block, column: Column, outer: tuple[float, float], levels: Array, check: Check
) -> Array:
    """Σ density × kernel at every cell inside: prisms nearby, and the series beyond."""
    radius = min(near_radius(block, levels), outer[0])
    total = prism_sum(block, column, Zone(CENTRE, (radius, radius)), levels, check, tabulate=True)
    if radius < outer[1]:
        series = fit_series(column, *block.differences(levels), radius, outer[1])
        fields = series_fields(block, column, Zone((radius, radius), outer), series, check)
        total += at_levels(fields, series.frequency, levels)
    return total


def prism_sum(
    block: Block, column: Column, zone: Zone, levels: Array, check: Check, tabulate: bool = False
) -> Array:
    """Σ density × prism over a zone, cell by cell.

    ``tabulate`` looks each prism up in a table of its own over the height difference.
    """
    reach = block.reach(zone.outer[1])
    low, high = block.differences(levels)
    step = min(block.width, block.height) / 400
    step = max(step, (high - low) / 200_000)
    # Steps from zero keep the corner that the own cell's kernel has there, and its exact zero.
    first = math.floor(low / step) - 1
    samples = np.arange(first, math.ceil(high / step) + 2) * step
    padding = [(span, span) for span in reach]
    layers = [
        Layer(np.pad(layer.heights, padding, mode="edge"), np.pad(layer.density, padding))
        for layer in block.layers
    ]
    scaled = [layer.heights / step for layer in layers]
    base = levels / step + first
    total = np.zeros(levels.shape)
    parts = Window(0, 0, *levels.shape).tiles(
        max(_STRIP_CELLS // levels.shape[1], 1), levels.shape[1]
    )
    for down, across in np.ndindex(reach[0] + 1, reach[1] + 1):
        x, y = np.array(across * block.width), np.array(down * block.height)
        weight = float(zone.weight(np.hypot(x, y)))
        if weight == 0:
            continue
        if tabulate:
            table = weight * _table(column, x, y, block, samples)
            slopes = np.diff(table)
        for part in parts:
            check()
            here = part.slices
            for i, j in {(a * down, b * across) for a in (1, -1) for b in (1, -1)}:
                there = part._replace(
                    row=part.row + block.inside.row + reach[0] + i,
                    column=block.inside.column + reach[1] + j,
                ).slices
                for layer, heights in zip(layers, scaled):
                    if tabulate:
                        values = heights[there] - base[here]
                        index = values.astype(np.intp)
                        values -= index
                        values *= slopes.take(index)
                        values += table.take(index)
                    else:
                        u = layer.heights[there] - levels[here]
                        values = weight * column.prism(x, y, block.width, block.height, u)
                    values *= layer.density[there]
                    total[here] += values
    return total


def _table(column: Column, x: Array, y: Array, block: Block, samples: Array) -> Array:
    """A prism at evenly spaced heights. Beside the point it is smooth, so few are computed."""
    stride = int(np.hypot(x, y) / 32 / (samples[1] - samples[0]))
    if stride < 2 or samples.size < 8 * stride:
        return column.prism(x, y, block.width, block.height, samples)
    step = stride * (samples[1] - samples[0])
    knots = np.arange(math.floor(samples[0] / step), math.ceil(samples[-1] / step) + 1) * step
    return CubicSpline(knots, column.prism(x, y, block.width, block.height, knots))(samples)
