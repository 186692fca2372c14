"""The smooth fields over a whole area, from tiles that each fit their own variances."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, ndimage
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..geometry import Geometry
from ..resources import Check, Resources
from ..units import KILOMETRE, Array
from .blocks import Blocks, Origin, position
from .detail import Sampling
from .lattice import NodeLattice, Share, spline
from .model_errors import ModelErrors
from .regional import Expectation, FittedSpectra, FittedTile
from .spectra import fading

#: Data count out to this distance beyond a tile: the longest wave of the model's errors.
REACH = 400 * KILOMETRE
#: Data that show a good model vouch for it this far. Another country may be worse surveyed.
_VOUCHED = 150 * KILOMETRE
#: Beyond a tile's own area, squares of this many block sides are merged.
_COARSER = 3
#: A tile with more blocks than this, as where several origins overlap, merges more of them.
_MOST_BLOCKS = 1300
#: No geoid is better than the model's longest waves, which no regional survey can check.
_LEAST_VARIANCE = 0.001**2
#: Data that agree with the model more closely than satellites do are those that it was made from:
#: they share its errors, and cannot show them. With this power of the share that they fail to show,
#: a survey that shows half of the variance keeps 6% of it, and one that shows a tenth keeps 66%.
_SHARING = 4
#: How much the variance grows where data leave all of the model's error, as simulations show.
_DOUBT = 0.8
#: The tiles' variances are evened out over this many nodes, a Gaussian's standard deviation: about
#: a third of a tile.
_EVENED = 15
#: Between these roughnesses, in metres, the land under the data turns from hilly to steep.
_STEEP = (100.0, 200.0)
#: The model is hardly anywhere worse than this many times what the map says.
_WORST_OVER_MAP = 2.5
#: Merging further, the squares grow by this, which halves their number.
_MERGING_GROWTH = 1.4
#: A block of one point counts for this share of a full one.
_LEAST_WORTH = 0.1


@dataclass(frozen=True)
class Smooth:
    """On the nodes of a lattice: ŝ in gravity and in the geoid, and ê by origin.

    ``variance`` is of the geoid's error in the end, and ``model_variance`` that of the model alone.
    ``fit`` is the mean of the tiles'.
    """

    gravity: Array
    geoid: Array
    variance: Array
    model_variance: Array
    data_error: Array
    bias_changes: Array
    fit: FittedSpectra


@dataclass(frozen=True)
class _Job:
    """One tile's nodes, as geocentric places [row, column, 3], and the data round them."""

    shares: tuple[Share, Share]
    places: Array
    blocks: Blocks
    expected: Expectation
    samplings: dict[Origin, Sampling]

    @property
    def weights(self) -> Array:
        return np.outer(*(share.weights for share in self.shares))


def _remoteness(places: Array, blocks: Blocks) -> Array:
    """From 0 to 1: how little the data say of the model's quality at each place."""
    return 1 - fading(cKDTree(blocks.places).query(places)[0], _VOUCHED, REACH)


def _variances(job: _Job, tile: FittedTile, fit: FittedSpectra) -> tuple[Array, Array]:
    """The geoid's error variance, and the model's own, from every second node.

    The blocks fix the degrees that they keep. The rest are as uncertain as the blocks leave them,
    except in the share of a node's surroundings where the detail has data.
    """
    rows, columns = job.places.shape[:2]
    some = np.ix_(*(np.minimum(np.arange(0, n + 1, 2), n - 1) for n in (rows, columns)))
    places = job.places[some]
    alone, blocks_only, kept = tile.geoid_variances(places.reshape(-1, 3)).reshape(
        3, *places.shape[:2]
    )
    rest = np.maximum(blocks_only - kept, 0)
    left = rest
    for origin, sampling in job.samplings.items():
        if origin in tile.origins:
            with_data = np.minimum(
                sampling.unresolved(some, fit, origin, 1 - job.expected.kept**2), rest
            )
            share = sampling.cover[some] ** 2
            left = np.minimum(left, share * with_data + (1 - share) * rest)
    cover = np.max([sampling.cover[some] for sampling in job.samplings.values()], axis=0) ** 2
    # Data that explain little of the model's error have also measured its size poorly.
    doubt = 1 + _DOUBT * np.sum(cover * (kept + left) / alone) / (cover.sum() + 1)
    final, model = (
        np.exp(
            spline(np.log(doubt * each + _LEAST_VARIANCE), 2)(np.arange(rows), np.arange(columns))
        )
        for each in (kept + left, alone)
    )
    return final, model


def _evened(variance: Array, alone: Array) -> tuple[Array, Array]:
    """Both without the steps between tiles, each of which has fitted one size to the model's error.

    Far from data the error that is left goes with that size, and among them with about its root.
    """
    change = np.exp(ndimage.gaussian_filter(np.log(alone), _EVENED, mode="nearest")) / alone
    return variance * change ** ((1 + np.minimum(variance / alone, 1)) / 2), alone * change


def _within_the_map(
    variances: Array, added: Array, nodes: Geometry, blocks: Blocks, errors: ModelErrors
) -> Array:
    """In steep land, no more than the map allows and the data have ``added`` to the geoid.

    The fit infers the long waves that a survey cannot see from the short ones that it can. But in
    steep land those are the terrain's, whose density and sea floor are unknown.
    """
    roughness = np.sqrt(np.mean(errors.roughness(*position(blocks.places)) ** 2))
    allowed = _WORST_OVER_MAP**2 * errors.variance(*nodes.centres()) + added**2
    return variances * np.minimum(allowed / variances, 1) ** (1 - fading(roughness, *_STEEP))


