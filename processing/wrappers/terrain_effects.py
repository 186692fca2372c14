"""The effects of the terrain, one at a time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.grid import strips
from ...algorithms.gridding.reduction import check_station_heights
from ...algorithms.interpolation import regrid
from ...algorithms.margins import margin_at
from ...algorithms.terrain import effects
from ...algorithms.terrain.compute import edge_message, effect_at, effect_tiles
from ...algorithms.terrain.ground import Terrain
from ...algorithms.terrain.parker import interface_gravity
from ...algorithms.terrain.survey import surveyed
from ...algorithms.units import FREE_AIR_GRADIENT, MEAN_RADIUS, ROCK_DENSITY, WATER_DENSITY
from ...formats.rasters import Raster
from .. import parameters as p
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import machine, terrain


def _write_effect(
    inputs: Inputs,
    outputs: Outputs,
    name: str,
    ground: Terrain,
    effect: effects.Effect,
    feedback: Feedback,
) -> None:
    """Tile by tile, so that the DEM need not fit in memory."""
    options, geometry = terrain.options(inputs), ground.dem.geometry
    window = geometry.select(inputs.extent(), ground.dem.name)
    cells = geometry.window(window)
    if message := edge_message(ground, options.radius, cells):
        feedback.warn(message)
    tiles = (
        (part.within(window), values)
        for part, values in effect_tiles(ground, effect, options, feedback, window)
    )
    outputs.tiles(name, cells, options.content(effect), tiles)


def _extent() -> Any:
    return p.extent("The output keeps the DEM's cells inside it. The terrain outside still counts.")


def _reference_parameters() -> list[Any]:
    degree = p.integer(
        "DEGREE",
        "Global model's degree",
        "The reference surface keeps the terrain's waves up to it.",
        360,
        2,
    )
    return [degree, *terrain.reference_parameters()]


def _with_reference(inputs: Inputs, feedback: Feedback) -> Terrain:
    ground = surveyed(terrain.read(inputs), feedback.part(0, 0.5))
    return replace(
        ground,
        reference=terrain.reference(inputs).under(
            ground, int(inputs.number("DEGREE")), feedback.part(0.5, 1)
        ),
    )


class TerrainCorrection(Algorithm):
    """Computes the terrain correction at every cell of a DEM.

    It is the attraction, in mGal, of the hills above each cell and of the valleys below it, out to
    a radius. The default method equals a sum of prisms at any slope, at the speed of an FFT. A DEM
    of any size runs in tiles.

    'Compute geoid' does this itself. Run it alone to keep the result, or for Bouguer anomalies.
    """

    title = "Terrain correction"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        method = p.choice(
            "TERRAIN_METHOD",
            "Method",
            "The linear methods repeat the papers and fail on steep ground. Plain prisms are "
            "very slow.",
            (
                "Exact: prisms nearby, FFT beyond",
                "Linear FFT",
                "Linear FFT, analytical spectrum",
                "Plain prisms",
            ),
        )
        return [
            terrain.dem(),
            terrain.radius(),
            terrain.density(),
            *p.advanced(terrain.curvature(), method, _extent()),
            *terrain.for_effects(),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Terrain correction", "In mGal, on the DEM's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        _write_effect(
            inputs, outputs, "OUTPUT", terrain.read(inputs), effects.TERRAIN_CORRECTION, feedback
        )


class IndirectEffect(Algorithm):
    """Computes how far Helmert's condensation moves the geoid, at every cell of a DEM.

    It is −πGρH²/γ plus the effect of the surrounding terrain, in metres. The secondary effect on
    gravity is 0.3086 mGal for each metre of it.

    Add it to the geoid of a classical computation. In a chain that starts with 'Helmert
    anomalies', use that step's own output instead.
    """

    title = "Indirect effect"
    section = Group.STEPS

    def declare(self) -> list[Any]:
        return [
            terrain.dem(),
            terrain.density(),
            *p.advanced(terrain.radius(), _extent()),
            *terrain.for_effects(sea_floor=False),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Indirect effect", "In metres, on the DEM's cells."),
            p.raster_out(
                "SECONDARY",
                "Secondary indirect effect",
                "In mGal, to be added to the anomalies.",
                True,
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        _write_effect(
            inputs, outputs, "OUTPUT", terrain.read(inputs), effects.INDIRECT_EFFECT, feedback
        )
        if outputs.wanted("SECONDARY"):
            written = Raster(str(outputs.path("OUTPUT")), "the indirect effect")
            tiles = (
                (strip, FREE_AIR_GRADIENT * written.block(strip))
                for strip in feedback.muted().each(strips(written.geometry.whole))
            )
            outputs.tiles(
                "SECONDARY",
                written.geometry,
                Content(Quantity.GRAVITY_EFFECT, method="secondary indirect effect"),
                tiles,
            )


class DirectEffect(Algorithm):
    """Computes the terrain's direct effect on the geoid, at every cell of a DEM.

    It is the potential of the hills above each cell less that of the valleys below it, divided by
    gravity, in metres. It grows with the radius. Use it to study the terrain's share of a geoid.
    """

    title = "Direct effect on the geoid"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            terrain.dem(),
            terrain.radius(),
            terrain.density(),
            *p.advanced(terrain.curvature(), _extent()),
            *terrain.for_effects(),
            *machine.parameters(),
            p.raster_out("OUTPUT", "Direct effect", "In metres, on the DEM's cells."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        _write_effect(
            inputs, outputs, "OUTPUT", terrain.read(inputs), effects.DIRECT_EFFECT, feedback
        )


class ResidualTerrain(Algorithm):
    """Computes the effects of the terrain above and below a smooth reference surface.

    Out come the effect on gravity and on the height anomaly, both with the harmonic correction,
    and the reference surface. Subtract the first from anomalies to smooth them.

    To use it for a geoid, choose the residual terrain scheme in 'Compute geoid'.
    """

    title = "Residual terrain effects"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            terrain.dem(),
            *_reference_parameters(),
            terrain.radius(),
            *p.advanced(terrain.density(), terrain.curvature(), _extent()),
            *terrain.for_effects(),
            *machine.parameters(),
            p.raster_out(
                "OUTPUT", "Residual terrain effect on gravity", "In mGal, on the DEM's cells."
            ),
            p.raster_out(
                "HEIGHT_ANOMALY",
                "Residual terrain effect on the height anomaly",
                "In metres.",
                True,
            ),
            p.raster_out(
                "REFERENCE_SURFACE", "Reference surface", "In metres, on the DEM's cells.", True
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        ground = _with_reference(inputs, feedback.part(0, 0.1))
        _write_effect(
            inputs, outputs, "OUTPUT", ground, effects.RESIDUAL_GRAVITY, feedback.part(0.1, 0.55)
        )
        if outputs.wanted("HEIGHT_ANOMALY"):
            _write_effect(
                inputs,
                outputs,
                "HEIGHT_ANOMALY",
                ground,
                effects.RESIDUAL_HEIGHT_ANOMALY,
                feedback.part(0.55, 1),
            )
        if outputs.wanted("REFERENCE_SURFACE") and (surface := ground.reference) is not None:
            cells = ground.dem.geometry
            tiles = (
                (strip, regrid(surface, cells.window(strip), feedback.muted()))
                for strip in strips(cells.whole)
            )
            outputs.tiles(
                "REFERENCE_SURFACE",
                cells,
                Content(Quantity.HEIGHT, method="reference surface"),
                tiles,
            )


#: In the order of the EFFECT option, with the field that each is written to.
_AT_STATIONS = (
    (effects.TERRAIN_CORRECTION, "terrain"),
    (effects.RESIDUAL_GRAVITY, "rtm"),
    (effects.RESIDUAL_HEIGHT_ANOMALY, "rtm_zeta"),
)


class StationTerrain(Algorithm):
    """Computes the terrain correction or a residual terrain effect at stations' own heights.

    The stations get the field terrain or rtm, in mGal, or rtm_zeta, in metres.

    A station seldom lies exactly on the DEM. By default the cells that it touches are moved to its
    height, so that it is neither buried nor in the air. Turn that off for airborne or
    borehole data.
    """

    title = "Terrain effects at stations"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.points("INPUT", "Stations", "Points in any CRS."),
            p.field(
                "HEIGHT_FIELD",
                "Height field (m)",
                "Above sea level. Left empty, the stations stand on the DEM.",
            ),
            terrain.dem(),
            p.choice(
                "EFFECT",
                "Effect",
                "The residual effects use the reference surface.",
                [effect.name.capitalize() for effect, _ in _AT_STATIONS],
            ),
            terrain.radius(),
            *p.advanced(
                p.switch(
                    "BEND",
                    "The stations stand on the ground",
                    "Moves the DEM cells that a station touches to its height.",
                    True,
                ),
                terrain.density(),
                terrain.curvature(),
                *_reference_parameters(),
            ),
            *terrain.for_effects(),
            *machine.parameters(),
            p.layer_out(
                "OUTPUT", "Terrain effects at stations", "Empty off the DEM and in its voids."
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points, options, (effect, field) = (
            inputs.points("INPUT"),
            terrain.options(inputs),
            _AT_STATIONS[inputs.index("EFFECT")],
        )
        heights = points.numbers(inputs.text("HEIGHT_FIELD"))
        check_station_heights(heights, points.name)
        ground = (
            terrain.read(inputs)
            if effect == effects.TERRAIN_CORRECTION
            else _with_reference(inputs, feedback.part(0, 0.1))
        )
        values = effect_at(
            ground,
            effect,
            options,
            points.latitude,
            points.longitude,
            heights,
            feedback.part(0.1, 1),
            inputs.flag("BEND"),
        )
        points.report_missing(values, ground.dem.name)
        widest = ground.outer or ground.dem
        margin = (
            margin_at(widest.geometry, *widest.geometry.index(points.latitude, points.longitude))
            * MEAN_RADIUS
        )
        if short := int(np.sum((margin < options.radius) & np.isfinite(values))):
            feedback.warn(
                f"The edge of {widest.name} lies inside the radius for {short:,} stations. "
                "Terrain beyond the edge adds nothing."
            )
        outputs.points("OUTPUT", points, {field: values / effect.quantity.scale})


class InterfaceGravity(Algorithm):
    """Computes the gravity of a buried interface, such as the sea floor or the Moho.

    It is summed by Parker's series. In goes the interface as heights, negative below sea level.
    Out comes the attraction of its relief, in mGal, on a level plane above it. The Earth is
    taken as flat.
    """

    title = "Gravity of a buried interface"
    section = Group.SPECIALIST

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "Interface heights (m)", "Negative below sea level."),
            p.number(
                "CONTRAST",
                "Density contrast (kg/m³)",
                "Below less above. The default is rock against sea water; the Moho's is about 400.",
                ROCK_DENSITY - WATER_DENSITY,
                -6000,
                6000,
                decimals=0,
            ),
            p.number(
                "HEIGHT", "Observation height (m)", "It must lie above all of the interface.", 0
            ),
            *p.advanced(
                p.number(
                    "REFERENCE_HEIGHT",
                    "Reference height (m)",
                    "The relief is counted from it. Left empty: the interface's mean.",
                    low=-1e6,
                    high=1e5,
                )
            ),
            *machine.parameters()[:1],
            p.raster_out("OUTPUT", "Gravity of the interface", "In mGal."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        interface = inputs.raster("INPUT", Quantity.HEIGHT).undistorted(feedback).load(feedback)
        settings = (
            inputs.number("CONTRAST"),
            inputs.number("HEIGHT"),
            inputs.optional("REFERENCE_HEIGHT"),
        )
        outputs.grid(
            "OUTPUT", interface_gravity(interface, *settings, machine.read(inputs), feedback)
        )
