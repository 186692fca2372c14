"""What the text grid formats share: runs of numbers, and lattices from printed coordinates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, Geometry, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..crs import MapProjection, spatial_reference
from ..numbers import parse_number
from ..text import bad_line

#: Four printed decimals of a degree are this far from the truth at most.
_ROUNDING = 5.1e-5
#: Nodes may lie this share of a step off the lattice, and must fill this share of it.
_SLACK, _LEAST_FILLED = 0.03, 0.05


def numbers(path: Path, lines: list[str], start: int, feedback: Feedback) -> Array:
    """Every number from line index ``start`` on."""
    parts: list[Array] = [np.zeros(0)]
    for first in feedback.each(range(start, len(lines), 2000)):
        text = " ".join(lines[first : first + 2000])
        try:
            parts.append(np.array(text.split(), float))
            if "_" in text or np.isinf(parts[-1]).any():
                raise ValueError(parts.pop())
        except ValueError:
            for k, line in enumerate(lines[first : first + 2000], first):
                values = [
                    np.nan if word.lower() == "nan" else parse_number(word)
                    for word in line.partition("#")[0].split()
                ]
                if None in values:
                    raise bad_line(
                        path, k + 1, line, "there is something other than numbers here."
                    ) from None
                parts.append(np.array(values, float))
    return np.concatenate(parts)


def require_whole(path: Path, lines: list[str], found: int, wanted: int) -> None:
    if found != wanted:
        state = "truncated" if found < wanted else "damaged"
        raise GeoidError(
            f"{path.name} is {state}: its header promises {wanted:,} numbers, and {found:,} follow."
        )
    require_last_number(path, lines)


def require_last_number(path: Path, lines: list[str]) -> None:
    """Without a last line break, a last number that is shorter than its fellows was cut."""
    if lines[-1].strip() and len(lines) > 2:
        words = " ".join(lines[-9:]).split()
        columns = len(lines[-1].split())
        fellows = (
            words[-1 - columns :: -columns] if len(lines[-2].split()) == columns else words[-6:-1]
        )
        decimals = {len(word.partition(".")[2]) for word in fellows[:3] if word.lower() != "nan"}
        if (
            words[-1].lower() != "nan"
            and len(decimals) == 1
            and len(words[-1].partition(".")[2]) < decimals.pop()
        ):
            raise GeoidError(f"{path.name} is truncated in its last number. Fetch it again.")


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


def between_nodes(path: Path, bounds: Extent, rows: int, columns: int, crs: str = "") -> Geometry:
    """The cells whose outermost centres are ``bounds``."""
    require_size(rows, columns, f"The grid in {path.name}")
    if min(rows, columns) < 2 or bounds.east <= bounds.west or bounds.north <= bounds.south:
        raise GeoidError(
            f"{path.name} does not describe a grid of at least 2 × 2 nodes. Check its header or "
            "its coordinates."
        )
    projection = MapProjection(crs, path.name) if crs else None
    west, south, east, north = bounds
    if projection is None or projection.is_degrees:
        if max(-south, north) > 90 + 1e-6 or max(-west, east) > 720 or east - west > 360.001:
            raise GeoidError(
                f"The coordinates of {path.name} ({bounds}) are not degrees. Check COLUMNS, or "
                "set CRS."
            )
        (west, east), (south, north) = _exact(west, east, columns), _exact(south, north, rows)
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    geometry = Geometry(west - dx / 2, north + dy / 2, dx, dy, rows, columns)
    if projection is None:
        return geometry
    plain = projection.is_latitude_longitude((west + east) / 2, (south + north) / 2)
    return replace(
        geometry, crs=spatial_reference(crs).ExportToWkt(), projection=None if plain else projection
    )


def _indices(path: Path, coordinates: Array) -> Array:
    """Each coordinate's place on an evenly spaced axis."""
    ordered = np.unique(coordinates)
    gaps = np.diff(ordered)
    if gaps.size == 0:
        return np.zeros(coordinates.size)
    # Gaps far below the usual one are the same node, printed with other rounding.
    usual = float(np.median(gaps[gaps > 1e-3 * np.percentile(gaps, 90)]))
    step = (
        float(gaps[np.abs(gaps / usual - 1) < 0.3].mean())
        if np.any(np.abs(gaps / usual - 1) < 0.3)
        else usual
    )
    span = ordered[-1] - ordered[0]
    position = (coordinates - ordered[0]) / span * np.round(gaps / step).sum()
    if not np.abs(position - np.round(position)).max() <= _SLACK:
        raise _scattered(path)
    return np.round(position)


def _scattered(path: Path) -> GeoidError:
    return GeoidError(
        f"The points of {path.name} do not form a regular grid. Read scattered points with "
        "'Import points', and grid them with 'Grid gravity stations'."
    )


def from_nodes(path: Path, x: Array, y: Array, values: Array, crs: str, feedback: Feedback) -> Grid:
    """The grid that these nodes, in any order, lie on."""
    if np.isnan(values).all():
        raise GeoidError(f"{path.name} has no value at any node. Check the file and its columns.")
    if not (x.size and np.isfinite(x + y).all()):
        raise _scattered(path)
    if (not crs or MapProjection(crs, path.name).is_degrees) and np.unique(x).size > 1:
        ordered = np.unique(x)
        gaps = np.diff(ordered)
        if gaps.max() > 2 * (360 - np.ptp(ordered)) > 0 and gaps.max() > 2 * np.median(gaps):
            x = np.where(x <= ordered[np.argmax(gaps)], x + 360, x)
            x = x - 360 * (x.max() > 360)
    down, across = _indices(path, -y), _indices(path, x)
    rows, columns = down.max() + 1, across.max() + 1
    if x.size < _LEAST_FILLED * rows * columns:
        raise _scattered(path)
    geometry = between_nodes(
        path, Extent(x.min(), y.min(), x.max(), y.max()), int(rows), int(columns), crs
    )
    place = down.astype(int), across.astype(int)
    grid = np.full(geometry.shape, np.nan)
    grid[place] = values
    if (clash := np.flatnonzero(np.isfinite(values) & (grid[place] != values))).size:
        raise GeoidError(
            f"{path.name} gives two values for the node at {x[clash[0]]:g}, {y[clash[0]]:g}. "
            "Remove one."
        )
    if x.size < grid.size:
        feedback.warn(
            f"{grid.size - x.size:,} nodes of the grid are not in {path.name}, and are no-data. "
            "Is the file whole?"
        )
    return Grid(grid, geometry, name=path.name)


def user_values(grid: Grid, format_name: str, no_data: float) -> Array:
    """The values in the user's unit, with ``no_data``, for a format of latitude and longitude."""
    if not grid.geometry.is_geographic:
        raise GeoidError(
            f"{format_name} holds latitude and longitude, and {grid.name} is projected. Reproject "
            "it to EPSG:4326."
        )
    values = grid.values / grid.content.quantity.scale
    if abs(no_data) >= 9999 and np.any(values / no_data >= 1):
        raise GeoidError(
            f"{format_name} takes values from {no_data:g} on as no-data, and {grid.name} has such "
            "values."
        )
    return np.where(np.isnan(values), no_data, values)


def node_bounds(geometry: Geometry) -> Extent:
    """The outermost cell centres, with a west that lies between −180° and 180°."""
    west, south, east, north = geometry.extent
    turn = 360 * ((west + geometry.dx / 2 + 180 + 1e-9) // 360)
    return Extent(
        west + geometry.dx / 2 - turn,
        south + geometry.dy / 2,
        east - geometry.dx / 2 - turn,
        north - geometry.dy / 2,
    )


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(line + "\n" for line in lines)
