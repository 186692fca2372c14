"""The conventions that fix a geoid's level: ellipsoid, zero-degree term and permanent tide."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

import numpy as np

from ..ellipsoid import GRS80, Ellipsoid
from ..errors import GeoidError
from ..units import Array
from .model import Model

#: The geoid's potential in the International Height Reference System, m²/s².
IHRS_POTENTIAL = 62636853.4
#: The permanent tide as a change of C(2, 0), and the Love number of the Earth's response to it
#: (IERS Conventions 2010, section 6.2.2).
_PERMANENT_TIDE = 4.4228e-8 * -0.31460
_LOVE_NUMBER = 0.30190
#: How much of the permanent tide each system keeps.
TIDE_SYSTEMS = {"tide_free": 0.0, "zero_tide": _LOVE_NUMBER, "mean_tide": 1 + _LOVE_NUMBER}


class ZeroDegree(enum.IntEnum):
    GM_AND_W0 = 0
    GM_ONLY = 1
    NONE = 2


@dataclass(frozen=True)
class Datum:
    """What heights refer to. An empty ``tide_system`` keeps the model's own."""

    ellipsoid: Ellipsoid = GRS80
    zero_degree: ZeroDegree = ZeroDegree.GM_AND_W0
    potential: float = IHRS_POTENTIAL
    tide_system: str = ""

    def __post_init__(self) -> None:
        if not abs(self.potential - IHRS_POTENTIAL) < 100:
            raise GeoidError(
                f"W0 is {self.potential} m²/s², which lies over 10 m from sea level. "
                f"Give the full value, such as {IHRS_POTENTIAL}."
            )

    def describe_zero_degree(self) -> str:
        return (f"GM and W0 = {self.potential} m2/s2", "GM only", "none")[self.zero_degree]

    def offset(self, model: Model, latitude: Array) -> Array:
        """What is added to the model's degrees 2 and up to give heights in this datum, in metres.

            N0 = (GM − GM_normal) / (r γ) − (W0 − U0) / γ    (Heiskanen and Moritz 1967, 2-182)
            N_tide = GM a² / r³ × ΔC(2, 0) P̄2(sin ψ) / γ

        r and ψ are the ellipsoid's radius and geocentric latitude. A W0 above U0 lowers the geoid.
        """
        axial, z = self.ellipsoid.cylindrical(latitude)
        radius = np.hypot(axial, z)
        legendre = math.sqrt(5) * (1.5 * (z / radius) ** 2 - 0.5)
        potential = self.tide_change(model) * model.gm * model.radius**2 / radius**3 * legendre
        if self.zero_degree != ZeroDegree.NONE:
            potential += (model.gm * model.coefficients[0, 0, 0] - self.ellipsoid.gm) / radius
        offset = potential / self.ellipsoid.normal_gravity(latitude)
        return (
            offset + self.potential_term(latitude)
            if self.zero_degree == ZeroDegree.GM_AND_W0
            else offset
        )

    def potential_term(self, latitude: Array) -> Array:
        """−(W0 − U0)/γ."""
        return (self.ellipsoid.normal_potential - self.potential) / self.ellipsoid.normal_gravity(
            latitude
        )

    def tide_change(self, model: Model) -> float:
        """The change of C(2, 0) from the model's tide system to this one."""
        if self.tide_system in ("", model.tide_system):
            return 0.0
        if not model.tide_system:
            raise GeoidError(
                f"The model {model.name} does not state its tide system, so it cannot be "
                "converted. State it in MODEL_TIDE, or leave TIDE_SYSTEM as the model's own."
            )
        return _PERMANENT_TIDE * (TIDE_SYSTEMS[self.tide_system] - TIDE_SYSTEMS[model.tide_system])
