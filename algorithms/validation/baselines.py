"""Relative accuracy: how well a geoid gives the height difference between two benchmarks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import Geod

from ..units import KILOMETRE, Array
from .residuals import Validation

#: Beyond this many pairs a seeded sample is used.
MOST_PAIRS = 50_000
_EDGES = (
    np.array([0, 1, 2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000, 25000])
    * KILOMETRE
)


@dataclass(frozen=True)
class Baselines:
    """Pairs [pair, 2] of benchmarks, their lengths, and the second residual less the first."""

    pairs: Array
    length: Array
    difference: Array

    @property
    def ppm(self) -> Array:
        return 1e6 * np.abs(self.difference) / self.length

    def table(self) -> list[tuple[float, float, int, float, float, float]]:
        """Rows of (from, to, pairs, mean length, RMS difference, mean ppm), lengths in metres."""
        rows = []
        for low, high in zip(_EDGES, _EDGES[1:]):
            chosen = (self.length >= low) & (self.length < high)
            if chosen.any():
                rms = float(np.sqrt(np.mean(self.difference[chosen] ** 2)))
                rows.append(
                    (
                        low,
                        high,
                        int(chosen.sum()),
                        float(self.length[chosen].mean()),
                        rms,
                        float(self.ppm[chosen].mean()),
                    )
                )
        return rows


def pairs_among(members: Array, most: int = MOST_PAIRS) -> Array:
    if members.size * (members.size - 1) // 2 <= most:
        return members[np.transpose(np.triu_indices(members.size, 1))]
    drawn = np.sort(np.random.default_rng(0).integers(members.size, size=(most, 2)), axis=1)
    return members[np.unique(drawn[drawn[:, 0] < drawn[:, 1]], axis=0)]


def baselines(validation: Validation) -> Baselines:
    """Between the benchmarks of each network, from the residuals before any fit."""
    benchmarks = validation.benchmarks
    known = np.isfinite(validation.residual)
    networks = np.zeros(known.size) if benchmarks.networks is None else benchmarks.networks
    names = np.unique(networks[known])
    pairs = np.concatenate(
        [
            pairs_among(np.flatnonzero(known & (networks == name)), MOST_PAIRS // names.size)
            for name in names
        ]
    )
    latitude = np.degrees(benchmarks.latitude)[pairs]
    longitude = np.degrees(benchmarks.longitude)[pairs]
    ends = (part[:, k].tolist() for k in (0, 1) for part in (longitude, latitude))
    length = np.array(Geod(ellps="GRS80").inv(*ends)[2], float)
    pairs, length = pairs[length > 1], length[length > 1]
    return Baselines(
        pairs, length, validation.residual[pairs[:, 1]] - validation.residual[pairs[:, 0]]
    )
