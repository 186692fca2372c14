"""How well benchmarks can be expected to agree with a sound geoid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..grid import Source
from ..interpolation import sample
from ..statistics import Statistics, width_of
from ..units import KILOMETRE, Array
from ..validation.residuals import Validation

#: In metres: what is expected of a geoid that has no SIGMA, as of a good national one.
_USUAL_ERROR = 0.04
#: A geoid's errors are alike at near places. Benchmarks show all of them from this width up.
_FULL_WIDTH = 100 * KILOMETRE
#: In metres. The best GNSS and levelling repeat to the first. Noise beyond the second is a fault.
_NOISE = (0.02, 0.04)
#: Few benchmarks cannot tell noise from a slip, and are allowed this much.
_NOISE_OF_FEW = 0.025
#: Few national datums tilt by more, in metres a metre.
_DATUM_TILT = 0.5e-6
#: Benchmarks speak for an area this wide, and so many times their own width more.
_LEAST_REACH, _REACH_IN_WIDTHS = 50 * KILOMETRE, 10
#: Points within this many metres are one benchmark, measured again.
_ONE_MARK = 2.0
#: Among fewer benchmarks, the nearest is no neighbour.
_MANY = 10
#: With this share of the scatter between neighbours, it is the benchmarks' own.
_MOSTLY_NOISE = 0.8


class Allowance(NamedTuple):
    """In metres: what the benchmarks can show of the geoid's error, their noise and their width."""

    error: float
    noise: float
    width: float
    places: int

    @property
    def scatter(self) -> float:
        noise = np.clip(self.noise, *_NOISE) if self.places >= _MANY else _NOISE_OF_FEW
        return math.hypot(self.error, float(noise))

    def is_mostly_noise(self, scatter: float) -> bool:
        return self.noise > _MOSTLY_NOISE * scatter and self.places >= _MANY

    @property
    def reach(self) -> float:
        """The side of the largest area that they can confirm."""
        return _LEAST_REACH + _REACH_IN_WIDTHS * self.width

    @property
    def with_tilt(self) -> float:
        """A tilt t across a square of the side s scatters by ts/√12."""
        return math.hypot(self.scatter, _DATUM_TILT * self.width / math.sqrt(12))


def allowance(validation: Validation, sound: Array, sigma: Source | None) -> Allowance:
    """The noise is what near neighbours differ by, over √2."""
    place = validation.benchmarks.latitude[sound], validation.benchmarks.longitude[sound]
    error = math.nan if sigma is None else Statistics.of(sample(sigma, *place)).rms
    error = _USUAL_ERROR if math.isnan(error) else error
    places = GRS80.cartesian(*place)
    residuals = validation.residual[sound]
    neighbours = cKDTree(places).query(places, min(2, len(places)))[1].reshape(len(places), -1)
    differences = residuals[neighbours[:, 0]] - residuals[neighbours[:, -1]]
    noise = Statistics.of(differences).rms / math.sqrt(2)
    width = width_of(places)
    count = len(np.unique(np.round(places / _ONE_MARK), axis=0))
    return Allowance(error * math.sqrt(min(width / _FULL_WIDTH, 1)), noise, width, count)
