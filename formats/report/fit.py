"""The report on a geoid that is fitted to benchmarks."""

from __future__ import annotations

import numpy as np

from ...algorithms.feedback import Journal
from ...algorithms.findings import Verdict
from ...algorithms.interpolation import sample
from ...algorithms.validation.hybrid import Hybrid
from ...algorithms.validation.residuals import Validation
from . import figures, sections
from .page import Number, Page


def _listed(page: Page, hybrid: Hybrid, validation: Validation) -> None:
    """Each benchmark by name; of very many, the worst."""
    marks = validation.benchmarks
    misses = hybrid.leave_one_out
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(misses), nan=np.inf))[: sections.MOST_LISTED])
    fitted = sample(hybrid.geoid, marks.latitude, marks.longitude)
    longitude = (np.degrees(marks.longitude) + 180) % 360 - 180
    rows = [
        (
            marks.labels[k],
            Number(np.degrees(marks.latitude[k]), 5),
            Number(longitude[k], 5),
            Number(marks.heights[k], 3),
            Number(fitted[k], 3),
            Number(100 * misses[k], 1),
            "outlier" if validation.outlier[k] else validation.status[k],
        )
        for k in shown
    ]
    header = (
        "Benchmark",
        "Latitude",
        "Longitude",
        "h − H (m)",
        "Fitted (m)",
        "Miss (cm)",
        "Status",
    )
    caption = "A miss is the benchmark's h − H less the geoid that is fitted to the others."
    if shown.size < misses.size:
        caption += f" These are the {shown.size} largest."
    page.table(header, rows, caption)


def fitted_geoid(page: Page, hybrid: Hybrid, validation: Validation) -> None:
    """What a client is given: how the benchmarks agree, and the geoid that converts heights."""
    page.heading("The benchmarks on the fitted geoid")
    _listed(page, hybrid, validation)
    page.heading("The fitted geoid")
    page.figure(
        figures.grid_map(hybrid.geoid, "Height above the ellipsoid (m)"),
        "Subtract it from a GNSS height to get the height in the benchmarks' datum.",
    )
    page.figure(
        figures.grid_map(hybrid.sigma, "Error (cm)", contours=False, scale=0.01),
        "Its estimated error, which grows away from the benchmarks.",
    )
    known = np.isfinite(hybrid.leave_one_out)
    marks = validation.benchmarks
    if known.any():
        page.figure(
            figures.residual_map(
                marks.latitude[known],
                marks.longitude[known],
                hybrid.leave_one_out[known],
                validation.outlier[known],
            ),
            "The benchmarks' misses.",
        )


def fit_report(hybrid: Hybrid, validation: Validation, journal: Journal, verdict: Verdict) -> Page:
    page = sections.start("Fitted geoid report", journal, verdict)
    fitted_geoid(page, hybrid, validation)
    with page.folded("The benchmarks on the geoid as it was given"):
        sections.benchmarks(page, validation, validation.benchmarks.labels)
    return page
