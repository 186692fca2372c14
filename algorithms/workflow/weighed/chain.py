"""'Make a geoid', from top to bottom, and its three steps alone.

    N = N(model) + N(terrain) + N(what the gravity adds, as far as it is believed)

Benchmarks check the result and give the fitted geoid. They never enter the geoid itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...content import Content, Quantity
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About, Finding
from ...grid import Grid
from ...harmonics.datum import Datum
from ...harmonics.potential import Kept
from ...interpolation import Interpolation
from ...validation.fits import Fit
from ...validation.hybrid import Hybrid, hybrid_geoid
from ...validation.residuals import Benchmarks, Validation, validate
from ...verdict.benchmarks import checked
from ...verdict.estimate import Estimate, estimated, gain
from ..remove_restore import check_early
from . import assessment
from .given import Gravity, Spread
from .model_choice import Models
from .output_cells import Frame
from .remove import ResidualGravity, remove, removed, require_removed
from .restore import Restored, restore_all
from .scene import Request, Scene
from .weigh import SetAside, Weighing, screened, set_aside, weigh_residuals


@dataclass(frozen=True)
class MadeGeoid:
    """``validations`` are the benchmarks on the geoid, and then on what it is compared with."""

    restored: Restored
    weighing: Weighing
    set_aside: SetAside
    estimate: Estimate
    validations: list[Validation]
    fitted: Hybrid | None
    judged: list[Finding]


def make_geoid(
    request: Request,
    models: Models,
    gravity: Gravity,
    feedback: Feedback,
    *,
    benchmarks: Benchmarks | None,
    datum: Datum,
) -> MadeGeoid:
    """Remove, weigh, restore, and judge."""
    # What can be refused is refused before the long work.
    frame = request.frame(gravity.spread, None if benchmarks is None else benchmarks.extent)
    model = models.chosen(gravity, frame.extent, feedback.part(0, 0))
    datum.tide_change(model)
    if benchmarks is not None:
        check_early(benchmarks, Grid(np.zeros(frame.cells.shape), frame.cells), model, feedback)

    with feedback.stage("Read the ground", 0, 0.1) as part:
        scene = Scene.of(request, model, frame, gravity.spread, part)
        scene = replace(scene, kept=Kept(frame.cells.latitudes))
    with feedback.stage("Remove", 0.1, 0.4) as part:
        residuals = remove(scene, gravity, part)
    weighing, aside = _weigh(scene, residuals, feedback.part(0.4, 0.75))
    is_doubted = assessment.name_large_change(weighing, scene.model_errors, feedback)
    with feedback.stage("Restore", 0.75, 0.95) as part:
        restored = restore_all(scene, weighing.heights, weighing.gravity, datum, part)

    if request.dems and (request.extent or weighing.cover.any()):
        assessment.name_missing_heights(weighing, frame.extent, feedback)
    estimate = assessment.estimate(weighing, scene, is_doubted)
    validations = [] if benchmarks is None else _validations(restored, benchmarks, feedback)
    # Where the DEM or the gravity adds nothing, the model alone is the geoid without gravity.
    own, without_gravity = validations[:2] or (None, None)
    fitted = None
    if own is not None:
        # The verdict has its own words for what the fit would warn of.
        notes = feedback.part(0.96, 1).as_notes()
        fitted = hybrid_geoid(
            restored.geoid, replace(own, fit=Fit.FOUR), True, notes, weighing.sigma
        )
    judged = [
        checked(
            own, None if fitted is None else fitted.leave_one_out, weighing.sigma, area=frame.extent
        ),
        estimated(estimate, is_fitted=fitted is not None),
        gain(estimate, own, without_gravity),
    ]
    return MadeGeoid(restored, weighing, aside, estimate, validations, fitted, judged)


def _weigh(
    scene: Scene, residuals: ResidualGravity, feedback: Feedback
) -> tuple[Weighing, SetAside]:
    with feedback.stage("Screen and level", 0, 0.3) as part:
        stations = screened(residuals.stations, part)
    aside = set_aside(residuals.reasons, stations, feedback)
    with feedback.stage("Weigh", 0.3, 1) as part:
        weighing = weigh_residuals(scene, residuals.raster, stations, part)
    assessment.name_survey_errors(weighing, feedback)
    return weighing, aside


def _validations(restored: Restored, marks: Benchmarks, feedback: Feedback) -> list[Validation]:
    """On the geoid, on the model with the DEM if that differs, and on the model alone."""
    method = Fit.for_count(int(np.isfinite(marks.heights).sum())), Interpolation.BILINEAR
    own = validate(restored.geoid, marks, *method, feedback.part(0.95, 0.96), for_hybrid=True)
    others = [restored.without_gravity, restored.model_alone]
    if any(np.array_equal(others[0].values, grid.values) for grid in (restored.geoid, others[1])):
        del others[0]
    return [own, *(validate(grid, marks, *method, feedback.muted()) for grid in others)]


def first_step(
    request: Request, models: Models, gravity: Gravity, feedback: Feedback
) -> tuple[Content, ResidualGravity, SetAside]:
    """What was removed, and the gravity that is left."""
    frame = request.frame(gravity.spread)
    model = models.chosen(gravity, frame.extent, feedback.part(0, 0))
    scene = Scene.of(request, model, frame, gravity.spread, feedback.part(0, 0.1))
    residuals = remove(scene, gravity, feedback.part(0.1, 1))
    return removed(scene, Quantity.ANOMALY), residuals, set_aside(residuals.reasons, None, feedback)


def second_step(
    request: Request,
    models: Models,
    residuals: ResidualGravity,
    sources: Sequence[tuple[Content, str]],
    feedback: Feedback,
) -> tuple[Weighing, SetAside]:
    """``sources`` has what the first step removed from each input, and that input's name."""
    model, *_ = (models.removed_from(*source) for source in sources)
    stations = residuals.stations
    places = None if stations is None else (stations.latitude, stations.longitude)
    spread = Spread(residuals.raster, places)
    scene = Scene.of(request, model, request.frame(spread), spread, feedback.part(0, 0.1))
    for content, name in sources:
        _name_other_ground(content.ground, scene.ground, name, feedback)
    weighing, aside = _weigh(scene, residuals, feedback.part(0.1, 1))
    assessment.name_large_change(weighing, scene.model_errors, feedback)
    return weighing, aside


