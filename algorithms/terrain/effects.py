"""Each terrain effect, as sums over the surrounding columns plus a term of the point's own.

In the equations, P is the point, h_P its height, h the height of the terrain at the horizontal
distance l from it, ρ the density and γ normal gravity. ∬ is over the plane, out to the terrain's
radius. Gravity is in m/s² and positive downwards; heights are in metres and positive upwards.
"""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..content import Quantity
from ..units import Array
from .columns import Integrand
from .ground import Ground, Masses


class Level(enum.Enum):
    """Where a sum is evaluated, as a multiple of the point's height."""

    POINT = 1
    ZERO = 0
    #: Seen from there, the plain at height zero is a plateau as high as the point.
    MIRROR = -1


@dataclass(frozen=True)
class Term:
    """``sign`` times the sum of one ``kind`` of kernel over ``masses``, seen from ``level``."""

    kind: Integrand
    masses: Masses
    level: Level
    sign: int = 1

    def scale(self, site: Ground) -> Array | int:
        """The plain has unit density, and takes that of the point."""
        return self.sign * site.density if self.masses == Masses.PLAIN else self.sign


def _nothing(site: Ground, height: Array) -> Array:
    return np.zeros(height.shape)


@dataclass(frozen=True)
class Effect:
    """G × (the ``terms`` + ``own``), divided by normal gravity if the quantity is a height."""

    name: str
    quantity: Quantity
    terms: tuple[Term, ...]
    own: Callable[[Ground, Array], Array] = _nothing


def _depth(site: Ground, height: Array) -> Array:
    return np.maximum(site.reference - height, 0)


def _buried_gravity(site: Ground, height: Array) -> Array:
    """The harmonic correction −4πρd, for a point that the reference surface buries by d.

    The field above the reference surface is continued down to the point, as if the plate between
    them lay below it: its pull turns from 2πGρd upwards to as much downwards. The residual terrain
    counts that plate as missing, hence the sign (Forsberg 1984).
    """
    return -4 * np.pi * site.density * _depth(site, height)


def _buried_potential(site: Ground, height: Array) -> Array:
    """The same for the potential: −2πρd², the integral of that over the depth."""
    return -2 * np.pi * site.density * _depth(site, height) ** 2


def _condensed_plateau(site: Ground, height: Array) -> Array:
    """−πρh²: at its base, an endless plateau's potential less that of its condensed layer."""
    return -np.pi * site.density * height**2


#: The terrain less a plateau through the point, each less its condensed layer, at height zero.
_ROUGHNESS = (
    Term(Integrand.CONDENSATION, Masses.TERRAIN, Level.ZERO),
    Term(Integrand.CONDENSATION, Masses.PLAIN, Level.MIRROR, -1),
)

#: c = Gρ ∬ (1/l − 1/sqrt(l² + (h − h_P)²)). Hills above P pull upwards, and valleys below it fail
#: to pull downwards, so both make c positive. She (1993, eq. 9) gives its first term in the slope.
TERRAIN_CORRECTION = Effect(
    "terrain correction",
    Quantity.TERRAIN_CORRECTION,
    (Term(Integrand.ATTRACTION, Masses.TERRAIN, Level.POINT, -1),),
)
#: N_ind = −πGρh_P²/γ + Gρ/γ ∬ (asinh(h/l) − asinh(h_P/l) − (h − h_P)/l), which is negative under
#: mountains. The integral's first term is −(h³ − h_P³)/6l³ (She 1993, eq. 10, which has a stray π).
INDIRECT_EFFECT = Effect(
    "indirect effect", Quantity.INDIRECT_EFFECT, _ROUGHNESS, _condensed_plateau
)
#: Gρ/γ ∬ asinh((h − h_P)/l), which is positive in a valley. She (1993, eqs. 11 to 13) expands it.
DIRECT_EFFECT = Effect(
    "direct effect",
    Quantity.GEOID_CORRECTION,
    (Term(Integrand.POTENTIAL, Masses.TERRAIN, Level.POINT),),
)
#: The downward pull at P of the rock between the reference surface and the terrain, with a negative
#: density where the terrain is the lower. It is positive on a summit (Forsberg 1984).
RESIDUAL_GRAVITY = Effect(
    "residual terrain effect on gravity",
    Quantity.GRAVITY_EFFECT,
    (Term(Integrand.ATTRACTION, Masses.RESIDUAL, Level.POINT),),
    _buried_gravity,
)
#: The potential of the same masses at P, over γ.
RESIDUAL_HEIGHT_ANOMALY = Effect(
    "residual terrain effect on the height anomaly",
    Quantity.GEOID_CORRECTION,
    (Term(Integrand.POTENTIAL, Masses.RESIDUAL, Level.POINT),),
    _buried_potential,
)
#: The potential of the terrain's departure from the plateau, at the geoid less at the surface:
#: what the Bouguer term leaves out of geoid − quasigeoid (Flury and Rummel 2009).
SEPARATION = Effect(
    "terrain's part in the geoid-quasigeoid separation",
    Quantity.GEOID_CORRECTION,
    (*_ROUGHNESS, Term(Integrand.CONDENSATION, Masses.TERRAIN, Level.POINT, -1)),
)
