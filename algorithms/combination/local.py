"""The short waves at stations: collocation in three dimensions, patch by patch.

The covariance is a sum of Poisson kernels, the fields of random masses at a few depths D:

    C = Σ σ_D² D² z / (d² + z²)^(3/2),   z = D + h + h′

d is the distance, and h and h′ are heights above the ground. Each term is harmonic, so stations in
the air are used where they are, and nothing is continued down before it is weighed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist, pdist, squareform

from ..feedback import Feedback
from ..gridding.patches import Patches, usual_spacing
from ..statistics import robust_spread
from ..threads import in_order
from ..units import KILOMETRE, MGAL, Array
from .likelihood import DataGroup, LogNormal, most_likely

#: The covariance is fitted on so many patches, some 1,700 stations.
_FITTED_PATCHES = 10
#: Each term lies this many times deeper than the last, down to about the foot of the crust.
_DEPTH_RATIO, _DEEPEST = 3.0, 40 * KILOMETRE
#: Each patch, and while the covariance is fitted each survey in it, has an offset of any size.
_OFFSET = (100 * MGAL) ** 2
#: What a good land survey repeats to.
_LEAST_NOISE = (0.03 * MGAL) ** 2
#: Targets to a thread at a time.
_CHUNK = 1500
#: In log variance: each term's size is free to two orders of magnitude.
_PRIOR_SPREAD = 2.5
#: Beyond so many sigmas a value is a blunder, which the likelihood of normal errors would follow.
_CLIPPED = 6


@dataclass(frozen=True)
class Scattered:
    """Residual gravity at points. ``above`` is the height over the ground, and 0 on it.

    A point is the mean of ``count`` stations of one ``survey``, a number from 0 up.
    ``own_noise`` is the variance that the stations' error field states.
    """

    places: Array
    above: Array
    values: Array
    own_noise: Array
    count: Array
    survey: Array

    def subset(self, chosen: Array) -> Scattered:
        return Scattered(**{name: part[chosen] for name, part in vars(self).items()})


def _poisson(square: Array, heights: Array | float, depth: float) -> Array:
    z = depth + heights
    total = square + z * z
    total *= np.sqrt(total)
    return np.divide(depth * depth * z, total, out=total)


def _distance_factors(a: Array, b: Array) -> tuple[Array, Array]:
    """Rows whose products are the squared distances |a|² − 2 a·b + |b|²: faster than ``cdist``."""
    return (
        np.column_stack([np.einsum("ij,ij->i", a, a), a, np.ones(len(a))]),
        np.column_stack([np.ones(len(b)), -2 * b, np.einsum("ij,ij->i", b, b)]),
    )


@dataclass(frozen=True)
class Misses:
    """Each point's leave-one-out miss and its sigma, and the normal equations of the biases."""

    misses: Array
    sigma: Array
    normal: Array
    right: Array


class _Piece(NamedTuple):
    """A patch with C⁻¹y of its points, some of the targets that it serves, and its shares there."""

    patch: int
    alpha: Array
    served: Array
    shares: Array


