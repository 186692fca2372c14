"""What is expected of benchmark residuals before any is seen, and what the benchmarks add to it.

A residual, benchmark − geoid, is taken as

    r(x) = offset + trend(x) + regional(x) + local(x) + noise.

The offset is free. The rest is random, with the sizes of ``Sizes``. National height datums tilt
by a few tenths of a ppm, so a steeper trend has to be earned: twelve benchmarks in one town, whose
own errors mimic a tilt of 2 ppm, cannot do it, and twelve across a country can.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ..feedback import Feedback
from ..units import KILOMETRE, Array
from .fits import Fit

_REGIONAL_LENGTH = 100 * KILOMETRE
#: Where the second-order Markov correlation has fallen to a half, in units of its length.
_HALF_CORRELATION = 1.678


def _markov(distance: Array, length: float) -> Array:
    ratio = distance / length
    return (1 + ratio) * np.exp(-ratio)


class Sizes(NamedTuple):
    """Standard deviations in metres, but for the tilt, in metres a metre, and the length."""

    #: Of each of the two slopes of the datum.
    tilt: float = 0.2e-6
    #: Of the geoid's long waves, and of errors that build up along levelling lines.
    regional: float = 0.02
    #: Of the geoid's short waves, and the length of their Markov covariance.
    local: float = 0.015
    length: float = 12 * KILOMETRE
    #: Of one benchmark's h − H.
    noise: float = 0.02

    @property
    def signal(self) -> float:
        """The variance of the regional and the local field together."""
        return self.regional**2 + self.local**2

    def covariance(self, distance: Array) -> Array:
        """Of the two fields, each σ² (1 + d/L) exp(−d/L) at a distance d."""
        regional = self.regional**2 * _markov(distance, _REGIONAL_LENGTH)
        return regional + self.local**2 * _markov(distance, self.length)

    def factor(self, distance: Array) -> Array:
        """The lower Cholesky factor of the covariance of benchmarks, without the trend."""
        matrix = self.covariance(distance) + self.noise**2 * np.eye(len(distance))
        return linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)

    def describe(self) -> str:
        half = _HALF_CORRELATION * self.length / KILOMETRE
        return (
            f"regional {100 * self.regional:.2f} cm, local {100 * self.local:.2f} cm correlated "
            f"over {half:.1f} km, noise {100 * self.noise:.2f} cm"
        )


#: The standard deviation of each size's natural logarithm, above and below what is expected.
#: Noise rises most easily, so that a wrong benchmark among few is put down to noise. Nothing falls
#: easily, since a few benchmarks may agree by chance.
_DOUBT_ABOVE = np.array(Sizes(tilt=0.5, regional=0.6, local=0.8, length=0.9, noise=1.3))
_DOUBT_BELOW = np.array(Sizes(tilt=0.3, regional=0.5, local=0.5, length=0.9, noise=0.4))
#: Above, the logarithms follow Student's t with this many degrees of freedom, so that benchmarks
#: can prove a tilt of many ppm, as a geoid on another ellipsoid has.
_FREEDOM = 6
#: No size falls below a twentieth of what is expected, or rises above 1000 times that.
_LOG_RANGE = math.log(1 / 20), math.log(1000)


class Terms:
    """The trend's terms for benchmarks at Cartesian ``places``. Each but the offset is in metres.

    With east e and north n from the benchmarks' centre they are 1; e and n; for four parameters
    the bowl ρ²/R, where ρ is the distance from the centre; for five also n²/R; and for seven also
    e n/R. These are the fits of ``Trend`` to second order. R is the greatest ρ of a benchmark, so
    a bend is as large at the rim as a tilt is. Beyond the rim the bends level off: a parabola
    must not be extrapolated.
    """

    def __init__(self, fit: Fit, places: Array) -> None:
        self._count = (1, 3, 4, 5, 6)[fit]
        self._centre = places.mean(axis=0)
        x, y, z = self._centre
        latitude = math.atan2(z, math.hypot(x, y))
        longitude = math.atan2(y, x)
        self._east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
        outwards = np.array([math.cos(longitude), math.sin(longitude), 0.0])
        self._north = math.cos(latitude) * np.array([0, 0, 1]) - math.sin(latitude) * outwards
        self.radius = max(float(np.linalg.norm(places - self._centre, axis=1).max()), 1.0)

    def plane(self, places: Array) -> Array:
        """East and north of the centre, [place, 2]."""
        return (places - self._centre) @ np.transpose([self._east, self._north])

    def __call__(self, places: Array) -> Array:
        """The design matrix [place, term]."""
        east, north = self.plane(places).T
        reach = np.linalg.norm(places - self._centre, axis=1) / self.radius
        # Equal to the reach up to 1, and smoothly on to 1.25.
        levelled = np.where(reach > 1, 1 + np.tanh(4 * (reach - 1)) / 4, reach)
        bend = (levelled / np.maximum(reach, 1e-9)) ** 2 / self.radius
        bowl = levelled**2 * self.radius
        columns = [np.ones_like(east), east, north, bowl, bend * north**2, bend * east * north]
        return np.stack(columns[: self._count], axis=-1)


class Solution(NamedTuple):
    """The trend's coefficients, their covariance, and −ln of the residuals' likelihood."""

    coefficients: Array
    covariance: Array
    cost: float


def solve_trend(design: Array, residuals: Array, distance: Array, sizes: Sizes) -> Solution:
    """Generalised least squares with a prior: β = (AᵀC⁻¹A + P)⁻¹ AᵀC⁻¹r.

    A is the ``design``, and C the covariance of the fields and the noise. P is 0 for the offset
    and 1/tilt² for every other term (Moritz, Advanced Physical Geodesy, collocation with
    parameters).
    """
    factor = sizes.factor(distance)
    unit = np.append(1.0, np.full(design.shape[1] - 1, sizes.tilt))
    prior = np.diag(np.arange(unit.size) > 0).astype(float)
    white = linalg.solve_triangular(
        factor, np.column_stack([design * unit, residuals]), lower=True, check_finite=False
    )
    terms = white[:, :-1]
    values = white[:, -1]
    normal = terms.T @ terms + prior
    inverse = np.linalg.inv(normal)
    found = inverse @ (terms.T @ values)
    misfit = np.sum((values - terms @ found) ** 2) + found @ prior @ found
    cost = np.sum(np.log(factor.diagonal())) + (np.linalg.slogdet(normal)[1] + misfit) / 2
    return Solution(found * unit, inverse * np.outer(unit, unit), float(cost))


def most_probable(
    expected: Sizes, design: Array, residuals: Array, places: Array, feedback: Feedback
) -> Sizes:
    """The sizes of greatest posterior probability: ``expected`` for one benchmark."""
    distance = cdist(places, places)

    def sizes(logs: Array) -> Sizes:
        return Sizes(*(np.array(expected) * np.exp(logs)).tolist())

    def cost(logs: Array) -> float:
        feedback.check()
        above = (_FREEDOM + 1) * np.log1p((logs / _DOUBT_ABOVE) ** 2 / _FREEDOM)
        surprise = float(np.sum(np.where(logs > 0, above, (logs / _DOUBT_BELOW) ** 2))) / 2
        return solve_trend(design, residuals, distance, sizes(logs)).cost + surprise

    # Large residuals may be noise, fields or tilt, and each reading has a minimum of its own.
    excess = math.log(max(float(np.std(residuals)) / expected.noise, 1.0))
    starts = {Sizes(0, 0, 0, 0, excess), Sizes(0, excess, excess, 0, 0), Sizes(excess, 0, 0, 0, 0)}
    found = [
        optimize.minimize(
            cost,
            np.minimum(start, _LOG_RANGE[1]),
            method="L-BFGS-B",
            bounds=[_LOG_RANGE] * len(expected),
            options={"ftol": 1e-7, "eps": 1e-5},
        )
        for start in sorted(starts)
    ]
    return sizes(min(found, key=lambda result: result.fun).x)
