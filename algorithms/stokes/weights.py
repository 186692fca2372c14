"""A kernel as weights on a lattice, with a rule for the cells near its singularity.

The integral (1/4π) ∬ K(ψ) f dσ at a cell P becomes the sum (She 1993, eq. 5)

    Σ w(P, Q) f(Q) over the cells Q,   w(P, Q) = K(ψ) × area(Q) / 4πR² + correction(P, Q).

Weights have no unit. For Stokes' kernel, R/γ times the sum of anomalies in m/s² is a geoid height
in metres, which is positive over a mass excess. Distances are s = sin(ψ/2), as in ``kernels``.

K is infinite at P, so P's own cell gets no point value, and its neighbours' are poor. The
correction mends that, by one of the rules of ``Singularity``. The exact rules split off the part
of K near P by a smooth window. The rest is smooth, so the plain sum is right for it, and the
correction is the integral of the windowed part less its sum.
"""

from __future__ import annotations

import enum
import math
from functools import cached_property

import numpy as np
from scipy import special

from ..geometry import Window
from ..units import MEAN_RADIUS, Array
from .kernels import Kernel, quadrature
from .lattice import Lattice

#: The smooth window that splits off the singularity: its middle and its softness, in cells.
_WINDOW_MIDDLE, _WINDOW_SOFTNESS = 7.5, 1.6
_WINDOW_START = 1.0
_WINDOW_END = 14.0
#: The stencil reaches this many cells, and is fitted up to this share of the Nyquist frequency.
_STENCIL_REACH, _BAND = 3, 0.8
_MEAN_KERNEL_REACH = 12
#: Stencils are fitted at shapes of cell this far apart in log(width / height).
_SHAPE_STEP = 0.1
#: Near a pole, cells narrower than this get no stencil: their neighbours are not on a plane.
_NARROWEST = 1 / 40
#: A cell at a smaller s than this, a tenth of a millimetre, is the point's own.
_SAME_PLACE = 1e-11
#: Quadratures resolve waves of this many radians a cell, which is nearly twice Nyquist's.
_QUADRATURE_PHASE = 6
#: The stencil is fitted at this many wavenumbers along each axis.
_FITTED_WAVES = 10


class Singularity(enum.IntEnum):
    """What the cells around the computation point weigh."""

    #: As SUBTRACTION, plus a 7 × 7 stencil that makes the sum exact for plane waves.
    STENCIL = 0
    #: The own cell makes the sum exact for a constant field (Novák et al. 2001, eqs. 15 to 22).
    SUBTRACTION = 1
    #: The own cell is a disc of the same area, which adds Δg sqrt(area/π) / γ (Yun 1995, eq. 6).
    DISC = 2
    #: 1/distance is integrated over each cell (Yun 1995, eqs. 11 to 13).
    MEAN_KERNEL = 3


