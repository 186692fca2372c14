"""The report on a geoid that is fitted to benchmarks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...algorithms.feedback import Journal
from ...algorithms.findings import Verdict
from ...algorithms.validation.hybrid import Hybrid
from ...algorithms.validation.residuals import Validation
from . import figures, sections
from .page import Page


def fit_report(
    hybrid: Hybrid,
    validation: Validation,
    labels: Sequence[str],
    journal: Journal,
    verdict: Verdict,
) -> Page:
    page = sections.start("Fitted geoid report", journal, verdict)
    sections.geoid(page, hybrid.geoid)
    page.heading("How far it can be trusted")
    page.figure(
        figures.grid_map(hybrid.sigma, "Sigma (cm)", contours=False, scale=0.01),
        "One standard deviation of the fitted geoid. It grows away from the benchmarks.",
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
            "Each benchmark less the geoid that is fitted to the others. The next section shows "
            "them against the geoid as it was given.",
        )
    sections.benchmarks(page, validation, labels)
    return page
