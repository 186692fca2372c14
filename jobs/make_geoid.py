"""The job 'Make a geoid'."""

from __future__ import annotations

import numpy as np

from ..algorithms.diagnosis.findings import Findings
from ..algorithms.feedback import Feedback
from ..algorithms.grid import Grid
from ..algorithms.harmonics.potential import Kept
from ..algorithms.validation.hybrid import hybrid_geoid
from ..algorithms.validation.residuals import (
    Benchmarks,
    Validation,
    validate,
)
from ..algorithms.workflow.classical.geoid import Surface
from ..algorithms.workflow.weighed import assessment
from ..algorithms.workflow.weighed import chain as make
from ..formats.report.weighed import made_report
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .core.points import Points
from .options import (
    benchmarks,
    classical,
    contours,
    dems,
    gravity,
    heights,
    model,
    terrain,
    weighed,
)


class MakeGeoid(Job):
    """Makes a geoid from what you have: gravity stations, a gravity raster, a DEM, benchmarks.

    Every input is optional. An extent alone gives the geoid of the built-in global model, and a DEM
    adds the hills that are too small for it. Gravity is believed only as far as it proves better.

    The kind, the unit and the datum of the gravity are found from its values. What they leave open
    is refused, with the setting that settles it.

    Out come the geoid, its error, and a verdict in plain words. With benchmarks there is also the
    fitted geoid: use that one to turn GNSS heights into national ones.
    """

    title = "Make a geoid"
    group = Group.GEOID
    rank = 10

    def declare(self) -> list[Parameter]:
        return [
            *gravity.stations(),
            gravity.raster(),
            dems.main(),
            *benchmarks.layer(optional=True),
            *benchmarks.height_fields(),
            classical.surface(),
            weighed.extent(),
            *gravity.details(),
            *p.advanced(weighed.spacing(), model.tide_choice(), heights.benchmark_unit()),
            *weighed.settings(),
            *p.fixed(benchmarks.fit()),
            p.raster_out(
                "OUTPUT",
                "Geoid",
                "The gravimetric geoid: heights above GRS80 in metres, as a GeoTIFF for PROJ.",
            ),
            p.raster_out(
                "FITTED",
                "Geoid fitted to the benchmarks",
                "In the benchmarks' height datum. It needs one benchmark or more.",
                optional=True,
                offered=True,
            ),
            *weighed.weighing_outputs(sigma_offered=True),
            p.layer_out(
                "RESIDUALS",
                "Benchmark residuals",
                "The benchmarks, with benchmark − geoid in metres.",
                optional=True,
            ),
            contours.output(),
            weighed.flagged_output(),
            p.report_out(),
            p.verdict_out(),
            *benchmarks.figures(),
            *p.numbers_out(
                MODEL_STD="Standard deviation of the global model alone (m)",
                MODEL_STD_AFTER_FIT="The same after the fit (m)",
                EXPECTED_ERROR="RMS of the geoid's error in the reliable area (m)",
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        findings, options, datum = Findings(feedback), terrain.options(inputs), model.datum(inputs)
        marks = benchmarks.read(inputs) if inputs.given("BENCHMARKS") else None
        layers, given, raster_extent = gravity.read_all(inputs)
        feedback.check()
        coefficients = weighed.choose_model(inputs, given)
        datum.tide_change(coefficients)
        ground, places = dems.read(inputs, coefficients), given.places()
        feedback.check()
        frame = weighed.frame_for(inputs, given.raster, raster_extent, places, ground)
        cells = frame.cells
        feedback.check()
        if marks is not None:
            classical.check_early(
                marks[1], Grid(np.zeros(cells.shape), cells), coefficients, feedback
            )
        area = make.gravity_area(cells.extent, given.raster, places)
        land = weighed.read_land(
            inputs, ground, cells, coefficients, feedback.part(0, 0.05), area, given.margin
        )
        kept = Kept(cells.latitudes)
        with feedback.stage("Remove", 0.05, 0.4) as part:
            residuals = make.remove(
                given,
                land,
                coefficients,
                findings,
                part,
                extent=cells.extent,
                options=options,
                kept=kept,
            )
        with feedback.stage("Screen and level", 0.4, 0.5) as part:
            stations = make.screened(residuals.stations, part)
        weighed.write_flagged(outputs, layers, residuals.reasons, stations, findings)
        with feedback.stage("Weigh", 0.5, 0.75) as part:
            weighing = make.weigh_residuals(
                residuals.raster,
                stations,
                frame,
                part,
                model=coefficients,
                land=land,
                options=options,
            )
        with feedback.stage("Restore", 0.75, 0.9) as part:
            restored = make.restore_all(
                weighing.heights,
                weighing.gravity,
                part,
                model=coefficients,
                land=land,
                options=options,
                datum=datum,
                quasigeoid=inputs.option("SURFACE", Surface) == Surface.QUASIGEOID,
                kept=kept,
            )
        assessment.note_survey_errors(weighing, findings)
        if land.dems and (inputs.given("EXTENT") or area is not None):
            assessment.note_missing_heights(weighing, frame.extent, findings)
        outputs.grid("OUTPUT", restored.geoid)
        weighed.write_weighing(outputs, weighing)
        contours.write(outputs, restored.geoid)
        outputs.numbers(EXPECTED_ERROR=assessment.expected_error(weighing))
        validations: list[Validation] = []
        if marks is None:
            outputs.skip("FITTED", "RESIDUALS")
        else:
            validations = _on_benchmarks(inputs, outputs, marks, restored, weighing.sigma)
        checks = (validations[0], validations[-1]) if validations else None
        verdict = assessment.verdict(weighing, findings, checks, has_dem=bool(land.dems))
        outputs.verdict(verdict)
        if outputs.wanted("REPORT"):
            outputs.report(
                made_report(
                    outputs.judgement or verdict,
                    feedback.journal,
                    restored=restored,
                    weighing=weighing,
                    validations=validations,
                    labels=marks[0].labels() if marks else [],
                )
            )


def _on_benchmarks(
    inputs: Inputs,
    outputs: Outputs,
    marks: tuple[Points, Benchmarks],
    restored: make.Restored,
    sigma: Grid,
) -> list[Validation]:
    """The benchmarks on the geoid, on the model with the DEM if that differs, and on the model."""
    feedback, method = inputs.feedback.part(0.9, 0.95), benchmarks.method(inputs)
    own = validate(restored.geoid, marks[1], *method, feedback, for_hybrid=True)
    benchmarks.write(outputs, "RESIDUALS", marks[0], own)
    if outputs.wanted("FITTED"):
        quiet = feedback.muted()
        outputs.grid("FITTED", hybrid_geoid(restored.geoid, own, True, quiet, sigma).geoid)
        # The verdict is on the geoid, and must not depend on which outputs are wanted.
        for message in [*quiet.journal.notes, *quiet.journal.warnings]:
            feedback.info(
                message.replace("see SIGMA", "see the error from 'Fit geoid to benchmarks'")
            )
    others = [restored.without_gravity, restored.model_alone]
    if any(np.array_equal(others[0].values, grid.values) for grid in (restored.geoid, others[1])):
        del others[0]
    found = [own, *(validate(grid, marks[1], *method, feedback.muted()) for grid in others)]
    before, after, _ = found[-1].headline()
    outputs.numbers(MODEL_STD=before.std, MODEL_STD_AFTER_FIT=after.std)
    return found
