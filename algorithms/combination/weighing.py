"""From residual gravity to the model's error in the geoid, and to the error that is left.

1. The data are averaged in blocks of 5 to 22 km, where there are real data.
2. Tile by tile, the blocks are split into the model's error and the data's own (``regional``).
3. What the blocks leave unexplained goes through Stokes' integral (``detail``).

Benchmarks never enter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..filtering import by_degree
from ..geometry import Geometry
from ..grid import Grid
from ..gridding.patches import nearest
from ..interpolation import regrid
from ..resources import Resources
from ..statistics import width_of
from ..stokes.kernels import Kernel
from ..units import KILOMETRE, MGAL, Array
from . import detail
from .block_means import (
    LARGEST_SIDE,
    block_side,
    cell_noise,
    raster_blocks,
    station_blocks,
    with_local_noise,
)
from .blocks import Blocks, Origin, position
from .covariances import Quadrature
from .detail import Sampling
from .lattice import NodeLattice, grown
from .local import LocalField, Scattered
from .model_errors import ModelErrors
from .regional import Expectation, error_prior
from .seams import can_show_seams, seam_offsets
from .spectra import DEGREES, ErrorSpectra, fading, wavenumber
from .surveys import Levelled
from .tiles import Smooth, smooth_fields

#: Round the degree that blocks just resolve, their share fades from all to none between these.
_RESOLVED = (0.7, 1.3)
#: A station overrules a raster out to this many times the depth of the shallowest masses. That
#: depth is half the stations' spacing.
_OVERRULED = 3
#: The width of a large volcanic island, or of one range of hills.
_ONE_ISLAND = 70 * KILOMETRE
#: The mean height of the ground in each of some cells, in metres.
GroundOn = Callable[[Geometry], Array]


@dataclass(frozen=True)
class SurveyErrors:
    """A survey's or a raster's bias from the model, and the noise of one value, in m/s²."""

    name: str
    count: int
    bias: float
    noise: float


@dataclass(frozen=True)
class Weighed:
    """On the output's cells, in SI units.

    ``height_anomaly`` and ``gravity`` are what the data add to the model, on the ground. ``sigma``
    is the error that is left, and ``model_sigma`` that of the model alone. ``cover`` is the share
    of a cell's surroundings that has data, and ``side`` the blocks' size.
    """

    height_anomaly: Array
    gravity: Array
    sigma: Array
    model_sigma: Array
    data_error: Array
    cover: Array
    surveys: list[SurveyErrors]
    side: float


def _data_error(points: Scattered, smooth: Smooth, lattice: NodeLattice) -> Array:
    """ê at each point, by its origin."""
    errors = np.zeros(points.values.size)
    for origin, own in _by_origin(points):
        errors[own] = lattice.at(smooth.data_error[origin], *position(points.places[own]))
    return errors


def _by_origin(points: Scattered) -> list[tuple[Origin, Array]]:
    """Which points are on the ground, and which in the air, if there are any."""
    both = (Origin.GROUND, points.above == 0), (Origin.AIR, points.above > 0)
    return [(origin, own) for origin, own in both if own.any()]


def _station_remainder(
    field: LocalField, smooth: Smooth, lattice: NodeLattice, work: Geometry, feedback: Feedback
) -> LocalField | None:
    """The stations on the ``work`` cells, without the smooth fields."""
    latitude, longitude = position(field.points.places)
    inside = work.contains(*work.index(latitude, longitude))
    if inside.sum() < 2:
        return None
    points = field.points.subset(inside)
    place = (latitude[inside], longitude[inside])
    explained = lattice.at(smooth.gravity, *place)
    if points.above.any():
        levels = np.linspace(0, points.above.max(), 5)
        share = points.above / levels[1]
        explained *= np.maximum(1 - share, 0)
        for k, level in list(enumerate(levels))[1:]:
            raised = by_degree(
                smooth.gravity,
                lattice.nodes,
                lambda n, height=level: np.exp(-wavenumber(n) * height),  # type: ignore[misc]
                feedback.check,
            )
            explained += np.maximum(1 - np.abs(share - k), 0) * lattice.at(raised, *place)
    explained += _data_error(points, smooth, lattice) + smooth.bias_changes[points.survey]
    return field.with_points(replace(points, values=points.values - explained))


def _believed(smooth: Smooth, origin: int, sampling: Sampling) -> Array:
    """Wiener's gain S / (S + ν) by degree, for the area as a whole."""
    weights = sampling.cover + 1e-12
    noise = detail.white_spectrum(
        np.average(sampling.variance, weights=weights) * smooth.fit.noise_scales[origin],
        np.average(sampling.area, weights=weights),
        DEGREES,
    )
    return smooth.fit.signal / (smooth.fit.signal + smooth.fit.errors[origin] + noise)


