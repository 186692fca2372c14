"""Degree variances of the gravity field and of a model's errors, as geoid heights in m²."""

from __future__ import annotations

import numpy as np

from .. import chebyshev
from ..feedback import Feedback
from ..geometry import Geometry
from ..units import MEAN_GRAVITY, MEAN_RADIUS, MGAL, Array
from .legendre import squared_sums
from .model import Model

#: A model is trusted up to the degree at which its errors add up to this many metres.
_TRUSTED_ERROR = 0.01
#: Satellites resolve no more than this; above it a model rests on ground data like the user's.
SATELLITE_DEGREE = 180
_LOWEST_TRUSTED_DEGREE = 40
#: Above this degree the geoid holds under a tenth of a millimetre.
HIGHEST_DEGREE = 20_000


def anomaly_to_geoid(degree: int) -> Array:
    """R / (γ (n − 1)) for n up to ``degree``, and zero below degree 2."""
    n = np.arange(degree + 1.0)
    return np.where(n < 2, 0.0, MEAN_RADIUS / MEAN_GRAVITY / np.maximum(n - 1, 1))


def signal_variances(degree: int) -> Array:
    """The Earth's mean spectrum, as geoid variances in m² (Tscherning and Rapp 1974, model 4).

        c_n = 425.28 mGal² (n − 1) / ((n − 2)(n + 24)) × 0.999617^(n + 2)

    is that of the anomalies, and the geoid's is c_n (R / (γ (n − 1)))².
    """
    n = np.maximum(np.arange(degree + 1.0), 3)
    anomalies = 425.28 * MGAL**2 * (n - 1) / ((n - 2) * (n + 24)) * 0.999617 ** (n + 2)
    return anomalies * anomaly_to_geoid(degree) ** 2


def omission_variance(degree: int) -> float:
    """What the geoid holds above ``degree``, on the Earth's average."""
    return float(signal_variances(HIGHEST_DEGREE)[degree + 1 :].sum())


def error_variances(model: Model) -> Array:
    """The model's commission error by degree (She 1993, eq. 73).

    A model that states no errors is given those of a combined model of the GRACE era: 4 mm a
    degree from 90 to 360, rising to that as n³ and falling beyond as 1/n.
    """
    n = np.arange(model.degree + 1.0)
    if model.errors is None:
        variances = (0.004 * np.minimum((n / 90) ** 3, 360 / np.maximum(n, 360))) ** 2
    else:
        variances = model.radius**2 * np.einsum(
            "kmn,kmn->n", model.errors, model.errors, dtype=float
        )
    return np.where(n < 2, 0.0, variances)


def trusted_degree(model: Model) -> int:
    """The degree up to which the model is taken to be better than ground data."""
    degree = SATELLITE_DEGREE
    if model.errors is not None:
        good = int(np.searchsorted(np.cumsum(error_variances(model)), _TRUSTED_ERROR**2)) - 1
        degree = min(max(good, _LOWEST_TRUSTED_DEGREE), degree)
    return min(degree, model.degree)


def commission_variance(
    model: Model, geometry: Geometry, feedback: Feedback, gain: Array | None = None
) -> Array:
    """The model's geoid variance in each cell (She 1993, eq. 74), with a ``gain`` by degree."""
    squared = (np.arange(model.degree + 1) >= 2) * (1.0 if gain is None else gain**2)
    if model.errors is None:
        feedback.info(
            f"{model.name} states no errors, so those of a typical combined model are assumed."
        )
        return np.full(geometry.shape, np.sum(squared * error_variances(model)))
    latitudes = geometry.latitudes
    count = chebyshev.count_for(2 * model.degree, float(np.ptp(latitudes)))
    rings = (
        latitudes
        if count >= latitudes.size
        else chebyshev.nodes(latitudes[-1], latitudes[0], count)
    )
    variances = (model.radius * model.errors.astype(float)) ** 2 * squared
    sums = squared_sums(variances, np.sin(rings), np.cos(rings), feedback)
    phase = np.outer(np.arange(model.degree + 1), geometry.longitudes)
    values = sums[0].T @ np.cos(phase) ** 2 + sums[1].T @ np.sin(phase) ** 2
    return values if rings is latitudes else chebyshev.basis(rings, latitudes) @ values


def difference_variance(variances: Array, distance: Array) -> Array:
    """The variance in m² of a difference over spherical ``distance`` ψ, in radians.

    σ² = 2 Σ σ_n² (1 − P_n(cos ψ))    (She 1993, eqs. 78 and 79)
    """
    return 2 * (variances.sum() - np.polynomial.legendre.legval(np.cos(distance), variances))
