"""Natural Resources Canada's BYN: a header of 80 bytes, then whole numbers in rows from the north.

GDAL's writer truncates the bounds, and its reader passes on nothing of what the values are.
"""

from __future__ import annotations

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...algorithms.content import SURFACES, Content, Quantity, is_fitted
from ...algorithms.ellipsoid import GRS80, WGS84
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent
from ...algorithms.grid import Grid
from .nodes import between_nodes, settled_crs
from .stored import Stored
from .writing import degree_bounds, require_below_mark, user_strips, value_range, write_binary

_LAYOUT = "4i4hd2h4x6h2d2hfh2x"
_SIZE = struct.calcsize("<" + _LAYOUT)
_FACTOR = 10_000.0
_NO_DATA = 9999.0
_SHORT_NO_DATA = 32767
_TIDES = ("tide_free", "mean_tide", "zero_tide")
#: The format has no code for it, and 0 would say tide-free.
_TIDE_NOT_STATED = -1
_ELLIPSOIDS = ("GRS80", "WGS84")
_UNDEFINED = 0
_SEPARATION = 1
_GRAVITY = 4
_TERRAIN = 5
_OTHER = 9
_HYBRID = 2
#: By type, sub-type and whether the values are errors. The first of a quantity is written.
_QUANTITIES = {
    (_SEPARATION, 0, 0): Quantity.GEOID,
    (_SEPARATION, 1, 0): Quantity.HEIGHT_ANOMALY,
    (_SEPARATION, _HYBRID, 0): Quantity.GEOID,
    **{(_SEPARATION, subtype, 1): Quantity.GEOID_ERROR for subtype in range(3)},
    (2, 0, 0): Quantity.DEFLECTION_NORTH,
    (3, 0, 0): Quantity.DEFLECTION_EAST,
    # Undefined, free-air and Helmert anomalies; the others are Bouguer's and isostatic ones.
    **{(_GRAVITY, subtype, 0): Quantity.ANOMALY for subtype in (0, 2, 5)},
    **{(_GRAVITY, subtype, 1): Quantity.GRAVITY_ERROR for subtype in (0, 2, 5)},
    **{(_TERRAIN, subtype, 0): Quantity.HEIGHT for subtype in range(3)},
}


class _BynHeader(NamedTuple):
    """Bounds and steps are in arc-seconds, or if ``scaled`` in thousandths of one."""

    south: int
    north: int
    west: int
    east: int
    down: int
    across: int
    is_global: int
    type: int
    factor: float = _FACTOR
    size: int = 4
    vertical_datum: int = 0
    #: 0 for values, 1 for their errors, 2 and 3 for velocities and theirs.
    description: int = 0
    subtype: int = 0
    #: 0 for ITRF or WGS 84, 1 for NAD83(CSRS).
    frame: int = 0
    ellipsoid: int = 0
    little_endian: int = 1
    scaled: int = 0
    potential: float = 0.0
    gm: float = 0.0
    tide: int = _TIDE_NOT_STATED
    realisation: int = 0
    epoch: float = 0.0
    cell_means: int = 0


def _header(path: Path) -> _BynHeader:
    with path.open("rb") as stream:
        start = stream.read(_SIZE).ljust(_SIZE, b"\0")
    for order in "<>":
        header = _BynHeader(*struct.unpack(order + _LAYOUT, start))
        if header.size in (2, 4) and min(header.down, header.across) > 0 and header.factor > 1e-9:
            return header
    raise GeoidError(f"{path.name} does not start with a BYN header. Check the file chosen.")


def _content(header: _BynHeader, name: str, feedback: Feedback) -> Content:
    quantity = _QUANTITIES.get((header.type, header.subtype, header.description), Quantity.UNKNOWN)
    if quantity == Quantity.UNKNOWN:
        feedback.info(
            f"The header of {name} gives type {header.type}, sub-type {header.subtype} and data "
            f"description {header.description}, which name no quantity of this toolbox."
        )
        return Content(tagged=header.type != _UNDEFINED)
    # Writers that know no constants leave the tide system at 0 too.
    stated = header.tide in (1, 2) or (header.tide == 0 and header.gm > 0)
    level = abs(header.potential - GRS80.normal_potential) < 100
    return Content(
        quantity,
        ellipsoid=_ELLIPSOIDS[header.ellipsoid] if header.ellipsoid in (0, 1) else "",
        tide_system=_TIDES[header.tide] if stated else "",
        zero_degree=f"GM and W0 = {header.potential} m2/s2" if level else "",
        method="hybrid" if (header.type, header.subtype) == (_SEPARATION, _HYBRID) else "",
    )


