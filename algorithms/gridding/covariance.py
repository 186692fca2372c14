"""A covariance function, fitted to scattered values by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ..feedback import Feedback
from ..units import KILOMETRE, Array

#: The noise never falls below this share of the signal's variance, which keeps systems stable.
_LEAST_NOISE = 1e-6


@dataclass(frozen=True)
class Covariance:
    """signal × (1 + d/length) exp(−d/length), the second-order Markov model, plus white noise.

    Unless ``smooth``, the first factor is left out. ``signal`` and ``noise`` are variances.
    """

    signal: float
    length: float
    noise: float
    smooth: bool

    def __call__(self, distance: Array) -> Array:
        x = distance / -self.length
        values = np.exp(x)
        if self.smooth:
            values -= values * x
        values *= self.signal
        return values

    @property
    def half_distance(self) -> float:
        """Where the correlation has fallen to a half."""
        return self.length * (1.678 if self.smooth else math.log(2))

    def factor(self, distance: Array, own_noise: Array) -> Array:
        """The lower Cholesky factor of the covariance between observations."""
        matrix = self(distance)
        matrix.flat[:: matrix.shape[0] + 1] += own_noise + self.noise
        return linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)

    def describe(self, scale: float, unit: str) -> str:
        return (
            f"signal {math.sqrt(self.signal) / scale:.2f} {unit}, correlated over "
            f"{self.half_distance / KILOMETRE:.1f} km, noise {math.sqrt(self.noise) / scale:.2f} "
            f"{unit}"
        )


def fit_covariance(
    places: Array, values: Array, own_noise: Array, groups: Sequence[Array], feedback: Feedback
) -> Covariance:
    """The model under which the ``groups`` of points, taken as independent, are most likely."""
    distances = [cdist(places[group], places[group]) for group in groups]
    widest = max(1.0, *(float(distance.max()) for distance in distances))
    power = max(float(np.mean(values**2)), 1e-24)

    def model(logs: Array, smooth: bool) -> Covariance:
        signal = power * math.exp(logs[0])
        return Covariance(
            signal,
            widest * math.exp(logs[1]),
            signal * _LEAST_NOISE + power * math.exp(logs[2]),
            smooth,
        )

    def cost(logs: Array, smooth: bool) -> float:
        feedback.check()
        covariance = model(logs, smooth)
        total = 0.0
        for group, distance in zip(groups, distances):
            factor = covariance.factor(distance, own_noise[group])
            white = linalg.solve_triangular(factor, values[group], lower=True, check_finite=False)
            total += np.sum(np.log(factor.diagonal() / math.sqrt(power))) + white @ white / 2
        return float(total) / sum(map(len, groups))

    # The signal is kept near the values' own power, which is what holds far from any point.
    bounds = [(-4.0, 0.7), (-7.0, 2.0), (-14.0, 0.3)]
    found = []
    for smooth in feedback.each((True, False)):
        starts = [
            np.array([-0.3, length, noise])
            for length in (-3.5, -2.0, -0.5)
            for noise in (-5.0, -1.5)
        ]
        start = min(starts, key=lambda logs: cost(logs, smooth))
        best = optimize.minimize(
            cost, start, (smooth,), "L-BFGS-B", bounds=bounds, options={"ftol": 1e-5, "eps": 1e-5}
        )
        found.append((best.fun, model(best.x, smooth)))
    return min(found, key=lambda item: item[0])[1]
