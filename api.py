"""The main job, from files to a file, without QGIS."""

from __future__ import annotations

import enum
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, TypeVar, Union

from .algorithms.content import GRAVITY, Quantity
from .algorithms.errors import GeoidError
from .algorithms.feedback import Feedback
from .algorithms.geometry import Extent
from .algorithms.resources import DEFAULT_MEMORY, Resources
from .algorithms.stokes.defaults import KernelChoice
from .algorithms.stokes.modification import Modification
from .algorithms.stokes.summation import Summation
from .algorithms.terrain.compute import TerrainOptions
from .algorithms.terrain.ground import Terrain
from .algorithms.units import MEGABYTE
from .algorithms.workflow import geoid
from .algorithms.workflow.helmert import Corrections
from .algorithms.workflow.integration import Integration
from .algorithms.workflow.topography import TerrainData
from .formats.geotiff import require_geotiff, write_geotiff
from .formats.models import ModelFile
from .formats.rasters import Raster
from .formats.staging import Staging

__all__ = ["GeoidError", "RunLog", "compute_geoid"]

File = Union[str, "os.PathLike[str]"]
Option = TypeVar("Option", bound=enum.Enum)


@dataclass(frozen=True)
class RunLog:
    """What a run chose, what it warned of, and the seconds that each stage took."""

    notes: list[str]
    warnings: list[str]
    seconds: dict[str, float]


def option_names(options: type[enum.Enum]) -> list[str]:
    return [option.name.lower().replace("_", "-") for option in options]


def _option(options: type[Option], name: str, parameter: str) -> Option:
    if name not in option_names(options):
        raise GeoidError(
            f"{parameter} is {name!r}, but must be one of {', '.join(option_names(options))}."
        )
    return options[name.upper().replace("-", "_")]


def compute_geoid(
    gravity: File,
    output: File,
    *,
    dem: File | None = None,
    terrain_correction: File | None = None,
    model: File | None = None,
    max_degree: int | None = None,
    scheme: str = "helmert",
    surface: str = "geoid",
    kernel: str = "automatic",
    kernel_degree: int | None = None,
    cap: float | None = None,
    extent: tuple[float, float, float, float] | None = None,
    atmosphere: bool = True,
    ellipsoidal: bool = True,
    memory: float = DEFAULT_MEMORY / MEGABYTE,
    threads: int = 0,
    scheduler: str = "",
    log: Callable[[str], None] | None = None,
) -> RunLog:
    """Compute a geoid from a free-air anomaly raster in mGal, and write it as a GeoTIFF.

    The arguments are those of the Processing algorithm ``geoid:computegeoid``, with options by
    name. ``cap`` and ``extent`` (west, south, east, north) are in degrees, and ``memory`` in MB.
    ``log`` gets each message as it comes. A mistake in the input raises ``GeoidError``.
    """
    feedback = (
        Feedback()
        if log is None
        else Feedback(on_info=log, on_warning=lambda text: log(f"Warning: {text}"))
    )
    resources = Resources(memory * MEGABYTE, threads, scheduler)
    choice = KernelChoice(
        _option(Modification, kernel, "kernel"),
        kernel_degree,
        None if cap is None else math.radians(cap),
    )
    settings = geoid.Settings(
        _option(geoid.Scheme, scheme, "scheme"),
        _option(geoid.Surface, surface, "surface"),
        None if extent is None else Extent.of(*extent),
        integration=Integration(choice, Summation(resources=resources)),
        corrections=Corrections(atmosphere, ellipsoidal),
    )

    def raster(path: File, role: str, *expected: Quantity) -> Raster:
        return Raster(os.fspath(path), f"the {role} '{Path(path).name}'", expected)

    require_geotiff(Path(output))
    with Staging(
        Path(path) for path in (gravity, dem, terrain_correction, model) if path is not None
    ) as staging:
        target = staging.path(Path(output))
        source = raster(gravity, "gravity raster", *GRAVITY).geographic(feedback)
        window = geoid.part_that_fits(
            source.geometry, source.name, settings.extent, choice.cap, resources, feedback
        )
        data = TerrainData(
            None
            if dem is None
            else Terrain(raster(dem, "DEM", Quantity.HEIGHT).undistorted(feedback)),
            None
            if terrain_correction is None
            else raster(terrain_correction, "terrain correction", Quantity.TERRAIN_CORRECTION),
            TerrainOptions(resources=resources),
        )
        coefficients = ModelFile(None if model is None else Path(model)).read(max_degree, feedback)
        write_geotiff(
            target,
            geoid.compute_geoid(
                source.load(feedback, window), data, coefficients, settings, feedback
            ).geoid,
            feedback,
        )
    return RunLog(feedback.journal.notes, feedback.journal.warnings, feedback.journal.seconds)
