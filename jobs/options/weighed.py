"""What 'Make a geoid' and its three steps share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.combination.surveys import Levelled
from ...algorithms.content import Content
from ...algorithms.diagnosis.dem_heights import require_metres
from ...algorithms.diagnosis.findings import Findings
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, Geometry
from ...algorithms.grid import Grid
from ...algorithms.gridding.screening import Reason
from ...algorithms.harmonics.completion import completed
from ...algorithms.harmonics.model import Model
from ...algorithms.relief.dems import GivenDem
from ...algorithms.relief.land import Land
from ...algorithms.units import MGAL, Array
from ...algorithms.workflow.weighed import assessment, output_cells
from ...algorithms.workflow.weighed import chain as make
from ...algorithms.workflow.weighed.output_cells import Frame
from ...formats.models import ModelFile
from ...formats.models.built_in import FULL_DEGREE, read_correction
from ...formats.rasters import Raster
from ...formats.vector.features import WORLD, points_at
from ..core import looks
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.outputs import Outputs
from ..core.parameters import Parameter, Shape
from ..core.points import Points
from . import contours, dems, heights, machine, model, terrain

#: More stations than this share set aside are a finding, and fewer a note.
_MANY_SET_ASIDE = 0.05


def extent() -> Parameter:
    return p.extent("Left empty: that of the gravity, or else the DEM's. Data outside still count.")


def spacing() -> Parameter:
    return p.number(
        "SPACING",
        "Cell size (arc-minutes)",
        "Left empty, it follows from the gravity and the DEM, between 0.15 and 2.5.",
        low=0,
        high=600,
        decimals=4,
    )


def model_file() -> Parameter:
    text = (
        "An ICGEM .gfc file or the like. One from satellites alone helps where EGM2008 lacked "
        "ground data, and is completed with it. Left empty: all of EGM2008."
    )
    return replace(model.file(), help=text)


def settings() -> list[Parameter]:
    """The model, the terrain and the machine: what is offered, and what stays at its default."""
    return [
        *p.advanced(
            dems.more(), model_file(), heights.unit(), heights.dem_unit(), terrain.density()
        ),
        *machine.parameters(),
        *p.fixed(*terrain.for_gravity(), *model.constants(), *model.datum_parameters()),
    ]


def weighing_outputs(sigma_offered: bool) -> list[Parameter]:
    return [
        p.raster_out(
            "SIGMA",
            "Geoid's error",
            "One standard deviation of the gravimetric geoid, in metres.",
            optional=True,
            offered=sigma_offered,
        ),
        contours.reliable_output(),
        p.raster_out(
            "SURVEY_ERROR",
            "Survey error",
            "What was taken for the gravity's own error and left out, in mGal.",
            optional=True,
            offered=True,
        ),
        p.layer_out(
            "SURVEYS",
            "Surveys",
            "A row for each survey, with its bias and its noise in mGal.",
            Shape.TABLE,
            optional=True,
            offered=False,
        ),
    ]


def flagged_output() -> Parameter:
    text = "The stations that were not used, each with its reason."
    return p.layer_out("FLAGGED", "Stations set aside", text, optional=True)


def _models(inputs: Inputs) -> tuple[Model | None, Model]:
    """The user's own, if there is one, and the built-in one."""
    quiet, own = inputs.feedback.muted(), None
    if inputs.given("MODEL"):
        own = model.source(inputs).read(None, quiet)
        # Constants that a file lacks hardly matter to the degrees that are taken from it.
        for message in [*quiet.journal.warnings, *quiet.journal.notes]:
            inputs.feedback.info(message.partition(" Set MODEL_GM")[0])
    return own, ModelFile().read(FULL_DEGREE, quiet if own else inputs.feedback.part(0, 0))


def choose_model(inputs: Inputs, gravity: make.Gravity) -> Model:
    return make.chosen_model(*_models(inputs), gravity, inputs.feedback.part(0, 0))


def removed_model(inputs: Inputs, content: Content, name: str) -> Model:
    """The model that an earlier step chose, which must come from the same MODEL."""
    own, built_in = _models(inputs)
    for found in (built_in, own, own and own.degree < built_in.degree and completed(own, built_in)):
        if found and found.fingerprint() == content.model_fingerprint:
            return found
    raise GeoidError(
        f"The model {content.model} was removed from {name}, and MODEL gives another. Set MODEL as "
        "in the first step."
    )


