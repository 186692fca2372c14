"""Seams in a gravity raster, where surveys with different biases were joined.

Where the global model is poor, a survey's bias looks much like the model's error, and the blocks
can hardly tell them apart. But gravity has no steps, so a step measures the bias directly.

The raster is cut into parts along its straight steps. Each part's offset is fitted by least
squares, weighted by the raster's own spectrum, and neighbours that do not differ are joined again.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from ..feedback import Feedback
from ..grid import Grid
from ..units import KILOMETRE, Array
from .step_lines import SHARP, SHORTEST, Line, Search, step_lines

#: On coarser cells a step is not sharper than gravity itself.
_COARSEST = 7 * KILOMETRE
#: A step between two parts is believed from this many standard deviations.
_SIGNIFICANT = 4.5
#: The wavelengths that part the bands in which a step must be the same.
_BANDS = np.array([150 * KILOMETRE, SHARP])
_ENDLESS = 1e8
#: Lines that cross at a smaller sine than this are parallel.
_PARALLEL = 0.1
#: A step is a fault in the rock if its long waves hold under this share of its sharp ones, by three
#: standard deviations.
_FADED = 0.4


def _prolonged(lines: list[Line], slack: float) -> list[Line]:
    """Each end runs on until it meets another line, so that all parts are closed."""
    lines = list(lines)
    for k, line in enumerate(lines):
        meetings = [-_ENDLESS, _ENDLESS]
        for other in lines[:k] + lines[k + 1 :]:
            if abs(slope := float(line.along @ other.normal)) > _PARALLEL:
                distance = float((other.point - line.point) @ other.normal) / slope
                along = other.coordinates(*line.places(np.array([distance])))[0][0]
                if other.start - SHORTEST / 2 < along < other.end + SHORTEST / 2:
                    meetings.append(distance)
        start = max(each for each in meetings if each < line.start + SHORTEST / 3)
        end = min(each for each in meetings if each > line.end - SHORTEST / 3)
        lines[k] = replace(line, start=start - slack, end=end + slack)
    return lines


def _parts(search: Search, lines: list[Line]) -> tuple[Array, Array]:
    """Each cell's part, and the pairs of parts that touch."""
    numbers = np.arange(search.known.size).reshape(search.known.shape)
    faces: Any = (np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])
    whole = [np.ones(numbers[first].shape, bool) for first, _ in faces]
    for line in lines:
        along, across = line.coordinates(*search.axes)
        side = across > 0
        within = (along > line.start) & (along < line.end)
        for uncut, (first, second) in zip(whole, faces):
            uncut &= (side[first] == side[second]) | ~within[first]
    joined = np.hstack(
        [[numbers[a][uncut], numbers[b][uncut]] for uncut, (a, b) in zip(whole, faces)]
    )
    graph = sparse.coo_matrix((np.ones(joined.shape[1], bool), joined), (numbers.size,) * 2)
    parts = connected_components(graph, directed=False)[1].reshape(numbers.shape)
    cut = np.hstack([[parts[a][~uncut], parts[b][~uncut]] for uncut, (a, b) in zip(whole, faces)])
    return parts, np.unique(cut[:, cut[0] != cut[1]], axis=1)


def _normal_equations(search: Search, parts: Array, feedback: Feedback) -> tuple[Array, Array]:
    """Of the parts' offsets: [band, part, part] and [band, part], the sharpest band last."""
    shapes = np.empty((parts.max() + 1, parts.size), np.float32)
    for part in feedback.each(range(len(shapes))):
        shapes[part] = search.transformed((parts == part).astype(np.float32)).ravel()
    band = np.digitize(search.wavenumber, 2 * np.pi / _BANDS).ravel()
    root = np.sqrt(search.weights.ravel())
    normal = []
    right = []
    for own in (np.flatnonzero(band == k) for k in range(_BANDS.size + 1)):
        weighted = shapes[:, own] * root[own]
        normal.append(weighted @ weighted.T)
        right.append(weighted @ (search.spectrum.ravel() * root)[own])
    return np.array(normal), np.array(right)


def _solved(normal: Array, right: Array, groups: Array) -> tuple[Array, Array]:
    """Each part's offset and their covariance, if the parts of a group share one."""
    members = (groups[:, None] == np.unique(groups)).astype(float)
    merged = members.T @ normal @ members
    # Only differences are known. A faint prior fixes the level, and that of a part without data.
    merged += 1e-6 * (merged.diagonal().max() + 1) * np.eye(len(merged))
    covariance = members @ np.linalg.inv(merged) @ members.T
    return covariance @ right, covariance


def _groups(normal: Array, right: Array, pairs: Array) -> Array:
    """Parts joined, the least different first, until every step that is left is believed."""
    groups = np.arange(normal.shape[1])
    while (pairs := pairs[:, groups[pairs[0]] != groups[pairs[1]]]).size:
        (p, q) = pairs
        found = [_solved(*each, groups) for each in zip(normal, right)]
        steps = np.array([offsets[p] - offsets[q] for offsets, _ in found])
        variances = np.array([c[p, p] + c[q, q] - 2 * c[p, q] for _, c in found])
        # A fault in the rock makes a sharp step too, but the model holds its long waves.
        kept = steps[:-1] * np.sign(steps[-1])
        fades = kept < np.minimum(
            np.abs(steps[-1]) - 3 * np.sqrt(variances[:-1] + variances[-1]),
            _FADED * np.abs(steps[-1]),
        )
        score = np.abs(steps[-1]) / np.sqrt(variances[-1])
        score = np.where(fades.any(axis=0), np.minimum(score, _SIGNIFICANT), score)
        if score.min() > _SIGNIFICANT:
            break
        groups[groups == groups[p[score.argmin()]]] = groups[q[score.argmin()]]
    return groups


def _offsets(values: Array, sizes: Array, feedback: Feedback) -> Array:
    search = Search(values, sizes)
    if not (lines := step_lines(search, feedback.part(0, 0.7))):
        return np.zeros(values.shape)
    parts, pairs = _parts(search, _prolonged(_prolonged(lines, 0), 2 * sizes.max()))
    normal, right = _normal_equations(search, parts, feedback.part(0.7, 1))
    groups = _groups(normal, right, pairs)
    if np.ptp(groups) == 0:
        return np.zeros(values.shape)
    offsets = _solved(normal.sum(axis=0), right.sum(axis=0), groups)[0][parts]
    return offsets - offsets[search.known].mean()


def _sizes(raster: Grid) -> Array:
    return np.array([float(size) for size in raster.geometry.cell_size()])[::-1]


def can_show_seams(raster: Grid) -> bool:
    """Whether the raster is wide and fine enough for a step to be told from gravity."""
    sizes = _sizes(raster)
    known = np.isfinite(raster.values)
    area = ndimage.binary_erosion(known, iterations=2).sum() * math.prod(sizes)
    is_large = min(sizes * known.shape) >= 2 * SHORTEST and area >= 4 * SHORTEST**2
    return bool(is_large and sizes.max() <= _COARSEST)


def seam_offsets(raster: Grid, feedback: Feedback) -> Array:
    """Each cell's bias, with a mean of zero. It is all zero if no seam shows."""
    sizes = _sizes(raster)
    offsets = _offsets(raster.values, sizes, feedback.part(0, 0.5))
    if offsets.any():
        # Large steps hide small ones.
        offsets += _offsets(raster.values - offsets, sizes, feedback.part(0.5, 1))
    return offsets
