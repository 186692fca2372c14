"""Which of a global model's own values are wanted, and on which cells."""

from __future__ import annotations

from ...algorithms.content import Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.geometry import Geometry, require_size
from ...algorithms.harmonics.synthesis import Field
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter
from . import integration, model

QUANTITIES = (
    Quantity.HEIGHT_ANOMALY,
    Quantity.ANOMALY,
    Quantity.DISTURBANCE,
    Quantity.DEFLECTION_NORTH,
    Quantity.DEFLECTION_EAST,
    Quantity.GRADIENT,
)


def cell_parameters() -> list[Parameter]:
    return [
        p.raster(
            "TEMPLATE", "Raster whose cells to use", "Or give an extent and a cell size.", True
        ),
        p.extent("With a template, its cells inside the extent are kept."),
        p.number(
            "SPACING", "Cell size (arc-minutes)", "Used without a template.", 5, 0, 5400, decimals=4
        ),
    ]


def read_cells(inputs: Inputs) -> Geometry:
    extent = inputs.extent()
    spacing = inputs.number("SPACING", 1 / 60)
    if template := inputs.optional_raster("TEMPLATE"):
        geometry = template.geometry.window(template.geometry.select(extent, template.name))
    elif extent is not None:
        geometry = Geometry.covering(extent, spacing, spacing)
    else:
        raise GeoidError("Give a TEMPLATE raster, or an EXTENT and a SPACING.")
    require_size(*geometry.shape, "The output")
    return geometry


def field_parameters() -> list[Parameter]:
    labels = [f"{quantity.label.capitalize()} ({quantity.unit})" for quantity in QUANTITIES]
    return [
        model.file(),
        p.choice("QUANTITY", "Quantity", "Of the model less the ellipsoid's normal field.", labels),
        model.max_degree(),
        *p.advanced(
            p.integer(
                "MIN_DEGREE",
                "Model's minimum degree",
                "0 includes the term from the difference in GM.",
                2,
            ),
            model.ellipsoid_choice(),
            model.tide_choice(),
            p.number(
                "W0",
                "Geoid potential W0 (m²/s²)",
                "Adds the rest of the zero-degree term to heights. It needs a minimum degree of 0.",
                low=0,
            ),
            p.switch(
                "ELLIPSOIDAL",
                "Gravity along the plumb line",
                "Off, it is the usual spherical approximation, along the radius.",
                False,
            ),
            integration.spherical(),
        ),
        *model.constants(),
    ]


def read_field(inputs: Inputs) -> Field:
    return Field(
        model.chosen(inputs),
        QUANTITIES[inputs.index("QUANTITY")],
        model.ellipsoid(inputs),
        int(inputs.number("MIN_DEGREE")),
        inputs.flag("ELLIPSOIDAL"),
        inputs.flag("SPHERICAL"),
    )
