"""The grid value type, and reading any grid by window."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from .content import Content
from .feedback import Feedback
from .geometry import Geometry, Window
from .units import Array


class Source(Protocol):
    """A grid that can be read a block at a time, so that it need not fit in memory."""

    @property
    def geometry(self) -> Geometry: ...

    @property
    def name(self) -> str: ...

    def block(self, window: Window) -> Array:
        """The values of a window inside the grid, in SI units, with NaN for no-data."""


class Described(Source, Protocol):
    """A source that knows what it holds."""

    @property
    def content(self) -> Content: ...


@dataclass(frozen=True)
class Grid:
    """Values in SI units, north-up, with NaN for no-data. ``name`` is what messages call it."""

    values: Array
    geometry: Geometry
    content: Content = field(default_factory=Content)
    name: str = "the grid"

    def block(self, window: Window) -> Array:
        return self.values[window.slices]

    def with_values(self, values: Array, **content: Any) -> Grid:
        """A result on the same cells, with the given changes to its content."""
        return replace(self, values=values, content=replace(self.content, tagged=True, **content))

    def window(self, window: Window) -> Grid:
        return replace(self, values=read(self, window), geometry=self.geometry.window(window))


def read(source: Source, window: Window) -> Array:
    """A fresh copy of any window: NaN outside the grid, and wrapped round if the grid is global."""
    geometry = source.geometry
    values = np.full((window.rows, window.columns), np.nan)
    for turn in range(-2, 3) if geometry.wraps else (0,):
        copy = geometry.whole._replace(column=turn * geometry.columns)
        part = window.clipped(copy)
        if part.rows and part.columns:
            values[part.within(window).slices] = source.block(part.within(copy))
    return values


def strips(window: Window, cells: int = 1_000_000, multiple: int = 1) -> list[Window]:
    """Full-width strips of about ``cells`` cells, each a ``multiple`` of rows high."""
    rows = max(cells // max(window.columns * multiple, 1), 1) * multiple
    return window.tiles(rows, max(window.columns, 1))


def blocks(values: Array, factor: int) -> Array:
    """``values`` as squares of ``factor`` cells along axes 1 and 3, padded with NaN."""
    padding = [(0, -count % factor) for count in values.shape]
    padded = np.pad(values, padding, constant_values=np.nan) if np.any(padding) else values
    return padded.reshape(padded.shape[0] // factor, factor, -1, factor)


def known_mean(values: Array, axis: tuple[int, ...]) -> Array:
    """The mean of the values that are not NaN, and NaN where there is none."""
    known = np.isfinite(values)
    count = known.sum(axis)
    return np.where(
        count > 0, np.where(known, values, 0.0).sum(axis) / np.maximum(count, 1), np.nan
    )


def averaged(source: Source, window: Window, down: int, across: int, feedback: Feedback) -> Grid:
    """The means of the known values in blocks of cells. However large a block, little is held."""
    cells = source.geometry.window(window).coarsened(down, across)
    totals = np.zeros(cells.shape)
    counts = np.zeros(cells.shape, np.float32)
    columns = np.arange(0, window.columns, across)
    widths = np.diff(columns, append=window.columns)
    for strip in feedback.each(strips(window)):
        values = read(source, strip)
        first = strip.row - window.row
        for row in range(first // down, (first + strip.rows - 1) // down + 1):
            lines = values[max(row * down - first, 0) : (row + 1) * down - first]
            sums = np.add.reduceat(lines.sum(axis=0), columns)
            known = len(lines) * widths
            if np.isnan(sums).any():
                sums = np.add.reduceat(np.nansum(lines, axis=0), columns)
                known = np.add.reduceat(np.isfinite(lines).sum(axis=0), columns)
            totals[row] += sums
            counts[row] += known
    totals /= np.where(counts > 0, counts, np.nan)
    return Grid(totals, cells, name=source.name)


@dataclass(frozen=True)
class View:
    """A window of a source, read on demand, and averaged over ``down`` × ``across`` cells."""

    source: Source
    window: Window
    down: int = 1
    across: int = 1

    @property
    def geometry(self) -> Geometry:
        return self.source.geometry.window(self.window).coarsened(self.down, self.across)

    @property
    def name(self) -> str:
        return self.source.name

    def block(self, window: Window) -> Array:
        down, across = self.down, self.across
        fine = Window(
            self.window.row + window.row * down,
            self.window.column + window.column * across,
            window.rows * down,
            window.columns * across,
        )
        if down * across == 1:
            return read(self.source, fine)
        fine = fine.clipped(self.source.geometry.reach)
        return averaged(self.source, fine, down, across, Feedback()).values
