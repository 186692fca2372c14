"""Summary statistics."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .units import Array


class Statistics(NamedTuple):
    """Of the known values. The standard deviation divides by n − 1."""

    number: int
    minimum: float
    maximum: float
    mean: float
    rms: float
    std: float

    @classmethod
    def of(cls, values: Array) -> Statistics:
        known = values[np.isfinite(values)]
        if known.size == 0:
            return cls(0, *[math.nan] * 5)
        std = float(known.std(ddof=1)) if known.size > 1 else math.nan
        rms = math.sqrt(np.mean(known**2))
        return cls(
            known.size, float(known.min()), float(known.max()), float(known.mean()), rms, std
        )

    def describe(self, scale: float, unit: str) -> str:
        low, high, mean, _, std = (round(value / scale, 2) + 0.0 for value in self[1:])
        return f"mean {mean:.2f}, standard deviation {std:.2f}, from {low:.2f} to {high:.2f} {unit}"


def robust_spread(values: Array) -> float:
    """The standard deviation of a normal sample, from its median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def width_of(places: Array) -> float:
    """The side s of the square over which points, [point, axis], would spread as widely as these.

    Spread evenly, they have a variance of s²/12 along each of its two sides.
    """
    return float(np.sqrt(6 * places.var(axis=0).sum()))
