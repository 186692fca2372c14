"""The steps of remove-compute-restore, for the model builder."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.content import GRAVITY, SURFACES, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.harmonics.synthesis import Field
from ...algorithms.interpolation import onto
from ...algorithms.workflow import geoid, helmert, remove_restore
from .. import parameters as p
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import integration, machine, model, terrain

#: In metres; that of the Himalaya is about 4.
_LARGEST_INDIRECT_EFFECT = 20


class HelmertAnomalies(Algorithm):
    """Moves free-air anomalies to the geoid by Helmert's condensation: the first step of the chain.

    It adds the terrain correction, the secondary indirect effect, the continuation through the
    terrain, and the atmospheric and ellipsoidal corrections.

    Pass the anomalies to 'Remove global model', and the indirect effect to 'Restore global model'.
    The two outputs belong together: use both from one run.
    """

    title = "Helmert anomalies"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Free-air anomalies (mGal)", "A raster in any CRS."),
            terrain.dem(optional=True),
            terrain.correction(),
            *terrain.correction_switches(),
            *terrain.for_gravity(),
            *model.in_background(),
            *p.advanced(model.ellipsoid_choice(), integration.gravity_type()),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Helmert anomalies", "In mGal, on the geoid."),
            p.raster_out(
                "INDIRECT_EFFECT",
                "Indirect effect to restore",
                "In metres, with the condensed terrain's share of the model.",
                True,
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity, coefficients = integration.gravity(inputs), model.chosen(inputs)
        topography, correction = geoid.terrain_on(
            gravity, terrain.data(inputs), coefficients, feedback.part(0, 0.6)
        )
        grids = helmert.condense(
            gravity,
            topography,
            correction,
            coefficients,
            model.ellipsoid(inputs),
            terrain.corrections(inputs),
            feedback.part(0.6, 1),
        )
        for name, grid in zip(("OUTPUT", "INDIRECT_EFFECT"), grids):
            outputs.grid(name, grid)


class RemoveModel(Algorithm):
    """Subtracts a global model's gravity anomalies, from degree 2 up, on the ellipsoid.

    The output is tagged with the model and the degree, so that 'Restore global model' can refuse
    any other. Pass it to 'Stokes integral'. A raster tagged as a geoid loses the model's geoid.
    """

    title = "Remove global model"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            p.raster(
                "INPUT",
                "Gravity anomalies (mGal)",
                "Helmert anomalies, or free-air anomalies where the ground is flat.",
            ),
            model.file(),
            model.max_degree(),
            *model.constants(),
            *p.advanced(
                model.ellipsoid_choice(), integration.gravity_type(), integration.spherical()
            ),
            p.raster_out("OUTPUT", "Residual anomalies", "In the input's unit, on its cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        grid = inputs.raster("INPUT", *integration.gravity_types(inputs), *SURFACES).load(feedback)
        field = Field(
            model.chosen(inputs),
            grid.content.quantity,
            model.ellipsoid(inputs),
            spherical=inputs.flag("SPHERICAL"),
        )
        outputs.grid("OUTPUT", remove_restore.remove(grid, field, feedback))


def _residual_input() -> Any:
    return p.raster(
        "INPUT", "Residual anomalies (mGal)", "Gravity from which a global model has been removed."
    )


class Stokes(Algorithm):
    """Turns residual gravity anomalies into a residual geoid, by Stokes' or Hotine's integral.

    Use it between 'Remove global model' and 'Restore global model'. Left empty, the kernel, its
    degree and the cap follow from the grid and from the model that was removed.

    The method, the kernel and the rule for the cells near the singularity are independent choices.
    The model is needed only for a far zone and for the least-squares kernel.
    """

    title = "Stokes integral"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            _residual_input(),
            *integration.kernel(),
            integration.output_extent(),
            *integration.method(),
            *integration.kernel_details(),
            *p.advanced(model.file()),
            *model.constants(),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Residual geoid", "In metres."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity = integration.gravity(inputs, keep_projection=True)
        outputs.grid("OUTPUT", integration.integral(inputs, gravity).grid(feedback))


class StokesPoints(Algorithm):
    """Gives the residual geoid at points, by direct summation of Stokes' integral.

    Use it to check a grid at a few places. The sum is taken at the sixteen nodes round each point,
    and interpolated. The points get the field residual_n, in metres.
    """

    title = "Stokes integral at points"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            _residual_input(),
            p.points("POINTS", "Points", "In any CRS."),
            *integration.kernel(),
            *p.advanced(integration.far_zone(), model.file()),
            *integration.kernel_details(),
            *model.constants(),
            p.layer_out("OUTPUT", "Residual geoid at points", "Empty off the grid."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points = inputs.points("POINTS")
        values = integration.integral(inputs, integration.gravity(inputs)).at_points(
            points.latitude, points.longitude, feedback
        )
        points.report_missing(values, "the gravity grid")
        outputs.points("OUTPUT", points, {"residual_n": values})


class Restore(Algorithm):
    """Adds the global model back to a residual geoid, with the indirect effect: the last step.

    It refuses a model or a degree other than the one that was removed. The zero-degree term and
    the tide system are applied here, and recorded in the GeoTIFF, which PROJ can use.

    A raster that is tagged as residual gravity or deflections gets the model's part of those.
    """

    title = "Restore global model"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Residual geoid (m)", "From 'Stokes integral'."),
            model.file(),
            model.max_degree("the degree that was removed"),
            p.raster("INDIRECT_EFFECT", "Indirect effect (m)", "From 'Helmert anomalies'.", True),
            *model.datum_parameters(),
            *model.constants(),
            p.raster_out("OUTPUT", "Geoid", "Heights above the ellipsoid in metres."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        others = (
            Quantity.PARTIAL_GEOID,
            Quantity.DEFLECTION_NORTH,
            Quantity.DEFLECTION_EAST,
            Quantity.GRADIENT,
        )
        grid = inputs.raster("INPUT", *SURFACES, *GRAVITY, *others).load(feedback)
        coefficients, is_height = (
            model.removed_from(inputs, grid),
            grid.content.quantity.unit == "m",
        )
        if indirect := inputs.optional_raster(
            "INDIRECT_EFFECT", Quantity.INDIRECT_EFFECT, Quantity.GEOID_CORRECTION
        ):
            values = onto(indirect, grid, feedback.muted())
            if not is_height or np.nanmax(np.abs(values)) > _LARGEST_INDIRECT_EFFECT:
                raise GeoidError(
                    f"{indirect.name} must be an indirect effect in metres, and INPUT a residual "
                    "geoid. Check both layers."
                )
            grid = replace(grid, values=grid.values + values)
        elif is_height and grid.content.terrain_scheme == helmert.SCHEME:
            feedback.warn(
                f"The terrain was condensed for {grid.name}, but no INDIRECT_EFFECT is given. The "
                "geoid will be too high in mountains."
            )
        outputs.grid(
            "OUTPUT", remove_restore.restore(grid, coefficients, model.datum(inputs), feedback)
        )
