"""Stations made ready for weighing: thinned, screened, and levelled survey against survey."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..gridding.screening import Limits, excess_over_limit, worst_nearby
from ..gridding.stations import FEWEST_STATIONS
from ..statistics import robust_spread
from ..units import KILOMETRE, MGAL, Array
from .blocks import averaging, numbered, squares
from .local import LocalField, Misses, Scattered

#: Stations of one survey within a square of this side become one point: a geoid needs no more.
_MERGED = 1 * KILOMETRE
#: The squares grow until there are at most this many points.
_MOST_POINTS = 120_000
#: Each round sets aside only the worst point of a neighbourhood, so that a cluster takes several.
_ROUNDS = 4
#: A point that was set aside comes back if it is within this many sigmas in the end.
_PARDONED = 2.5
#: The bias of a survey, before the data speak.
_USUAL_BIAS = 3 * MGAL
#: A survey's noise is drawn towards the common one as if by this many points.
_NOISE_PRIOR = 5.0
#: No stated error outweighs its neighbours by more than this allows: a metre of height is as much.
_LEAST_ERROR = 0.3 * MGAL
#: In sigmas. A larger miss is a blunder, and tells nothing of a survey's noise.
_LARGEST_SCORE = 4
#: The noise's fixed point is neared slowly, in three of the rounds: each step goes this far.
_HASTE = 1.3
_FIXED_POINT_STEPS = 20


@dataclass(frozen=True)
class ResidualStations:
    """Gravity less the model and the terrain, in m/s². ``above`` is 0 for a station on the ground.

    ``survey`` numbers each station's survey in ``names``. ``errors`` are 0 where none is stated.
    """

    latitude: Array
    longitude: Array
    above: Array
    values: Array
    errors: Array
    survey: Array
    names: tuple[str, ...]

    def subset(self, chosen: Array) -> ResidualStations:
        arrays = {name: part[chosen] for name, part in vars(self).items() if name != "names"}
        return ResidualStations(**arrays, names=self.names)


@dataclass(frozen=True)
class Levelled:
    """``field`` holds the points that are kept, without their surveys' ``biases``.

    ``misses`` has one value for each station given: NaN if it is kept, and else its value less what
    its neighbours predict.
    """

    field: LocalField
    biases: Array
    bias_covariance: Array
    misses: Array
    #: Each survey's name, and how many of its stations are kept.
    names: tuple[str, ...]
    counts: Array


def _groups(stations: ResidualStations) -> Array:
    """Which stations become one point. In the air the field is smoother, and the squares larger."""
    side = _MERGED
    aloft = np.round(stations.above / KILOMETRE).astype(int)
    while True:
        row, column = squares(stations.latitude, stations.longitude, side, stations.longitude[0])
        wider = np.clip((aloft * KILOMETRE / side).astype(int), 1, 4)
        groups = numbered(row // wider, column // wider, stations.survey, aloft)
        if groups.max() < _MOST_POINTS:
            return groups
        side *= max(np.sqrt(groups.max() / _MOST_POINTS), 1.2)


def _misses_in_groups(values: Array, groups: Array, limits: Limits) -> Array:
    """Blunders among three or more stations of one point, which their mean would hide; else NaN."""
    several = np.bincount(groups)[groups] >= 3
    misses = np.full(values.size, np.nan)
    if several.any():
        numbers, which = np.unique(groups[several], return_inverse=True)
        medians = np.array(ndimage.median(values[several], which, np.arange(numbers.size)))
        gaps = values[several] - medians[which]
        # Repeats differ by real detail too, and are few, so the limits are wider than usual.
        limit = max(2 * limits.sigmas * robust_spread(gaps), 3 * limits.least_miss)
        misses[several] = np.where(np.abs(gaps) > limit, gaps, np.nan)
    return misses


def _merged(stations: ResidualStations, groups: Array) -> Scattered:
    floor = max(float(np.median(stations.errors)), _LEAST_ERROR) ** 2
    mean = averaging(groups, 1 / (stations.errors**2 + floor))
    squared = mean.multiply(mean)
    survey = np.empty(mean.shape[0], int)
    survey[groups] = stations.survey
    return Scattered(
        mean @ GRS80.cartesian(stations.latitude, stations.longitude),
        mean @ stations.above,
        mean @ stations.values,
        squared @ stations.errors**2,
        1 / (squared @ np.ones(groups.size)),
        survey,
    )


def _biases(found: Misses) -> tuple[Array, Array, float]:
    """The biases, their covariance, and the variance that they are drawn from, itself estimated."""
    strengths, directions = np.linalg.eigh(found.normal)
    strengths = np.maximum(strengths, 0)
    right = found.right @ directions
    variance = _USUAL_BIAS**2
    for _ in range(_FIXED_POINT_STEPS):
        spread = 1 / (strengths + 1 / variance)
        # MacKay's (1992) fixed point, with the usual bias counted as one survey.
        variance = (np.sum((spread * right) ** 2) + _USUAL_BIAS**2) / (strengths @ spread + 1)
    return directions @ (spread * right), (directions * spread) @ directions.T, variance


def _noise_by_survey(field: LocalField, found: Misses) -> Array:
    """Each survey's noise times Σ α² / Σ Q_ii over its points, which is 1 when the noise is right.

    With α = Q y and Q the precision, that is the likelihood's fixed point. Each point counts by
    the share of its miss that its own noise explains.
    """
    points = field.points
    share = field.noise[points.survey] / points.count / found.sigma**2
    scores = np.minimum((found.misses / found.sigma) ** 2, _LARGEST_SCORE**2)
    seen, expected = (
        np.bincount(points.survey, weights, field.noise.size) + _NOISE_PRIOR
        for weights in (share * scores, share)
    )
    return field.noise * (seen / expected) ** _HASTE


def levelled(stations: ResidualStations, feedback: Feedback) -> Levelled:
    """The stations without their blunders and their surveys' biases.

    In rounds, each point is predicted from its neighbours; the worst of a neighbourhood is set
    aside, and each survey's noise is fitted. The biases come last, from the same predictions.
    """
    limits = Limits()
    surveys = len(stations.names)
    groups = _groups(stations)
    feedback.check()
    misses = _misses_in_groups(stations.values, groups, limits)
    feedback.check()
    sound = np.flatnonzero(np.isnan(misses))
    groups = numbered(groups[sound])
    field = LocalField.fitted(_merged(stations.subset(sound), groups), surveys, feedback)
    kept = np.ones(field.points.values.size, bool)
    # So wide that no survey's bias is taken for blunders.
    variance = (10 * _USUAL_BIAS) ** 2
    point_misses = np.full(kept.size, np.nan)
    for number in range(_ROUNDS):
        part = feedback.part(number / _ROUNDS, (number + 1) / _ROUNDS)
        found = field.leave_one_out(kept, variance, part)
        settling = surveys > 1 and number < _ROUNDS - 1
        if settling:
            field = replace(field, noise=_noise_by_survey(field, found))
        if settling and number == 1:
            field = field.refitted(feedback)
        excess = excess_over_limit(found.misses, found.sigma, field.patches, limits, part.muted())
        worst = worst_nearby(field.patches, excess, part.muted())
        if kept.sum() - worst.sum() < FEWEST_STATIONS:
            break
        point_misses[worst] = found.misses[worst]
        kept[worst] = False
        # A round that finds under one in a thousand is the last that matters.
        if not settling and worst.sum() <= kept.size // 1000:
            break
    biases = np.zeros(1)
    covariance = np.zeros((1, 1))
    if surveys > 1:
        biases, covariance, _ = _biases(found)
    points = replace(field.points, values=field.points.values - biases[field.points.survey])
    field = field.with_points(points.subset(kept))
    # A blunder's neighbour may have gone before it, and is sound beside the rest.
    again, sigma = field.misses_of(points.subset(~kept), feedback.muted())
    if (pardoned := np.flatnonzero(~kept)[np.abs(again) < _PARDONED * sigma]).size:
        point_misses[pardoned] = np.nan
        kept[pardoned] = True
        field = field.with_points(points.subset(kept))
    misses[sound] = point_misses[groups]
    counts = np.bincount(stations.survey[np.isnan(misses)], minlength=surveys)
    return Levelled(field, biases, covariance, misses, stations.names, counts)
