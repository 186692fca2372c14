"""Other quantities of the gravity field, from a grid of one."""

from __future__ import annotations

import math
from typing import Any

from ...algorithms.content import SURFACES, Content, Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.grid import Grid
from ...algorithms.harmonics.model import Model
from ...algorithms.terrain.survey import around
from ...algorithms.units import MGAL
from ...algorithms.workflow import derived, helmert, plausibility, remove_restore
from ...algorithms.workflow.topography import topography
from .. import parameters as p
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import integration, machine, model, terrain

_GRAVITY_HELP = (
    "A global model is removed first and restored after. If the raster already lacks it, the "
    "output lacks it too."
)


def _anomalies() -> Any:
    return p.raster("INPUT", "Gravity anomalies (mGal)", _GRAVITY_HELP)


def _details() -> list[Any]:
    off = p.switch(
        "USE_MODEL",
        "Remove and restore a global model",
        "Turn it off for residuals from another program.",
        True,
    )
    return [*p.advanced(off), *model.in_background(), *machine.parameters()]


class _Residual:
    """A grid without its global model, and the way back for what is made from it."""

    def __init__(self, inputs: Inputs, grid: Grid, height: float = 0.0) -> None:
        self.inputs, self.grid = inputs, grid
        self.model: Model | None = None
        if inputs.flag("USE_MODEL") and not grid.content.model_removed:
            self.model = model.chosen(inputs)
            self.grid = model.without(inputs, grid, self.model, height)

    def restored(self, grid: Grid, height: float = 0.0) -> Grid:
        if self.model is None:
            return grid
        return remove_restore.restore(
            grid, self.model, model.datum(self.inputs), self.inputs.feedback.part(0.9, 1), height
        )


