"""The job 'Restore the model and the terrain'."""

from __future__ import annotations

from ..algorithms.content import Quantity
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.workflow.classical.geoid import Surface
from ..algorithms.workflow.weighed import chain as make
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import classical, dems, model, terrain, weighed

_FROM = "From 'Weigh gravity against the model'."


class RestoreBackground(Job):
    """Adds the global model and the terrain to a residual geoid: step 3 of 'Make a geoid'.

    Give the DEM and the model of the first two steps. Another model is refused.

    The zero-degree term and the tide system are applied here, and recorded in the GeoTIFF, which
    PROJ can use.
    """

    title = "Restore the model and the terrain"
    group = Group.STEPS
    rank = 3

    def declare(self) -> list[Parameter]:
        return [
            p.raster("INPUT", "Residual geoid", _FROM),
            p.raster("WEIGHED", "Weighed gravity", _FROM),
            dems.main(),
            classical.surface(),
            *weighed.settings(),
            *(each for each in model.datum_parameters() if each.name != "ELLIPSOID"),
            p.raster_out("OUTPUT", "Geoid", "Heights above GRS80 in metres."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        heights = inputs.grid("INPUT", Quantity.HEIGHT_ANOMALY)
        gravity = inputs.grid("WEIGHED", Quantity.ANOMALY)
        weighed.require_step(heights)
        weighed.require_step(gravity)
        if gravity.content.method != heights.content.method or not gravity.geometry.same_cells(
            heights.geometry
        ):
            raise GeoidError(
                f"The tags or the cells of {heights.name} and {gravity.name} differ. Take both "
                "from one run of 'Weigh gravity against the model'."
            )
        coefficients = weighed.removed_model(inputs, heights.content, heights.name)
        ground = dems.read(inputs, coefficients)
        if heights.content.with_dem != bool(ground):
            feedback.alarm(
                f"The step that made {heights.name} had {'no' if ground else 'a'} DEM, "
                "unlike this one. Give all three steps the same DEM."
            )
        land = weighed.read_land(
            inputs, ground, heights.geometry, coefficients, feedback.part(0, 0.2)
        )
        restored = make.restore_all(
            heights,
            gravity,
            feedback.part(0.2, 0.95),
            model=coefficients,
            land=land,
            options=terrain.options(inputs),
            datum=model.datum(inputs),
            quasigeoid=inputs.option("SURFACE", Surface) == Surface.QUASIGEOID,
        )
        outputs.grid("OUTPUT", restored.geoid)
