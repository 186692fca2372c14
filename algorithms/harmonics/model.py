"""A global gravity model, and its disturbing potential."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..ellipsoid import Ellipsoid
from ..errors import GeoidError
from ..units import Array

#: The highest degree at which the synthesis is free of underflow.
MAX_DEGREE = 2700


class DegreeError(GeoidError):
    """A model ends below the degree that was asked for."""


@dataclass(frozen=True)
class Model:
    """Fully normalised coefficients of the gravitational potential.

    ``coefficients[0, m, n]`` is C(n, m) and ``coefficients[1, m, n]`` is S(n, m): the order comes
    first, because the synthesis runs along degrees. ``errors`` has the same layout, or is None.
    """

    name: str
    gm: float
    radius: float
    coefficients: Array
    errors: Array | None = None
    tide_system: str = ""
    #: Of a completed model: by degree, the share that is not EGM2008's.
    satellite_share: Array | None = None

    @property
    def degree(self) -> int:
        return self.coefficients.shape[2] - 1

    def truncated(self, degree: int | None) -> Model:
        """The model up to ``degree``; all of it for None."""
        if degree is None or degree == self.degree:
            return self
        check_degree(self.name, self.degree, degree)
        part = np.s_[:, : degree + 1, : degree + 1]
        errors = None if self.errors is None else self.errors[part]
        return replace(self, coefficients=self.coefficients[part], errors=errors)

    def fingerprint(self) -> str:
        """Tells models apart by their numbers, whatever their file's name or format."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(f"{self.gm:.10e} {self.radius:.3f}".encode())
        for part in self.coefficients:
            single = part[:, 2:].astype("<f4", order="C")
            single += np.float32(0)  # −0 becomes 0.
            digest.update(single.data)
        return digest.hexdigest()[:16]

    def disturbing_zonals(self, ellipsoid: Ellipsoid) -> Array:
        """C(n, 0) less the ellipsoid's normal field, scaled to this model's GM and radius."""
        zonals = self.coefficients[0, 0].copy()
        normal = ellipsoid.zonal_coefficients()[: zonals.size]
        scale = (ellipsoid.semimajor_axis / self.radius) ** np.arange(normal.size)
        zonals[: normal.size] -= normal * scale * ellipsoid.gm / self.gm
        return zonals


def check_degree(name: str, available: int, wanted: int) -> None:
    if wanted < 2:
        raise GeoidError(f"A model's maximum degree must be at least 2, not {wanted}.")
    if wanted > available:
        raise DegreeError(
            f"The model {name} ends at degree {available}, but degree {wanted} was asked for. "
            "Lower the degree or leave it empty, or choose a fuller MODEL."
        )
