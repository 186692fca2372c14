"""The job 'Grid gravity stations'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..algorithms.feedback import Feedback
from ..algorithms.gridding.stations import MAX_STATIONS
from ..algorithms.statistics import Statistics
from ..algorithms.units import MGAL
from ..algorithms.workflow.survey_grid import (
    GriddingMethod,
    Survey,
    checked,
)
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import inspection, model, stations, terrain


class GridGravity(Job):
    """Interpolates free-air anomalies from stations to a grid, ready for 'Classical geoid'.

    The global model and the terrain are removed at the stations, the smooth remainder is
    interpolated, and both are restored on the grid. Give a DEM unless the ground is flat: without
    one, stations in valleys bias the result.

    Out come the anomalies on the terrain's surface and their standard deviation. Far from any
    station the grid falls back to the model and the terrain, and the error grows to say so.
    """

    title = "Grid gravity stations"
    group = Group.PREPARE
    rank = 80

    def declare(self) -> list[Parameter]:
        return [
            *stations.parameters(),
            p.extent("Left empty: that of the stations."),
            p.number(
                "SPACING",
                "Cell size (arc-minutes)",
                "Left empty, it follows from the stations' spacing and the DEM.",
                low=0,
                high=600,
                decimals=4,
            ),
            *p.advanced(
                p.choice(
                    "METHOD",
                    "Method",
                    "Collocation fits its covariance to the data.",
                    ("Least-squares collocation", "Minimum curvature"),
                ),
                p.points(
                    "CHECK_POINTS",
                    "Check stations",
                    "Stations with the same fields that are predicted, at their own heights, but "
                    "not used.",
                    True,
                ),
            ),
            *stations.details(),
            p.raster_out("OUTPUT", "Free-air anomalies", "In mGal."),
            p.raster_out("ERROR", "Gravity error", "One standard deviation, in mGal.", True),
            p.layer_out(
                "CHECKED",
                "Checked stations",
                "With the fields predicted, sigma and miss, in mGal.",
                optional=True,
                offered=False,
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        given = stations.read(inputs, inputs.points("INPUT", MAX_STATIONS))
        coefficients = model.chosen(inputs)
        ground = terrain.optional(inputs)
        inspection.stations(inputs, checked(given), coefficients, ground)
        survey = Survey(
            given,
            coefficients,
            ground,
            replace(
                stations.gridding(inputs),
                method=inputs.option("METHOD", GriddingMethod),
                extent=inputs.extent(),
                spacing=inputs.optional("SPACING", 1 / 60) or None,
            ),
            feedback.part(0, 0.4),
        )
        for name, grid in zip(("OUTPUT", "ERROR"), survey.grids(feedback.part(0.4, 0.9))):
            outputs.grid(name, grid)
        if inputs.given("CHECK_POINTS"):
            points = inputs.points("CHECK_POINTS")
            others = stations.read(inputs, points)
            predicted, sigma = np.full((2, others.values.size), np.nan)
            placed = np.isfinite(others.latitude)
            predicted[placed], sigma[placed] = survey.at(
                others.subset(placed), feedback.part(0.9, 1)
            )
            feedback.info(
                "Misses at the check stations: "
                f"{Statistics.of(others.values - predicted).describe(MGAL, 'mGal')}."
            )
            outputs.points(
                "CHECKED",
                points,
                {
                    "predicted": predicted / MGAL,
                    "sigma": sigma / MGAL,
                    "miss": (others.values - predicted) / MGAL,
                },
            )