class Weights:
    """What each cell adds to the convolution at another: ``density`` times its ``area``.

    Every method draws on these, so that they differ only in how they sum. With ``power`` 2 they
    propagate variances instead of values.
    """

    def __init__(
        self,
        kernel: Kernel,
        lattice: Lattice,
        rule: Singularity = Singularity.STENCIL,
        power: int = 1,
    ) -> None:
        self.kernel = kernel
        self.lattice = lattice
        self.rule = rule
        self.power = power
        self.geometry = lattice.geometry
        widths, heights = lattice.cell(np.arange(self.geometry.rows))
        self._height = float(heights.mean())
        #: The longest side of any cell, as a spherical distance.
        self._step = max(float(widths.max()), self._height) / MEAN_RADIUS
        self._stencils: dict[int, Array] = {}
        #: How many cells away the rule for the singularity changes weights.
        self.near = _MEAN_KERNEL_REACH if rule == Singularity.MEAN_KERNEL else _STENCIL_REACH
        reach = max(lattice.row_reach(kernel.cap + self._step / 2), self.near)
        self.row_reach = min(reach, self.geometry.rows - 1)

    def column_reach(self, rows: Array) -> int:
        """How many columns away any of ``rows`` has weights."""
        columns = self.geometry.columns
        distance = self.kernel.cap + self._step / 2
        reach = max(
            self.near,
            *(self.lattice.column_reach(distance, row) for row in (rows.min(), rows.max())),
        )
        if self.lattice.wraps:
            return min(reach, columns // 2)
        meets_itself = self.geometry.is_geographic and (columns + reach) * self.geometry.dx >= 360
        return columns - 1 if meets_itself else min(reach, columns - 1)

    def sources(self, first: int, last: int) -> Array:
        """The grid's rows that count for the rows from ``first`` to ``last``."""
        return np.arange(
            max(first - self.row_reach, 0), min(last + self.row_reach + 1, self.geometry.rows)
        )

    def area(self, rows: Array) -> Array:
        """A cell's share of the sphere, to the ``power``."""
        return self.lattice.area(rows) ** self.power

    def density(self, targets: Array, rows: Array, reach: int) -> Array:
        """Weights per area, as [target row, source row, columns away from 0 to ``reach``]."""
        s = self.lattice.distances(targets[:, None], rows, np.arange(reach + 1))
        values = self._point_values(s)
        apart = np.round(np.abs(rows - targets[:, None])).astype(int)
        target, row = np.nonzero(apart <= self.near)
        if target.size:
            change = self._corrections(targets)[target, apart[target, row], : reach + 1]
            values[target, row, : change.shape[1]] += change / self.lattice.area(rows[row, None])
        return values if self.power == 1 else values**self.power

    def around(self, row: int) -> tuple[Window, Array]:
        """All the weights for the cell in column 0 of ``row``, and the window they lie in."""
        target = np.array([row])
        rows = self.sources(row, row)
        reach = self.column_reach(target)
        half = self.density(target, rows, reach)[0] * self.area(rows)[:, None]
        count = min(2 * reach + 1, self.geometry.columns) if self.lattice.wraps else 2 * reach + 1
        mirrored = half[:, np.abs(np.arange(count) - reach)]
        return Window(int(rows[0]), -reach, rows.size, count), mirrored

    def _point_values(self, s: Array) -> Array:
        """The kernel at cell centres, zero at the point itself. The cap's edge is one cell soft."""
        own = s < _SAME_PLACE
        s[own] = self._step  # Any distance at which the kernel is finite.
        values = self.kernel(s)
        values[own] = 0.0
        if self.kernel.is_capped:
            values *= self.inside(s)
        return values

    def inside(self, s: Array) -> Array:
        """The share of a cell at distance ``s`` that lies inside the cap: half on its edge."""
        half = self.kernel.cap / 2
        edge = math.sin(half)
        cells_per_s = 2 / (self._step * math.cos(half))
        return np.clip(0.5 + (edge - s) * cells_per_s, 0, 1)

    def _window(self, s: Array) -> Array:
        """1 at the point, falling smoothly to 0 by ``_WINDOW_END`` cells away."""
        cells_away = 2 * s / self._step
        return special.erfc((cells_away - _WINDOW_MIDDLE) / _WINDOW_SOFTNESS) / 2

    def _corrections(self, rows: Array) -> Array:
        """What the rule adds to the weights, as [row, rows away, columns away]."""
        changes = np.array(
            [self._near_cells(*map(float, size)) for size in zip(*self.lattice.cell(rows))]
        )
        if self.rule in (Singularity.STENCIL, Singularity.SUBTRACTION):
            changes[:, 0, 0] += self._windowed_integral - self._windowed_sums(rows)
        return changes

    def _near_cells(self, width: float, height: float) -> Array:
        """The part of the rule that depends on the cells' shape alone."""
        if self.rule == Singularity.STENCIL and width > _NARROWEST * height:
            below, share = divmod(math.log(width / height) / _SHAPE_STEP, 1)
            return (1 - share) * self._stencil(int(below)) + share * self._stencil(int(below) + 1)
        change = np.zeros((self.near + 1, self.near + 1))
        radius = math.sqrt(width * height / np.pi) / MEAN_RADIUS  # Of a disc of the cell's area.
        if self.rule in (Singularity.DISC, Singularity.MEAN_KERNEL):
            change[0, 0] = self.kernel.within(radius)
        if self.rule == Singularity.MEAN_KERNEL:
            # Nearby K is 2R/r, so a weight is ∬ dx dy / r over 2πR. Over the disc that comes to
            # ``radius``, which the own cell's rectangle now replaces.
            change += _mean_less_point(width, height, self.near) / (2 * np.pi * MEAN_RADIUS)
            change[0, 0] -= radius
        return change

    @cached_property
    def _windowed_integral(self) -> float:
        """(1/4π) ∬ K × window dσ: what the weights near the point should add up to."""
        start = _WINDOW_START * self._step
        end = min(_WINDOW_END * self._step, np.pi)
        kinks = np.clip(
            [self.kernel.cap - self._step / 2, self.kernel.cap + self._step / 2], start, end
        )
        total = self.kernel.within(start)
        for low, high in zip([start, *kinks], [*kinks, end]):
            s, weights = quadrature(low, high, _QUADRATURE_PHASE / self._step)
            total += float(weights @ (self._window(s) * self._point_values(s)))
        return total

    def _windowed_sums(self, targets: Array) -> Array:
        """The lattice's version of ``_windowed_integral``, as if the grid had no edge."""
        lattice = self.lattice
        distance = _WINDOW_END * self._step
        dx = self.geometry.dx
        reach = lattice.row_reach(distance)
        rows = targets[:, None] + np.arange(-reach, reach + 1)
        offsets = np.arange(
            max(lattice.column_reach(distance, row) for row in targets[[0, -1]]) + 1
        )
        sides = np.where(offsets == 0, 1.0, 2.0)
        if self.geometry.is_geographic and abs(offsets[-1] * dx - 180) < 0.01 * dx:
            sides[-1] = 1.0  # Half a turn east and half a turn west are one column.
        s = lattice.distances(targets[:, None], rows, offsets)
        inside = s < distance / 2
        terms = np.zeros(s.shape)
        s = s[inside]
        terms[inside] = self._window(s) * self._point_values(s)
        return np.sum(terms @ sides * lattice.area(rows) * lattice.exists(rows), axis=1)

    @cached_property
    def _plane_waves(self) -> tuple[Array, Array]:
        """Radii in metres and weights, for the windowed kernel's Hankel transform."""
        s, weights = quadrature(0.0, _WINDOW_END * self._step, _QUADRATURE_PHASE / self._step)
        # From the sphere to its tangent plane: s becomes ψ/2, and an area grows by ψ / sin ψ.
        s = np.arcsin(s)
        weights = weights * 2 * s / np.sin(2 * s)
        return 2 * MEAN_RADIUS * s, weights * self.kernel(s) * self._window(s)

    def _stencil(self, shape: int) -> Array:
        """Weights that sum to zero and mend the lattice sum's error for plane waves."""
        if shape not in self._stencils:
            sides = self._height, self._height * math.exp(shape * _SHAPE_STEP)
            self._stencils[shape] = self._fit_stencil(*sides)
        return self._stencils[shape]

    def _fit_stencil(self, height: float, width: float) -> Array:
        """One quadrant of the stencil, by least squares over plane waves cos(kx) cos(ly).

        The windowed kernel multiplies a wave of wavenumber κ by ∬ K J0(κr) dσ / 4π. The stencil
        makes up what the lattice's sum lacks of that. Both are taken less their value for a
        constant, which the own cell's weight has already made exact.
        """
        phases = np.pi * _BAND * np.sin(np.linspace(0, np.pi / 2, _FITTED_WAVES))
        wavenumber = np.hypot(phases[:, None] / height, phases / width).ravel()
        lacking = self._integrated_waves(wavenumber) - self._summed_waves(phases, height, width)
        along_one_axis = _even_waves(phases, np.arange(_STENCIL_REACH + 1))
        design = np.kron(along_one_axis, along_one_axis)  # [wave, cell of the quadrant]
        constant = design[0]
        # Long waves carry most of a gravity field, so they count most.
        trust = 1 / (1 + (wavenumber * max(width, height)) ** 2)
        neighbours = np.linalg.lstsq(
            (design - constant)[:, 1:] * trust[:, None], lacking * trust, rcond=None
        )[0]
        own = -constant[1:] @ neighbours
        return np.append(own, neighbours).reshape(_STENCIL_REACH + 1, -1)

    def _integrated_waves(self, wavenumber: Array) -> Array:
        """The windowed kernel's integral for each wave, less that for a constant."""
        radii, measure = self._plane_waves
        angle = np.outer(wavenumber, radii)
        # Near zero, J0 − 1 would cancel to nothing, so its series stands in.
        return np.where(angle < 1e-3, -(angle**2) / 4, special.j0(angle) - 1) @ measure

    def _summed_waves(self, phases: Array, height: float, width: float) -> Array:
        """The same by point values on a plane lattice, for each pair of ``phases`` a cell."""
        reach = _WINDOW_END * self._step * MEAN_RADIUS
        down, across = (np.arange(math.ceil(reach / side) + 1) for side in (height, width))
        s = np.hypot(down[:, None] * height, across * width) / (2 * MEAN_RADIUS)
        s[0, 0] = self._step
        weights = self.kernel(s) * self._window(s) * (width * height / (4 * np.pi * MEAN_RADIUS**2))
        weights[0, 0] = 0.0
        summed = _even_waves(phases, down) @ weights @ _even_waves(phases, across).T
        return (summed - summed[0, 0]).ravel()


def _even_waves(phases: Array, offsets: Array) -> Array:
    """cos(phase × offset) as [phase, offset], counted for the cells on both sides."""
    return np.cos(np.outer(phases, offsets)) * np.where(offsets == 0, 1, 2)


def _mean_less_point(width: float, height: float, reach: int) -> Array:
    """∬ dx dy / r over each cell, less its value at the centre times the area (0 at the origin).

    In metres. The antiderivative is x asinh(y/|x|) + y asinh(x/|y|) (Yun 1995, eq. 13).
    """
    offsets = np.arange(reach + 1)
    edges = np.arange(reach + 2) - 0.5
    x = edges * width
    y = edges[:, None] * height
    corners = x * np.arcsinh(y / np.abs(x)) + y * np.arcsinh(x / np.abs(y))
    distance = np.hypot(offsets * width, offsets[:, None] * height)
    distance[0, 0] = np.inf
    return np.diff(np.diff(corners, axis=0), axis=1) - width * height / distance
