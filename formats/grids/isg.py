"""The format of the International Service for the Geoid, versions 1.0 and 2.0."""

from __future__ import annotations

import datetime
import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.harmonics.datum import TIDE_SYSTEMS
from ..numbers import parse_angle
from ..points import to_points
from ..table import read_table
from .nodes import (
    between_nodes,
    from_nodes,
    node_bounds,
    numbers,
    require_whole,
    user_values,
    write_lines,
)

_NO_DATA = -9999.0
_UNITS = {"meters": 1.0, "metres": 1.0, "feet": 0.3048}


class _Header:
    def __init__(self, path: Path, lines: list[str]) -> None:
        start = max(
            (k for k, line in enumerate(lines) if line.lower().startswith("begin_of_head")),
            default=0,
        )
        pairs = (re.split("[:=]", line, maxsplit=1) for line in lines[start:])
        self.path = path
        self.items = {
            " ".join(pair[0].lower().split()): pair[1].strip() for pair in pairs if len(pair) == 2
        }

    def text(self, key: str) -> str:
        return self.items.get(key, "").lower().strip("-")

    def number(self, key: str) -> float:
        value = parse_angle(self.items.get(key, ""))
        if value is None:
            raise GeoidError(
                f"The ISG header of {self.path.name} has no number for '{key}'. Check the header."
            )
        return value

    def nodes(self, axis: str, count: float) -> tuple[float, float]:
        """The outermost nodes. Bounds are cell edges or nodes; the number of steps tells which."""
        low, high, step = (
            self.number(key) for key in (f"{axis} min", f"{axis} max", f"delta {axis}")
        )
        high += 360 * (axis == "lon" and high < low)
        spare = count - (high - low) / step if step > 0 else np.inf
        if abs(spare) < 0.4 and count > 0:
            return low + (high - low) / count / 2, high - (high - low) / count / 2
        if abs(spare - 1) < 0.4:
            return low, high
        raise GeoidError(
            f"In the ISG header of {self.path.name}, the bounds, step and count of '{axis}' "
            "disagree."
        )


def read(path: Path, lines: list[str], end: int, feedback: Feedback) -> Grid:
    """``end`` is the index of the line that ends the header."""
    header = _Header(path, lines[:end])
    rows, columns = header.number("nrows"), header.number("ncols")
    require_size(rows, columns, f"The grid in {path.name}")
    projected = header.text("coord type") == "projected"
    if projected and not header.text("epsg code").isdigit():
        raise GeoidError(
            f"{path.name} is projected but gives no EPSG code. Add the code to its header."
        )
    crs = f"EPSG:{header.text('epsg code')}" if projected else ""
    ordering = header.text("data ordering").replace(" ", "")
    if header.text("data format") == "sparse":
        order = "x,y,value" if ordering.startswith(("lon", "east")) else "y,x,value"
        points = to_points(read_table(path, lines, feedback, end + 1), order, not projected)
        require_whole(path, lines, 3 * points.x.size, 3 * int(rows))
        grid = from_nodes(
            path, points.x, points.y, points.columns["value"].astype(float), crs, feedback
        )
    else:
        if ordering not in ("", "n-to-s,w-to-e"):
            raise GeoidError(
                f"{path.name} orders its data as '{ordering}', and ISG allows only N-to-S, W-to-E."
            )
        south, north = header.nodes("north" if projected else "lat", rows)
        west, east = header.nodes("east" if projected else "lon", columns)
        geometry = between_nodes(
            path, Extent(west, south, east, north), int(rows), int(columns), crs
        )
        values = numbers(path, lines, end + 1, feedback)
        require_whole(path, lines, values.size, geometry.rows * geometry.columns)
        grid = Grid(values.reshape(geometry.shape), geometry, name=path.name)
    unit = header.text("data units") or header.text("units") or "meters"
    if unit not in _UNITS:
        raise GeoidError(
            f"{path.name} gives its unit as '{unit}', and ISG allows only meters and feet."
        )
    no_data = header.number("nodata") if header.text("nodata") else np.nan
    quasi = "quasi" in header.text("data type") + header.text("model type")
    tide = header.text("tide system").replace("-", "_")
    content = Content(
        Quantity.HEIGHT_ANOMALY if quasi else Quantity.GEOID,
        ellipsoid=header.text("ref ellipsoid").upper(),
        tide_system=tide if tide in TIDE_SYSTEMS else "",
    )
    return replace(
        grid,
        values=np.where(grid.values == no_data, np.nan, grid.values * _UNITS[unit]),
        content=content,
    )


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    content, geometry = grid.content, grid.geometry
    if content.quantity.unit not in ("", "m"):
        raise GeoidError(
            f"ISG holds geoid heights, and there is the {content.quantity.label} in {grid.name}. "
            "Choose another format."
        )
    values = user_values(grid, "ISG", _NO_DATA)
    west, south, east, north = node_bounds(geometry)
    today = datetime.datetime.now().astimezone()
    texts = {
        "model name": re.sub(r"[^\w.-]", "_", path.stem),
        "model year": today.year,
        "model type": "hybrid" if content.method.startswith("hybrid") else "gravimetric",
        "data type": "quasi-geoid" if content.quantity == Quantity.HEIGHT_ANOMALY else "geoid",
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": content.ellipsoid,
        "ref frame": "",
        "height datum": "",
        "tide system": content.tide_system.replace("_", "-"),
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": "",
        "EPSG code": "",
    }
    angles = {
        "lat min": south - geometry.dy / 2,
        "lat max": north + geometry.dy / 2,
        "lon min": west - geometry.dx / 2,
        "lon max": east + geometry.dx / 2,
        "delta lat": geometry.dy,
        "delta lon": geometry.dx,
    }
    figures = {
        **{key: f"{value:.6f}" for key, value in angles.items()},
        "nrows": geometry.rows,
        "ncols": geometry.columns,
        "nodata": f"{_NO_DATA:.4f}",
        "creation date": f"{today:%d/%m/%Y}",
        "ISG format": "2.0",
    }
    head = [
        "begin_of_head ".ljust(62, "="),
        *(f"{key:<15}: {value or '---'}" for key, value in texts.items()),
        *(f"{key:<15}= {value:>11}" for key, value in figures.items()),
        "end_of_head ".ljust(62, "="),
    ]
    body = (" ".join(f"{value:10.4f}" for value in row) for row in feedback.each(list(values)))
    write_lines(path, itertools.chain(head, body))
