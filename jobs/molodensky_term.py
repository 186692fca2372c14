"""The job 'Molodensky's G1 term'."""

from __future__ import annotations

import math

from ..algorithms.content import Content, Quantity
from ..algorithms.diagnosis import plausibility
from ..algorithms.feedback import Feedback
from ..algorithms.grid import Grid
from ..algorithms.terrain.survey import around
from ..algorithms.workflow import derived
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import heights, integration, machine, terrain


class MolodenskyTerm(Job):
    """Computes Molodensky's G1 term from gravity anomalies on the ground and a DEM.

    Added to the anomalies, it lets Stokes' integral give height anomalies on sloping ground. The
    residual terrain scheme of 'Classical geoid' does this itself.
    """

    title = "Molodensky's G1 term"
    group = Group.SPECIALIST
    rank = 310

    def declare(self) -> list[Parameter]:
        return [
            p.raster(
                "INPUT",
                "Gravity anomalies (mGal)",
                "Free-air or residual anomalies on the terrain's surface.",
            ),
            terrain.dem(),
            *p.advanced(terrain.no_data(), heights.unit()),
            *p.fixed(*terrain.for_gravity()),
            *machine.parameters(),
            *integration.defaults(),
            p.raster_out("OUTPUT", "G1", "In mGal, on the gravity's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity = integration.gravity(inputs)
        plausibility.check_grid(gravity)
        surface = around(
            terrain.read(inputs), gravity, 0.0, math.inf, feedback.part(0, 0.1)
        ).surface_on(gravity.geometry, feedback.part(0.1, 0.2))
        term = derived.molodensky_term(
            gravity.values,
            surface,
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
