"""The report of 'Make a geoid'."""

from __future__ import annotations

import numpy as np

from ...algorithms.feedback import Journal
from ...algorithms.findings import Verdict
from ...algorithms.grid import Grid
from ...algorithms.units import MGAL
from ...algorithms.workflow.weighed.chain import MadeGeoid
from ...algorithms.workflow.weighed.restore import Restored
from ...algorithms.workflow.weighed.weigh import Weighing
from . import figures, sections
from .fit import fitted_geoid
from .page import Page

_MOST_SURVEYS = 200


def made_report(title: str, made: MadeGeoid, verdict: Verdict, journal: Journal) -> Page:
    """With benchmarks, the fitted geoid leads and the rest is folded."""
    page = sections.start(title or "Geoid report", journal, verdict=verdict)
    if made.fitted is None:
        _unfitted(page, made, "The geoid")
        return page
    own = made.validations[0]
    fitted_geoid(page, made.fitted, own)
    with page.folded("The geoid before the fit"):
        _unfitted(page, made, "The unfitted geoid")
        sections.side_by_side(page, made.validations)
        sections.benchmarks(page, own, own.benchmarks.labels)
    return page


def _unfitted(page: Page, made: MadeGeoid, heading: str) -> None:
    left_out = "It leaves out the height datum's own errors and those of benchmarks."
    sections.geoid(page, made.restored.geoid, made.weighing.sigma, left_out, heading)
    if made.weighing.cover.any():
        _gravity(page, made.restored, made.weighing)


def _gravity(page: Page, restored: Restored, weighing: Weighing) -> None:
    page.heading("What the gravity added")
    change = Grid(restored.geoid.values - restored.without_gravity.values, restored.geoid.geometry)
    page.figure(
        figures.grid_map(change, "Change (cm)", contours=False, scale=0.01, signed=True),
        "The geoid less that from the global model and the DEM alone.",
    )
    if np.isfinite(weighing.survey_error.values).any():
        page.figure(
            figures.grid_map(
                weighing.survey_error, "Error (mGal)", contours=False, scale=MGAL, signed=True
            ),
            "What was taken for the gravity's own error, and left out. Grey areas have no data.",
        )
    rows = [
        (each.name, each.count, each.bias / MGAL, each.noise / MGAL)
        for each in weighing.surveys[:_MOST_SURVEYS]
    ]
    page.table(
        ("Survey", "Values used", "Bias (mGal)", "Noise (mGal)"),
        rows,
        "A bias is from the global model. Noise includes detail too fine for the survey's spacing.",
    )
