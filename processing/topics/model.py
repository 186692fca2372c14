"""The global model, and the datum of heights."""

from __future__ import annotations

from typing import Any

from ...algorithms.ellipsoid import ELLIPSOIDS, Ellipsoid
from ...algorithms.grid import Grid
from ...algorithms.harmonics.datum import IHRS_POTENTIAL, TIDE_SYSTEMS, Datum, ZeroDegree
from ...algorithms.harmonics.model import DegreeError, Model
from ...algorithms.harmonics.synthesis import Field
from ...algorithms.workflow import remove_restore
from ...formats.models import ModelFile
from .. import parameters as p
from ..inputs import Inputs

_TIDE_LABELS = ("Tide-free", "Zero-tide", "Mean-tide")
_TIDES = ("", *TIDE_SYSTEMS)


def file() -> Any:
    return p.file(
        "MODEL",
        "Global model (empty: built-in EGM2008)",
        "An ICGEM .gfc file (plain, .gz or .zip), a GeographicLib .egm, or a table of n, m, C, S. "
        "Left empty, it is EGM2008 to degree 360.",
        "Gravity models (*.gfc *.gz *.zip *.egm *.txt)",
        optional=True,
    )


def max_degree(empty: str = "all of the model") -> Any:
    return p.integer(
        "MAX_DEGREE", "Model's maximum degree", f"The last degree used. Left empty: {empty}."
    )


def constants() -> list[Any]:
    return p.advanced(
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


def in_background() -> list[Any]:
    """All the model's parameters, for an algorithm whose users seldom change them."""
    return [*p.advanced(file(), max_degree()), *constants()]


def ellipsoid_choice() -> Any:
    return p.choice(
        "ELLIPSOID",
        "Ellipsoid",
        "The normal field that anomalies and heights refer to.",
        [known.name for known in ELLIPSOIDS],
    )


def tide_choice() -> Any:
    return p.choice(
        "TIDE_SYSTEM",
        "Tide system of the heights",
        "The systems differ by up to 26 cm, smoothly with latitude.",
        ("The model's own", *_TIDE_LABELS),
    )


def datum_parameters() -> list[Any]:
    return p.advanced(
        ellipsoid_choice(),
        p.choice(
            "ZERO_DEGREE",
            "Zero-degree term",
            "The constant that the Earth's GM and the geoid's potential W0 add to all heights.",
            ("From GM and W0", "From GM only", "None"),
        ),
        p.number(
            "W0",
            "Geoid potential W0 (m²/s²)",
            "By default that of the International Height Reference System.",
            IHRS_POTENTIAL,
        ),
        tide_choice(),
    )


def read(inputs: Inputs, degree: int | None) -> Model:
    source = ModelFile(
        inputs.path("MODEL"),
        inputs.optional("MODEL_GM"),
        inputs.optional("MODEL_RADIUS"),
        _TIDES[inputs.index("MODEL_TIDE")],
    )
    return source.read(degree, inputs.feedback.part(0, 0))


def chosen(inputs: Inputs) -> Model:
    return read(inputs, inputs.degree("MAX_DEGREE"))


def removed_from(inputs: Inputs, grid: Grid) -> Model:
    """The model for a grid that may already lack it, in which case it must be the same one."""
    asked = inputs.degree("MAX_DEGREE")
    if not grid.content.model_removed:
        return read(inputs, asked)
    try:
        model = read(inputs, asked or grid.content.model_degree)
    except DegreeError:
        model = read(inputs, None)
    remove_restore.require_same_model(grid, model)
    return model


def without(inputs: Inputs, grid: Grid, model: Model, heights: float = 0.0) -> Grid:
    """``grid`` less the model, unless that was removed before."""
    if grid.content.model_removed:
        return grid
    field = Field(
        model,
        grid.content.quantity,
        remove_restore.ellipsoid_of(grid.content, ellipsoid(inputs)),
        spherical=inputs.flag("SPHERICAL"),
    )
    return remove_restore.remove(grid, field, inputs.feedback.part(0, 0.1), heights)


def ellipsoid(inputs: Inputs) -> Ellipsoid:
    return ELLIPSOIDS[inputs.index("ELLIPSOID")]


def tide_system(inputs: Inputs) -> str:
    return _TIDES[inputs.index("TIDE_SYSTEM")]


def datum(inputs: Inputs) -> Datum:
    return Datum(
        ellipsoid(inputs),
        inputs.option("ZERO_DEGREE", ZeroDegree),
        inputs.number("W0", default=IHRS_POTENTIAL),
        tide_system(inputs),
    )
