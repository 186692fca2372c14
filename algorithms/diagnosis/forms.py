"""The forms in which gravity is stored, and the way from each to a free-air anomaly on GRS80."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..ellipsoid import GRS80, WGS84
from ..errors import GeoidError
from ..units import FREE_AIR_GRADIENT, MGAL, WATER_DENSITY, Array, G

#: Gravity at Potsdam, the world's datum until 1971, was too high by this (Moritz 1980, GRS80).
POTSDAM_ERROR = 14 * MGAL
#: In mGal: gravity from the top of the Andes, or an aircraft, to the poles.
OBSERVED_RANGE = (9.7e5, 9.85e5)


class GravityKind(enum.IntEnum):
    """In the order of the GRAVITY_KIND option."""

    AUTOMATIC = 0
    FREE_AIR = 1
    OBSERVED = 2
    SIMPLE_BOUGUER = 3
    COMPLETE_BOUGUER = 4
    DISTURBANCE = 5

    @property
    def label(self) -> str:
        return (
            "Automatic",
            "Free-air anomaly",
            "Observed gravity",
            "Simple Bouguer anomaly",
            "Complete Bouguer anomaly",
            "Gravity disturbance",
        )[self]

    @property
    def is_bouguer(self) -> bool:
        return self in (GravityKind.SIMPLE_BOUGUER, GravityKind.COMPLETE_BOUGUER)


class GravityUnit(enum.IntEnum):
    """In the order of the GRAVITY_UNIT option."""

    AUTOMATIC = 0
    MILLIGAL = 1
    GRAVITY_UNIT = 2
    MICROGAL = 3
    GAL = 4
    SI = 5

    @property
    def label(self) -> str:
        return ("Automatic", "mGal", "µm/s² (gravity units)", "µGal", "Gal", "m/s²")[self]

    @property
    def milligals(self) -> float:
        return (1.0, 1.0, 0.1, 1e-3, 1e3, 1e5)[self]


class NormalGravity(enum.IntEnum):
    """The formula that an anomaly was made with, in the order of the NORMAL_GRAVITY option."""

    GRS80 = 0
    WGS84 = 1
    GRS67 = 2
    INTERNATIONAL_1930 = 3

    @property
    def label(self) -> str:
        return ("GRS80", "WGS84", "GRS67 (1967)", "International formula of 1930")[self]

    def excess(self, latitude: Array) -> Array:
        """This normal gravity less GRS80's, on the ellipsoid, in m/s².

        γ(1930) = 9.78049 (1 + 0.0052884 sin²φ − 0.0000059 sin²2φ)
        γ(1967) = 9.78031846 (1 + 0.005278895 sin²φ + 0.000023462 sin⁴φ)
        """
        square = np.sin(latitude) ** 2
        if self == NormalGravity.INTERNATIONAL_1930:
            own = 9.78049 * (1 + 0.0052884 * square - 0.0000059 * np.sin(2 * latitude) ** 2)
        elif self == NormalGravity.GRS67:
            own = 9.78031846 * (1 + 0.005278895 * square + 0.000023462 * square**2)
        else:
            own = (GRS80, WGS84)[self].normal_gravity(latitude)
        return own - GRS80.normal_gravity(latitude)


@dataclass(frozen=True)
class Form:
    kind: GravityKind = GravityKind.AUTOMATIC
    unit: GravityUnit = GravityUnit.AUTOMATIC
    normal: NormalGravity = NormalGravity.GRS80
    potsdam: bool = False
    sign: int = 1


@dataclass(frozen=True)
class Site:
    """Where gravity values lie, in radians and metres. What takes long is worked out on demand.

    ``heights`` are above sea level, and NaN where unknown. ``ground`` is the rock's thickness
    there: the same on land, and less under an aircraft. ``depths`` is the sea's, or else 0.
    """

    latitude: Array
    longitude: Array
    heights: Array
    ground: Array
    depths: Array
    density: float
    geoid: Callable[[], Array]
    terrain_correction: Callable[[], Array] | None
    name: str

    @property
    def plate(self) -> Array:
        """The attraction of a Bouguer plate, 2πGρH."""
        return 2 * np.pi * G * self.density * self.ground

    @property
    def water(self) -> Array:
        """What the plate gains where rock takes the place of the sea, 2πG (ρ − ρ_water) d."""
        return 2 * np.pi * G * (self.density - WATER_DENSITY) * self.depths


def observed_unit(values: Array) -> GravityUnit | None:
    """The unit in which ``values``, read as mGal, are observed gravity; None if they are not."""
    known = values[np.isfinite(values)]
    if not known.size:
        return None
    low, high = np.percentile(known, [10, 90]) / MGAL
    units = (unit for unit in GravityUnit if unit != GravityUnit.AUTOMATIC)
    least, most = OBSERVED_RANGE
    return next((u for u in units if least < low * u.milligals <= high * u.milligals < most), None)


def free_air(values: Array, form: Form, site: Site) -> Array:
    """Free-air anomalies on GRS80 and IGSN71, in m/s², from ``values`` that were read as mGal.

        observed:          Δg = g − γ(H), with γ in closed form
        simple Bouguer:    Δg = Δg_B + 2πGρH
        complete Bouguer:  Δg = Δg_B + 2πGρH − c, with c the terrain correction
        disturbance:       Δg = δg − 0.3086 mGal/m × N

    An anomaly on another normal gravity γ′ gains γ′ − γ, and Potsdam's datum loses 14 mGal.
    """
    values = values * (form.sign * form.unit.milligals) - POTSDAM_ERROR * form.potsdam
    needs_heights = form.kind.is_bouguer or form.kind == GravityKind.OBSERVED
    if needs_heights and np.isnan(site.heights).all():
        raise GeoidError(
            f"The {form.kind.label.lower()} in {site.name} needs heights to become a free-air "
            "anomaly. Give a DEM, or for stations a HEIGHT_FIELD."
        )
    if form.kind == GravityKind.OBSERVED:
        return values - GRS80.normal_gravity(site.latitude, site.heights)
    if form.normal != NormalGravity.GRS80:
        values = values + form.normal.excess(site.latitude)
    if form.kind == GravityKind.DISTURBANCE:
        return values - FREE_AIR_GRADIENT * site.geoid()
    if form.kind == GravityKind.COMPLETE_BOUGUER:
        if site.terrain_correction is None:
            raise GeoidError(
                f"The terrain correction cannot be taken out of the complete Bouguer anomalies in "
                f"{site.name} without a DEM. Give one."
            )
        values = values - site.terrain_correction()
    return values + site.plate if form.kind.is_bouguer else values