@dataclass(frozen=True)
class LocalField:
    """``noise`` is the variance of one station, for each survey."""

    points: Scattered
    patches: Patches
    depths: Array
    variances: Array
    noise: Array

    @classmethod
    def fitted(cls, points: Scattered, surveys: int, feedback: Feedback) -> LocalField:
        patches = Patches(points.places)
        spacing = max(usual_spacing(patches.tree), KILOMETRE)
        count = int(np.clip(np.log(2 * _DEEPEST / spacing) / np.log(_DEPTH_RATIO) + 1.5, 2, 5))
        depths = spacing / 2 * _DEPTH_RATIO ** np.arange(count)
        field = cls(points, patches, depths, np.ones(count), np.ones(surveys))
        return field.refitted(feedback)

    def refitted(self, feedback: Feedback) -> LocalField:
        """With new variances, and all surveys' noise scaled alike."""
        chosen = np.unique(np.linspace(0, len(self.patches.cores) - 1, _FITTED_PATCHES).astype(int))
        shape = replace(self, noise=self.noise / np.median(self.noise[self.points.survey]))
        groups = [shape._group(self.patches.members(patch)) for patch in chosen]
        power = max(np.mean([np.var(group.values) for group in groups]), _LEAST_NOISE)
        size = self.depths.size + 1
        prior = LogNormal.independent([power / (2 * size)] * size, [_PRIOR_SPREAD] * size)
        *variances, noise = most_likely(groups, prior, feedback.check).posterior.median
        return replace(self, variances=np.array(variances), noise=shape.noise * noise)

    def _group(self, members: Array) -> DataGroup:
        points = self.points.subset(members)
        square, heights = self._geometry(points)
        parts = [_poisson(square, heights, depth) for depth in self.depths]
        parts.append(np.diag(self.noise[points.survey] / points.count))
        known = _OFFSET * (points.survey[:, None] == points.survey)
        middle = np.median(points.values)
        spread = robust_spread(points.values)
        values = np.clip(points.values - middle, -_CLIPPED * spread, _CLIPPED * spread)
        return DataGroup(values, np.array(parts), known + np.diag(points.own_noise + _LEAST_NOISE))

    @staticmethod
    def _geometry(points: Scattered) -> tuple[Array, Array | float]:
        heights = points.above[:, None] + points.above if points.above.any() else 0.0
        return cdist(points.places, points.places, "sqeuclidean"), heights

    def _signal(self, square: Array, heights: Array | float) -> Array:
        terms = zip(self.variances, self.depths)
        return reduce(np.add, (size * _poisson(square, heights, depth) for size, depth in terms))

    def point_noise(self, points: Scattered) -> Array:
        return points.own_noise + self.noise[points.survey] / points.count + _LEAST_NOISE

    def _factor(self, points: Scattered, offset: float) -> Array:
        """The lower Cholesky factor of the points' covariance."""
        if points.above.any():
            matrix = self._signal(*self._geometry(points)) + offset
        else:
            # Each pair once. With itself, a point on the ground has the sum of the variances.
            matrix = squareform(self._signal(pdist(points.places, "sqeuclidean"), 0.0) + offset)
            np.fill_diagonal(matrix, self.variances.sum() + offset)
        matrix.flat[:: len(matrix) + 1] += self.point_noise(points)
        return linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)

    def leave_one_out(self, kept: Array, bias_variance: float, feedback: Feedback) -> Misses:
        """Each survey may be offset within a patch, so that a bias is not taken for blunders.

        With Q a patch's precision and Z its surveys, ZᵀQZ b = ZᵀQ y gives the biases b. A point
        is in several patches, so each counts by the share of its points that are its own.
        """
        size = kept.size
        surveys = self.noise.size
        found = Misses(
            np.zeros(size), np.full(size, np.inf), np.zeros((surveys, surveys)), np.zeros(surveys)
        )
        for patch, core in enumerate(feedback.each(self.patches.cores)):
            members = self.patches.members(patch)
            core = core[kept[core]]
            if not core.size:
                continue
            points = self.points.subset(members[kept[members]][::-1])  # With the core last.
            present, own = self._misses_in(points, core.size, bias_variance)
            found.misses[core[::-1]], found.sigma[core[::-1]] = own.misses, own.sigma
            found.normal[np.ix_(present, present)] += own.normal
            found.right[present] += own.right
        return found

    def _misses_in(
        self, points: Scattered, core: int, bias_variance: float
    ) -> tuple[Array, Misses]:
        """The surveys in one patch, and the misses (Q y)ᵢ / Qᵢᵢ of its last ``core`` points."""
        present, which = np.unique(points.survey, return_inverse=True)
        design = np.eye(present.size)[which]
        factor = self._factor(points, _OFFSET)
        columns = np.column_stack([points.values, design])
        solved = linalg.cho_solve((factor, True), columns, check_finite=False)
        alpha = solved[-core:, 0]
        moved = solved[:, 1:]
        # The last corner of Q needs only that of the factor.
        diagonal = np.sum(linalg.lapack.dtrtri(factor[-core:, -core:], lower=1)[0] ** 2, axis=0)
        normal, right = design.T @ moved, points.values @ moved
        if present.size > 1:
            pulled = normal + np.eye(present.size) / bias_variance
            absorbed = np.linalg.solve(pulled, moved[-core:].T).T
            alpha = alpha - absorbed @ right
            diagonal -= np.sum(absorbed * moved[-core:], axis=1)
        share = core / which.size * (present.size > 1)
        return present, Misses(alpha / diagonal, diagonal**-0.5, share * normal, share * right)

    def misses_of(self, others: Scattered, feedback: Feedback) -> tuple[Array, Array]:
        """By how much other points miss what these predict, and the sigma of that."""
        misses = others.values.copy()
        variances = self.point_noise(others)
        variances += self._signal(np.zeros(misses.size), 2 * others.above) + _OFFSET
        patch_of = self.patches.core_of[self.patches.tree.query(others.places)[1]]
        for patch in feedback.each(np.unique(patch_of).tolist()):
            points = self.points.subset(self.patches.members(patch))
            own = patch_of == patch
            square = cdist(points.places, others.places[own], "sqeuclidean")
            links = self._signal(square, points.above[:, None] + others.above[own]) + _OFFSET
            weights = linalg.cho_solve((self._factor(points, _OFFSET), True), links)
            misses[own] -= points.values @ weights
            variances[own] -= np.sum(weights * links, axis=0)
        return misses, np.sqrt(np.maximum(variances, _LEAST_NOISE))

    def with_points(self, points: Scattered) -> LocalField:
        return replace(self, points=points, patches=Patches(points.places))

    def short_waves(self, longest: float) -> LocalField:
        """Without the terms that lie deeper than ``longest``."""
        count = max(int(np.sum(self.depths <= longest)), 1)
        return replace(self, depths=self.depths[:count], variances=self.variances[:count])

    def predict(self, targets: Array, feedback: Feedback) -> Array:
        """The field on the ground, with a mean of zero."""
        # Solving holds Python's lock, so it is done before the threads start on the sums.
        pieces = []
        for patch, served, shares in self.patches.serve(targets, feedback.part(0, 0.3)):
            points = self.points.subset(self.patches.members(patch))
            alpha = linalg.cho_solve(
                (self._factor(points, 0.0), True), points.values, check_finite=False
            )
            pieces += [
                _Piece(patch, alpha, served[k : k + _CHUNK], shares[k : k + _CHUNK])
                for k in range(0, served.size, _CHUNK)
            ]
        left, right = _distance_factors(targets, self.points.places)

        def summed(piece: _Piece) -> Array:
            members = self.patches.members(piece.patch)
            above = self.points.above[members]
            values = np.zeros(piece.served.size)
            heights = above.astype(np.float32) if above.any() else 0.0
            square = (left[piece.served] @ right[members].T).astype(np.float32)
            for variance, depth in zip(self.variances, self.depths.tolist()):
                weights = (variance * piece.alpha).astype(np.float32)
                values += _poisson(square, heights, depth) @ weights
            return values

        field = np.zeros(len(targets))
        for values, piece in zip(in_order(summed, pieces, feedback.part(0.3, 1)), pieces):
            field[piece.served] += piece.shares * values
        return field
