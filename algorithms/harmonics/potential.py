"""A model's disturbing potential and its derivatives, as Fourier series along rings of latitude.

At the radius r, geocentric latitude ψ and longitude λ, in m²/s²,

    T = Σ T(n),   T(n) = GM/r (a/r)^n Σ (C cos mλ + S sin mλ) P(n, m)(sin ψ),

where a is the model's radius, and C(n, 0) is less the ellipsoid's normal field. Since T(n) falls
as r^−(n+1), a derivative along the radius only weights the degrees.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from .. import chebyshev
from ..content import SURFACES, Quantity
from ..ellipsoid import Ellipsoid
from ..feedback import Feedback
from ..units import MEAN_GRAVITY, MEAN_RADIUS, Array
from .continuation import RadialContinuation
from .legendre import ring_sums
from .model import Model
from .rings import Band, Rings

#: Half the step of the central differences, in metres; its error is 1e-6 at degree 2190.
_STEP = 5.0
#: A band reaches this many radians beyond its places.
_MARGIN = 10 * _STEP / MEAN_RADIUS
#: How well the shortest wave's decay with height is followed, as a share of that wave.
TOLERANCE = 2e-6
#: Beyond this decay, in e-foldings from the middle level, the upper levels lose digits.
_LARGEST_DECAY = 4.0
#: The time of one more weighting, and of a band's node, as shares of a plain ring's.
_COST_OF_A_WEIGHTING, _COST_OF_A_NODE = 0.25, 0.7
#: The poles are evaluated this many radians away, where east is still a direction.
_OFF_THE_POLE = 1e-9


class Place(NamedTuple):
    """Geodetic latitude, height, geocentric latitude and distance from the Earth's centre."""

    latitude: Array
    height: Array
    geocentric: Array
    radius: Array


class Functional(NamedTuple):
    """How a quantity follows from T (Heiskanen and Moritz 1967, sections 2-13, 2-14 and 2-22).

    With γ normal gravity at the point, and s and e distances to the north and to the east:

        height anomaly, geoid height  T/γ                                          m, upwards
        gravity disturbance           −∂T/∂r         = Σ (n + 1) T(n) / r           m/s², downwards
        gravity anomaly               −∂T/∂r − 2T/r  = Σ (n − 1) T(n) / r           m/s², downwards
        its vertical gradient         ∂Δg/∂r         = −Σ (n − 1)(n + 2) T(n) / r²  1/s²
        deflections ξ and η           −∂T/∂s / γ and −∂T/∂e / γ                     radians

    Measured gravity is ``along_normal``: the disturbance is −∂T/∂h, and the anomaly is that plus
    T (∂γ/∂h) / γ. The normal leans north of the radius by δ, the geodetic less the geocentric
    latitude, so that ∂T/∂h = (∂T/∂r + sin δ ∂T/∂s) / cos δ.
    """

    quantity: Quantity
    along_normal: bool

    @property
    def is_measured_gravity(self) -> bool:
        return self.along_normal and self.quantity in (Quantity.ANOMALY, Quantity.DISTURBANCE)

    @property
    def needs_slope(self) -> bool:
        return self.is_measured_gravity or self.quantity == Quantity.DEFLECTION_NORTH

    @property
    def polynomials(self) -> list[tuple[int, ...]]:
        """The weights of the degrees that it needs, each by its factors of 1, n and n²."""
        if self.is_measured_gravity:
            return [_PLAIN, _RADIAL[Quantity.DISTURBANCE]]
        return [_RADIAL.get(self.quantity, _PLAIN)]


_PLAIN = (1,)
#: Stands for a derivative that no functional needs.
_UNUSED = np.array(np.nan)
_RADIAL = {Quantity.DISTURBANCE: (1, 1), Quantity.ANOMALY: (-1, 1), Quantity.GRADIENT: (2, -1, -1)}
#: Σ polynomial(n) T(n) for each polynomial: as Fourier coefficients, or at some meridians.
Sums = dict[tuple[int, ...], Array]


class Moments(NamedTuple):
    """One recursion's ``sums`` [k, node, order] on a band, at its nodes' ``radius``.

    Without a ``continuation`` there is one sum for each polynomial, which holds there alone.
    """

    south: float
    north: float
    band: Band
    radius: Array
    continuation: RadialContinuation | None
    sums: Array


@dataclass
class Kept:
    """The last recursion, for a field that will be wanted at sea level at these ``latitudes``.

    All fields that share it must be of one model, ellipsoid and range of degrees.
    """

    latitudes: Array
    moments: Moments | None = None


