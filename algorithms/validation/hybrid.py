"""A hybrid geoid: the gravimetric one bent to the benchmarks' datum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..grid import Grid
from ..gridding.collocation import Collocation
from ..statistics import Statistics
from ..units import Array
from .fits import Trend
from .residuals import USED, Validation

_FEWEST_SPARE_POINTS = 5


@dataclass(frozen=True)
class Hybrid:
    """``leave_one_out`` is each benchmark's miss when trend and collocation are made without it.

    Outliers that were left out have theirs too, or the figure would flatter the geoid.
    """

    geoid: Grid
    sigma: Grid
    leave_one_out: Array


def hybrid_geoid(
    geoid: Grid, validation: Validation, drop_outliers: bool, feedback: Feedback
) -> Hybrid:
    """The geoid plus a trend, plus collocation of what the trend leaves at the benchmarks."""
    used = (validation.status == USED) & ~(validation.outlier & drop_outliers)
    needed = validation.fit.parameters + _FEWEST_SPARE_POINTS
    if used.sum() < needed:
        raise GeoidError(
            f"A hybrid geoid with this FIT needs {needed} usable benchmarks, and there are "
            f"{used.sum()}. Choose a simpler FIT, or add benchmarks."
        )
    latitude, longitude = (
        validation.benchmarks.latitude[used],
        validation.benchmarks.longitude[used],
    )
    trend = Trend(validation.fit, latitude, longitude)
    residual = validation.residual[used]
    rest = trend.residuals(residual)
    collocation = Collocation(latitude, longitude, rest, None, feedback.part(0, 0.2))
    feedback.info(f"Residuals after the trend: {collocation.covariance.describe(0.01, 'cm')}.")
    # Without a point the trend shifts along its basis; the collocation is linear in that shift.
    misses = collocation.leave_one_out(feedback.muted(), np.column_stack([rest, trend.basis]))[0]
    left_out = np.full(used.size, np.nan)
    left_out[used] = misses[:, 0] + np.sum(
        misses[:, 1:] * trend.basis, axis=1
    ) * trend.leave_one_out(residual)
    cells = geoid.geometry.centres()
    signal, variance = collocation.predict(*cells, feedback.part(0.2, 1), calibrate=False)
    # The trend's own error counts where the collocation does not make up for it.
    spread = np.sum(rest**2) / (rest.size - trend.basis.shape[1])
    variance += (
        spread
        * np.sum(trend.basis_at(*cells) ** 2, axis=-1)
        * variance
        / collocation.covariance.signal
    )
    unused = np.isfinite(validation.residual) & ~used
    if unused.any():
        feedback.info(
            "Hybrid geoid, leave-one-out at the benchmarks used: "
            f"{Statistics.of(left_out).describe(0.01, 'cm')}."
        )
        place = validation.benchmarks.latitude[unused], validation.benchmarks.longitude[unused]
        correction = (
            trend.predict(residual, *place) + collocation.predict(*place, feedback.muted())[0]
        )
        left_out[unused] = validation.residual[unused] - correction
    feedback.info(
        "Hybrid geoid, leave-one-out at all benchmarks: "
        f"{Statistics.of(left_out).describe(0.01, 'cm')}."
    )
    method = f"hybrid: {validation.fit.label.lower()} and collocation of {used.sum()} benchmarks"
    values = geoid.values + trend.predict(residual, *cells) + signal
    return Hybrid(
        geoid.with_values(
            values, method=method, zero_degree="that of the benchmarks", tide_system=""
        ),
        geoid.with_values(
            np.sqrt(variance) + 0 * values, quantity=Quantity.GEOID_ERROR, method=method
        ),
        left_out,
    )
