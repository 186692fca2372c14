"""The contour lines of a geoid, and the area in which it is reliable."""

from __future__ import annotations

import numpy as np

from ...algorithms.grid import Grid
from ...formats.contours import contour_lines, outline
from ...formats.vector.features import LINE, MULTIPOLYGON, WORLD, Features
from ..core import looks
from ..core import parameters as p
from ..core.outputs import Outputs
from ..core.parameters import Parameter, Shape


def output() -> Parameter:
    return p.layer_out("CONTOURS", "Geoid contours", "Labelled in metres.", Shape.LINE, True)


def write(outputs: Outputs, geoid: Grid) -> None:
    if not outputs.wanted("CONTOURS"):
        return
    lines = contour_lines(geoid)
    features = Features([wkb for _, wkb in lines], LINE, geoid.geometry.crs or WORLD)
    levels = np.array([level for level, _ in lines], float)
    outputs.layer("CONTOURS", features, {"level": levels}, looks.Contours())


def reliable_output() -> Parameter:
    return p.layer_out(
        "RELIABLE_AREA",
        "Reliable area",
        "Inside it, the geoid's estimated error stays below the field sigma, in metres.",
        Shape.POLYGON,
        True,
    )


def write_reliable(outputs: Outputs, sigma: Grid, limit: float) -> None:
    """The cells in which ``sigma`` is at most ``limit``, in metres, as one feature."""
    if not outputs.wanted("RELIABLE_AREA"):
        return
    area = outline(sigma.values <= limit, sigma.geometry)
    features = Features([area] if area else [], MULTIPOLYGON, sigma.geometry.crs or WORLD)
    columns = {"sigma": np.full(len(features), float(limit))}
    outputs.layer("RELIABLE_AREA", features, columns, looks.ReliableArea(limit))