def require_step(grid: Grid | Raster) -> None:
    if grid.content.terrain_scheme != make.SCHEME or not grid.content.model_removed:
        raise GeoidError(
            f"The tags of {grid.name} do not show it to come from the step before. Start with "
            "'Remove the model and the terrain'."
        )


def frame_for(
    inputs: Inputs,
    raster: Grid | None,
    raster_extent: Extent | None,
    places: tuple[Array, Array] | None,
    given: Sequence[GivenDem],
) -> Frame:
    """``raster_extent`` is that of the whole raster, if only a part was read."""
    cells = [dem.source.geometry for dem in given]
    area = inputs.extent() or output_cells.default_extent(
        raster_extent or (None if raster is None else raster.geometry.extent),
        None if places is None else Extent.around(*places),
        [each.extent for each in cells],
    )
    cells = [each for each in cells if each.extent.clipped(area.as_cell().extent)]
    detail = output_cells.Detail(
        raster=None if raster is None else raster.geometry,
        station_spacing=None if places is None else output_cells.station_spacing(*places),
        dem=min(cells, key=lambda each: float(each.cell_size()[1]), default=None),
    )
    spacing = inputs.optional("SPACING", 1 / 60)
    frame = output_cells.frame(area, detail, spacing=spacing, is_asked=inputs.given("EXTENT"))
    make.require_room(frame, terrain.options(inputs))
    return frame


def read_land(
    inputs: Inputs,
    given: Sequence[GivenDem],
    cells: Geometry,
    coefficients: Model,
    feedback: Feedback,
    gravity: Extent | None = None,
    margin: float = 0.0,
) -> Land:
    land = make.read_land(
        given,
        read_correction(),
        cells,
        feedback,
        gravity=gravity,
        margin=margin,
        model=coefficients,
        options=terrain.options(inputs),
        density=inputs.number("DENSITY"),
    )
    if land.dems and not inputs.index("DEM_UNIT"):
        require_metres(land, cells, coefficients, feedback.muted())
    return land


def write_weighing(outputs: Outputs, weighing: make.Weighing) -> None:
    outputs.grid("SIGMA", weighing.sigma)
    contours.write_reliable(outputs, weighing.sigma, assessment.reliable_limit(weighing))
    if not weighing.surveys:
        outputs.skip("SURVEY_ERROR", "SURVEYS")
        return
    if np.isfinite(weighing.survey_error.values).any():
        outputs.grid("SURVEY_ERROR", weighing.survey_error)
    rows = weighing.surveys
    columns = {
        "survey": np.array([row.name for row in rows], object),
        "used": np.array([row.count for row in rows]),
        "bias": np.array([row.bias for row in rows]) / MGAL,
        "noise": np.array([row.noise for row in rows]) / MGAL,
    }
    outputs.table("SURVEYS", columns)


def write_flagged(
    outputs: Outputs,
    layers: list[Points],
    reasons: list[Array],
    stations: Levelled | None,
    findings: Findings,
) -> None:
    """``reasons`` are the first step's. Of the stations that it kept, screening set more aside."""
    if not layers:
        outputs.skip("FLAGGED")
        return
    reason, miss = np.concatenate(reasons), np.full(sum(map(len, reasons)), np.nan)
    if stations is not None:
        miss[reason == Reason.KEPT] = stations.misses
        reason[np.isfinite(miss)] = Reason.GROSS_ERROR
    aside = (reason != Reason.KEPT) & (reason != Reason.FAR)
    if aside.any():
        counts = zip(*np.unique(reason[aside], return_counts=True))
        causes = "; ".join(f"{Reason(each).label}: {count:,}" for each, count in counts)
        clause = f"{aside.sum():,} of {reason.size:,} stations are set aside"
        if aside.mean() > _MANY_SET_ASIDE:
            findings.add(clause, f"The FLAGGED output lists them ({causes}).")
        else:
            findings.feedback.info(f"{clause} ({causes}). The FLAGGED output lists them.")
    if not outputs.wanted("FLAGGED"):
        return
    longitude, latitude = (
        np.degrees(np.concatenate([getattr(layer, axis) for layer in layers]))[aside]
        for axis in ("longitude", "latitude")
    )
    columns = {
        "station": np.concatenate([np.array(layer.labels(), object) for layer in layers])[aside],
        "reason": np.array([Reason(each).label for each in reason[aside]], object),
        "miss": miss[aside] / MGAL,
    }
    outputs.layer("FLAGGED", points_at(longitude, latitude, WORLD), columns, looks.Flagged())
