"""The DEMs of 'Make a geoid' and its steps: none, one, or many tiles."""

from __future__ import annotations

from dataclasses import replace

from ...algorithms.content import Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.heights import HeightKind
from ...algorithms.relief.dems import GivenDem
from ...formats.rasters import Raster
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter
from . import heights


def main() -> Parameter:
    text = (
        "Heights above sea level, with any cell size and CRS: a raster, or a folder or a zip of "
        "tiles. Where there is none, the Earth's built-in relief stands in."
    )
    return replace(p.raster("DEM", "DEM", text, optional=True), tiled=True)


def more() -> Parameter:
    text = (
        "Further tiles, or a site's DEM inside a wide one. Where they overlap, the finest counts."
    )
    return replace(p.rasters("MORE_DEMS", "More DEMs", text), tiled=True, noun="DEM")


def given(raster: Raster, feedback: Feedback) -> GivenDem:
    is_ellipsoidal = raster.heights == HeightKind.ELLIPSOIDAL
    if is_ellipsoidal:
        feedback.info(
            f"The heights of {raster.name} are ellipsoidal, by {raster.vertical.evidence}, and are "
            "converted."
        )
    return GivenDem(raster, is_ellipsoidal, raster.is_bytes)


def read(inputs: Inputs) -> list[GivenDem]:
    """Opened, and not yet read. Of several, DEM_UNIT serves only those that state no unit."""
    rasters = [
        *inputs.rasters("DEM", Quantity.HEIGHT),
        *inputs.rasters("MORE_DEMS", Quantity.HEIGHT),
    ]
    return [
        given(heights.in_metres(inputs, raster, alone=len(rasters) == 1), inputs.feedback)
        for raster in rasters
    ]
