"""Overlapping neighbourhoods of scattered points, so that work grows only with their number."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..feedback import Feedback
from ..threads import allowed_threads
from ..units import Array

#: Up to this many points are one patch, which makes the result exact.
_ONE_PATCH = 400
_CORE = 32
_NEAR = 128
_DISTANT = 40
_BLENDED = 3
_BATCH = 16


def nearest(
    tree: cKDTree, places: Array, count: int | list[int] = 1, within: float = np.inf
) -> tuple[Array, Array]:
    """``tree.query`` for many places, on the threads allowed: distances and indices."""
    return tree.query(places, count, distance_upper_bound=within, workers=allowed_threads())


def _split(places: Array, members: Array) -> list[Array]:
    if members.size <= _CORE:
        return [members]
    own = places[members]
    order = np.argpartition(own[:, np.argmax(np.ptp(own, axis=0))], members.size // 2)
    return _split(places, members[order[: members.size // 2]]) + _split(
        places, members[order[members.size // 2 :]]
    )


class Patches:
    """Every point is in the core of one patch.

    A patch adds to its core the nearest points, and one from each of the cores around, so that it
    sees across the gaps between survey lines.
    """

    def __init__(self, places: Array) -> None:
        everyone = np.arange(len(places))
        self.cores = [everyone] if everyone.size <= _ONE_PATCH else _split(places, everyone)
        self.centres = np.array([places[core].mean(axis=0) for core in self.cores])
        self.tree = cKDTree(places)
        self._centre_tree = cKDTree(self.centres)
        self._delegates = self.tree.query(self.centres)[1]
        self.core_of = np.empty(everyone.size, int)
        for patch, core in enumerate(self.cores):
            self.core_of[core] = patch
        self._members: dict[int, Array] = {}

    def members(self, patch: int) -> Array:
        """The patch's points, its core first."""
        if len(self.cores) == 1:
            return self.cores[0]
        if patch not in self._members:
            batch = np.arange(patch, min(patch + _BATCH, len(self.cores)))
            near = self.tree.query(self.centres[batch], _NEAR)[1]
            around = self._centre_tree.query(self.centres[batch], min(_DISTANT, len(self.cores)))[1]
            for own, others in zip(
                map(int, batch), np.sort(np.hstack([near, self._delegates[around]]))
            ):
                is_new = (np.diff(others, prepend=-1) > 0) & (self.core_of[others] != own)
                self._members[own] = np.append(self.cores[own], others[is_new]).astype(np.int32)
        return self._members[patch]

    def over_neighbours(
        self, chosen: Array, count: int, reduce: Callable[[Array], Array], feedback: Feedback
    ) -> Array:
        """For each ``chosen`` point, ``reduce`` of the ``count`` nearest points, itself first."""
        tree = self.tree
        places = self.tree.data[chosen]
        parts = np.array_split(places, len(places) // 20_000 + 1)
        return np.concatenate(
            [reduce(nearest(tree, part, min(count, tree.n))[1]) for part in feedback.each(parts)]
        )

    def serve(self, targets: Array, feedback: Feedback) -> Iterator[tuple[int, Array, Array]]:
        """Each patch with the targets that it serves and its weights there.

        A target blends its nearest patches. A patch's weight reaches zero as it stops being one
        of them, so the result has no steps.
        """
        if len(self.cores) == 1:
            feedback.check()
            yield 0, np.arange(len(targets)), np.ones(len(targets))
            return
        patches = np.empty((len(targets), _BLENDED), np.int32)
        weights = np.empty((len(targets), _BLENDED))
        for first in range(0, len(targets), 100_000):
            feedback.check()
            part = np.s_[first : first + 100_000]
            distance, closest = nearest(self._centre_tree, targets[part], _BLENDED + 1)
            closeness = (1 / (distance[:, :-1] + 1) - 1 / (distance[:, -1:] + 1)) ** 2 + 1e-40
            patches[part] = closest[:, :-1]
            weights[part] = closeness / closeness.sum(axis=1, keepdims=True)
        order = np.argsort(patches, axis=None, kind="stable")
        ends = np.cumsum(np.bincount(patches.ravel(), minlength=len(self.cores)))
        for patch, chosen in enumerate(feedback.each(np.split(order, ends[:-1]))):
            if chosen.size:
                yield patch, chosen // _BLENDED, weights.ravel()[chosen]


def usual_spacing(tree: cKDTree) -> float:
    """Between the points. The disc out to a point's fourth neighbour holds four points' area."""
    fourth = tree.query(tree.data[:: tree.n // 5000 + 1], [min(5, tree.n)])[0]
    return float(np.median(fourth) * np.sqrt(np.pi) / 2)
