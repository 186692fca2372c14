"""The long and medium waves: collocation of block means in one tile, with fitted variances.

A block's mean residual is taken as

    y = s + e + b + n

s is the global model's error and what the model omits, in bands. e is the error of the data
themselves: a constant, and two exponential covariances. b holds what is left of the named surveys'
biases, and n is white noise. Each part has a scale, fitted to this tile's blocks. The model is
nearly perfect in waves over 500 km, so the data's disagreement there shows how large e is, and so
how much of the shorter disagreement is the model's. Collocation (Moritz 1980) then gives

    ŝ = C_sy C_yy⁻¹ y,   σ² = C_ss − C_sy C_yy⁻¹ C_ys

for the gravity and the geoid of s, in gaps and beyond the data too.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ..resources import Check
from ..statistics import width_of
from ..units import KILOMETRE, MEAN_RADIUS, MGAL, Array
from .blocks import Blocks, Origin
from .covariances import Covariances, Quadrature, TablePositions
from .likelihood import DataGroup, LogNormal, most_likely
from .spectra import DEGREES, TO_GEOID, ErrorSpectra, wavenumber

#: The data's own errors: a datum's offset, errors that are correlated over the size of a survey
#: and over that of a day's work, and white noise.
_ERROR_LENGTHS = (np.inf, 100 * KILOMETRE, 25 * KILOMETRE)
#: Their variances in a sound survey, before the data speak. The last is a factor on the noise.
_USUAL_ERRORS = ((0.7 * MGAL) ** 2, (0.5 * MGAL) ** 2, (0.1 * MGAL) ** 2, 1.0)
#: Standard deviations in log variance.
_ERROR_SPREADS = (3.5, 3.0, 2.5, 1.0)
#: Data that are offset as a whole are likely to be offset in parts too.
_OFFSET_TELLS = 0.6
#: Steps too small to show as seams are taken to add this share of the spread of those that do.
_MISSED_BY_SEAMS = 0.45
#: The two correlated errors of a raster in which seams would show and none does.
_SEAMLESS = (0.3 * MGAL) ** 2, (0.04 * MGAL) ** 2
#: A survey narrower than this does not see the model's main errors, and infers their size from
#: shorter waves. That variance is uncertain by a factor of three, so its mean is twice its median.
_NARROW = 150 * KILOMETRE
_PER_ORIGIN = len(_USUAL_ERRORS)
#: Widths are rounded to these shares of a full block's, so that a few tables serve all blocks.
_WIDTHS = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.9, 1, 1.1, 1.3, 1.6, 2, 2.5, 3, 4, 6])
#: Of each band, this share counts as white noise: the tables and the discs are not exact.
_INEXACT = 3e-4
#: No gravimeter is better, and with it the covariance can always be factorised.
_LEAST_NOISE = (0.01 * MGAL) ** 2
#: Heights in the air are rounded to so many levels, at least this many metres apart, within which
#: the shortest wave that blocks resolve changes by a tenth.
_MOST_LEVELS, _ONE_LEVEL = 8, 200.0
#: The squared mean distance between two points of a block is about twice this, times its width².
_SPREAD_APART = 1.6
#: The search starts with the model's variance within these factors of the prior's, and the survey's
#: correlated error at no more than this.
_START_RANGE = (0.1, 1000)
_LARGEST_START = (2 * MGAL) ** 2


@dataclass(frozen=True)
class Expectation:
    """What is expected of the model and of the data, in every tile. Gains are by degree."""

    side: float
    spectra: ErrorSpectra
    quadrature: Quadrature
    #: What is predicted from the blocks; they do not resolve the rest.
    resolved: Array
    #: What stays the blocks' in the end, because Stokes' integral of the detail passes none of it.
    kept: Array
    #: Of the named surveys' biases, after their levelling.
    bias_covariance: Array
    #: By origin.
    error_priors: list[LogNormal]


@dataclass(frozen=True)
class FittedSpectra:
    """One tile's fitted spectra, by degree: the model's error, and by origin the data's."""

    signal: Array
    errors: Array
    #: The factor on the white noise that the data were thought to have, by origin.
    noise_scales: Array


