"""Where the nodes of a grid lie, from the bounds and the CRS that a file or its user gives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, Geometry, require_size
from ..crs import MapProjection, as_wkt, spatial_reference

#: Four printed decimals of a degree are this far from the truth at most.
_ROUNDING = 5.1e-5


def settled_crs(
    name: str, given: str, stated: str, feedback: Feedback, degrees: bool = True
) -> str:
    """The CRS that the file ``stated``, or else the one ``given``; "" for WGS 84.

    ``degrees`` says that the file is known to hold latitude and longitude.
    """
    if given:
        own = spatial_reference(given)
        unused = f"The CRS given, {own.GetName()}, is not used"
        if stated and not own.IsSame(spatial_reference(stated)):
            feedback.warn(
                f"{unused}: {name} states its own, {spatial_reference(stated).GetName()}. To "
                "overrule that, assign the CRS to the result."
            )
        elif degrees and not own.IsGeographic():
            feedback.warn(f"{unused}: it is projected, and {name} holds latitude and longitude.")
            return stated
    return stated or given


def steps_between(name: str, low: float, high: float, step: float) -> int:
    """How many steps span the bounds. A step printed to six decimals adds up its rounding."""
    count = (high - low) / step
    if abs(count - round(count)) > min(0.02 + 6e-7 * count / step, 0.45):
        raise GeoidError(
            f"The steps in the header of {name} do not divide its extent. Check the header."
        )
    return round(count)


def whole_seconds(step: float) -> float:
    """A step in degrees without the rounding of six decimals, if it is a round one."""
    exact = round(step * 7200) / 7200
    return exact if abs(exact - step) < 1e-6 and exact > 0 else step


def _exact(first: float, last: float, count: int) -> tuple[float, float]:
    """The ends without their printed rounding, if they are round numbers of arc-seconds."""
    ends = np.round(np.array([first, last]) * 7200) / 7200
    step = (ends[1] - ends[0]) / (count - 1)
    near = np.abs(ends - (first, last)).max() <= min(_ROUNDING, 0.01 * step)
    return (
        (float(ends[0]), float(ends[1]))
        if near and abs(step * 14400 - round(step * 14400)) < 1e-6
        else (first, last)
    )


def between_nodes(name: str, bounds: Extent, rows: int, columns: int, crs: str = "") -> Geometry:
    """The cells whose outermost centres are ``bounds``."""
    require_size(rows, columns, f"The grid in {name}")
    if min(rows, columns) < 2 or bounds.east <= bounds.west or bounds.north <= bounds.south:
        raise GeoidError(
            f"{name} does not describe a grid of at least 2 × 2 nodes. Check its header or "
            "its coordinates."
        )
    projection = MapProjection(crs, name) if crs else None
    west, south, east, north = bounds
    if projection is None or projection.is_degrees:
        if max(-south, north) > 90 + 1e-6 or max(-west, east) > 720 or east - west > 360.001:
            raise GeoidError(
                f"The coordinates of {name} ({bounds}) are not degrees. Check COLUMNS, or set CRS."
            )
        (west, east), (south, north) = _exact(west, east, columns), _exact(south, north, rows)
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    geometry = Geometry(west - dx / 2, north + dy / 2, dx, dy, rows, columns)
    if projection is None:
        return geometry
    plain = projection.is_latitude_longitude((west + east) / 2, (south + north) / 2)
    return replace(
        geometry, crs=as_wkt(spatial_reference(crs)), projection=None if plain else projection
    )


def node_bounds(geometry: Geometry) -> Extent:
    """The outermost cell centres of a grid in degrees, with a west between −180° and 180°."""
    west = geometry.west + geometry.dx / 2
    north = geometry.north - geometry.dy / 2
    west -= 360 * ((west + 180 + 1e-9) // 360)
    south = north - (geometry.rows - 1) * geometry.dy
    east = west + (geometry.columns - 1) * geometry.dx
    return Extent(west, south, east, north)