@dataclass(frozen=True)
class Potential:
    """Gives the ``functionals`` of T, with each degree multiplied by its entry in ``weights``."""

    model: Model
    ellipsoid: Ellipsoid
    spherical: bool
    weights: Array
    functionals: Sequence[Functional]
    tolerance: float = TOLERANCE
    kept: Kept | None = None

    def levels(self, heights: Array) -> Array:
        """Heights between which the shortest wave's decay is a polynomial."""
        if self.spherical:
            return np.zeros(1)
        low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
        # Chebyshev nodes leave 2 (x/2)^k / k! of exp(±x).
        return chebyshev.nodes(low, high, _terms(self._decay(high - low) / 2, self.tolerance / 2))

    def geocentric(self, latitude: Array, height: Array) -> Array:
        return self._place(latitude, height).geocentric

    def nodes_pay(self, nodes: int, levels: Array, rings: int) -> bool:
        """Whether ``on_band`` with so many nodes is faster than ``on_rings`` with so many rings."""
        decay = self._decay(float(np.ptp(levels)))
        plain = 1 + _COST_OF_A_WEIGHTING * (len(self._polynomials) - 1)
        on_nodes = plain + _COST_OF_A_WEIGHTING * (levels.size - 1)
        on_rings = plain * (2 if self._needs_slope else 1)
        return decay < _LARGEST_DECAY and _COST_OF_A_NODE * nodes * on_nodes < rings * on_rings

    def on_rings(self, latitude: Array, height: Array, feedback: Feedback) -> Array:
        """[functional, ring, order] on the rings through some places."""
        latitude = np.clip(latitude, _OFF_THE_POLE - np.pi / 2, np.pi / 2 - _OFF_THE_POLE)
        place = self._place(latitude, height)
        if not self._needs_slope:
            sums = self._sums(place, feedback)
            return self._functionals(place, sums, self._eastward(sums))
        turn = _STEP / self._meridian_radius(place)
        pair = self._place(np.concatenate([latitude + turn, latitude - turn]), np.tile(height, 2))
        both = self._sums(pair, feedback)
        north, south = np.split(both[_PLAIN], 2)
        sums = {key: np.mean(np.split(each, 2), axis=0) for key, each in both.items()}
        return self._functionals(place, sums, self._eastward(sums), (north - south) / (2 * _STEP))

    def on_band(
        self, geocentric: Array, levels: Array, along: Callable[[Array], Array], feedback: Feedback
    ) -> tuple[chebyshev.WaveNodes, Array]:
        """Nodes that span some geocentric latitudes, and [functional, level, node, meridian] there.

        ``along`` turns Fourier coefficients [..., order] into values [..., meridian].
        """
        moments = self._moments(float(geocentric.min()), float(geocentric.max()), levels, feedback)
        band = moments.band
        place = self._place_at(moments.band.latitude, levels[:, None])

        def on_levels(values: Array, polynomial: tuple[int, ...]) -> Array:
            if moments.continuation is None:
                return values[self._polynomials.index(polynomial), None]
            mixture = moments.continuation.mixture(moments.radius / place.radius, polynomial)
            return (mixture @ values.swapaxes(0, 1)).swapaxes(0, 1)

        values = along(moments.sums)
        sums = {polynomial: on_levels(values, polynomial) for polynomial in self._polynomials}
        eastward = slope = _UNUSED
        if self._needs_eastward:
            eastward = on_levels(along(_by_longitude(moments.sums)), _PLAIN)
        if self._needs_slope:
            # ds/dψ = r / cos δ along a surface of one height.
            per_metre = np.cos(place.latitude - place.geocentric) / place.radius
            slope = per_metre[..., None] * (band.nodes.derivative() @ sums[_PLAIN])
        return band.nodes, self._functionals(place, sums, eastward, slope)

    @property
    def _needs_eastward(self) -> bool:
        return any(f.quantity == Quantity.DEFLECTION_EAST for f in self.functionals)

    def _eastward(self, sums: Sums) -> Array:
        return _by_longitude(sums[_PLAIN]) if self._needs_eastward else _UNUSED

    @property
    def _polynomials(self) -> list[tuple[int, ...]]:
        return sorted({each for f in self.functionals for each in f.polynomials})

    @property
    def _needs_slope(self) -> bool:
        return any(f.needs_slope for f in self.functionals)

    def _decay(self, span: float) -> float:
        """The e-foldings of the shortest wave from the middle of a span of heights to its top."""
        return (self.model.degree + 3) * span / (2 * MEAN_RADIUS)

    def _place(self, latitude: Array, height: Array) -> Place:
        if self.spherical:
            return Place(latitude, height, latitude, np.full(latitude.shape, MEAN_RADIUS))
        axial, z = self.ellipsoid.cylindrical(latitude, height)
        return Place(latitude, height, np.arctan2(z, axial), np.hypot(axial, z))

    def _place_at(self, geocentric: Array, height: Array) -> Place:
        """The places with these geocentric latitudes. Each pass leaves e² of the error."""
        place = self._place(*np.broadcast_arrays(geocentric, height))
        for _ in range(6):
            place = self._place(place.latitude + geocentric - place.geocentric, place.height)
        return place

    def _meridian_radius(self, place: Place) -> Array:
        if self.spherical:
            return place.radius
        return self.ellipsoid.meridian_radius(place.latitude) + place.height

    def _rings(self, place: Place) -> Rings:
        radius = MEAN_RADIUS if self.spherical else self.model.radius
        return Rings(place.geocentric, radius / place.radius)

    @property
    def _weights(self) -> Array:
        """[polynomial, degree]"""
        n = np.arange(self.model.degree + 1.0)
        return np.array([polyval(n, each) for each in self._polynomials])

    def _weighted(self, weights: Array, place: Place, rings: Rings, feedback: Feedback) -> Array:
        """Σ weights[k, n] T(n), as [k, ring, order]."""
        model = self.model
        gm = MEAN_GRAVITY * MEAN_RADIUS**2 if self.spherical else model.gm
        zonals = model.disturbing_zonals(self.ellipsoid)
        sums = ring_sums(model.coefficients, zonals, weights * self.weights, rings, feedback)
        sums *= gm / place.radius[:, None]
        return sums

    def _sums(self, place: Place, feedback: Feedback) -> Sums:
        weighted = self._weighted(self._weights, place, self._rings(place), feedback)
        return dict(zip(self._polynomials, weighted))

    def _moments(self, south: float, north: float, levels: Array, feedback: Feedback) -> Moments:
        """Between two geocentric latitudes: those that are ``kept``, or else new ones."""
        kept = self.kept
        top = max(map(len, self._polynomials)) - 1
        if kept is not None and (old := kept.moments) is not None and old.continuation is not None:
            ratio = old.radius / self._place_at(old.band.latitude, levels[:, None]).radius
            if old.south <= south and north <= old.north and old.continuation.serves(ratio, top):
                return old
        if kept is not None and levels.size > 1:
            south, north, levels = self._widened(south, north, levels, kept.latitudes)
        south = south - _MARGIN
        north = north + _MARGIN
        middle = levels.mean()
        band = Band.spanning(
            south=south,
            north=north,
            degree=self.model.degree,
            ratio_at=lambda nodes: self._rings(self._place_at(nodes, middle)).ratio,
        )
        base = self._place_at(band.latitude, middle)
        weights = self._weights
        continuation = None
        if levels.size > 1:
            ratio = base.radius / self._place_at(band.latitude, levels[:, None]).radius
            continuation = RadialContinuation.to_levels(ratio, top)
            weights = continuation.weights(self.model.degree)
        sums = self._weighted(weights, base, band, feedback)
        moments = Moments(south, north, band, base.radius, continuation, sums)
        if kept is not None:
            kept.moments = moments
        return moments

    def _widened(
        self, south: float, north: float, levels: Array, latitudes: Array
    ) -> tuple[float, float, Array]:
        """To hold sea level at the ``latitudes`` too, if that costs less than a recursion."""
        ends = np.append(self.geocentric(latitudes, 0 * latitudes), [south, north])
        half = np.ptp(levels) / np.ptp(chebyshev.nodes(-1, 1, levels.size))
        wider = self.levels(np.array([0, levels.mean() - half, levels.mean() + half]))
        if wider.size > levels.size + 1 or np.ptp(ends) > 1.2 * (north - south):
            return south, north, levels
        return float(ends.min()), float(ends.max()), wider

    def _functionals(
        self, place: Place, sums: Sums, eastward: Array, slope: Array = _UNUSED
    ) -> Array:
        """The equations of ``Functional``. ``eastward`` is ∂T/∂λ, and ``slope`` is ∂T/∂s."""
        latitude, height, geocentric, radius = (each[..., None] for each in place)
        normal_gravity = self.ellipsoid.normal_gravity
        gravity = MEAN_GRAVITY if self.spherical else normal_gravity(latitude, height)
        first = next(iter(sums.values()))
        result = np.empty((len(self.functionals), *first.shape), first.dtype)
        for values, functional in zip(result, self.functionals):
            quantity = functional.quantity
            weighted = sums[functional.polynomials[-1]]
            if quantity in SURFACES:
                values[...] = weighted * (1 / gravity)
            elif quantity == Quantity.DEFLECTION_EAST:
                values[...] = eastward * (-1 / (gravity * radius * np.cos(geocentric)))
            elif quantity == Quantity.DEFLECTION_NORTH:
                values[...] = slope * (-1 / gravity)
            elif functional.is_measured_gravity:
                lean = latitude - geocentric
                values[...] = weighted * (1 / (radius * np.cos(lean))) - np.tan(lean) * slope
                if quantity == Quantity.ANOMALY:
                    above, below = (normal_gravity(latitude, height + h) for h in (_STEP, -_STEP))
                    values += (above - below) / (2 * _STEP * gravity) * sums[_PLAIN]
            else:
                derivatives = len(_RADIAL[quantity]) - 1
                values[...] = weighted * radius**-derivatives
        return result


def _terms(x: float, tolerance: float) -> int:
    """The least k above 0 for which x^k / k! is within ``tolerance``."""
    count = 1
    term = x
    while term > tolerance:
        count += 1
        term *= x / count
    return count


def _by_longitude(sums: Array) -> Array:
    """∂/∂λ of Fourier coefficients [..., order]."""
    return 1j * np.arange(sums.shape[-1]) * sums
