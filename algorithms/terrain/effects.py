"""Each terrain effect, as sums over the surrounding columns plus a term of the point's own."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..content import Quantity
from ..units import Array
from .columns import Kind
from .ground import Ground, Masses


class Level(enum.Enum):
    """Where a sum is evaluated, as a multiple of the point's height."""

    POINT = 1
    ZERO = 0
    #: Seen from there, the plain at height zero is a plateau as high as the point.
    MIRROR = -1


@dataclass(frozen=True)
class Term:
    kind: Kind
    masses: Masses
    level: Level
    sign: int = 1

    def scale(self, site: Ground) -> Array | int:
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


def _buried_gravity(site: Ground, height: Array) -> Array:
    """The harmonic correction, for a point that the reference surface buries."""
    return -4 * np.pi * site.density * np.maximum(site.reference - height, 0)


def _buried_potential(site: Ground, height: Array) -> Array:
    return -2 * np.pi * site.density * np.maximum(site.reference - height, 0) ** 2


def _condensed_plateau(site: Ground, height: Array) -> Array:
    return -np.pi * site.density * height**2


#: The terrain less a plateau through the point, each less its condensed layer, at height zero.
_ROUGHNESS = (
    Term(Kind.CONDENSATION, Masses.TERRAIN, Level.ZERO),
    Term(Kind.CONDENSATION, Masses.PLAIN, Level.MIRROR, -1),
)

TERRAIN_CORRECTION = Effect(
    "terrain correction",
    Quantity.TERRAIN_CORRECTION,
    (Term(Kind.ATTRACTION, Masses.TERRAIN, Level.POINT, -1),),
)
#: She's eq. 10, with the whole series: its second term is the first of these sums.
INDIRECT_EFFECT = Effect(
    "indirect effect", Quantity.INDIRECT_EFFECT, _ROUGHNESS, _condensed_plateau
)
#: She's eqs. 11 to 13, unexpanded: Gρ/γ ∬ asinh((h − h_P)/l).
DIRECT_EFFECT = Effect(
    "direct effect", Quantity.GEOID_CORRECTION, (Term(Kind.POTENTIAL, Masses.TERRAIN, Level.POINT),)
)
RESIDUAL_GRAVITY = Effect(
    "residual terrain effect on gravity",
    Quantity.GRAVITY_EFFECT,
    (Term(Kind.ATTRACTION, Masses.RESIDUAL, Level.POINT),),
    _buried_gravity,
)
RESIDUAL_HEIGHT_ANOMALY = Effect(
    "residual terrain effect on the height anomaly",
    Quantity.GEOID_CORRECTION,
    (Term(Kind.POTENTIAL, Masses.RESIDUAL, Level.POINT),),
    _buried_potential,
)
#: The potential of the terrain's departure from the plateau, at the geoid less at the surface:
#: what the Bouguer term leaves out of geoid − quasigeoid (Flury and Rummel, 2009).
SEPARATION = Effect(
    "terrain's part in the geoid-quasigeoid separation",
    Quantity.GEOID_CORRECTION,
    (*_ROUGHNESS, Term(Kind.CONDENSATION, Masses.TERRAIN, Level.POINT, -1)),
)
