"""How large the global model's error is expected to be at each place, before any survey.

    σ² = (k D)² + (b R)² + σ₀²

D is the built-in map of what satellites see of EGM2008's error, and R the roughness of the relief.
σ₀ is what the model omits and what satellites add. k and b come from forty national geoids, in 37
of which σ is within a factor of two of the true error.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..harmonics.error_map import ErrorMap
from ..harmonics.model import Model
from ..units import Array
from .spectra import ErrorSpectra

#: k for EGM2008, and once satellites have replaced the degrees that D measures. A land whose long
#: waves were wrong lacked surveys, so its short waves stay wrong.
_PER_DIFFERENCE, _PER_DIFFERENCE_LEFT = 1.1, 0.8
_MEASURED_DEGREES = slice(90, 141)
#: b: gravity was measured in the valleys, so the model is worse in mountains.
_PER_ROUGHNESS = 1.2e-4
#: In metres. No national geoid agrees better with EGM2008.
_BEST_MODEL = 0.012


@dataclass(frozen=True)
class ModelErrors:
    """The errors' shape by degree, and their size by place. Variances are of the geoid, in m²."""

    spectra: ErrorSpectra
    error_map: ErrorMap
    #: R in metres, by latitude and longitude.
    roughness: Callable[[Array, Array], Array]
    #: From 0 to 1: how far satellites have replaced the degrees that the map measures.
    mended: float = 0.0

    @classmethod
    def of(
        cls, model: Model, error_map: ErrorMap, roughness: Callable[[Array, Array], Array]
    ) -> ModelErrors:
        share = model.satellite_share
        mended = 0.0 if share is None else float(np.mean(share[_MEASURED_DEGREES]))
        return cls(ErrorSpectra.of_model(model), error_map, roughness, mended)

    def mapped(self, latitude: Array, longitude: Array) -> Array:
        """(k D)²: the part that satellites vouch for, whatever a survey may say."""
        factor = _PER_DIFFERENCE + self.mended * (_PER_DIFFERENCE_LEFT - _PER_DIFFERENCE)
        return (factor * self.error_map.at(latitude, longitude)) ** 2 + _BEST_MODEL**2

    def variance(self, latitude: Array, longitude: Array) -> Array:
        """σ²."""
        hills = (_PER_ROUGHNESS * self.roughness(latitude, longitude)) ** 2
        return self.mapped(latitude, longitude) + hills + self.spectra.other_variance
