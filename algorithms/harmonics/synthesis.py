"""A global model's quantities on grids and at points.

The field is band-limited, so a region needs only a few Chebyshev nodes per shortest wavelength,
however many cells or stations it holds. The nodes' values are exact; interpolation does the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import chebyshev
from ..content import SURFACES, Quantity
from ..ellipsoid import GRS80, Ellipsoid
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Extent, Geometry
from ..units import MEAN_GRAVITY, MEAN_RADIUS, Array
from .legendre import ring_sums
from .model import Model

#: Half the step of the central differences, in metres; its error is 1e-6 at degree 2190.
_STEP = 5.0
_RINGS = 256
#: The most latitude nodes in one batch of scattered points.
_BAND_NODES = 200


@dataclass(frozen=True)
class Field:
    """One quantity of a model's disturbing potential T.

    Gravity is −∂T/∂r, less 2T/r for an anomaly. With ``along_normal`` it is −∂T/∂h, plus
    T (∂γ/∂h)/γ for an anomaly, which is what measurements give. ``spherical`` takes the
    coefficients as surface harmonics on the papers' sphere (She, eqs. 3 and 4). ``filter``
    multiplies each degree. Degree 1 is left out by the default ``min_degree``.
    """

    model: Model
    quantity: Quantity
    ellipsoid: Ellipsoid = GRS80
    min_degree: int = 2
    along_normal: bool = False
    spherical: bool = False
    filter: Array | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.min_degree <= self.model.degree:
            raise GeoidError(
                f"MIN_DEGREE is {self.min_degree}, but must lie between 0 and the maximum "
                f"degree, {self.model.degree}."
            )

    def on_grid(
        self, geometry: Geometry, feedback: Feedback, heights: Array | float = 0.0
    ) -> Array:
        """The values at the cell centres, at ``heights`` above the ellipsoid."""
        if not geometry.is_geographic:
            return self.at_points(*geometry.centres(), heights, feedback)
        latitudes, longitudes = geometry.latitudes, geometry.longitudes
        if np.isnan(heights).all():
            return np.full(geometry.shape, np.nan)
        rings = self._nodes(latitudes)
        levels = self._levels(np.asarray(heights))
        sums = self._level_sums(rings, levels, feedback.part(0, 0.9))
        fields = _along_rings(sums, longitudes, feedback.part(0.9, 1))
        to_rows = _basis(rings, latitudes)
        if levels.size == 1:
            return to_rows @ fields[0] + 0 * heights
        result = np.empty(geometry.shape)
        for row, row_heights in enumerate(np.asarray(heights)):
            feedback.check()
            result[row] = np.einsum(
                "cl,lc->c", chebyshev.basis(levels, row_heights), to_rows[row] @ fields
            )
        return result

    def at_points(
        self, latitude: Array, longitude: Array, heights: Array | float, feedback: Feedback
    ) -> Array:
        """The values at scattered points; NaN where a coordinate is NaN."""
        latitude, longitude, heights = np.broadcast_arrays(latitude, longitude, heights)
        result = np.full(latitude.shape, np.nan)
        known = np.isfinite(latitude + longitude + heights)
        if not known.any():
            return result
        band = np.floor((latitude - latitude[known].min()) * self.model.degree / (2 * _BAND_NODES))
        numbers = np.unique(band[known])
        for k, number in enumerate(numbers):
            chosen = known & (band == number)
            part = feedback.part(k / numbers.size, (k + 1) / numbers.size)
            result[chosen] = self._in_band(
                latitude[chosen], longitude[chosen], heights[chosen], part
            )
        return result

    def _in_band(
        self, latitude: Array, longitude: Array, heights: Array, feedback: Feedback
    ) -> Array:
        rings, levels = self._nodes(latitude), self._levels(heights)
        if latitude.size <= rings.size * levels.size:
            sums = self._sums(latitude, heights, feedback)
            return np.sum(
                sums * np.exp(1j * np.outer(longitude, np.arange(sums.shape[1]))), axis=1
            ).real
        west = math.radians(Extent.around(latitude, longitude).west) - 1e-9
        longitude = west + (longitude - west) % (2 * np.pi)
        sums = self._level_sums(rings, levels, feedback.part(0, 0.7))
        result = np.empty(latitude.size)
        sector = np.floor((longitude - west) * sums.shape[2] / (2 * _BAND_NODES))
        for number in feedback.part(0.7, 1).each(list(np.unique(sector))):
            members = np.flatnonzero(sector == number)
            meridians = self._nodes(longitude[members], sums.shape[2])
            cube = _along_rings(sums, meridians, feedback.muted()).reshape(-1, meridians.size)
            for chunk in np.array_split(members, members.size // 2000 + 1):
                feedback.check()
                values = _basis(meridians, longitude[chunk]) @ cube.T
                values = values.reshape(chunk.size, levels.size, rings.size)
                values = np.einsum("plr,pr->pl", values, _basis(rings, latitude[chunk]))
                result[chunk] = np.sum(values * chebyshev.basis(levels, heights[chunk]), axis=1)
        return result

    def _nodes(self, angles: Array, wavenumber: int | None = None) -> Array:
        """Chebyshev nodes that span ``angles``, or the angles themselves if they are fewer."""
        low, high = float(angles.min()), float(angles.max())
        count = chebyshev.count_for(1.01 * (wavenumber or self.model.degree) + 4, high - low)
        return angles if angles.size <= count else chebyshev.nodes(low, high, count)

    def _levels(self, heights: Array) -> Array:
        """Heights between which the shortest wave's decay is a polynomial to 1e-6."""
        low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
        if self.spherical:
            return np.zeros(1)
        decay = (self.model.degree + 3) * (high - low) / (4 * MEAN_RADIUS)
        count, error = 1, 2 * decay
        while error > 1e-6:
            count += 1
            error *= decay / count
        return chebyshev.nodes(low, high, count)

    def _level_sums(self, rings: Array, levels: Array, feedback: Feedback) -> Array:
        """``_sums`` as [level, ring, order]."""
        sums = self._sums(np.tile(rings, levels.size), np.repeat(levels, rings.size), feedback)
        return sums.reshape(levels.size, rings.size, -1)

    def _sums(self, latitude: Array, height: Array, feedback: Feedback) -> Array:
        """The quantity's Fourier coefficients in longitude, as [ring, order]."""
        n = np.arange(self.model.degree + 1.0)
        quantity, ellipsoid = self.quantity, self.ellipsoid
        latitude = np.clip(latitude, 1e-9 - np.pi / 2, np.pi / 2 - 1e-9)
        axial, radius = self._place(latitude, height)[::2]
        gravity = ellipsoid.normal_gravity(latitude, height)
        if self.spherical:
            gravity = np.full_like(gravity, MEAN_GRAVITY)

        def pair(north: float, up: float) -> tuple[Array, Array]:
            """T a step to either side."""
            ahead, behind = (
                self._potential(
                    latitude + k * north, height + k * up, n**0, feedback.part(a, a + 0.5)
                )
                for k, a in ((1, 0.0), (-1, 0.5))
            )
            orders = min(ahead.shape[1], behind.shape[1])
            return ahead[:, :orders], behind[:, :orders]

        if quantity in SURFACES:
            return self._potential(latitude, height, n**0, feedback) / gravity[:, None]
        if quantity == Quantity.DEFLECTION_EAST:
            sums = self._potential(latitude, height, n**0, feedback)
            return -1j * np.arange(sums.shape[1]) * sums / (gravity * axial)[:, None]
        if quantity == Quantity.DEFLECTION_NORTH:
            meridian = radius if self.spherical else ellipsoid.meridian_radius(latitude) + height
            north, south = pair(_STEP / MEAN_RADIUS, 0.0)
            return (south - north) * (MEAN_RADIUS / (2 * _STEP * meridian * gravity))[:, None]
        if quantity == Quantity.GRADIENT:
            return (
                self._potential(latitude, height, -(n - 1) * (n + 2), feedback)
                / radius[:, None] ** 2
            )
        if self.along_normal and not self.spherical:
            above, below = pair(0.0, _STEP)
            sums = (below - above) / (2 * _STEP)
            if quantity == Quantity.ANOMALY:
                rise = ellipsoid.normal_gravity(latitude, height + _STEP) / gravity - 1
                sums += (rise / _STEP)[:, None] * (above + below) / 2
            return sums
        weights = {Quantity.ANOMALY: n - 1, Quantity.DISTURBANCE: n + 1}[quantity]
        return self._potential(latitude, height, weights, feedback) / radius[:, None]

    def _place(self, latitude: Array, height: Array) -> tuple[Array, Array, Array]:
        """Distances from the axis, from the equatorial plane and from the centre."""
        if self.spherical:
            axial, z = MEAN_RADIUS * np.cos(latitude), MEAN_RADIUS * np.sin(latitude)
        else:
            axial, z = self.ellipsoid.cylindrical(latitude, height)
        return axial, z, np.hypot(axial, z)

    def _potential(
        self, latitude: Array, height: Array, weights: Array, feedback: Feedback
    ) -> Array:
        model = self.model
        weights = weights * (np.arange(weights.size) >= self.min_degree)
        if self.filter is not None:
            weights = weights * self.filter
        axial, z, radius = self._place(latitude, height)
        ratio = np.ones_like(radius) if self.spherical else model.radius / radius
        gm = MEAN_GRAVITY * MEAN_RADIUS**2 if self.spherical else model.gm
        zonals = model.disturbing_zonals(self.ellipsoid)
        result, orders = np.zeros((radius.size, model.degree + 1), complex), 0
        batches = np.array_split(np.arange(radius.size), -(-radius.size // _RINGS))
        for k, rings in enumerate(batches):
            sums = ring_sums(
                model.coefficients,
                zonals,
                weights,
                (z / radius)[rings],
                (axial / radius)[rings],
                ratio[rings],
                feedback.part(k / len(batches), (k + 1) / len(batches)),
            )
            result[rings, : sums.shape[1]] = sums * (gm / radius[rings, None])
            orders = max(orders, sums.shape[1])
        return result[:, :orders]


def _basis(nodes: Array, angles: Array) -> Array:
    """The matrix from the result of ``Field._nodes`` to ``angles``."""
    return np.eye(angles.size) if np.array_equal(nodes, angles) else chebyshev.basis(nodes, angles)


def _along_rings(sums: Array, longitudes: Array, feedback: Feedback) -> Array:
    """Fourier coefficients [..., order] summed at ``longitudes``."""
    result = np.empty((*sums.shape[:-1], longitudes.size))
    real, imaginary = np.ascontiguousarray(sums.real), np.ascontiguousarray(sums.imag)
    for first in feedback.each(range(0, longitudes.size, 512)):
        phase = np.outer(np.arange(sums.shape[-1]), longitudes[first : first + 512])
        result[..., first : first + 512] = real @ np.cos(phase) - imaginary @ np.sin(phase)
    return result
