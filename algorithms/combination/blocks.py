"""Means of gravity over blocks, each with the place and the spread of its real data."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..ellipsoid import GRS80
from ..units import KILOMETRE, MEAN_RADIUS, Array

#: A full square is this unlike a disc, as a share of the variance that its mean averages out.
_SQUARENESS = 0.003
#: A block of points along a line counts as about three of them.
_ALONG_A_LINE = 0.3


class Origin(enum.IntEnum):
    """Data of different origins have errors of their own."""

    RASTER = 0
    GROUND = 1
    AIR = 2


def squares(latitude: Array, longitude: Array, side: float, middle: float) -> tuple[Array, Array]:
    """The row and the column of the square of ``side`` metres that each point lies in.

    Columns are counted from the longitude ``middle``.
    """
    step = side / MEAN_RADIUS
    row = np.floor(latitude / step)
    turn = (longitude - middle + np.pi) % (2 * np.pi) - np.pi
    column = np.floor(turn * np.maximum(np.cos((row + 0.5) * step), step) / step)
    return row.astype(np.int64), column.astype(np.int64)


def position(places: Array) -> tuple[Array, Array]:
    """The latitude and the longitude of geocentric places near the ellipsoid."""
    x, y, z = places.T
    return np.arctan2(z, np.hypot(x, y) * (1 - GRS80.eccentricity_squared)), np.arctan2(y, x)


def numbered(*keys: Array) -> Array:
    """One number from 0 up for each combination of whole-numbered ``keys`` that occurs."""
    code = np.zeros(np.shape(keys[0]), np.int64)
    for key in keys:
        code = code * (int(np.ptp(key)) + 1) + (key - np.min(key))
    return np.unique(code, return_inverse=True)[1].ravel()


def averaging(groups: Array, weights: Array) -> sparse.csr_matrix:
    """The matrix that gives each group's weighted mean."""
    shares = weights / np.bincount(groups, weights)[groups]
    return sparse.csr_matrix((shares, (groups, np.arange(groups.size))))


@dataclass(frozen=True)
class Blocks:
    """``places`` are geocentric, in metres, and ``spread`` is their 3 × 3 covariance in a block.

    ``noise`` is the variance of a mean's own white error. ``chance`` is 1/(the number of points),
    for points that fall at random, and 0 for a raster's. ``surveys`` has each survey's share.
    """

    places: Array
    spread: Array
    above: Array
    values: Array
    noise: Array
    chance: Array
    origin: Array
    surveys: sparse.csr_matrix

    def __len__(self) -> int:
        return self.values.size

    @property
    def width(self) -> Array:
        """The standard deviation of a block's points along one axis."""
        return np.sqrt(np.maximum(np.trace(self.spread, axis1=1, axis2=2), 0) / 2)

    @property
    def irregularity(self) -> Array:
        """How unlike an even disc a block's points are: 0 for one, and 1 for very few points."""
        trace = np.maximum(np.trace(self.spread, axis1=1, axis2=2), 1.0)
        elongation = np.clip(2 * np.sum(self.spread**2, axis=(1, 2)) / trace**2 - 1, 0, 1)
        return np.minimum(self.chance + _ALONG_A_LINE * elongation + _SQUARENESS, 1)

    def subset(self, chosen: Array) -> Blocks:
        return Blocks(**{name: part[chosen] for name, part in vars(self).items()})

    def merged(self, groups: Array, weights: Array) -> Blocks:
        """The weighted means of the blocks that share a number in ``groups``."""
        mean = averaging(groups, weights)
        squared = mean.multiply(mean)
        places = mean @ self.places
        offsets = self.places - places[groups]
        moments = self.spread + offsets[:, :, None] * offsets[:, None]
        origin = np.empty(mean.shape[0], int)
        origin[groups] = self.origin
        return Blocks(
            places,
            (mean @ moments.reshape(-1, 9)).reshape(-1, 3, 3),
            mean @ self.above,
            mean @ self.values,
            squared @ self.noise,
            squared @ self.chance,
            origin,
            mean @ self.surveys,
        )

    def in_squares(self, side: float, middle: float, weights: Array) -> Blocks:
        # Aircraft a kilometre apart in height see different fields.
        level = np.round(self.above / KILOMETRE).astype(int)
        row, column = squares(*position(self.places), side, middle)
        return self.merged(numbered(row, column, self.origin, level), weights)

    @classmethod
    def joined(cls, parts: list[Blocks]) -> Blocks:
        fields = {name: [getattr(part, name) for part in parts] for name in vars(parts[0])}
        surveys = sparse.vstack(fields.pop("surveys"), "csr")
        return cls(**{name: np.concatenate(all) for name, all in fields.items()}, surveys=surveys)
