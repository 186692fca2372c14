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
from numpy.polynomial.chebyshev import chebint, chebval, chebvander
from numpy.polynomial.polynomial import polyval

from .. import chebyshev
from ..content import SURFACES, Quantity
from ..ellipsoid import Ellipsoid
from ..feedback import Feedback
from ..units import MEAN_GRAVITY, MEAN_RADIUS, Array
from .legendre import ring_sums
from .model import Model
from .rings import Band, Rings

#: Half the step of the central differences, in metres; its error is 1e-6 at degree 2190.
_STEP = 5.0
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
#: Σ polynomial(n) T(n) for each polynomial, as Fourier coefficients [..., order].
Sums = dict[tuple[int, ...], Array]


@dataclass(frozen=True)
class Potential:
    """Gives the ``functionals`` of T, with each degree multiplied by its entry in ``weights``."""

    model: Model
    ellipsoid: Ellipsoid
    spherical: bool
    weights: Array
    functionals: Sequence[Functional]
    tolerance: float = TOLERANCE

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
        margin, middle = 10 * _STEP / MEAN_RADIUS, levels.mean()
        band = Band.spanning(
            south=float(geocentric.min()) - margin,
            north=float(geocentric.max()) + margin,
            degree=self.model.degree,
            ratio_at=lambda nodes: self._rings(self._place_at(nodes, middle)).ratio,
        )
        base = self._place_at(band.latitude, middle)
        place = self._place_at(band.latitude, levels[:, None])
        weights, mixtures = self._continuation(base, place)
        moments = self._weighted(weights, base, band, feedback)

        def on_levels(values: Array, polynomial: tuple[int, ...]) -> Array:
            return (mixtures[polynomial] @ values.swapaxes(0, 1)).swapaxes(0, 1)

        values = along(moments)
        sums = {polynomial: on_levels(values, polynomial) for polynomial in mixtures}
        eastward = slope = _UNUSED
        if self._needs_eastward:
            eastward = on_levels(along(_by_longitude(moments)), _PLAIN)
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

    def _continuation(self, base: Place, place: Place) -> tuple[Array, Sums]:
        """How one recursion at ``base`` [node] gives the sums at ``place`` [level, node].

        It returns weights [k, degree] for the recursion, and for each polynomial the mixture
        [node, level, k] of the weighted sums.

        With t = ln(r₀/r), T(n) at r is T(n) at r₀ times (r₀/r) exp(nt). For the highest power p,
        n^p exp(nt) is interpolated between its values at a few t. Each lower power follows from
        n^q exp(nt) = n^q + ∫₀ᵗ n^(q+1) exp(ns) ds.
        """
        ratio, polynomials = (base.radius / place.radius).T, self._polynomials
        levels, top = ratio.shape[1], max(map(len, polynomials)) - 1
        if levels == 1:
            units = np.eye(len(polynomials))
            return self._weights, {p: ratio[..., None] * own for p, own in zip(polynomials, units)}
        t, n = np.log(ratio), np.arange(self.model.degree + 1.0)
        # The levels are Chebyshev nodes already, so these nearly coincide with theirs.
        known = chebyshev.nodes(-1, 1, levels)
        reach = float(np.abs(t).max()) / known[-1]
        weights = np.vstack(
            [n ** np.arange(top)[:, None], n**top * np.exp(np.outer(reach * known, n))]
        )
        series = np.hstack([np.zeros((levels, top)), np.linalg.inv(chebvander(known, levels - 1))])
        by_power = [chebval(t / reach, series)]
        for power in reversed(range(top)):
            series = chebint(series, scl=reach)
            series[0, power] += 1
            by_power.insert(0, chebval(t / reach, series))
        mixtures = np.moveaxis(ratio * np.array(by_power), 1, -1)
        return weights, {p: np.tensordot(p, mixtures[: len(p)], 1) for p in polynomials}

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
            quantity, weighted = functional.quantity, sums[functional.polynomials[-1]]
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
    count, term = 1, x
    while term > tolerance:
        count += 1
        term *= x / count
    return count


def _by_longitude(sums: Array) -> Array:
    """∂/∂λ of Fourier coefficients [..., order]."""
    return 1j * np.arange(sums.shape[-1]) * sums
