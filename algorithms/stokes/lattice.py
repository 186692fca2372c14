"""Distances and areas between the cells of a grid, on the surface that a method assumes.

Rows are fractional indices and may lie outside the grid. Distances are given as
s = chord / 2R, which on a sphere is sin(ψ/2).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..ellipsoid import GRS80, Ellipsoid
from ..geometry import Geometry
from ..units import MEAN_GRAVITY, MEAN_RADIUS, Array

#: Reaches are this much longer, because a degree on the ellipsoid is up to 0.6% short of the mean.
_REACH_ALLOWANCE = 1.01
_SPHERE = Ellipsoid("sphere", MEAN_RADIUS, 0.0, MEAN_GRAVITY * MEAN_RADIUS**2)


@dataclass(frozen=True)
class Lattice:
    """A geographic grid on the ellipsoid, or on a sphere of 6371 km.

    True chords and areas make the kernel's 1/distance term exact on the ellipsoid.
    """

    geometry: Geometry
    spherical: bool = False

    @property
    def wraps(self) -> bool:
        return self.geometry.wraps

    @property
    def _surface(self) -> Ellipsoid:
        return _SPHERE if self.spherical else GRS80

    def latitude(self, row: Array | float) -> Array:
        return np.radians(self.geometry.north - (row + 0.5) * self.geometry.dy)

    def exists(self, rows: Array) -> Array:
        """Which rows lie between the poles."""
        return np.abs(self.latitude(rows)) <= np.pi / 2 + 1e-9

    def cell(self, row: Array | float) -> tuple[Array, Array]:
        """Width and height in metres. A row centred on a pole shares that pole's cap."""
        latitude = self.latitude(row)
        step = math.radians(self.geometry.dy)
        # The cap's area is π (step/2)², which a row of 2π cos φ × step has at this cosine.
        cosine = np.maximum(np.abs(np.cos(latitude)), step / 8)
        from_axis = self._surface.prime_vertical_radius(latitude) * cosine
        height = self._surface.meridian_radius(latitude) * step
        return from_axis * math.radians(self.geometry.dx), height

    def area(self, row: Array | float) -> Array:
        """A cell's share of the sphere of radius R."""
        width, height = self.cell(row)
        return width * height / (4 * np.pi * MEAN_RADIUS**2)

    def gravity(self, rows: Array) -> Array:
        """Normal gravity γ on each row, in m/s²."""
        if self.spherical:
            return np.full(rows.shape, MEAN_GRAVITY)
        return GRS80.normal_gravity(self.geometry.position(rows, self.geometry.columns / 2)[0])

    def distances(self, here: Array, there: Array, offsets: Array) -> Array:
        """s between rows that broadcast together, ``offsets`` columns apart (the last axis)."""
        meridional, product = self._terms(here, there)
        squared = product[..., None] * np.sin(offsets * (math.radians(self.geometry.dx) / 2)) ** 2
        squared += meridional[..., None]
        return np.sqrt(squared, out=squared)

    def _terms(self, here: Array, there: Array) -> tuple[Array, Array]:
        """The two terms of s² = sin²(Δφ/2) + cos φ cos φ′ sin²(Δλ/2) (She 1993, eq. 7).

        They are taken from the chord, which gives that equation on a sphere.
        """
        (own_axial, own_z), (axial, z) = (
            self._surface.cylindrical(self.latitude(rows)) for rows in (here, there)
        )
        meridional = (axial - own_axial) ** 2 + (z - own_z) ** 2
        return meridional / (2 * MEAN_RADIUS) ** 2, np.abs(axial * own_axial) / MEAN_RADIUS**2

    def row_reach(self, distance: float) -> int:
        """How many rows away a spherical distance can reach."""
        return math.ceil(_REACH_ALLOWANCE * distance / math.radians(self.geometry.dy))

    def column_reach(self, distance: float, row: float) -> int:
        """How many columns away it can reach from ``row``: at most half a turn."""
        distance = min(_REACH_ALLOWANCE * distance, np.pi / 2)
        cosine = abs(math.cos(self.latitude(row)))
        step = math.radians(self.geometry.dx)
        if math.sin(distance) >= cosine:
            return math.floor(np.pi / step + 0.01)
        return math.ceil(math.asin(math.sin(distance) / cosine) / step)


@dataclass(frozen=True)
class MeanLatitudeLattice(Lattice):
    """Strang van Hees' approximation: cos φ cos φ′ is that of the computation row alone.

    That makes the sum a convolution in latitude too (She 1993, section 2.3.2).
    """

    def _terms(self, here: Array, there: Array) -> tuple[Array, Array]:
        meridional, _ = super()._terms(here, there)
        _, own_product = super()._terms(here, here)
        return meridional, np.broadcast_to(own_product, meridional.shape)


@dataclass(frozen=True)
class PlanarLattice(Lattice):
    """A plane whose cells all have the size of the grid's middle one."""

    @property
    def wraps(self) -> bool:
        return False

    @cached_property
    def size(self) -> tuple[float, float]:
        geometry = self.geometry
        width, height = (
            super().cell((geometry.rows - 1) / 2)
            if geometry.is_geographic
            else geometry.cell_size()
        )
        return float(width), float(height)

    def exists(self, rows: Array) -> Array:
        return np.ones(rows.shape, bool)

    def cell(self, row: Array | float) -> tuple[Array, Array]:
        return np.full(np.shape(row), self.size[0]), np.full(np.shape(row), self.size[1])

    def distances(self, here: Array, there: Array, offsets: Array) -> Array:
        width, height = self.size
        return np.hypot((there - here)[..., None] * height, offsets * width) / (2 * MEAN_RADIUS)

    def row_reach(self, distance: float) -> int:
        return math.ceil(distance * MEAN_RADIUS / self.size[1])

    def column_reach(self, distance: float, row: float) -> int:
        return math.ceil(distance * MEAN_RADIUS / self.size[0])
