"""The grid value type, and reading any grid by window."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from .content import Content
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


@dataclass(frozen=True)
class View:
    """A window of a source, averaged over squares of ``factor`` cells, read on demand."""

    source: Source
    window: Window
    factor: int = 1

    @property
    def geometry(self) -> Geometry:
        return self.source.geometry.window(self.window).coarsened(self.factor)

    @property
    def name(self) -> str:
        return self.source.name

    def block(self, window: Window) -> Array:
        k, corner = self.factor, self.window
        fine = Window(
            corner.row + window.row * k,
            corner.column + window.column * k,
            window.rows * k,
            window.columns * k,
        )
        if k == 1:
            return read(self.source, fine)
        return np.vstack(
            [
                known_mean(blocks(read(self.source, strip), k), (1, 3))
                for strip in strips(fine, multiple=k)
            ]
        )
