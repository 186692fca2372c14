"""The whole job in one algorithm, and the search for its best settings."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ...algorithms.harmonics.model import Model
from ...algorithms.stokes.modification import Modification
from ...algorithms.validation.residuals import require_inside, validate
from ...algorithms.workflow import geoid
from ...algorithms.workflow.sweep import sweep
from ...algorithms.workflow.uncertainty import Uncertainty
from ...formats.contours import contour_lines
from ...formats.numbers import parse_number
from ...formats.report import sections
from .. import parameters as p
from .. import styles
from ..base import Algorithm, Group
from ..features import WORLD
from ..inputs import Inputs
from ..outputs import LINES, Outputs
from ..topics import benchmarks, integration, machine, model, terrain


def _data_parameters() -> list[Any]:
    return [
        p.raster(
            "GRAVITY",
            "Free-air anomalies (mGal)",
            "A raster in any CRS. It should reach a degree or more beyond the area of interest.",
        ),
        terrain.dem(optional=True),
        model.file(),
    ]


def _surface() -> Any:
    return p.choice(
        "SURFACE",
        "Surface",
        "Choose the quasigeoid if your country uses normal heights.",
        ("Geoid (for orthometric heights)", "Quasigeoid (for normal heights)"),
    )


def _reduction_parameters() -> list[Any]:
    scheme = p.choice(
        "SCHEME",
        "Terrain scheme",
        "Either gives either surface.",
        ("Helmert condensation", "Residual terrain model"),
    )
    return [
        *p.advanced(
            scheme,
            terrain.correction(),
            model.max_degree(),
            *benchmarks.height_fields(),
            benchmarks.fit(),
        ),
        *terrain.correction_switches(),
        *terrain.for_gravity(),
        *p.advanced(*terrain.reference_parameters()),
        *model.datum_parameters(),
        *model.constants(),
    ]


def _job(inputs: Inputs) -> tuple[Model, geoid.Settings]:
    settings = geoid.Settings(
        inputs.option("SCHEME", geoid.Scheme),
        inputs.option("SURFACE", geoid.Surface),
        inputs.extent(),
        inputs.degree("MAX_DEGREE"),
        integration.read(inputs),
        terrain.corrections(inputs),
        terrain.reference(inputs),
        model.datum(inputs),
    )
    return model.read(
        inputs,
        settings.max_degree and max(settings.max_degree, settings.integration.far_zone_degree),
    ), settings


def _write_contours(outputs: Outputs, grid: Grid) -> None:
    lines = contour_lines(grid)
    geometries = [QgsGeometry() for _ in lines]
    for geometry, (_, wkb) in zip(geometries, lines):
        geometry.fromWkb(wkb)
    levels = {"level": np.array([level for level, _ in lines], float)}
    outputs.new_layer(
        "CONTOURS",
        levels,
        geometries,
        LINES,
        QgsCoordinateReferenceSystem(grid.geometry.crs or WORLD),
        styles.contours,
    )


class ComputeGeoid(Algorithm):
    """Computes a geoid from free-air gravity anomalies and a DEM, and checks it on benchmarks.

    Only the gravity is required. Without a DEM the anomalies are taken to lie on the ellipsoid,
    which suits the sea and plains. If you have stations, run 'Grid gravity stations' first.

    Out come a GeoTIFF that PROJ can use, its contours, the benchmark residuals and a report.
    Cells within one cap of the gravity's edge are less accurate; the log says which.

    The terrain and a global model are removed, Stokes' integral is taken by FFT, and both are
    restored. The kernel, its degree and the cap follow from the data and the model.
    """

    title = "Compute geoid"
    section = Group.GEOID

    def declare(self) -> list[Any]:
        return [
            *_data_parameters(),
            *benchmarks.layer(optional=True),
            _surface(),
            integration.output_extent(),
            *p.advanced(*integration.kernel()),
            *_reduction_parameters(),
            *p.advanced(integration.error_raster()),
            *integration.kernel_details(),
            *integration.method(),
            *machine.parameters(),
            p.raster_out(
                "OUTPUT", "Geoid", "Heights above the ellipsoid in metres, as a GeoTIFF for PROJ."
            ),
            p.layer_out("CONTOURS", "Geoid contours", "Labelled in metres.", "Line", optional=True),
            p.layer_out(
                "RESIDUALS",
                "Benchmark residuals",
                "The benchmarks, with benchmark − geoid in metres.",
                optional=True,
            ),
            p.raster_out(
                "SIGMA",
                "Geoid precision",
                "One standard deviation in metres, from the errors of the gravity and the model.",
                True,
            ),
            p.report_out(),
            *benchmarks.figures(),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity, data = integration.gravity(inputs, "GRAVITY"), terrain.data(inputs)
        marks = benchmarks.read(inputs) if inputs.given("BENCHMARKS") else None
        if marks is not None:
            require_inside(
                marks[1],
                replace(
                    gravity.window(gravity.geometry.select(inputs.extent(), gravity.name)),
                    name="the output area",
                ),
            )
        errors = integration.errors(inputs)
        coefficients, settings = _job(inputs)
        result = geoid.compute_geoid(gravity, data, coefficients, settings, feedback.part(0, 0.85))
        outputs.grid("OUTPUT", result.geoid)
        sigma = validation = None
        if outputs.wanted("SIGMA"):
            sigma = Uncertainty(
                result.integral, coefficients.truncated(settings.max_degree), errors, feedback
            ).sigmas(feedback.part(0.85, 0.95))[0]
            sigma = sigma.with_values(sigma.values + 0 * result.geoid.values)
            outputs.grid("SIGMA", sigma)
        if outputs.wanted("CONTOURS"):
            _write_contours(outputs, result.geoid)
        if marks is not None:
            validation = validate(result.geoid, marks[1], *benchmarks.method(inputs), feedback)
            benchmarks.write(outputs, "RESIDUALS", marks[0], validation)
        if outputs.wanted("REPORT"):
            page = sections.start("Geoid report", feedback.journal, validation)
            sections.geoid(page, result.geoid, sigma)
            if marks is not None and validation is not None:
                sections.benchmarks(page, validation, marks[0].labels())
            sections.stages(page, result.stages)
            outputs.report(page)


def _list(inputs: Inputs, name: str) -> list[float]:
    text = inputs.text(name)
    values = [
        parse_number(word)
        for word in (text.replace(";", " ") if ";" in text else text.replace(",", " ")).split()
    ]
    if any(value is None or value < 0 for value in values):
        raise GeoidError(
            f"{name} must be a list of numbers such as 1, 2.5, 3 or 1; 2,5; 3, not {text!r}."
        )
    return [value for value in values if value is not None]


class SweepSettings(Algorithm):
    """Tries kernels, degrees and caps on the same data, and ranks them on the benchmarks.

    Use it when 'Compute geoid' with its defaults is not good enough and you have a few dozen
    benchmarks. The terrain and the model are computed once for all trials.

    Out come a table, best first, and the best setting as numbers for 'Compute geoid'. Trust SCORE:
    it predicts each benchmark with a setting and a fit that were chosen without it.
    """

    title = "Find the best settings"
    section = Group.CHECK

    def declare(self) -> list[Any]:
        return [
            *_data_parameters(),
            *benchmarks.layer(),
            _surface(),
            p.choice(
                "KERNELS",
                "Kernels",
                "Each is tried with every degree and cap.",
                integration.KERNELS,
                [0, 2, 6],
            ),
            p.string(
                "DEGREES",
                "Kernel degrees",
                "A list. Left empty: from a quarter of the model's trusted degree to all of it.",
            ),
            p.string(
                "CAPS",
                "Caps (degrees)",
                "A list. Left empty: from half to twice the automatic cap.",
            ),
            *_reduction_parameters(),
            *integration.kernel_details(),
            *machine.parameters(),
            p.layer_out(
                "OUTPUT",
                "Settings tried",
                "One row for each, best first, with figures in metres.",
                "",
            ),
            p.report_out(),
            *p.numbers_out(
                BEST_KERNEL="Best kernel (option number)",
                BEST_DEGREE="Best kernel degree",
                BEST_CAP="Best cap (degrees)",
                SCORE="Cross-validated RMS (m)",
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity, marks = integration.gravity(inputs, "GRAVITY"), benchmarks.read(inputs)[1]
        require_inside(marks, gravity)
        degrees, caps = (
            [int(value) for value in _list(inputs, "DEGREES")],
            [math.radians(value) for value in _list(inputs, "CAPS")],
        )
        reduction = geoid.Reduction(
            gravity, terrain.data(inputs), *_job(inputs), feedback.part(0, 0.3)
        )
        kernels = inputs.options("KERNELS", Modification)
        result = sweep(
            reduction,
            marks,
            benchmarks.method(inputs)[0],
            kernels,
            degrees,
            caps,
            feedback.part(0.3, 0.95),
        )
        rows = [
            {
                "kernel": trial.modification.value,
                "name": trial.modification.label,
                "degree": trial.design.degree * trial.design.modification.has_degree,
                "cap": round(math.degrees(trial.design.cap), 6) % 180,
                "std": trial.std,
                "after_fit": trial.std_after_fit,
                "left_out": trial.leave_one_out,
                "off_data": trial.incomplete,
            }
            for trial in result.trials
        ]
        columns = {
            key: np.array([row[key] for row in rows], object if key == "name" else None)
            for key in rows[0]
        }
        outputs.new_layer("OUTPUT", columns)
        best = {key: columns[key][0].item() for key in ("kernel", "degree", "cap")}
        outputs.numbers(
            BEST_KERNEL=best["kernel"],
            BEST_DEGREE=best["degree"],
            BEST_CAP=best["cap"],
            SCORE=result.cross_validated,
        )
        feedback.info(
            f"Best: {result.trials[0].design}. Cross-validated RMS: "
            f"{100 * result.cross_validated:.2f} cm."
        )
        if outputs.wanted("REPORT"):
            page = sections.start("Settings tried", feedback.journal)
            sections.trials(page, result)
            outputs.report(page)
