"""The short waves: Stokes' integral, by FFT, of what the blocks leave unexplained."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..filtering import by_degree
from ..geometry import Geometry
from ..grid import Grid
from ..gridding.patches import nearest
from ..interpolation import bridge_gaps, regrid, resampled
from ..resources import Resources
from ..stokes.kernels import Kernel, StokesFunction
from ..stokes.modification import Design, Modification
from ..stokes.summation import Summation
from ..units import KILOMETRE, MEAN_RADIUS, Array
from .lattice import spline
from .local import LocalField
from .regional import FittedSpectra
from .spectra import DEGREES, TO_GEOID, wavenumber

#: The integral's radius, in block sides.
RADIUS = 5.0
#: A station tells of the remainder out to this many block sides.
_STATION_REACH = 1.2
#: A point covers the ground to about this many block sides round it.
_COVERED = 0.5
#: The cover is the mean within so many nodes, as a Gaussian's standard deviation: 0.6 blocks.
_SURROUNDINGS = 1.5
#: A node's noise is the mean of so many points'.
_NEAREST = 8
#: Points at random alias the waves above this share of the degree that even ones would resolve.
_ALIASED = 0.6
#: A raster is coarse if its cells are this many times the output's.
_COARSE = 1.5


def nyquist_degree(side: float) -> float:
    """πR/side: the degree whose wave is two blocks of ``side`` metres long."""
    return math.pi * MEAN_RADIUS / side


def kernel_for(side: float) -> Kernel:
    """Heck and Grüninger's kernel, which leaves the waves that blocks resolve well to them."""
    degree = round(nyquist_degree(side) / 2)
    design = Design(Modification.HECK_GRUNINGER, RADIUS * side / MEAN_RADIUS, degree, degree // 3)
    return design.kernel(StokesFunction())


def left_to_blocks(kernel: Kernel, side: float) -> Array:
    """By degree, the share that the kernel does not pass."""
    top = min(round(2 * nyquist_degree(side)), DEGREES.size - 1)
    return np.pad(1 - kernel.transfer(top), (0, DEGREES.size - 1 - top))


def white_spectrum(variance: Array | float, area: Array | float, degree: Array) -> Array:
    """The degree variances of white noise on points that each stand for ``area``."""
    return variance * area * wavenumber(degree) / (2 * np.pi * MEAN_RADIUS)


def from_raster(remainder: Grid, cells: Geometry, gain: Array, feedback: Feedback) -> Array:
    """The remainder on the ``cells``, with each degree times ``gain``; NaN where it has no data."""
    geometry = remainder.geometry
    known = np.isfinite(remainder.values)
    values = by_degree(
        bridge_gaps(remainder.values),
        geometry,
        lambda degree: np.interp(degree, DEGREES, gain),
        feedback.check,
    )
    found = regrid(remainder.with_values(np.where(known, values, np.nan)), cells, feedback)
    if geometry.dy < _COARSE * cells.dy or min(geometry.shape) < 2:
        return found
    # Bilinear interpolation of a coarse raster would flatten its shortest waves.
    return np.where(np.isnan(found), np.nan, resampled(values, geometry, cells))


def from_stations(field: LocalField, cells: Geometry, side: float, feedback: Feedback) -> Array:
    """The remainder on the ``cells``, by collocation. Far from any station it is zero."""
    field = field.short_waves(side)
    # Nodes closer than the shallowest masses would add nothing.
    step = max(int(0.9 * field.depths[0] / float(cells.cell_size()[1])), 1)
    rows, columns = (np.arange(0, count + step - 1, step) for count in cells.shape)
    feedback.check()
    places = GRS80.cartesian(*cells.position(rows[:, None], columns))
    reach = max(_STATION_REACH * side, 2 * field.depths[0])
    distance = nearest(field.patches.tree, places, within=reach)[0]
    near = np.isfinite(distance)
    values = np.zeros(distance.shape)
    values[near] = field.predict(places[near], feedback) * (1 - (distance[near] / reach) ** 4)
    return values if step == 1 else spline(values, step)(*map(np.arange, cells.shape))


def integral(
    kernel: Kernel, remainder: Array, cells: Geometry, resources: Resources, feedback: Feedback
) -> Array:
    """N = R/γ × (1/4π) ∬ S(ψ) Δg dσ, in metres."""
    summed = Summation(resources=resources).convolve(kernel, remainder, cells, feedback)
    return summed * (MEAN_RADIUS / GRS80.normal_gravity(cells.latitudes))[:, None]


def slope_term(
    gravity: Array, heights: Array, cells: Geometry, believed: Array, feedback: Feedback
) -> Array:
    """What sloping ground adds to the height anomaly: Stokes' integral of Molodensky's G1.

        G1 = H × L(Δg) − L(H × Δg),   where L multiplies degree n by n/R

    The data lacked G1, so the result lacks as much of it as the data are ``believed``, by degree.
    """
    relief = heights - heights.mean()

    def filtered(values: Array, gain: Array) -> Array:
        return by_degree(values, cells, lambda n: np.interp(n, DEGREES, gain), feedback.check)

    steepening = DEGREES / MEAN_RADIUS
    to_height = believed * TO_GEOID
    return filtered(relief * filtered(gravity, steepening), to_height) - filtered(
        relief * gravity, to_height * steepening
    )


@dataclass(frozen=True)
class Sampling:
    """How data of one origin lie round each node of a lattice.

    ``cover`` is the share of the surroundings that has data. There, each datum stands for ``area``
    and has white noise of ``variance``. Unless ``regular``, the points fall at random.
    """

    cover: Array
    area: Array
    variance: Array
    above: float
    regular: bool

    @classmethod
    def of_raster(cls, raster: Grid, noise: float, nodes: Geometry) -> Sampling:
        known = raster.with_values(np.isfinite(raster.values).astype(float))
        cover = ndimage.gaussian_filter(
            np.nan_to_num(regrid(known, nodes)), _SURROUNDINGS, mode="nearest"
        )
        area = float(np.prod(raster.geometry.cell_size()))
        return cls(cover, np.full(nodes.shape, area), np.full(nodes.shape, noise), 0.0, True)

    @classmethod
    def of_points(
        cls, places: Array, noise: Array, above: float, nodes: Geometry, side: float
    ) -> Sampling:
        """Clusters count as their squares, of no less than the square kilometre that is merged."""
        centres = GRS80.cartesian(*nodes.centres())
        count = min(_NEAREST, len(places))
        distance, closest = nearest(cKDTree(places), centres, list(range(1, count + 1)))
        covered = np.exp(-((distance[..., 0] / (_COVERED * side)) ** 4))
        cover = ndimage.gaussian_filter(covered, _SURROUNDINGS, mode="nearest")
        # The mean distance to the nearest of random points is half the root of their area.
        weights = np.maximum(cover, 1e-9)
        usual = (
            ndimage.gaussian_filter(covered * np.minimum(distance[..., 0], side), _SURROUNDINGS)
            / weights
        )
        area = np.maximum(4 * usual**2, KILOMETRE**2)
        return cls(cover, area, noise[closest].mean(axis=-1), above, False)

    def part(self, nodes: tuple[slice, slice]) -> Sampling:
        arrays = (self.cover[nodes], self.area[nodes], self.variance[nodes])
        return Sampling(*arrays, self.above, self.regular)

    def unresolved(
        self, part: tuple[Array, ...], fit: FittedSpectra, origin: int, share: Array
    ) -> Array:
        """The geoid's error variance in the ``share`` of each degree, where there are data.

        It is Wiener's S ν / (S + ν) for the signal S and the data's errors ν, up to the degree
        that the points' spacing resolves, and all of S above it.
        """
        edges = np.unique(np.geomspace(40, DEGREES[-1], 60).astype(int))
        degree = np.sqrt(edges[:-1] * edges[1:])
        signal, errors, geoid = (
            np.add.reduceat(spectrum, edges)[:-1]
            for spectrum in (fit.signal, fit.errors[origin], fit.signal * share * TO_GEOID**2)
        )
        area, variance = self.area[part][..., None], self.variance[part][..., None]
        finest = 2 * MEAN_RADIUS * np.sqrt(np.pi / area)
        seen = signal * np.exp(-2 * wavenumber(degree) * self.above)
        variance = variance * fit.noise_scales[origin]
        if not self.regular:
            variance = variance + np.sum(
                seen * (degree > _ALIASED * finest), axis=-1, keepdims=True
            )
        noise = errors + white_spectrum(variance, area, degree) * np.diff(edges)
        return np.where(degree > finest, 1, noise / (seen + noise)) @ geoid
