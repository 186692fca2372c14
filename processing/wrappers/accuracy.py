"""How good a geoid is."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.content import SURFACES
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.interpolation import sample
from ...algorithms.statistics import Statistics
from ...algorithms.units import KILOMETRE
from ...algorithms.validation.baselines import baselines, pairs_among
from ...algorithms.validation.comparison import difference
from ...algorithms.validation.residuals import validate
from ...algorithms.workflow.uncertainty import Uncertainty
from ...formats.report import sections
from .. import parameters as p
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import LINES, Outputs
from ..topics import benchmarks, integration, machine, model

_MOST_PAIRED_POINTS = 500


class BenchmarkResiduals(Algorithm):
    """Compares a geoid with GPS/levelling benchmarks.

    The benchmarks get the fields geoid, residual (benchmark − geoid), after_fit and left_out, in
    metres, and status and outlier. Points off the grid or with empty fields are kept and marked.

    A height datum is usually offset, so judge by the standard deviation. A fit flatters itself, so
    judge a fit by its leave-one-out figure. Add other geoids to compare them in the report.
    """

    title = "Benchmark residuals"
    section = Group.CHECK

    def declare(self) -> list[Any]:
        return [
            benchmarks.geoid(),
            *benchmarks.layer(),
            *benchmarks.height_fields(),
            benchmarks.fit(),
            *p.advanced(
                benchmarks.interpolation(),
                p.field(
                    "NETWORK_FIELD",
                    "Network field",
                    "Each network gets a fit of its own.",
                    "BENCHMARKS",
                ),
                p.field(
                    "CHECK_FIELD",
                    "Check point field",
                    "Points where it is true, or not 0, are left out of the fit and test it.",
                    "BENCHMARKS",
                ),
                p.rasters(
                    "OTHER_GEOIDS",
                    "Other geoids to compare",
                    "Each adds a field (other_1, other_2, …) and a row in the report.",
                ),
            ),
            p.layer_out(
                "OUTPUT", "Benchmark residuals", "Every benchmark, with its residuals in metres."
            ),
            p.layer_out(
                "BASELINES",
                "Baselines",
                "A line for each pair, with the error of its height difference in cm and ppm.",
                "Line",
                True,
                False,
            ),
            p.layer_out(
                "BASELINE_TABLE",
                "Relative accuracy",
                "The same by class of length.",
                "",
                True,
                False,
            ),
            p.report_out(),
            *benchmarks.figures(),
            *p.numbers_out(STD_AT_CHECK_POINTS="Standard deviation at the check points (m)"),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        geoid, (points, marks), method = (
            benchmarks.read_geoid(inputs),
            benchmarks.read(inputs),
            benchmarks.method(inputs),
        )
        validation = validate(geoid, marks, *method, feedback)
        others = [benchmarks.complete(other) for other in inputs.rasters("OTHER_GEOIDS", *SURFACES)]
        residuals = {
            f"other_{k + 1}": validate(other, marks, *method, feedback.muted()).residual
            for k, other in enumerate(others)
        }
        feedback.progress(0.4)
        benchmarks.write(outputs, "OUTPUT", points, validation, residuals)
        if checks := validation.summary().get("Check points"):
            outputs.numbers(STD_AT_CHECK_POINTS=checks.std)
        if outputs.wanted("BASELINES") or outputs.wanted("BASELINE_TABLE"):
            lines, labels = baselines(validation), np.array(points.labels(), object)
            ends = {"from_point": labels[lines.pairs[:, 0]], "to_point": labels[lines.pairs[:, 1]]}
            columns = {
                **ends,
                "length_km": lines.length / KILOMETRE,
                "error_cm": 100 * lines.difference,
                "ppm": lines.ppm,
            }
            outputs.new_layer("BASELINES", columns, points.lines(lines.pairs), LINES, points.crs)
            low, high, count, _, rms, ppm = np.reshape(lines.table(), (-1, 6)).T
            outputs.new_layer(
                "BASELINE_TABLE",
                {
                    "from_km": low / KILOMETRE,
                    "to_km": high / KILOMETRE,
                    "pairs": count.astype(int),
                    "rms_cm": 100 * rms,
                    "mean_ppm": ppm,
                },
            )
        feedback.progress(0.6)
        if outputs.wanted("REPORT"):
            page = sections.start("Benchmark report", feedback.journal, validation)
            sections.geoid(page, geoid)
            sections.benchmarks(page, validation, points.labels())
            if others:
                shared = replace(
                    marks,
                    heights=marks.heights
                    + 0 * np.sum([validation.residual, *residuals.values()], axis=0),
                )
                sections.side_by_side(
                    page,
                    [
                        validate(each, shared, *method, feedback.muted())
                        for each in (geoid, *others)
                    ],
                )
            outputs.report(page)


class CompareGrids(Algorithm):
    """Subtracts one grid from another where they overlap, and gives the statistics.

    The second grid is averaged or interpolated onto the first one's cells. Use it to compare two
    methods, two settings, or a geoid with a known one. The figures are in the grids' own unit.
    """

    title = "Compare two grids"
    section = Group.CHECK

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Grid", "Its cells are used."),
            p.raster("REFERENCE", "Grid to subtract", "On any cells and in any CRS."),
            p.extent("Only the cells inside it are compared."),
            p.raster_out("OUTPUT", "Difference", "The first grid less the second."),
            *p.numbers_out(
                COUNT="Cells compared",
                MINIMUM="Minimum",
                MAXIMUM="Maximum",
                MEAN="Mean",
                RMS="RMS",
                STD="Standard deviation",
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        first, second = inputs.raster("INPUT").load(feedback), inputs.raster("REFERENCE")
        result = difference(
            first.window(first.geometry.select(inputs.extent(), first.name)),
            second,
            feedback,
        )
        outputs.grid("OUTPUT", result)
        figures = Statistics.of(result.values / result.content.quantity.scale)
        feedback.info(
            f"Difference over {figures.number:,} cells: mean {figures.mean:.4g}, standard "
            f"deviation {figures.std:.4g}."
        )
        outputs.numbers(**dict(zip(("COUNT", "MINIMUM", "MAXIMUM", "MEAN", "RMS", "STD"), figures)))


class GeoidPrecision(Algorithm):
    """Estimates a geoid's precision from the errors of the gravity and of the global model.

    Give the gravity, model and kernel settings of the geoid. Out comes one standard deviation for
    each cell. With points, a line joins each pair and gives the precision of their geoid
    difference, which is what levelling by GPS depends on.

    Errors of different cells are taken as independent. Survey biases, errors of the DEM and the
    density, and the height datum's errors are left out, so benchmarks will show more.
    """

    title = "Geoid precision"
    section = Group.CHECK

    def declare(self) -> list[Any]:
        return [
            p.raster(
                "INPUT",
                "Gravity anomalies (mGal)",
                "Free-air or residual. Its values only scale the error near its edges and gaps.",
            ),
            integration.error_raster(),
            model.file(),
            p.points("POINTS", "Points to pair", f"At most {_MOST_PAIRED_POINTS}.", True),
            integration.output_extent(),
            *p.advanced(*integration.kernel(), model.max_degree()),
            *integration.kernel_details(),
            *model.constants(),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Geoid precision", "One standard deviation, in metres."),
            p.raster_out(
                "FROM_GRAVITY", "Precision from the gravity errors alone", "In metres.", True
            ),
            p.layer_out(
                "PAIRS",
                "Precision of differences",
                "With sigma and its three parts in metres, and the covariance in m².",
                "Line",
                True,
                False,
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity = integration.gravity(inputs)
        coefficients = model.removed_from(inputs, gravity)
        integral = integration.integral(inputs, model.without(inputs, gravity, coefficients))
        uncertainty = Uncertainty(integral, coefficients, integration.errors(inputs), feedback)
        for name, grid in zip(
            ("OUTPUT", "FROM_GRAVITY"), uncertainty.sigmas(feedback.part(0.1, 0.7))
        ):
            outputs.grid(name, grid)
        if not inputs.given("POINTS"):
            return
        points = inputs.points("POINTS")
        found = sample(gravity, points.latitude, points.longitude)
        points.report_missing(found, gravity.name)
        members = np.flatnonzero(np.isfinite(found))
        if members.size > _MOST_PAIRED_POINTS:
            raise GeoidError(
                f"There are {members.size} points in {points.name}, and at most "
                f"{_MOST_PAIRED_POINTS} can be paired. Select fewer."
            )
        pairs, labels = (
            pairs_among(np.arange(members.size), _MOST_PAIRED_POINTS**2),
            np.array(points.labels(), object)[members],
        )
        result = uncertainty.between(
            points.latitude[members], points.longitude[members], pairs, feedback.part(0.7, 0.95)
        )
        columns = {
            "from_point": labels[pairs[:, 0]],
            "to_point": labels[pairs[:, 1]],
            "length_km": result.distance / KILOMETRE,
            "sigma": result.sigma,
            "gravity": np.sqrt(result.gravity),
            "commission": np.sqrt(result.commission),
            "omission": np.sqrt(result.omission),
            "covariance": result.covariance,
        }
        outputs.new_layer("PAIRS", columns, points.lines(members[pairs]), LINES, points.crs)
