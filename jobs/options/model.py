"""The global model, and the datum of heights."""

from __future__ import annotations

from dataclasses import replace

from ...algorithms.ellipsoid import ELLIPSOIDS, Ellipsoid
from ...algorithms.grid import Grid
from ...algorithms.harmonics.datum import IHRS_POTENTIAL, TIDE_SYSTEMS, Datum, ZeroDegree
from ...algorithms.harmonics.model import DegreeError, Model
from ...algorithms.workflow import remove_restore
from ...algorithms.workflow.remove_restore import Removal
from ...formats.models import ModelFile
from ...formats.models.built_in import EXACT_DEGREE
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter

_TIDE_LABELS = ("Tide-free", "Zero-tide", "Mean-tide")
_TIDES = ("", *TIDE_SYSTEMS)


def file(empty: str = "EGM2008 to degree 360, or to the maximum degree, up to 2190") -> Parameter:
    return p.file(
        "MODEL",
        "Global model (empty: built-in EGM2008)",
        "An ICGEM .gfc file (plain or packed), a GeographicLib .egm, or a table of n, m, C, S. "
        f"Left empty, it is {empty}.",
        "Gravity models (*.gfc *.gz *.zip *.egm *.txt)",
        optional=True,
    )


def max_degree(empty: str = "all of a file, and 360 of the built-in model") -> Parameter:
    return p.integer(
        "MAX_DEGREE", "Model's maximum degree", f"The last degree used. Left empty: {empty}."
    )


def constants() -> list[Parameter]:
    complete = p.switch(
        "COMPLETE_MODEL",
        "Complete the model with EGM2008",
        "Blends a satellite-only model into the built-in one, which supplies the higher degrees, "
        "up to 2190.",
        False,
    )
    return p.advanced(
        replace(complete, optional=True),
        p.number(
            "MODEL_GM",
            "GM of a headerless model (m³/s²)",
            "Used only if the file states none. Left empty: 3.986004415e14.",
            low=0,
            decimals=0,
        ),
        p.number(
            "MODEL_RADIUS",
            "Radius of a headerless model (m)",
            "Used only if the file states none. Left empty: 6378136.3.",
            low=0,
        ),
        p.choice(
            "MODEL_TIDE",
            "Model's tide system, if its file states none",
            "Recorded in the output, and needed to convert to another system.",
            ("Not known", *_TIDE_LABELS),
        ),
    )


def in_background() -> list[Parameter]:
    """All the model's parameters, for an algorithm whose users seldom change them."""
    return [*p.advanced(file(), max_degree()), *constants()]


def ellipsoid_choice() -> Parameter:
    return p.choice(
        "ELLIPSOID",
        "Ellipsoid",
        "The normal field that anomalies and heights refer to.",
        [known.name for known in ELLIPSOIDS],
    )


def tide_choice() -> Parameter:
    return p.choice(
        "TIDE_SYSTEM",
        "Tide system of the heights",
        "The systems differ by up to 26 cm, smoothly with latitude.",
        ("The model's own", *_TIDE_LABELS),
    )


def datum_parameters() -> list[Parameter]:
    return p.advanced(
        ellipsoid_choice(),
        p.choice(
            "ZERO_DEGREE",
            "Zero-degree term",
            "The constant that the Earth's GM and the geoid's potential W0 add to all heights.",
            ("From GM and W0", "From GM only", "None"),
            members=ZeroDegree,
        ),
        p.number(
            "W0",
            "Geoid potential W0 (m²/s²)",
            "By default that of the International Height Reference System.",
            IHRS_POTENTIAL,
        ),
        tide_choice(),
    )


def source(inputs: Inputs) -> ModelFile:
    return ModelFile(
        inputs.path("MODEL"),
        inputs.optional("MODEL_GM"),
        inputs.optional("MODEL_RADIUS"),
        _TIDES[inputs.index("MODEL_TIDE")],
        inputs.flag("COMPLETE_MODEL"),
    )


def read(inputs: Inputs, degree: int | None) -> Model:
    return source(inputs).read(degree, inputs.feedback.part(0, 0))


def chosen(inputs: Inputs) -> Model:
    return read(inputs, inputs.degree("MAX_DEGREE"))


def _source_of(inputs: Inputs, grid: Grid) -> ModelFile:
    """A model that was completed for its removal is completed again, without being asked."""
    found = source(inputs)
    was_completed = grid.content.model.endswith(" + EGM2008") and found.path is not None
    return replace(found, complete=True) if was_completed else found


def for_kernel(inputs: Inputs, residual: Grid) -> Model:
    """All of the model, and of the built-in one at least what was removed from ``residual``."""
    found = _source_of(inputs, residual)
    removed = residual.content.model_degree
    degree = removed if found.path is None and removed > EXACT_DEGREE else None
    return found.read(degree, inputs.feedback.part(0, 0))


def removed_from(inputs: Inputs, grid: Grid) -> Model:
    """The model for a grid that may already lack it, in which case it must be the same one."""
    asked = inputs.degree("MAX_DEGREE")
    quiet = inputs.feedback.part(0, 0)
    if not grid.content.model_removed:
        return read(inputs, asked)
    try:
        model = _source_of(inputs, grid).read(asked or grid.content.model_degree, quiet)
    except DegreeError:
        model = read(inputs, None)
    remove_restore.require_same_model(grid, model)
    return model


def without(inputs: Inputs, grid: Grid, model: Model, height: float = 0.0) -> Removal:
    """``grid`` less the model, unless that was removed before."""
    return Removal.of(grid, model, inputs.flag("SPHERICAL"), inputs.feedback.part(0, 0.1), height)


def ellipsoid(inputs: Inputs) -> Ellipsoid:
    return ELLIPSOIDS[inputs.index("ELLIPSOID")]


def tide_system(inputs: Inputs) -> str:
    return _TIDES[inputs.index("TIDE_SYSTEM")]


def datum(inputs: Inputs) -> Datum:
    return Datum(
        ellipsoid(inputs),
        inputs.option("ZERO_DEGREE", ZeroDegree),
        inputs.number("W0"),
        tide_system(inputs),
    )
