"""The DEM and what is computed from it."""

from __future__ import annotations

from ...algorithms.content import Quantity
from ...algorithms.heights import HeightKind
from ...algorithms.terrain.compute import STANDARD_RADIUS, TerrainOptions
from ...algorithms.terrain.ground import BelowZero, NoData, Terrain
from ...algorithms.terrain.survey import MOST_CELLS
from ...algorithms.terrain.tiles import TerrainMethod
from ...algorithms.units import KILOMETRE, ROCK_DENSITY
from ...algorithms.workflow.classical.helmert import Corrections
from ...algorithms.workflow.classical.residual_terrain import Reference
from ...algorithms.workflow.classical.topography import TerrainData
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter
from . import heights, machine


def dem(optional: bool = False) -> Parameter:
    return p.raster(
        "DEM",
        "DEM (m)",
        "Heights above sea level, on any grid and in any CRS. It should reach beyond the area of "
        "interest. For feet, see the unit of heights.",
        optional,
    )


def radius() -> Parameter:
    return p.number(
        "RADIUS",
        "Terrain radius (km)",
        "Every DEM cell whose centre is this near counts.",
        STANDARD_RADIUS / KILOMETRE,
    )


def density() -> Parameter:
    return p.number(
        "DENSITY", "Density (kg/m³)", "Of the rock above sea level.", ROCK_DENSITY, decimals=0
    )


def no_data() -> Parameter:
    return p.choice(
        "NO_DATA",
        "No-data in the DEM is",
        "Automatic takes a patch as sea if most of its rim is near sea level.",
        ("Automatic", "Sea", "Unknown ground"),
    )


def for_gravity() -> list[Parameter]:
    """The details, for an algorithm that brings the terrain onto gravity data."""
    cells = p.number(
        "DEM_CELLS",
        "Most DEM cells used (millions)",
        "A finer DEM is averaged down to this many cells under the gravity data.",
        MOST_CELLS / 1e6,
        0.001,
        decimals=3,
    )
    return [
        *p.advanced(radius(), density(), no_data(), cells, heights.unit()),
        *p.fixed(*for_effects()),
    ]


def for_effects(sea_floor: bool = True) -> list[Parameter]:
    """The details, for an algorithm that gives one effect of the terrain."""
    below_zero = p.choice(
        "BELOW_ZERO",
        "Heights below zero are",
        "The sea floor adds the deficit of water (1030 kg/m³) against rock, at the sea's surface.",
        ("Sea, whose depth is ignored", "The sea floor", "Dry land"),
        members=BelowZero,
    )
    offered = p.advanced(
        p.raster(
            "OUTER_DEM",
            "Coarser DEM beyond the first (m)",
            "It serves outside the first DEM and in its voids.",
            True,
        ),
        p.raster(
            "DENSITY_RASTER",
            "Density raster (kg/m³)",
            "Where it has no value, DENSITY holds.",
            True,
        ),
        *[below_zero] * sea_floor,
        no_data(),
        heights.unit(),
    )
    return [*offered, *p.fixed(below_zero, curvature(), method())]


def method() -> Parameter:
    return p.choice(
        "TERRAIN_METHOD",
        "Method",
        "The linear methods, as in She (1993), fail on steep ground. Plain prisms are very slow.",
        (
            "Exact: prisms nearby, FFT beyond",
            "Linear FFT",
            "Linear FFT, analytical spectrum",
            "Plain prisms",
        ),
        members=TerrainMethod,
    )


def curvature() -> Parameter:
    return p.switch(
        "CURVATURE",
        "Earth's curvature",
        "On for spherical Bouguer anomalies. Off for a geoid, where the condensed terrain "
        "cancels it.",
        False,
    )


def correction() -> Parameter:
    return p.raster(
        "TERRAIN_CORRECTION",
        "Ready terrain correction (mGal)",
        "Used in place of the one computed from the DEM.",
        True,
    )


def correction_switches() -> list[Parameter]:
    return p.advanced(
        p.switch(
            "ATMOSPHERE",
            "Atmospheric correction",
            "Adds up to 0.87 mGal. Turn it off if the anomalies already have it.",
            True,
        ),
        p.switch(
            "ELLIPSOIDAL",
            "Ellipsoidal correction",
            "From the global model, for anomalies measured along the plumb line.",
            True,
        ),
        p.switch(
            "CONTINUATION",
            "Continue gravity through the terrain",
            "Matters in mountains. Off, Helmert's scheme is the classical one, and the residual "
            "terrain scheme has no G1 term.",
            True,
        ),
    )


def reference_parameters() -> list[Parameter]:
    return [
        p.number(
            "WAVELENGTH",
            "Reference surface's wavelength (km)",
            "Left empty, the terrain is smoothed to the model's degree.",
            low=1,
        ),
        p.raster(
            "REFERENCE", "Ready reference surface (m)", "Used in place of the smoothed DEM.", True
        ),
    ]


def read(inputs: Inputs) -> Terrain:
    ground = heights.raster(inputs, "DEM")
    if ground.heights == HeightKind.ELLIPSOIDAL:
        inputs.feedback.warn(
            f"There are ellipsoidal heights in {ground.name}, by {ground.vertical.evidence}, and "
            "heights above sea level are needed here. Run 'Convert heights of a DEM' on it first."
        )
    return Terrain(
        ground.undistorted(inputs.feedback),
        inputs.number("DENSITY"),
        inputs.optional_raster("DENSITY_RASTER", Quantity.DENSITY),
        heights.further_raster(inputs, "OUTER_DEM"),
        below_zero=inputs.option("BELOW_ZERO", BelowZero),
        no_data=inputs.option("NO_DATA", NoData),
    )


def optional(inputs: Inputs) -> Terrain | None:
    return read(inputs) if inputs.given("DEM") else None


def options(inputs: Inputs) -> TerrainOptions:
    return TerrainOptions(
        inputs.number("RADIUS", KILOMETRE),
        inputs.flag("CURVATURE"),
        inputs.option("TERRAIN_METHOD", TerrainMethod),
        resources=machine.read(inputs),
    )


def most_cells(inputs: Inputs) -> float:
    return inputs.number("DEM_CELLS", 1e6)


def data(inputs: Inputs) -> TerrainData:
    ready = inputs.optional_raster("TERRAIN_CORRECTION", Quantity.TERRAIN_CORRECTION)
    return TerrainData(optional(inputs), ready, options(inputs), most_cells(inputs))


def corrections(inputs: Inputs) -> Corrections:
    return Corrections(
        inputs.flag("ATMOSPHERE"), inputs.flag("ELLIPSOIDAL"), inputs.flag("CONTINUATION")
    )


def reference(inputs: Inputs) -> Reference:
    return Reference(
        heights.further_raster(inputs, "REFERENCE"),
        inputs.optional("WAVELENGTH", KILOMETRE),
    )
