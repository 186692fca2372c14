"""A global model's own values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Geometry, require_size
from ...algorithms.grid import Grid
from ...algorithms.gridding.reduction import check_station_heights
from ...algorithms.harmonics import variances
from ...algorithms.harmonics.synthesis import Field
from ...algorithms.interpolation import onto
from ...algorithms.terrain.ground import check_heights
from ...algorithms.workflow import remove_restore
from .. import parameters as p
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import integration, model

_QUANTITIES = (
    Quantity.HEIGHT_ANOMALY,
    Quantity.ANOMALY,
    Quantity.DISTURBANCE,
    Quantity.DEFLECTION_NORTH,
    Quantity.DEFLECTION_EAST,
    Quantity.GRADIENT,
)


def _cell_parameters() -> list[Any]:
    return [
        p.raster(
            "TEMPLATE", "Raster whose cells to use", "Or give an extent and a cell size.", True
        ),
        p.extent("With a template, its cells inside the extent are kept."),
        p.number(
            "SPACING", "Cell size (arc-minutes)", "Used without a template.", 5, 0, 5400, decimals=4
        ),
    ]


def _cells(inputs: Inputs) -> Geometry:
    extent, spacing = inputs.extent(), inputs.number("SPACING", 1 / 60)
    if template := inputs.optional_raster("TEMPLATE"):
        geometry = template.geometry.window(template.geometry.select(extent, template.name))
    elif extent is not None:
        geometry = Geometry.covering(extent, spacing, spacing)
    else:
        raise GeoidError("Give a TEMPLATE raster, or an EXTENT and a SPACING.")
    require_size(*geometry.shape, "The output")
    return geometry


def _field_parameters() -> list[Any]:
    labels = [f"{quantity.label.capitalize()} ({quantity.unit})" for quantity in _QUANTITIES]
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


def _field(inputs: Inputs) -> Field:
    return Field(
        model.chosen(inputs),
        _QUANTITIES[inputs.index("QUANTITY")],
        model.ellipsoid(inputs),
        int(inputs.number("MIN_DEGREE")),
        inputs.flag("ELLIPSOIDAL"),
        inputs.flag("SPHERICAL"),
    )


class ModelGrid(Algorithm):
    """Evaluates a global model on a grid: height anomalies, gravity, deflections or the gradient.

    Give a raster whose cells to use, or an extent and a cell size. The values lie on the ellipsoid
    unless heights are given. Use it to see what the model alone knows of your area.
    """

    title = "Global model on a grid"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            *_field_parameters(),
            *_cell_parameters(),
            *p.advanced(
                p.number(
                    "HEIGHT",
                    "Height above the ellipsoid (m)",
                    "One height for all cells, added to the height raster if there is one.",
                    0,
                    -12_000,
                    2e6,
                ),
                p.raster("HEIGHTS", "Height raster (m)", "A height for each cell.", True),
            ),
            p.raster_out("OUTPUT", "Global model", "In the quantity's unit."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        geometry = _cells(inputs)
        heights: Any = inputs.number("HEIGHT")
        if raster := inputs.optional_raster("HEIGHTS", Quantity.HEIGHT):
            surface = onto(
                raster,
                Grid(np.zeros(geometry.shape), geometry, name="the output"),
                feedback.muted(),
            )
            check_heights(surface, raster.name)
            heights += surface
        outputs.grid(
            "OUTPUT",
            remove_restore.model_grid(
                _field(inputs),
                geometry,
                feedback,
                heights,
                model.tide_system(inputs),
                inputs.optional("W0"),
            ),
        )


class ModelPoints(Algorithm):
    """Evaluates a global model at points, each at its own height.

    The points get the field model, in the quantity's unit. Use it to compare stations or
    astronomical deflections with a model.
    """

    title = "Global model at points"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.points("INPUT", "Points", "In any CRS."),
            p.field(
                "HEIGHT_FIELD",
                "Height field (m)",
                "Above the ellipsoid. Left empty, the points lie on it.",
            ),
            *_field_parameters(),
            p.layer_out(
                "OUTPUT", "Global model at points", "Empty where a position or a height is missing."
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points, field = inputs.points("INPUT"), _field(inputs)
        heights = (
            points.numbers(inputs.text("HEIGHT_FIELD"))
            if inputs.given("HEIGHT_FIELD")
            else np.zeros(1)
        )
        check_station_heights(heights, points.name)
        values = field.at_points(points.latitude, points.longitude, heights, feedback)
        values += remove_restore.height_offset(
            field, model.tide_system(inputs), inputs.optional("W0"), points.latitude
        )
        points.report_missing(values, "the Earth")
        outputs.points("OUTPUT", points, {"model": values / field.quantity.scale})


class ModelError(Algorithm):
    """Maps the standard deviation of a global model's own geoid, from its coefficients' errors.

    It also gives that commission error as a global mean, and the omission error: what lies above
    the model's degree. For a geoid that uses ground gravity too, see 'Geoid precision'.
    """

    title = "Global model's errors"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            model.file(),
            model.max_degree(),
            *_cell_parameters(),
            *model.constants(),
            p.raster_out("OUTPUT", "Commission error", "One standard deviation, in metres."),
            *p.numbers_out(COMMISSION="Mean commission error (m)", OMISSION="Omission error (m)"),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        geometry, coefficients = _cells(inputs), model.chosen(inputs)
        if not geometry.is_geographic:
            raise GeoidError(
                "TEMPLATE must have cells of latitude and longitude. Use EXTENT and SPACING "
                "instead."
            )
        sigma = np.sqrt(variances.commission_variance(coefficients, geometry, feedback))
        outputs.grid(
            "OUTPUT",
            Grid(
                sigma,
                geometry,
                Content(Quantity.GEOID_ERROR, method=f"commission error of {coefficients.name}"),
            ),
        )
        omitted = variances.signal_variances(variances.HIGHEST_DEGREE)[coefficients.degree + 1 :]
        outputs.numbers(
            COMMISSION=math.sqrt(variances.error_variances(coefficients).sum()),
            OMISSION=math.sqrt(omitted.sum()),
        )