def _kinds(blocks: Blocks, side: float) -> tuple[Array, Array, Array]:
    """Each block's kind, and each kind's width and height."""
    widths = _WIDTHS * side / np.sqrt(12)
    width = np.abs(blocks.width[:, None] - widths).argmin(axis=1)
    step = max(blocks.above.max(initial=0) / _MOST_LEVELS, _ONE_LEVEL)
    level = np.round(blocks.above / step).astype(int)
    found, kinds = np.unique(level * widths.size + width, return_inverse=True)
    levels = np.bincount(level, blocks.above) / np.maximum(np.bincount(level), 1)
    return kinds, widths[found % widths.size], levels[found // widths.size]


def _exponential(apart: Array, length: float) -> Array:
    """exp(−d/length). Between blocks, d counts the spread of their points too."""
    return np.exp(apart / np.float32(-length))


def _exponential_spectrum(length: float) -> Array:
    k = wavenumber(DEGREES)
    return length**2 * k / (1 + (k * length) ** 2) ** 1.5 / MEAN_RADIUS


def error_prior(seams: float | None = None, chance: float = 0.0) -> LogNormal:
    """For one origin. ``seams`` is the spread of the biases that seams show, if they can show.

    Seams prove that the data are several surveys, of which the smaller steps are missed.
    ``chance`` is a variance that the data's mean has beside that of their datum.
    """
    medians, spreads = list(_USUAL_ERRORS), list(_ERROR_SPREADS)
    medians[0] += chance
    if seams == 0:
        medians[1:3] = _SEAMLESS
    elif seams:
        medians[1] = medians[1] + (_MISSED_BY_SEAMS * seams) ** 2
        spreads[1] = 1.0
    prior = LogNormal.independent(medians, spreads)
    prior.covariance[[0, 1], [1, 0]] = _OFFSET_TELLS * spreads[0] * spreads[1] * (not seams)
    return prior


class FittedTile:
    """Blocks on the plane that touches the Earth at ``centre``, with their fitted covariance."""

    def __init__(self, blocks: Blocks, centre: Array, expected: Expectation, check: Check) -> None:
        self.blocks = blocks
        self.expected = expected
        self.kinds, widths, heights = _kinds(blocks, expected.side)
        self.covariances = Covariances(expected.quadrature, widths, heights)
        self._axes = linalg.null_space(centre[None])
        self._plane = blocks.places @ self._axes
        self._spread = (_SPREAD_APART * blocks.width**2).astype(np.float32)
        self.origins = np.unique(blocks.origin)
        self._count = len(expected.spectra.bands)
        self.scales = expected.spectra.prior.median
        if not len(blocks):
            return
        group, prior = self._problem()
        posterior, (self._whiten,) = most_likely([group], prior, check, self._start(group, prior))
        self.scales = posterior.median
        self.weights = self._whiten @ blocks.values @ self._whiten

    def _problem(self) -> tuple[DataGroup, LogNormal]:
        blocks = self.blocks
        tables = self.covariances
        size = len(self.blocks)
        named = bool(self.expected.bias_covariance.any())
        parts = np.zeros(
            (self._count + _PER_ORIGIN * self.origins.size + named, size, size), np.float32
        )
        distance = cdist(self._plane, self._plane).astype(np.float32)
        places = TablePositions.of(distance, tables.pairs[self.kinds][:, self.kinds])
        diagonal = np.diag_indices(size)
        irregularity = blocks.irregularity
        for band, part in enumerate(parts[: self._count]):
            places.look_up(tables.between_blocks[band], part)
            part[diagonal] *= 1 + _INEXACT
            part[diagonal] += irregularity * tables.averaged_out[band, self.kinds]
        prior = self.expected.spectra.prior
        known = np.diag(np.full(size, _LEAST_NOISE, np.float32))
        apart = np.sqrt(distance**2 + (self._spread[:, None] + self._spread))
        errors = [_exponential(apart, length) for length in _ERROR_LENGTHS]
        for k, origin in enumerate(self.origins):
            own = blocks.origin == origin
            first = self._count + _PER_ORIGIN * k
            both = own[:, None] & own
            for part, error in zip(parts[first:], errors):
                np.multiply(error, both, out=part)
                part[diagonal] *= 1 + 1e-6
            parts[first + len(errors)][diagonal] = own * blocks.noise
            prior = prior.joined(self.expected.error_priors[origin])
        if named:
            parts[-1] = blocks.surveys @ (blocks.surveys @ self.expected.bias_covariance).T
            parts[-1][diagonal] *= 1 + _INEXACT
            prior = prior.joined(LogNormal.independent([1.0], [1.0]))
        return DataGroup(blocks.values, parts, known), prior

    def _start(self, group: DataGroup, prior: LogNormal) -> Array:
        """The prior, with the model's bands raised or lowered together to the data's power."""
        start = prior.median
        bands = slice(self._count - 1)
        expected = np.einsum("bii->", group.parts[bands]) / len(self.blocks)
        start[bands] *= np.clip(np.var(group.values) / (2 * expected), *_START_RANGE)
        for k, origin in enumerate(self.origins):
            first = self._count + _PER_ORIGIN * k
            values = group.values[self.blocks.origin == origin]
            start[first] += np.mean(values) ** 2
            # From above: where a scale is far too small, the likelihood has no slope to follow.
            start[first + 1] += min(np.var(values) / 4, _LARGEST_START)
        return start

    def _origin_scales(self, origin: int) -> Array:
        first = self._count + _PER_ORIGIN * int(np.searchsorted(self.origins, origin))
        return self.scales[first : first + _PER_ORIGIN]

    def fit(self) -> FittedSpectra:
        errors = np.zeros((len(Origin), DEGREES.size))
        noise = np.ones(len(Origin))
        for origin in self.origins:
            _, *variances, noise[origin] = self._origin_scales(origin)
            errors[origin] = np.dot(variances, list(map(_exponential_spectrum, _ERROR_LENGTHS[1:])))
        return FittedSpectra(
            self.scales[: self._count] @ self.expected.spectra.bands, errors, noise
        )

    def _distances(self, places: Array) -> Array:
        """[point, block], in single precision, which is good to a decimetre."""
        (x, y), (block_x, block_y) = (
            np.ascontiguousarray(each.T, np.float32) for each in (places @ self._axes, self._plane)
        )
        across, along = np.subtract.outer(x, block_x), np.subtract.outer(y, block_y)
        across *= across
        along *= along
        across += along
        return np.sqrt(across, out=across)

    def errors_at(self, places: Array) -> Array:
        """At points on the ground: ŝ in gravity, ŝ in the geoid, and then ê of each origin.

        ê is NaN for an origin that has no data here.
        """
        errors = np.full((2 + len(Origin), len(places)), np.nan)
        errors[:2] = 0
        if len(self.blocks):
            distance = self._distances(places)
            found = TablePositions.of(distance, self.kinds)
            errors[:2] = [found.look_up(table) @ self.weights for table in self._resolved]
            for origin in self.origins:
                errors[2 + origin] = self._data_error(origin, distance)
        return errors

    @cached_property
    def _resolved(self) -> list[Array]:
        scales = self.scales[: self._count]
        gain = self.expected.resolved
        return [self.covariances.with_field(scales, each) for each in (gain, gain * TO_GEOID)]

    def _data_error(self, origin: int, distance: Array) -> Array:
        own = self.blocks.origin == origin
        spread = self._spread[own] + np.median(self._spread[own])
        apart = np.sqrt((distance if own.all() else distance[:, own]) ** 2 + spread)
        offset, *variances = self._origin_scales(origin)
        error = np.full(len(distance), offset * self.weights[own].sum())
        for variance, length in zip(variances, _ERROR_LENGTHS[1:]):
            weights = (variance * self.weights[own]).astype(np.float32)
            error += _exponential(apart, length) @ weights
        return error

    def bias_changes(self) -> Array:
        """What the blocks add to each named survey's bias."""
        covariance = self.expected.bias_covariance
        if not (len(self.blocks) and covariance.any()):
            return np.zeros(len(covariance))
        return self.scales[-1] * covariance @ (self.blocks.surveys.T @ self.weights)

    def geoid_variances(self, places: Array) -> Array:
        """[3, point]: of the model alone, of ŝ's error, and of that error in the kept degrees."""
        tables = self.covariances
        scales = self.scales[: self._count]
        gains = TO_GEOID, TO_GEOID, self.expected.kept * TO_GEOID
        variances = np.outer(
            [tables.variance(scales, gain) for gain in gains], np.ones(len(places))
        )
        if len(self.blocks):
            found = TablePositions.of(self._distances(places), self.kinds)
            whiten = self._whiten.T.astype(np.float32, copy=False)
            for variance, gain in zip(variances[1:], gains[1:]):
                links = found.look_up(tables.with_field(scales, gain))
                white = links @ whiten
                variance -= np.sum(np.square(white, out=white), axis=1)
            variances *= 1 + np.exp(-((width_of(self._plane) / _NARROW) ** 2))
        return np.maximum(variances, 0)