def _with_unmeasured(
    variances: Array, nodes: Geometry, blocks: Blocks, errors: ModelErrors
) -> Array:
    """With what the data cannot show: the errors that they share with the model, and what lies far.

    ``variances`` are the geoid's, and the model's alone as the data show it.
    """
    place = nodes.centres()
    mapped = errors.mapped(*place)
    near = variances + mapped * np.maximum(1 - variances[1] / mapped, 0) ** _SHARING
    return near + (errors.variance(*place) - near) * _remoteness(GRS80.cartesian(*place), blocks)


def _solve(job: _Job, check: Check) -> tuple[_Job, Smooth]:
    shape = job.places.shape[:2]
    places = job.places.reshape(-1, 3)
    tile = FittedTile(job.blocks, places.mean(axis=0), job.expected, check)
    parts = []
    for some in np.array_split(places, len(places) // 400 + 1):
        check()
        parts.append(tile.errors_at(some))
    fields = np.hstack(parts).reshape(-1, *shape)
    fit = tile.fit()
    variances = _variances(job, tile, fit)
    return job, Smooth(fields[0], fields[1], *variances, fields[2:], tile.bias_changes(), fit)


def _around(blocks: Blocks, places: Array, side: float, middle: float) -> Blocks:
    """The blocks on and near a tile's nodes as they are, and merged ones further out."""
    flat = places.reshape(-1, 3)
    centre = flat.mean(axis=0)
    east = np.cross([0, 0, 1.0], centre) if np.hypot(*centre[:2]) > 1 else np.array([1.0, 0, 0])
    axes = np.array([east, np.cross(centre, east)]).T
    axes /= linalg.norm(axes, axis=0)
    inside = flat @ axes
    plane = blocks.places @ axes
    beyond = np.hypot(*(plane - np.clip(plane, inside.min(axis=0), inside.max(axis=0))).T)
    beyond[blocks.places @ centre < 0] = np.inf
    near = blocks.subset(beyond <= side / 2)
    far = blocks.subset((beyond > side / 2) & (beyond < REACH))
    if len(far):
        near = Blocks.joined([near, far.in_squares(_COARSER * side, middle, _worth(far, side))])
    while len(near) > _MOST_BLOCKS:
        side *= _MERGING_GROWTH
        near = near.in_squares(side, middle, _worth(near, side))
    return near


def _worth(blocks: Blocks, side: float) -> Array:
    """A weight for merging: about the area that each block's data cover."""
    return (_LEAST_WORTH + blocks.width**2 * 12 / side**2) / (
        1 + blocks.noise / np.median(blocks.noise)
    )


def smooth_fields(
    blocks: Blocks,
    lattice: NodeLattice,
    cells: Geometry,
    feedback: Feedback,
    *,
    expected: Expectation,
    model_errors: ModelErrors,
    samplings: dict[Origin, Sampling],
    resources: Resources,
) -> Smooth:
    """Each tile's collocation of the ``blocks``, blended on the nodes of the ``lattice``."""
    nodes = lattice.nodes
    tiles = lattice.tiles(cells)
    middle = float(cells.longitudes.mean())

    def jobs() -> Iterator[_Job]:
        for shares in tiles:
            part = shares[0].nodes, shares[1].nodes
            places = GRS80.cartesian(*nodes.position(*np.ogrid[part]))
            own = {origin: each.part(part) for origin, each in samplings.items()}
            near = _around(blocks, places, expected.side, middle)
            variance = np.mean(model_errors.variance(*position(places[::3, ::3].reshape(-1, 3))))
            spectra = expected.spectra.expecting(float(variance), len(near))
            yield _Job(shares, places, near, replace(expected, spectra=spectra), own)

    # In the tiles' own order, so that the sums do not depend on which worker was first.
    solved = sorted(
        (
            (job.shares, job.weights, job.samplings, job.blocks.surveys.sum(axis=0), found)
            for job, found in resources.run(_solve, jobs(), len(tiles), feedback)
        ),
        key=lambda each: (each[0][0].nodes.start, each[0][1].nodes.start),
    )
    fields = np.zeros((4, *nodes.shape))
    errors, error_weights = np.zeros((2, len(Origin), *nodes.shape))
    for shares, weights, _, _, found in solved:
        part = np.s_[:, shares[0].nodes, shares[1].nodes]
        logs = np.log([found.variance, found.model_variance])
        fields[part] += weights * [found.gravity, found.geoid, *logs]
        errors[part] += weights * np.nan_to_num(found.data_error)
        error_weights[part] += weights * np.isfinite(found.data_error)
    shares_of_surveys = np.array([np.ravel(each[3]) for each in solved]) + 1e-12
    changes = np.average([each[4].bias_changes for each in solved], 0, shares_of_surveys)
    data = [sum(np.sum(w * s.cover) for s in own.values()) + 1e-12 for _, w, own, _, _ in solved]
    fits = [vars(each[4].fit) for each in solved]
    fit = FittedSpectra(**{name: np.average([f[name] for f in fits], 0, data) for name in fits[0]})
    gravity, geoid = fields[:2]
    variances = np.array(_evened(*np.exp(fields[2:])))
    variances = _within_the_map(variances, geoid, nodes, blocks, model_errors)
    variance, model_variance = _with_unmeasured(variances, nodes, blocks, model_errors)
    errors /= np.maximum(error_weights, 1e-12)
    return Smooth(gravity, geoid, variance, model_variance, errors, changes, fit)