def _without_surveyed_land(raster: Grid, field: LocalField, ground_on: GroundOn) -> Grid | None:
    """On land, stations overrule a raster: one from altimetry holds only a model there."""
    cells = raster.geometry
    land = np.isfinite(raster.values) & (ground_on(cells) > 0)
    reach = min(_OVERRULED * field.depths[0], LARGEST_SIDE / 2)
    places = GRS80.cartesian(*(axis[land] for axis in cells.centres()))
    on_ground = field.points.places[field.points.above == 0]
    land[land] = nearest(cKDTree(on_ground), places, within=reach)[0] <= reach
    values = np.where(land, np.nan, raster.values)
    return raster.with_values(values) if np.isfinite(values).any() else None


def _of_stations(
    stations: Levelled, smooth: Smooth, lattice: NodeLattice
) -> tuple[Array, list[SurveyErrors]]:
    """The bias of the survey nearest to each node, and each survey's row."""
    field = stations.field
    biases = stations.biases + smooth.bias_changes
    points = field.points
    size = biases.size
    counts = np.maximum(np.bincount(points.survey, minlength=size), 1)
    shared = np.bincount(points.survey, _data_error(points, smooth, lattice), size) / counts
    stated = np.bincount(points.survey, points.own_noise * points.count, size) / counts
    rows = [
        SurveyErrors(name, int(used), float(bias), math.sqrt(variance))
        for name, used, bias, variance in zip(
            stations.names, stations.counts, biases + shared, field.noise + stated
        )
    ]
    if size == 1:
        return np.full(lattice.nodes.shape, biases[0]), rows
    closest = nearest(field.patches.tree, GRS80.cartesian(*lattice.nodes.centres()))[1]
    return biases[points.survey[closest]], rows


def _levelled_raster(raster: Grid, feedback: Feedback) -> tuple[Grid, Grid | None]:
    """The raster without the biases that its seams show, and those; None if none could show."""
    if not can_show_seams(raster):
        return raster, None
    offsets = np.where(np.isnan(raster.values), np.nan, seam_offsets(raster, feedback))
    if span := np.nanmax(offsets) - np.nanmin(offsets):
        feedback.info(
            f"Seams in the raster show biases of up to {span / MGAL:.1f} mGal between its parts. "
            "They are taken out."
        )
    return raster.with_values(raster.values - offsets), raster.with_values(offsets)


@dataclass(frozen=True)
class _Data:
    """The residual gravity, and the frame that it is weighed in.

    ``work`` is the output's cells with a margin for the integral, and ``side`` the blocks' size.
    """

    raster: Grid | None
    stations: Levelled | None
    work: Geometry
    side: float

    @cached_property
    def lattice(self) -> NodeLattice:
        return NodeLattice.over(self.work, self.side)

    @cached_property
    def raster_noise(self) -> float:
        return 0.0 if self.raster is None else cell_noise(self.raster.values)

    @property
    def bias_covariance(self) -> Array:
        return np.zeros((1, 1)) if self.stations is None else self.stations.bias_covariance

    def blocks(self, middle: float) -> Blocks:
        parts = []
        surveys = len(self.bias_covariance)
        if self.raster is not None:
            means = raster_blocks(self.raster, self.raster_noise, self.side, middle, surveys)
            parts.append(with_local_noise(means) if np.isnan(self.raster.values).any() else means)
        if self.stations is not None:
            parts.append(with_local_noise(station_blocks(self.stations.field, self.side, middle)))
        return Blocks.joined(parts)

    @cached_property
    def samplings(self) -> dict[Origin, Sampling]:
        found = {}
        nodes = self.lattice.nodes
        if self.raster is not None:
            found[Origin.RASTER] = Sampling.of_raster(self.raster, self.raster_noise, nodes)
        if self.stations is not None:
            points = self.stations.field.points
            noise = self.stations.field.point_noise(points)
            for origin, own in _by_origin(points):
                above = float(points.above[own].mean())
                found[origin] = Sampling.of_points(
                    points.places[own], noise[own], above, nodes, self.side
                )
        return found

    def remainder(self, smooth: Smooth, feedback: Feedback) -> Array:
        """On the ``work`` cells: the gravity that the smooth fields leave, as far as believed."""
        raster = self.raster
        lattice = self.lattice
        work = self.work
        remainder: Array = np.full(work.shape, np.nan)
        if raster is not None:
            under = raster.geometry.cells_under(work).clipped(raster.geometry.whole)
            if min(under[2:]) > 0:
                near = raster.window(under)
                explained = smooth.gravity + smooth.data_error[Origin.RASTER]
                near = near.with_values(near.values - lattice.on_cells(explained, near.geometry))
                gain = _believed(smooth, Origin.RASTER, self.samplings[Origin.RASTER])
                remainder = detail.from_raster(near, work, gain, feedback.part(0, 0.15))
        if self.stations is not None:
            rest = _station_remainder(self.stations.field, smooth, lattice, work, feedback)
            if rest is not None:
                gridded = detail.from_stations(rest, work, self.side, feedback.part(0.15, 1))
                remainder = np.where(np.isnan(remainder), gridded, remainder)
        return np.nan_to_num(remainder)

    def errors(self, smooth: Smooth) -> tuple[Array, list[SurveyErrors]]:
        """The data's own error on the lattice, and each survey's row."""
        errors = smooth.data_error.copy()
        samplings = self.samplings
        surveys: list[SurveyErrors] = []
        if self.stations is not None:
            biases, surveys = _of_stations(self.stations, smooth, self.lattice)
            errors[[Origin.GROUND, Origin.AIR]] += biases
        if self.raster is not None:
            bias = np.average(errors[Origin.RASTER], weights=samplings[Origin.RASTER].cover + 1e-12)
            count = int(np.isfinite(self.raster.values).sum())
            noise = math.sqrt(self.raster_noise)
            surveys.append(SurveyErrors("The raster", count, float(bias), noise))
        covers = np.array([sampling.cover for sampling in samplings.values()])
        return np.average(errors[list(samplings)], 0, covers + 1e-12), surveys


