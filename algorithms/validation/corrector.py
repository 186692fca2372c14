"""The surface that takes a geoid to the benchmarks' datum: collocation with a trend."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..gridding.patches import Patches
from ..units import Array
from .fits import Fit
from .prior import Sizes, Terms, most_probable, solve_trend

#: The sizes and the trend come from at most this many benchmarks, drawn with a fixed seed.
_MOST_FOR_SIZES, _MOST_FOR_TREND = 400, 2000
_CHUNK = 4000
#: See ``Corrector._restrained``: the least stake in metres, and k.
_LEAST_STAKE, _SIGMAS = 0.025, 2.0
#: The restraint sets in over this share of the stake on either side.
_ROUNDING = 0.5


def _rounded(values: Array, width: float) -> Array:
    """max(x, 0), with a parabola for its corner within ``width``, which would crease the geoid."""
    return np.where(values > width, values, np.maximum(values + width, 0) ** 2 / (4 * width))


class Prediction(NamedTuple):
    """``unexplained`` is the share of the fields' variance that no benchmark accounts for."""

    value: Array
    variance: Array
    unexplained: Array


class Corrector:
    """The posterior of the model in ``prior``, given residuals in metres at one or more points.

    With K the collocation of the fields alone, a the trend's terms at a point, A those at the
    benchmarks and β their coefficients, the correction is a β + K(r − A β). Its variance is that
    of K, plus (a − K A) cov(β) (a − K A)ᵀ for what the trend's error leaves. Last, its
    departure from the residuals' mean is restrained.
    """

    def __init__(
        self,
        latitude: Array,
        longitude: Array,
        residuals: Array,
        *,
        fit: Fit,
        expected: Sizes,
        feedback: Feedback,
    ) -> None:
        self._fit = fit
        self._places = GRS80.cartesian(latitude, longitude)
        self._residuals = residuals
        self.terms = Terms(fit, self._places)
        self._patches = Patches(self._places)
        design = self.terms(self._places)
        drawn = np.random.default_rng(0).permutation(residuals.size)
        few, many = np.sort(drawn[:_MOST_FOR_SIZES]), np.sort(drawn[:_MOST_FOR_TREND])
        self.sizes = most_probable(
            expected, design[few], residuals[few], self._places[few], feedback
        )
        self.trend = solve_trend(design[many], residuals[many], self._distances(many), self.sizes)
        self._in_trend = np.isin(np.arange(residuals.size), many)
        #: What K is applied to: r − A β, the terms, and east and north.
        self._known = np.column_stack(
            [residuals - design @ self.trend.coefficients, design, self.terms.plane(self._places)]
        )

    def _distances(self, members: Array) -> Array:
        return cdist(self._places[members], self._places[members])

    def _whitener(self, members: Array) -> Array:
        """The inverse of the Cholesky factor: its transpose times itself inverts the covariance."""
        return linalg.lapack.dtrtri(self.sizes.factor(self._distances(members)), lower=1)[0]

    def _trend_variance(self, terms: Array) -> Array:
        return np.sum((terms @ self.trend.covariance) * terms, axis=1)

    def _restrained(self, departure: Array, variance: Array) -> Array:
        """As much of a predicted departure D from a plain shift as is safe to apply.

        Where the true departure is t, applying d > t is worse than the shift by d − 2t. That stays
        within a stake for every t above |D| − kσ if d ≤ stake + 2 (|D| − kσ). The stake is the size
        of the fields. Among benchmarks this seldom binds. Beside a line of them it does, since
        the part of a tilt that lies along the line can be worse there than none of it.
        """
        stake = max(_LEAST_STAKE, self.sizes.signal**0.5)
        size = np.abs(departure)
        proven = _rounded(size - _SIGMAS * np.sqrt(np.maximum(variance, 0)), _ROUNDING * stake / 2)
        return np.sign(departure) * (size - _rounded(size - stake - 2 * proven, _ROUNDING * stake))

    def leave_one_out(self, feedback: Feedback) -> Array:
        """Each residual less its prediction from the others, trend included; NaN for just one."""
        residuals = self._residuals
        if residuals.size == 1:
            return np.full(1, np.nan)
        miss, variance = np.empty((2, residuals.size))
        for patch, core in enumerate(self._patches.cores):
            feedback.check()
            members = self._patches.members(patch)
            white = self._whitener(members)
            own = white[:, : core.size]
            precision = np.sum(own**2, axis=0)
            misses = own.T @ (white @ self._known[members]) / precision[:, None]
            leverage = precision * self._trend_variance(misses[:, 1:-2]) * self._in_trend[core]
            miss[core] = misses[:, 0] / (1 - leverage)
            variance[core] = 1 / (precision * (1 - leverage)) - self.sizes.noise**2
            variance[core] += self._unfitted_tilt(misses[:, -2:] / (1 - leverage[:, None]))
        shift = (residuals.sum() - residuals) / (residuals.size - 1)
        return residuals - shift - self._restrained(residuals - miss - shift, variance)

    def predict(self, latitude: Array, longitude: Array, feedback: Feedback) -> Prediction:
        targets = GRS80.cartesian(latitude, longitude).reshape(-1, 3)
        result = np.zeros((3, len(targets)))
        for patch, served, weights in self._patches.serve(targets, feedback):
            members = self._patches.members(patch)
            white = self._whitener(members)
            white_known = white @ self._known[members]
            for first in range(0, served.size, _CHUNK):
                feedback.check()
                part = served[first : first + _CHUNK]
                distance = cdist(targets[part], self._places[members])
                links = self.sizes.covariance(distance) @ white.T
                found = self._at(targets[part], links @ white_known, np.sum(links**2, axis=1))
                result[:, part] += weights[first : first + _CHUNK] * np.array(found)
        value, variance, unexplained = result.reshape(3, *latitude.shape)
        shift = self._residuals.mean()
        applied = shift + self._restrained(value - shift, variance)
        return Prediction(applied, variance + (value - applied) ** 2, unexplained)

    def _at(self, places: Array, collocated: Array, explained: Array) -> Prediction:
        terms = self.terms(places)
        left = np.maximum(self.sizes.signal - explained, 0)
        variance = left + self._trend_variance(terms - collocated[:, 1:-2])
        variance += self._unfitted_tilt(self.terms.plane(places) - collocated[:, -2:])
        value = terms @ self.trend.coefficients + collocated[:, 0]
        return Prediction(value, variance, left / self.sizes.signal)

    def _unfitted_tilt(self, levers: Array) -> Array | float:
        """The variance from the datum's tilt, which is there even if a bias alone is fitted."""
        return self.sizes.tilt**2 * np.sum(levers**2, axis=1) if self._fit == Fit.BIAS else 0.0
