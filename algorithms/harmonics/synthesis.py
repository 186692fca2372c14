"""A global model's quantities on grids and at points.

The field is band-limited, so a region needs only a few nodes per shortest wavelength,
however many cells or stations it holds. The nodes' values are exact; interpolation does the rest.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import chebyshev
from ..chebyshev import WaveNodes
from ..content import Quantity
from ..ellipsoid import GRS80, Ellipsoid
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Extent, Geometry
from ..threads import in_order
from ..units import Array
from .model import Model
from .potential import TOLERANCE, Functional, Kept, Potential
from .rings import wavenumber_of

#: Work is cut into bands and sectors over which the shortest wave turns by this many radians.
#: Each band prepares all the coefficients anew, so bands are the wider.
_PHASE_OF_A_BAND, _PHASE_OF_A_SECTOR = 800, 400
#: How many rings, rows, points and meridians are handled at a time, to bound the memory.
_RINGS, _ROWS, _POINTS, _MERIDIANS = 256, 64, 2000, 512


@dataclass(frozen=True)
class Field:
    """One quantity of a model's disturbing potential T, in SI units and radians.

    ``Functional`` gives each quantity's equation, and says what ``along_normal`` changes.
    ``spherical`` takes the coefficients as surface harmonics on a sphere of the mean radius, with
    constant gravity (She 1993, eqs. 3 and 4); heights then do not count. ``filter`` multiplies each
    degree. Degrees 0 and 1 are left out by the default ``min_degree``.
    """

    model: Model
    quantity: Quantity
    ellipsoid: Ellipsoid = GRS80
    min_degree: int = 2
    along_normal: bool = False
    spherical: bool = False
    filter: Array | None = None
    #: How well the shortest wave's decay with height is followed, as a share of that wave.
    tolerance: float = TOLERANCE
    kept: Kept | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.min_degree <= self.model.degree:
            raise GeoidError(
                f"MIN_DEGREE is {self.min_degree}, but must lie between 0 and the maximum "
                f"degree, {self.model.degree}."
            )

    def on_grid(
        self, geometry: Geometry, feedback: Feedback, heights: Array | float = 0.0
    ) -> Array:
        """The values at the cell centres, at ``heights`` above the ellipsoid, or NaN."""
        return JointFields([self]).on_grid(geometry, feedback, heights)[0]

    def at_points(
        self, latitude: Array, longitude: Array, heights: Array | float, feedback: Feedback
    ) -> Array:
        """The values at scattered points; NaN where a coordinate is NaN."""
        return JointFields([self]).at_points(latitude, longitude, heights, feedback)[0, ...]


class JointFields:
    """Fields that differ only in ``quantity`` and ``along_normal``, from one recursion.

    The methods are those of ``Field``, and their results have the fields along a first axis.
    """

    def __init__(self, fields: Sequence[Field]) -> None:
        first = fields[0]
        shared = {
            (id(f.model), f.ellipsoid, f.min_degree, f.spherical, id(f.filter)) for f in fields
        }
        if len(shared) > 1:
            raise ValueError("these fields are not of one potential")
        self.count = len(fields)
        self.degree = first.model.degree
        weights = 1.0 * (np.arange(self.degree + 1) >= first.min_degree)
        self.potential = Potential(
            model=first.model,
            ellipsoid=first.ellipsoid,
            spherical=first.spherical,
            weights=weights if first.filter is None else weights * first.filter,
            functionals=[
                Functional(f.quantity, f.along_normal and not f.spherical) for f in fields
            ],
            tolerance=min(f.tolerance for f in fields),
            kept=first.kept,
        )

    def on_grid(
        self, geometry: Geometry, feedback: Feedback, heights: Array | float = 0.0
    ) -> Array:
        if not geometry.is_geographic:
            return self.at_points(*geometry.centres(), heights, feedback)
        return self.on_parallels(geometry.latitudes, geometry.longitudes, feedback, heights)

    def on_parallels(
        self, latitudes: Array, longitudes: Array, feedback: Feedback, heights: Array | float = 0.0
    ) -> Array:
        """At each of the ``longitudes`` on each of the ``latitudes``."""
        result = np.full((self.count, latitudes.size, longitudes.size), np.nan)
        if np.isnan(heights).all():
            return result
        levels = self.potential.levels(np.asarray(heights))
        heights = np.broadcast_to(heights, result.shape[1:])
        parts = self._parts(latitudes, levels, rings_each=levels.size)
        for k, (rows, on_nodes) in enumerate(parts):
            part = feedback.part(k / len(parts), (k + 1) / len(parts))
            work = self._rows_from_nodes if on_nodes else self._own_rows
            for row, on_levels in zip(rows, work(latitudes[rows], longitudes, levels, part)):
                feedback.check()
                result[:, row] = _at_heights(on_levels, levels, heights[row])
        result[:, np.isnan(heights)] = np.nan
        return result

    def at_points(
        self, latitude: Array, longitude: Array, heights: Array | float, feedback: Feedback
    ) -> Array:
        places = np.broadcast_arrays(latitude, longitude, heights)
        latitude, longitude, heights = (np.ravel(each).astype(float) for each in places)
        result = np.full((self.count, latitude.size), np.nan)
        known = np.flatnonzero(np.isfinite(latitude + longitude + heights))
        if known.size:
            parts = self._parts(latitude[known], self.potential.levels(heights[known]), 1)
            for k, (members, on_nodes) in enumerate(parts):
                chosen = known[members]
                work = self._crowd if on_nodes else self._singly
                part = feedback.part(k / len(parts), (k + 1) / len(parts))
                result[:, chosen] = work(latitude[chosen], longitude[chosen], heights[chosen], part)
        return result.reshape(self.count, *places[0].shape)

    def _parts(self, latitude: Array, levels: Array, rings_each: int) -> list[tuple[Array, bool]]:
        """Indices into ``latitude``, part by part, and whether nodes serve the part more cheaply.

        Without nodes, each latitude takes ``rings_each`` rings of its own.
        """
        parts = []
        sparse = []
        for members in _split(latitude, self.degree, _PHASE_OF_A_BAND):
            nodes = WaveNodes.count(float(np.ptp(latitude[members])), wavenumber_of(self.degree))
            if self.potential.nodes_pay(nodes, levels, members.size * rings_each):
                parts.append((members, True))
            else:
                sparse.append(members)
        if sparse:
            rest = np.concatenate(sparse)
            batches = min(math.ceil(rest.size * rings_each / _RINGS), rest.size)
            parts += [(members, False) for members in np.array_split(rest, batches)]
        return parts

    def _own_rows(
        self, latitudes: Array, longitudes: Array, levels: Array, feedback: Feedback
    ) -> Iterable[Array]:
        """Each row as [field, level, column], from rings of its own."""
        heights, rows = np.meshgrid(levels, latitudes)
        sums = self.potential.on_rings(rows.ravel(), heights.ravel(), feedback.part(0, 0.9))
        sums = sums.reshape(self.count, *rows.shape, -1)
        return _along_rings(sums, longitudes, feedback.part(0.9, 1)).swapaxes(0, 1)

    def _rows_from_nodes(
        self, latitudes: Array, longitudes: Array, levels: Array, feedback: Feedback
    ) -> Iterable[Array]:
        """Each row as [field, level, column], interpolated between the rings of a band."""
        geocentric = self.potential.geocentric(*np.meshgrid(latitudes, levels))
        west = longitudes.min()
        east = longitudes.max()
        orders = self.degree + 1
        meridians = None
        if WaveNodes.count(east - west, orders) < min(longitudes.size / 2, _MERIDIANS):
            meridians = WaveNodes(west, east, orders)
        rings, on_rings = self._on_band(
            geocentric, levels, longitudes if meridians is None else meridians.places, feedback
        )
        if meridians is not None:
            on_rings = on_rings @ meridians.basis(longitudes).T
        for chunk in np.array_split(geocentric, latitudes.size // _ROWS + 1, axis=1):
            to_rows = np.stack([rings.basis(level) for level in chunk])
            yield from np.moveaxis(to_rows @ on_rings, 2, 0)

    def _on_band(
        self, geocentric: Array, levels: Array, longitudes: Array, feedback: Feedback
    ) -> tuple[WaveNodes, Array]:
        along = functools.partial(_along_rings, longitudes=longitudes, feedback=feedback.muted())
        return self.potential.on_band(geocentric, levels, along, feedback)

    def _singly(
        self, latitude: Array, longitude: Array, heights: Array, feedback: Feedback
    ) -> Array:
        """Points that each get a ring of their own."""
        sums = self.potential.on_rings(latitude, heights, feedback)
        waves = np.exp(1j * np.outer(longitude, np.arange(sums.shape[-1])))
        return np.sum(sums * waves, axis=-1).real

    def _crowd(
        self, latitude: Array, longitude: Array, heights: Array, feedback: Feedback
    ) -> Array:
        """Points that are interpolated in a lattice of levels, rings and meridians."""
        levels = self.potential.levels(heights)
        geocentric = self.potential.geocentric(latitude, heights)
        # A hair further west, so that rounding cannot send the first point round the world.
        west = math.radians(Extent.around(latitude, longitude).west) - 1e-9
        longitude = west + (longitude - west) % (2 * np.pi)
        result = np.empty((self.count, latitude.size))
        orders = self.degree + 1
        sectors = _split(longitude, orders, _PHASE_OF_A_SECTOR)
        nodes = [WaveNodes(longitude[own].min(), longitude[own].max(), orders) for own in sectors]
        every = np.concatenate([meridians.places for meridians in nodes])
        rings, whole = self._on_band(geocentric, levels, every, feedback.part(0, 0.8))
        ends = np.cumsum([meridians.places.size for meridians in nodes])
        lattices = np.split(whole.reshape(-1, every.size), ends[:-1], axis=1)

        def interpolated(meridians: WaveNodes, lattice: Array, chunk: Array) -> Array:
            values = meridians.basis(longitude[chunk]) @ lattice.T
            values = values.reshape(chunk.size, self.count, levels.size, -1)
            values = np.einsum("pflr,pr->flp", values, rings.basis(geocentric[chunk]))
            return _at_heights(values, levels, heights[chunk])

        sectored = list(zip(sectors, nodes, lattices))
        for members, meridians, lattice in feedback.part(0.8, 1).each(sectored):
            chunks = np.array_split(members, members.size // _POINTS + 1)
            work = functools.partial(interpolated, meridians, lattice)
            for values, chunk in zip(in_order(work, chunks, feedback.muted()), chunks):
                result[:, chunk] = values
        return result


def _at_heights(on_levels: Array, levels: Array, heights: Array) -> Array:
    """From [field, level, place] to [field, place], each place at its own height."""
    if levels.size == 1:
        return on_levels[:, 0]
    return np.einsum("flp,pl->fp", on_levels, chebyshev.basis(levels, heights))


def _split(angles: Array, wavenumber: int, phase: float) -> list[Array]:
    """Indices into ``angles`` for each of some equal intervals; the empty ones are left out."""
    span = float(np.ptp(angles))
    count = math.ceil(span * wavenumber / phase)
    if count <= 1:
        return [np.arange(angles.size)]
    interval = np.minimum((angles - angles.min()) * count // span, count - 1)
    return [np.flatnonzero(interval == number) for number in np.unique(interval)]


def _along_rings(sums: Array, longitudes: Array, feedback: Feedback) -> Array:
    """The real part of Σ sums[..., m] exp(imλ) over the orders m, as [..., longitude]."""
    orders = sums.shape[-1]
    # As real numbers: Re(s w) is the dot product of s and the conjugate of w.
    pairs = np.ascontiguousarray(sums).reshape(-1, orders).view(float)
    result = np.empty((len(pairs), longitudes.size))
    width = min(-(-longitudes.size // 2), _MERIDIANS)
    parts = [np.s_[first : first + width] for first in range(0, longitudes.size, width)]

    def summed(part: slice) -> Array:
        return pairs @ _waves(-longitudes[part], orders).view(float).T

    for values, part in zip(in_order(summed, parts, feedback), parts):
        result[:, part] = values
    return result.reshape(*sums.shape[:-1], longitudes.size)


def _waves(longitudes: Array, orders: int) -> Array:
    """exp(imλ) as [longitude, order]: products of two short tables cost less than a sine each."""
    stride = math.isqrt(orders) + 1
    phases = 1j * np.outer(longitudes, np.arange(stride))
    waves = np.exp(stride * phases)[:, :, None] * np.exp(phases)[:, None]
    return np.ascontiguousarray(waves.reshape(longitudes.size, -1)[:, :orders])
