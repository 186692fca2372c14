"""Trying kernels, degrees and caps against benchmarks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import GeoidError
from ...feedback import Feedback
from ...geometry import Window
from ...interpolation import sample
from ...margins import margins
from ...statistics import Statistics
from ...stokes.defaults import automatic_cap
from ...stokes.modification import Design, Modification
from ...validation.fits import Fit, Trend
from ...validation.residuals import Benchmarks, require_inside
from .reduction import Reduction


@dataclass(frozen=True)
class Trial:
    """One setting. The figures are standard deviations and a leave-one-out RMS, in metres."""

    modification: Modification
    design: Design
    std: float
    std_after_fit: float
    leave_one_out: float
    #: How many benchmarks have a cap that runs off the data.
    incomplete: int


@dataclass(frozen=True)
class Sweep:
    """The trials, best first, and the error to expect from choosing the best in this way."""

    trials: list[Trial]
    cross_validated: float


def sweep(
    reduction: Reduction,
    benchmarks: Benchmarks,
    fit: Fit,
    modifications: Sequence[Modification],
    degrees: Sequence[int],
    caps: Sequence[float],
    feedback: Feedback,
) -> Sweep:
    """Rank every combination by its leave-one-out RMS after the fit.

    Without ``degrees`` or ``caps``, some round the automatic ones are tried.

    The best of many settings flatters itself. So the score predicts each benchmark by the setting
    and the fit that the other benchmarks choose.
    """
    residual = reduction.residual
    base = reduction.settings.integration
    geometry = residual.geometry
    usable = np.isfinite(
        sample(residual, benchmarks.latitude, benchmarks.longitude) + benchmarks.heights
    )
    require_inside(benchmarks, residual)
    latitude = benchmarks.latitude[usable]
    longitude = benchmarks.longitude[usable]
    heights = benchmarks.heights[usable]
    cells = np.round(geometry.index(latitude, longitude)).astype(int)
    window = Window.around(cells).grown(1, 1).clipped(geometry.reach)
    margin = margins(geometry, window)[
        np.clip(cells[0] - window.row, 0, window.rows - 1),
        np.clip(cells[1] - window.column, 0, window.columns - 1),
    ]
    trusted = residual.content.model_trusted_degree
    degrees = degrees or sorted({max(trusted * k // 4, 2) for k in (1, 2, 3, 4)})
    usual = math.degrees(automatic_cap(geometry, geometry.whole, trusted, reduction.model.degree))
    caps = caps or [math.radians(round(usual * share, 3)) for share in (0.5, 0.75, 1, 1.5, 2)]
    # A kernel without a degree is tried once for each cap.
    settings = list(
        dict.fromkeys(
            (kind, degree if kind.has_degree else None, cap)
            for kind, degree, cap in itertools.product(modifications, degrees, caps)
        )
    )
    designs = []
    misfits = []
    model = None
    for kind, degree, cap in feedback.each(settings):
        quiet = feedback.muted()
        choice = replace(base.choice, modification=kind, degree=degree, cap=cap)
        integral = reduction.integral(quiet, replace(base, choice=choice), window)
        grid = integral.grid(quiet)
        if model is None:
            model = reduction.with_model(
                grid.with_values(np.zeros(grid.values.shape)), window, quiet
            ).values
        geoid = grid.with_values(grid.values + model + reduction.terrain_heights(integral, quiet))
        designs.append(integral.design)
        misfits.append(heights - sample(geoid, latitude, longitude))
    misfit = np.transpose(misfits)
    known = np.isfinite(misfit).all(axis=1)
    misfit = misfit[known]
    if known.sum() < fit.parameters + 3:
        raise GeoidError(
            f"Only {known.sum()} of {benchmarks.name} are usable, and this FIT needs "
            f"{fit.parameters + 3}. Choose a simpler FIT, or add benchmarks."
        )
    trend = Trend(fit, latitude[known], longitude[known])
    fitted = trend.residuals(misfit)
    left_out = trend.leave_one_out(misfit)
    # Leaving a point out lowers a fit's sum of squares by its residual times its left-out residual.
    choice_without = np.argmin(np.sum(fitted**2, axis=0) - fitted * left_out, axis=1)
    trials = [
        Trial(
            setting[0],
            design,
            Statistics.of(misfit[:, k]).std,
            Statistics.of(fitted[:, k]).std,
            Statistics.of(left_out[:, k]).rms,
            int(np.sum(margin < design.cap)),
        )
        for k, (setting, design) in enumerate(zip(settings, designs))
    ]
    score = Statistics.of(left_out[np.arange(choice_without.size), choice_without]).rms
    return Sweep(sorted(trials, key=lambda trial: trial.leave_one_out), score)