def open_file(path: Path, crs: str, feedback: Feedback) -> Stored:
    """A content that is not ``tagged`` means that the header leaves the type undefined."""
    header = _header(path)
    rows = round((header.north - header.south) / header.down) + 1
    columns = round((header.east - header.west) / header.across) + 1
    seconds = np.array([header.west, header.south, header.east, header.north], float)
    bounds = Extent(*map(float, seconds / (3_600_000 if header.scaled == 1 else 3600)))
    crs = settled_crs(path.name, crs, "EPSG:4617" if header.frame == 1 else "", feedback)
    content = _content(header, path.name, feedback)
    return Stored(
        path,
        between_nodes(path.name, bounds, rows, columns, crs),
        content,
        _SIZE,
        kind=f"{'<' if header.little_endian else '>'}i{header.size}",
        scale=content.quantity.scale / header.factor,
        no_data=(_SHORT_NO_DATA if header.size == 2 else _NO_DATA * header.factor,),
    )


def _constants(content: Content) -> tuple[float, float]:
    """W0 and GM of the surface, in m²/s² and m³/s²; 0 for what is not known.

    GM is that of the ellipsoid, to which the zero-degree term refers the heights. Without that
    term's W0 part, the surface has the ellipsoid's own potential.
    """
    if content.quantity not in SURFACES or content.ellipsoid not in _ELLIPSOIDS:
        return 0.0, 0.0
    ellipsoid = WGS84 if content.ellipsoid == "WGS84" else GRS80
    if stated := re.search(r"W0 = ([\d.]+)", content.zero_degree):
        return float(stated[1]), ellipsoid.gm
    own = content.zero_degree in ("GM only", "none")
    return ellipsoid.normal_potential if own else 0.0, ellipsoid.gm


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    cells, content = grid.geometry, grid.content
    west, south, east, north = degree_bounds(grid, "BYN", feedback)
    require_below_mark(grid, "BYN", _NO_DATA)
    seconds = 3600 * np.array([south, north, west, east, cells.dy, cells.dx])
    whole = np.abs(seconds - np.round(seconds)).max() <= 0.01
    if not whole or seconds[4:].max() > 32767 or value_range(grid)[0] < -_NO_DATA:
        raise GeoidError(
            f"BYN holds values under 9999 on nodes at whole arc-seconds, and {grid.name} has "
            f"nodes from {seconds[2]:.2f}″, {seconds[0]:.2f}″ in steps of {seconds[5]:.2f}″, "
            f"{seconds[4]:.2f}″. Resample it, or choose another format."
        )
    other = _UNDEFINED if content.quantity == Quantity.UNKNOWN else _OTHER
    kind, subtype, description = next(
        (key for key, quantity in _QUANTITIES.items() if quantity == content.quantity),
        (other, 0, 0),
    )
    hybrid = is_fitted(content)
    if content.quantity in SURFACES and not hybrid and content.tide_system not in _TIDES:
        feedback.warn(
            f"The tide system of {grid.name} is not known, and BYN has no code for that. The "
            f"header gives {_TIDE_NOT_STATED}."
        )
    potential, gm = _constants(content)
    south, north, west, east, down, across = map(round, seconds.tolist())
    header = _BynHeader(
        south,
        north,
        west,
        east,
        down,
        across,
        is_global=int(cells.wraps),
        type=kind,
        description=description,
        subtype=_HYBRID if hybrid else subtype,
        frame=int("NAD83(CSRS)" in cells.crs[:40]),
        ellipsoid=int(content.ellipsoid == "WGS84"),
        potential=potential,
        gm=gm,
        tide=_TIDES.index(content.tide_system)
        if content.tide_system in _TIDES
        else _TIDE_NOT_STATED,
    )
    parts = (np.round(part * _FACTOR) for part in user_strips(grid, _NO_DATA, feedback))
    write_binary(path, struct.pack("<" + _LAYOUT, *header), parts, "<i4")