def _chance_of_mean(field: LocalField) -> float:
    """The variance by which the stations' mean may differ from their area's.

    They stand where people can go, on an island and not in the sea round it. So a narrow survey's
    mean may be off by as much as its stations differ. In a wide one that evens out.
    """
    return float(
        field.variances.sum() * np.exp(-((width_of(field.points.places) / _ONE_ISLAND) ** 2))
    )


def _expectation(
    data: _Data, spectra: ErrorSpectra, kernel: Kernel, seams: Grid | None
) -> Expectation:
    nyquist = detail.nyquist_degree(data.side)
    priors = [error_prior()] * len(Origin)
    if data.stations is not None:
        priors[Origin.GROUND] = error_prior(chance=_chance_of_mean(data.stations.field))
    if seams is not None:
        priors[Origin.RASTER] = error_prior(float(np.nanstd(seams.values)))
    return Expectation(
        data.side,
        spectra,
        Quadrature.of(spectra),
        resolved=fading(DEGREES, *np.multiply(_RESOLVED, nyquist)),
        kept=detail.left_to_blocks(kernel, data.side),
        bias_covariance=data.bias_covariance,
        error_priors=priors,
    )


def weigh(
    raster: Grid | None,
    stations: Levelled | None,
    cells: Geometry,
    feedback: Feedback,
    *,
    model_errors: ModelErrors,
    ground_on: GroundOn,
    resources: Resources,
) -> Weighed:
    """What gravity adds to the model's height anomaly, on the ground, in metres.

        ζ_res = ŝ_N + R/(4πγ) ∬ S(ψ) (Δg_res − ŝ_Δg − ê + G1) dσ

    ``raster`` and ``stations`` hold Δg_res, the gravity less the model and the terrain, in m/s². ŝ
    and ê are the model's error and the data's, as the blocks show them. G1 is Molodensky's term.
    """
    field = None if stations is None else stations.field
    seams = None
    if raster is None and field is None:
        zeros = np.zeros(cells.shape)
        sigma = np.sqrt(model_errors.variance(*cells.centres()))
        return Weighed(zeros, zeros, sigma, sigma, zeros, zeros, [], 0.0)
    if raster is not None:
        raster, seams = _levelled_raster(raster, feedback.part(0, 0.1))
    if raster is not None and field is not None:
        raster = _without_surveyed_land(raster, field, ground_on)
    side = block_side(raster, field, cells)
    frame = grown(cells, detail.RADIUS * side)
    kernel = detail.kernel_for(side)
    data = _Data(raster, stations, cells.window(frame), side)
    work = data.work
    lattice = data.lattice
    samplings = data.samplings
    smooth = smooth_fields(
        data.blocks(float(cells.longitudes.mean())),
        lattice,
        cells,
        feedback.part(0.1, 0.6),
        expected=_expectation(data, model_errors.spectra, kernel, seams),
        model_errors=model_errors,
        samplings=samplings,
        resources=resources,
    )
    remainder = data.remainder(smooth, feedback.part(0.6, 0.9))
    gravity = lattice.on_cells(smooth.gravity, work) + remainder
    heights = lattice.on_cells(smooth.geoid, work)
    heights += detail.integral(kernel, remainder, work, resources, feedback.part(0.9, 0.97))
    if (ground := ground_on(work)).any():
        main = max(samplings, key=lambda origin: samplings[origin].cover.sum())
        believed = _believed(smooth, main, samplings[main])
        heights += detail.slope_term(gravity, ground, work, believed, feedback)
    data_error, surveys = data.errors(smooth)
    cover = np.max([sampling.cover for sampling in samplings.values()], axis=0)
    sigma, model_sigma = (
        np.exp(lattice.on_cells(np.log(variance), cells) / 2)
        for variance in (smooth.variance, smooth.model_variance)
    )
    inner = cells.whole.within(frame).slices
    return Weighed(
        heights[inner],
        gravity[inner],
        sigma,
        model_sigma,
        lattice.on_cells(data_error, cells)
        + (0 if seams is None else np.nan_to_num(regrid(seams, cells))),
        np.clip(lattice.on_cells(cover, cells), 0, 1),
        surveys,
        side,
    )
