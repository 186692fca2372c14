"""The format of the International Service for the Geoid, versions 1.0 and 2.0."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ..crs import spatial_reference
from ..numbers import parse_angle
from ..tables.points import Options, to_points
from ..tables.table import read_table
from ..text import Text
from ..tides import tide_system
from .icgem import header_end
from .nodes import between_nodes, settled_crs
from .request import GridRequest
from .runs import all_numbers, require_whole
from .scatter import from_nodes
from .writing import degree_bounds, require_below_mark, require_metres, user_strips, write_rows

_NO_DATA = -9999.0
_UNITS = {"meters": 1.0, "metres": 1.0, "feet": 0.3048}
#: ISG 2.0 allows bounds at the outermost nodes, or at the cells' edges. From this version on GDAL
#: opens only the first kind, and before it only the second.
_GDAL_TAKES_NODES = 3_080_000


class _Header:
    def __init__(self, name: str, lines: list[str]) -> None:
        start = max(
            (k for k, line in enumerate(lines) if line.strip().lower().startswith("begin_of_head")),
            default=0,
        )
        pairs = (re.split("[:=]", line, maxsplit=1) for line in lines[start:])
        self.name = name
        self.items = {
            " ".join(pair[0].lower().split()): pair[1].strip() for pair in pairs if len(pair) == 2
        }

    def text(self, key: str) -> str:
        return self.items.get(key, "").lower().strip("-")

    def number(self, key: str) -> float:
        value = parse_angle(self.items.get(key, ""))
        if value is None:
            raise GeoidError(
                f"The ISG header of {self.name} has no number for '{key}'. Check the header."
            )
        return value

    def _span(self, axis: str) -> tuple[float, float, float]:
        low, high, step = map(self.number, (f"{axis} min", f"{axis} max", f"delta {axis}"))
        return low, high + 360 * (axis == "lon" and high < low), step

    def _step_counts(self, axis: str, count: int) -> dict[bool, float]:
        """For bounds at edges (True) and at nodes (False): the step, if the printed one fits it."""
        low, high, step = self._span(axis)
        decimals = re.search(r"\.(\d+)$", self.items[f"delta {axis}"])
        rounding = 10.0 ** -len(decimals[1]) if decimals and len(decimals[1]) > 2 else 0.0
        steps = {edges: (high - low) / max(count - (not edges), 1) for edges in (True, False)}
        slack = max(rounding, 0.4 * step / count)
        return {edges: own for edges, own in steps.items() if abs(own - step) <= slack}

    def nodes(self, counts: dict[str, int]) -> list[tuple[float, float]]:
        """The outermost nodes of each axis, whether the bounds are nodes or cell edges.

        With a rounded step both may fit. Then round arc-seconds decide, or else the version.
        """
        fits = [self._step_counts(axis, count) for axis, count in counts.items()]
        if not all(fits):
            axis = next(axis for axis, fit in zip(counts, fits) if not fit)
            raise GeoidError(
                f"In the ISG header of {self.name}, the bounds, step and count of '{axis}' "
                "disagree."
            )

        def likelihood(edges: bool) -> tuple[int, int, bool]:
            steps = [fit[edges] for fit in fits if edges in fit]
            round_ones = sum(abs(step * 7200 - round(step * 7200)) < 2e-3 for step in steps)
            return len(steps), round_ones, edges == self.text("isg format").startswith("1")

        usual = max((True, False), key=likelihood)
        ends = []
        for axis, fit in zip(counts, fits):
            low, high, _ = self._span(axis)
            edges = usual if usual in fit else not usual
            ends.append((low + edges * fit[edges] / 2, high - edges * fit[edges] / 2))
        return ends

    def crs(self, feedback: Feedback) -> str:
        """That of its EPSG code, if it has one that fits its kind of coordinates."""
        code = self.text("epsg code").removeprefix("epsg").strip(": ")
        if not code:
            return ""
        with suppress(GeoidError):
            reference = spatial_reference(f"EPSG:{code}") if code.isdecimal() else None
            if (
                reference
                and (reference.IsProjected if self.projected else reference.IsGeographic)()
            ):
                return f"EPSG:{code}"
        feedback.warn(
            f"The EPSG code '{code}' of {self.name} is not used: it names no "
            f"{'projected' if self.projected else 'geographic'} CRS that PROJ knows."
        )
        return ""

    @property
    def projected(self) -> bool:
        return self.text("coord type") == "projected"


def is_text(text: Text) -> bool:
    lines = text.head[: header_end(text) or 0]
    return any(line.strip().lower().startswith("nrows") for line in lines)


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    name = text.name
    end = header_end(text) or 0
    header = _Header(name, text.head[:end])
    require_size(header.number("nrows"), header.number("ncols"), f"The grid in {name}")
    rows, columns = (max(int(header.number(key)), 1) for key in ("nrows", "ncols"))
    projected = header.projected
    crs = settled_crs(name, request.crs, header.crs(feedback), feedback, not projected)
    if projected and not spatial_reference(crs).IsProjected():
        raise GeoidError(f"{name} is projected, but gives no EPSG code. Set CRS.")
    ordering = header.text("data ordering").replace(" ", "")
    if header.text("data format") == "sparse":
        axes = ["northing", "easting"] if projected else ["lat", "lon"]
        order = ",".join([*axes[:: -1 if ordering.startswith(("lon", "east")) else 1], "value"])
        points = to_points(
            read_table(text, feedback, end + 1), Options(order, crs), feedback.muted()
        )
        require_whole(text, 3 * points.x.size, 3 * rows)
        if points.columns["value"].dtype != float:
            raise GeoidError(f"The third column of {name} holds no numbers. Fetch it again.")
        grid = from_nodes(name, points.x, points.y, points.columns["value"], crs, feedback)
    else:
        if ordering not in ("", "n-to-s,w-to-e"):
            raise GeoidError(
                f"{name} orders its data as '{ordering}', and ISG allows only N-to-S, W-to-E."
            )
        counts = dict(zip(("north", "east") if projected else ("lat", "lon"), (rows, columns)))
        (south, north), (west, east) = header.nodes(counts)
        geometry = between_nodes(name, Extent(west, south, east, north), rows, columns, crs)
        values = all_numbers(text, end + 1, rows * columns, feedback)
        grid = Grid(values.reshape(geometry.shape), geometry, name=name)
    unit = header.text("data units") or header.text("units") or "meters"
    if unit not in _UNITS:
        raise GeoidError(f"{name} gives its unit as '{unit}', and ISG allows only meters and feet.")
    no_data = header.number("nodata") if header.text("nodata") else np.nan
    quasi = "quasi" in header.text("data type") + header.text("model type")
    content = Content(
        Quantity.HEIGHT_ANOMALY if quasi else Quantity.GEOID,
        ellipsoid=header.text("ref ellipsoid").upper(),
        tide_system=tide_system(header.text("tide system")),
        method="hybrid" if "hybrid" in header.text("model type") else "",
    )
    grid.values[grid.values == no_data] = np.nan
    np.multiply(grid.values, _UNITS[unit], out=grid.values)
    return replace(grid, content=content)


def _angles(grid: Grid) -> dict[str, str]:
    """The bounds and steps, with six decimals if GDAL can tell the exact ones from those."""
    cells = grid.geometry
    west, south, east, north = degree_bounds(grid, "ISG", None)
    margin = 0.0 if int(gdal.VersionInfo()) >= _GDAL_TAKES_NODES else 0.5
    angles = {
        "lat min": south - margin * cells.dy,
        "lat max": north + margin * cells.dy,
        "lon min": west - margin * cells.dx,
        "lon max": east + margin * cells.dx,
        "delta lat": cells.dy,
        "delta lon": cells.dx,
    }
    printed = 1e6 * np.array(list(angles.values()))
    # In whole parts of a degree, from a whole or a half step.
    parts = np.array([1 / cells.dy, 1 / cells.dx, 2 * south / cells.dy, 2 * west / cells.dx])
    short = np.abs(printed - printed.round()).max() < 1e-4 or (
        np.abs(parts - parts.round()).max() < 1e-6 and parts[:2].max() <= 360
    )
    return {key: f"{value:.{6 if short else 14}f}" for key, value in angles.items()}


def write(path: Path, grid: Grid, feedback: Feedback) -> None:
    content, geometry = grid.content, grid.geometry
    require_metres(grid, "ISG")
    angles = _angles(grid)
    require_below_mark(grid, "ISG", _NO_DATA)
    reference = spatial_reference(geometry.crs)
    code = reference.GetAuthorityCode(None) if reference.GetAuthorityName(None) == "EPSG" else ""
    if not code:
        degree_bounds(grid, "ISG", feedback)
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
        "height datum": content.vertical_crs and f"EPSG:{content.vertical_crs}",
        "tide system": content.tide_system.replace("_", "-"),
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": "",
        # Most rasters are in EPSG:4326 only for want of a better word.
        "EPSG code": "" if code == "4326" else code,
    }
    figures = {
        **angles,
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
    pattern = " ".join(["%10.4f"] * geometry.columns) + "\n"
    write_rows(path, head, pattern, user_strips(grid, _NO_DATA, feedback))
