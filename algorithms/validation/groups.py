"""Benchmarks that fall into two groups, as those of two height datums or two GNSS frames do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..ellipsoid import GRS80
from ..units import Array
from .fits import Fit
from .prior import Terms

#: The smaller group has at least so many benchmarks, and this share of all. Fewer are outliers.
_FEWEST, _LEAST_SHARE = 3, 0.08
#: So many benchmarks are looked at, at most.
_MOST = 1000
#: In metres. Antennas and levelling runs differ by less.
_LEAST_STEP = 0.04
#: Cut in two, a normal scatter has a step of 2.7 times the scatter within the halves, and a smooth
#: wave one of 4.1. Few benchmarks reach more by chance, so the limit is 4.2 + 150 / (n − 4)^1.5.
_APART, _BY_CHANCE = 4.2, 150.0
#: Across a step, near neighbours differ this many times as much as they do within a group.
_SHARP = 3
#: And by this share of the step.
_WHOLE_STEP = 0.75
#: Neighbours lie within this many times the usual distance to the second nearest benchmark.
_NEIGHBOURLY = 3
#: Groups lie side by side if this share of the benchmarks has its nearest neighbour in its own.
_SIDE_BY_SIDE = 0.8
_ROUNDS = 10


class Groups(NamedTuple):
    """``higher`` marks the benchmarks that lie ``step`` metres above the rest."""

    higher: Array
    step: float
    scatter: float
    side_by_side: bool


def _settled(plane: Array, residuals: Array, higher: Array) -> Groups | None:
    """Fit a plane and a step, give each benchmark to the nearer level, and go round again."""
    for _ in range(_ROUNDS):
        if min(higher.sum(), (~higher).sum()) < max(_FEWEST, _LEAST_SHARE * higher.size):
            return None
        *tilt, step = np.linalg.lstsq(np.column_stack([plane, higher]), residuals, rcond=None)[0]
        level = residuals - plane @ tilt
        if np.array_equal(nearer := level > step / 2, higher):
            scatter = np.linalg.norm(level - step * higher) / np.sqrt(higher.size - 4)
            return Groups(higher, float(step), float(scatter), False)
        higher = nearer
    return None


def _is_sharp(found: Groups, residuals: Array, distances: Array) -> bool:
    """Whether the step lies between neighbours. Towns far apart may differ by the geoid's error."""
    across = found.higher[:, None] != found.higher
    reach = np.sort(distances[np.ix_(found.higher, ~found.higher)], None)[_FEWEST - 1]
    if reach > _NEIGHBOURLY * np.median(np.partition(distances, 1)[:, 1]):
        return False
    alike = ~across & (distances >= reach / 2) & (distances <= 2 * reach)
    differences = np.abs(residuals[:, None] - residuals)
    if np.count_nonzero(alike) < 2 * _FEWEST:
        return False
    step = np.median(differences[across & (distances <= reach)])
    return bool(step > max(_SHARP * np.median(differences[alike]), _WHOLE_STEP * found.step))


def two_groups(latitude: Array, longitude: Array, residuals: Array) -> Groups | None:
    """The best split of ``residuals``, in metres, if neither chance nor a smooth error gives it."""
    if residuals.size < 2 * _FEWEST + 2:
        return None
    some = np.sort(np.random.default_rng(0).permutation(residuals.size)[:_MOST])
    places = GRS80.cartesian(latitude[some], longitude[some])
    residuals = residuals[some]
    terms = Terms(Fit.PLANE, places)
    plane = terms(places) / [1, terms.radius, terms.radius]
    flat = residuals - plane @ np.linalg.lstsq(plane, residuals, rcond=None)[0]
    starts = [
        values > limit
        for values in (residuals, flat)
        for limit in np.percentile(values, np.arange(10, 91, 10))
    ]
    splits = [each for start in starts if (each := _settled(plane, residuals, start))]
    if (found := min(splits, key=lambda each: each.scatter, default=None)) is None:
        return None
    apart = _APART + _BY_CHANCE / (some.size - 4) ** 1.5
    if found.step < max(_LEAST_STEP, apart * found.scatter):
        return None
    distances = cdist(places, places)
    np.fill_diagonal(distances, np.inf)
    if not _is_sharp(found, residuals, distances):
        return None
    with_their_own = np.mean(found.higher[distances.argmin(axis=1)] == found.higher)
    share = found.higher.mean()
    by_chance = share**2 + (1 - share) ** 2
    return found._replace(side_by_side=with_their_own > max(_SIDE_BY_SIDE, (1 + by_chance) / 2))