def _name_other_ground(before: str, now: str, name: str, feedback: Feedback) -> None:
    """``before`` is how ``now`` must start. Files of earlier releases state less, or nothing."""
    if not now.startswith(before):
        feedback.alarm(
            f"The step that made {name} had {before}, unlike this one.",
            "Give all three steps the same DEM and DENSITY.",
            About.DEM,
        )


def third_step(
    request: Request,
    models: Models,
    grids: tuple[Grid, Grid],
    feedback: Feedback,
    *,
    datum: Datum,
) -> Grid:
    """``grids`` are the second step's residual geoid and weighed gravity."""
    heights, gravity = grids
    cells = heights.geometry
    require_removed(heights)
    require_removed(gravity)
    if gravity.content.method != heights.content.method or not gravity.geometry.same_cells(cells):
        raise GeoidError(
            f"The tags or the cells of {heights.name} and {gravity.name} differ. Take both from "
            "one run of 'Weigh gravity against the model'."
        )
    model = models.removed_from(heights.content, heights.name)
    frame = Frame(cells.extent, cells, cells)
    scene = Scene.of(request, model, frame, Spread(), feedback.part(0, 0.2))
    before = heights.content.ground or ("a DEM" if heights.content.with_dem else "no DEM")
    _name_other_ground(before, scene.ground, heights.name, feedback)
    return restore_all(scene, heights, gravity, datum, feedback.part(0.2, 1)).geoid
