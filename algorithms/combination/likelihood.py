"""Variance components: the scales θ under which data y with covariance Σ θ_j K_j are most likely.

The scales have a log-normal prior, so that few data give a cautious answer and not an extreme one.
The search is Newton's method in log θ with the average information matrix (Gilmour, Thompson and
Cullis 1995).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..resources import Check
from ..units import Array
from .whitening import precision, whitener

#: A step changes no variance by more than a factor of twelve, beyond which the curvature misleads.
_MOST_STEPS, _LONGEST_STEP = 30, 2.5
#: The search ends when a step promises less than this gain in log likelihood.
_ENOUGH = 0.05


@dataclass(frozen=True)
class DataGroup:
    """Data that are taken as independent of any other group.

    ``parts`` is [component, datum, datum], and ``known`` the covariance that has no free scale.
    """

    values: Array
    parts: Array
    known: Array

    def whitener(self, scales: Array) -> Array:
        return whitener(self.known + np.tensordot(scales.astype(self.parts.dtype), self.parts, 1))


@dataclass(frozen=True)
class LogNormal:
    """The mean and the covariance of log θ."""

    mean: Array
    covariance: Array

    @classmethod
    def independent(cls, medians: Sequence[float], spreads: Sequence[float]) -> LogNormal:
        return cls(np.log(medians), np.diag(np.square(spreads)))

    def joined(self, other: LogNormal) -> LogNormal:
        return LogNormal(
            np.append(self.mean, other.mean), linalg.block_diag(self.covariance, other.covariance)
        )

    @property
    def median(self) -> Array:
        return np.exp(self.mean)


class Likeliest(NamedTuple):
    """The scales' posterior, as a log-normal round its mode, and C's whiteners at the mode."""

    posterior: LogNormal
    whiteners: list[Array]


def _cost(groups: Sequence[DataGroup], scales: Array) -> tuple[float, list[Array]]:
    """−log likelihood = ½ (log |C| + yᵀ C⁻¹ y), and the whiteners of C."""
    try:
        whiteners = [group.whitener(scales) for group in groups]
    except linalg.LinAlgError:
        return np.inf, []
    total = 0.0
    for group, whiten in zip(groups, whiteners):
        white = (whiten @ group.values.astype(whiten.dtype)).astype(float)
        total += white @ white / 2 - np.log(whiten.diagonal(), dtype=float).sum()
    return total, whiteners


def _slopes(group: DataGroup, whiten: Array, scales: Array) -> tuple[Array, Array]:
    """The cost's gradient in log θ, ½ θ (tr C⁻¹K − αᵀKα), and its average information."""
    inverse = precision(whiten)
    kind = group.parts.dtype
    alpha = (inverse @ group.values.astype(inverse.dtype)).astype(float)
    flat = group.parts.reshape(scales.size, -1)
    traces = flat @ inverse.astype(kind, copy=False).ravel()
    moved = (flat.reshape(-1, alpha.size) @ alpha.astype(kind)).reshape(scales.size, -1)
    moved = moved * scales[:, None]
    information = moved.astype(inverse.dtype) @ inverse @ moved.T / 2
    return (scales * traces - moved @ alpha) / 2, information


def most_likely(
    groups: Sequence[DataGroup], prior: LogNormal, check: Check, start: Array | None = None
) -> Likeliest:
    """The search begins at the scales ``start``, or else at the prior's medians."""
    pull = np.linalg.inv(prior.covariance)

    def cost(logs: Array) -> tuple[float, list[Array]]:
        check()
        value, whiteners = _cost(groups, np.exp(logs))
        return value + (logs - prior.mean) @ pull @ (logs - prior.mean) / 2, whiteners

    logs = prior.mean if start is None else np.log(start)
    curvature = pull
    best, whiteners = cost(logs)
    for _ in range(_MOST_STEPS):
        slopes = [_slopes(*each, np.exp(logs)) for each in zip(groups, whiteners)]
        gradient = sum(slope[0] for slope in slopes) + pull @ (logs - prior.mean)
        curvature = sum(slope[1] for slope in slopes) + pull
        step = -np.linalg.solve(curvature, gradient)
        if -gradient @ step / 2 < _ENOUGH:
            break
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        for share in (1, 0.4, 0.1):
            tried, found = cost(logs + share * step)
            if tried < best:
                break
        if not tried < best:
            break
        logs = logs + share * step
        best = tried
        whiteners = found
    return Likeliest(LogNormal(logs, np.linalg.inv(curvature)), whiteners)
