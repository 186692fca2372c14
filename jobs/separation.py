"""The job 'Geoid less quasigeoid'."""

from __future__ import annotations

from ..algorithms.content import Content, Quantity
from ..algorithms.feedback import Feedback
from ..algorithms.grid import Grid
from ..algorithms.workflow.classical import helmert
from ..algorithms.workflow.classical.reduction import as_anomalies
from ..algorithms.workflow.classical.topography import topography
from ..formats.models import ModelFile
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import integration, machine, terrain


class Separation(Job):
    """Computes the geoid less the quasigeoid, from free-air anomalies and a DEM.

    It is the Bouguer anomaly times the height over gravity, plus a term from the terrain's
    potential. Add it to a quasigeoid to get the geoid; subtract it from normal heights to get
    orthometric ones.
    """

    title = "Geoid less quasigeoid"
    group = Group.SPECIALIST
    rank = 320

    def declare(self) -> list[Parameter]:
        return [
            p.raster("INPUT", "Free-air anomalies (mGal)", "On the terrain's surface."),
            terrain.dem(),
            *p.advanced(terrain.correction()),
            *terrain.for_gravity(),
            *machine.parameters(),
            *integration.defaults(),
            p.raster_out("OUTPUT", "Geoid less quasigeoid", "In metres, on the gravity's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        gravity = integration.gravity(inputs)
        data = terrain.data(inputs)
        helmert.require_free_air(gravity)
        anomalies = gravity.values
        if gravity.content.quantity == Quantity.DISTURBANCE:
            anomalies = as_anomalies(gravity, ModelFile().read(None, feedback), feedback.muted())
        values = topography(data, terrain.read(inputs), gravity, feedback.part(0, 0.6)).separation(
            anomalies, feedback.part(0.6, 1)
        )
        outputs.grid(
            "OUTPUT",
            Grid(
                values,
                gravity.geometry,
                Content(Quantity.GEOID_CORRECTION, method="geoid less quasigeoid"),
            ),
        )