class Deflections(Algorithm):
    """Computes deflections of the vertical from gravity anomalies, by Vening Meinesz' integral.

    Out come ξ (north-south) and η (east-west) in arc-seconds. They are positive where the plumb
    line's zenith lies north and east of the ellipsoid's. They need finer cells than a geoid does.
    """

    title = "Deflections of the vertical"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            _anomalies(),
            integration.output_extent(),
            *p.advanced(*integration.kernel()),
            *integration.kernel_details(),
            *integration.method(),
            *_details(),
            p.raster_out("XI", "North-south deflection", "ξ in arc-seconds."),
            p.raster_out("ETA", "East-west deflection", "η in arc-seconds."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        residual = _Residual(inputs, integration.gravity(inputs))
        integral = integration.integral(inputs, residual.grid)
        for name, grid in zip(
            ("XI", "ETA"), derived.deflections(integral, feedback.part(0.1, 0.9))
        ):
            outputs.grid(name, residual.restored(grid))


class GeoidToGravity(Algorithm):
    """Computes gravity anomalies from a geoid or an altimetric sea surface: the inverse of Stokes.

    In go heights above the ellipsoid in metres; out come anomalies in mGal. A constant offset does
    not matter. Noise in the heights is amplified, and the outer ten cells or so are less accurate.
    """

    title = "Gravity from a geoid"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Geoid or sea surface (m)", _GRAVITY_HELP),
            *p.advanced(integration.spherical()),
            *_details(),
            p.raster_out("OUTPUT", "Gravity anomalies", "In mGal."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        residual = _Residual(inputs, inputs.grid("INPUT", *SURFACES, Quantity.PARTIAL_GEOID))
        anomalies = derived.anomalies_from_geoid(
            residual.grid, integration.summation(inputs), feedback.part(0.1, 0.9)
        )
        outputs.grid("OUTPUT", residual.restored(anomalies))


class VerticalGradient(Algorithm):
    """Computes the vertical gradient of gravity anomalies.

    Out comes their change with height in Eötvös (10 E is 1 mGal/km), negative over a mass excess.
    It sharpens shallow sources. The outer ten cells or so are less accurate.
    """

    title = "Vertical gradient"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            _anomalies(),
            *p.advanced(integration.spherical()),
            *_details(),
            p.raster_out("OUTPUT", "Vertical gradient", "In Eötvös."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        residual = _Residual(inputs, integration.gravity(inputs))
        gradient = derived.vertical_gradient(
            residual.grid, integration.summation(inputs), feedback.part(0.1, 0.9)
        )
        outputs.grid("OUTPUT", residual.restored(gradient))


class Continuation(Algorithm):
    """Moves a level grid of gravity anomalies up or down, as from an aircraft to the ground.

    Upwards is Poisson's integral. Downwards amplifies noise, so it is regularised: it stops
    sharpening once the result, continued back up, fits the data to the noise that you give.
    """

    title = "Upward or downward continuation"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            _anomalies(),
            p.number(
                "FROM_HEIGHT",
                "Height of the input (m)",
                "Above the ellipsoid.",
                0,
                -12_000,
                500_000,
                decimals=0,
            ),
            p.number(
                "TO_HEIGHT",
                "Height of the output (m)",
                "Above the ellipsoid.",
                0,
                -12_000,
                500_000,
                decimals=0,
            ),
            p.number(
                "NOISE",
                "Noise of the input (mGal)",
                "One standard deviation. Only a downward continuation uses it.",
                1,
                0.001,
                decimals=3,
            ),
            *_details(),
            p.raster_out("OUTPUT", "Continued anomalies", "In mGal."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        start, end = inputs.number("FROM_HEIGHT"), inputs.number("TO_HEIGHT")
        residual = _Residual(inputs, integration.gravity(inputs), start)
        moved = derived.continued(
            residual.grid,
            end - start,
            inputs.number("NOISE", MGAL),
            integration.summation(inputs),
            feedback.part(0.1, 0.9),
        )
        outputs.grid("OUTPUT", residual.restored(moved, end))


class MolodenskyTerm(Algorithm):
    """Computes Molodensky's G1 term from gravity anomalies on the ground and a DEM.

    Added to the anomalies, it lets Stokes' integral give height anomalies on sloping ground. The
    residual terrain scheme of 'Compute geoid' does this itself.
    """

    title = "Molodensky's G1 term"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.raster(
                "INPUT",
                "Gravity anomalies (mGal)",
                "Free-air or residual anomalies on the terrain's surface.",
            ),
            terrain.dem(),
            *p.advanced(terrain.no_data()),
            *machine.parameters(),
            p.raster_out("OUTPUT", "G1", "In mGal, on the gravity's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity = integration.gravity(inputs)
        plausibility.check_grid(gravity)
        heights = around(
            terrain.read(inputs), gravity, 0.0, math.inf, feedback.part(0, 0.1)
        ).surface_on(gravity.geometry, feedback.part(0.1, 0.2))
        term = derived.molodensky_term(
            gravity.values,
            heights,
            gravity.geometry,
            integration.summation(inputs),
            feedback.part(0.2, 1),
        )
        outputs.grid(
            "OUTPUT",
            Grid(
                term, gravity.geometry, Content(Quantity.GRAVITY_EFFECT, method="Molodensky's G1")
            ),
        )


class Separation(Algorithm):
    """Computes the geoid less the quasigeoid, from free-air anomalies and a DEM.

    It is the Bouguer anomaly times the height over gravity, plus a term from the terrain's
    potential. Add it to a quasigeoid to get the geoid; subtract it from normal heights to get
    orthometric ones.
    """

    title = "Geoid less quasigeoid"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Free-air anomalies (mGal)", "On the terrain's surface."),
            terrain.dem(),
            *p.advanced(terrain.correction()),
            *terrain.for_gravity(),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Geoid less quasigeoid", "In metres, on the gravity's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity, data = integration.gravity(inputs), terrain.data(inputs)
        helmert.require_free_air(gravity)
        values = topography(data, terrain.read(inputs), gravity, feedback.part(0, 0.6)).separation(
            gravity.values, feedback.part(0.6, 1)
        )
        outputs.grid(
            "OUTPUT",
            Grid(
                values,
                gravity.geometry,
                Content(Quantity.GEOID_CORRECTION, method="geoid less quasigeoid"),
            ),
        )
