"""What the jobs share that give one effect of the terrain."""

from __future__ import annotations

from dataclasses import replace

from ...algorithms.feedback import Feedback
from ...algorithms.terrain import effects
from ...algorithms.terrain.compute import edge_message, effect_tiles
from ...algorithms.terrain.ground import Terrain
from ...algorithms.terrain.survey import surveyed
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.outputs import Outputs
from ..core.parameters import Parameter
from . import terrain


def write_effect(
    inputs: Inputs,
    outputs: Outputs,
    name: str,
    ground: Terrain,
    effect: effects.Effect,
    feedback: Feedback,
) -> None:
    """Tile by tile, so that the DEM need not fit in memory."""
    options = terrain.options(inputs)
    geometry = ground.dem.geometry
    window = geometry.select(inputs.extent(), ground.dem.name)
    cells = geometry.window(window)
    if message := edge_message(ground, options.radius, cells):
        feedback.warn(message)
    tiles = (
        (part.within(window), values)
        for part, values in effect_tiles(ground, effect, options, feedback, window)
    )
    outputs.tiles(name, cells, options.content(effect), tiles)


def output_extent() -> Parameter:
    return p.extent("The output keeps the DEM's cells inside it. The terrain outside still counts.")


def reference_parameters() -> list[Parameter]:
    degree = p.integer(
        "DEGREE",
        "Global model's degree",
        "The reference surface keeps the terrain's waves up to it.",
        360,
        2,
    )
    return [degree, *terrain.reference_parameters()]


def with_reference(inputs: Inputs, feedback: Feedback) -> Terrain:
    ground = surveyed(terrain.read(inputs), feedback.part(0, 0.5))
    return replace(
        ground,
        reference=terrain.reference(inputs).under(
            ground, int(inputs.number("DEGREE")), feedback.part(0.5, 1)
        ),
    )
