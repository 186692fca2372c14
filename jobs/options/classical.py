"""The inputs and settings of the classical method."""

from __future__ import annotations

from ...algorithms.content import Surface
from ...algorithms.harmonics.model import Model
from ...algorithms.workflow.classical.geoid import Scheme, Settings
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter
from . import benchmarks, heights, integration, model, terrain


def data_parameters() -> list[Parameter]:
    return [
        p.raster(
            "GRAVITY",
            "Free-air anomalies (mGal)",
            "A raster in any CRS. It should reach a degree or more beyond the area of interest.",
            noun="gravity raster",
        ),
        terrain.dem(optional=True),
        model.file(),
    ]


def surface() -> Parameter:
    return p.choice(
        "SURFACE",
        "Surface",
        "Choose the quasigeoid if your country uses normal heights.",
        ("Geoid (for orthometric heights)", "Quasigeoid (for normal heights)"),
    )


def reduction_parameters() -> list[Parameter]:
    scheme = p.choice(
        "SCHEME",
        "Terrain scheme",
        "Either gives either surface.",
        ("Helmert condensation", "Residual terrain model"),
        members=Scheme,
    )
    return [
        *p.advanced(
            scheme,
            terrain.correction(),
            model.max_degree(),
            *benchmarks.height_fields(),
            benchmarks.fit(),
        ),
        *terrain.correction_switches(),
        *terrain.for_gravity(),
        heights.dem_unit(),
        heights.benchmark_unit(),
        *p.advanced(*terrain.reference_parameters()),
        *model.datum_parameters(),
        *model.constants(),
    ]


def read(inputs: Inputs) -> tuple[Model, Settings]:
    settings = Settings(
        inputs.option("SCHEME", Scheme),
        inputs.option("SURFACE", Surface),
        inputs.extent(),
        inputs.degree("MAX_DEGREE"),
        integration.read(inputs),
        terrain.corrections(inputs),
        terrain.reference(inputs),
        model.datum(inputs),
    )
    return model.read(
        inputs,
        settings.max_degree and max(settings.max_degree, settings.integration.far_zone_degree),
    ), settings
