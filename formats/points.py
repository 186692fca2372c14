"""Point lists: which column is which, and what each holds."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.units import Array
from .numbers import MISSING, hemisphere_axis, parse_angle, parse_number
from .table import Table, read_table
from .text import read_lines

_NORTH = ("lat", "latitude", "latitud", "breite", "phi", "φ", "northing", "north", "y")
_EAST = (
    "lon",
    "long",
    "lng",
    "longitude",
    "longitud",
    "lange",
    "laenge",
    "lambda",
    "λ",
    "easting",
    "east",
    "x",
)
_LABELS = (
    "id",
    "name",
    "station",
    "point",
    "code",
    "no",
    "nr",
    "number",
    "pid",
    "comment",
    "note",
    "remark",
    "network",
)
_COLUMNS_HELP = "Name the columns in file order in COLUMNS, such as id,lat,lon,H,value."


@dataclass(frozen=True)
class PointList:
    """Coordinates in the file's own unit, and every column: floats with NaN, integers, or text."""

    x: Array
    y: Array
    columns: dict[str, Array]
    #: The names of the columns that hold x and y.
    axes: tuple[str, str]


def _key(name: str) -> str:
    """A column's name without case, accents and units."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c)
    )
    words = re.findall(r"[^\W_]+", re.sub(r"[\[(].*", "", plain))
    words = [
        word
        for word in words
        if word not in ("deg", "degrees", "dd", "dms", "wgs84", "geodetic", "decimal")
    ]
    return "_".join(words)


def _axes(names: list[str]) -> tuple[str, str] | None:
    """The names of the east and the north column, if there are both."""
    keys = {_key(name): name for name in reversed(names)}
    east, north = (
        next((keys[key] for key in known if key in keys), None) for known in (_EAST, _NORTH)
    )
    return (east, north) if east and north else None


def _names(table: Table, given: str) -> list[str]:
    width = len(table.rows[0])
    if given.strip():
        names = [
            name.strip()
            for name in re.split(r"[,;]" if re.search("[,;]", given) else r"\s+", given.strip())
        ]
        if len(names) != width:
            raise GeoidError(
                f"COLUMNS names {len(names)} columns, but {table.path.name} has {width}. "
                f"{_COLUMNS_HELP}"
            )
        if _axes(names) is None:
            raise GeoidError(f"COLUMNS must include lat and lon (or x and y). {_COLUMNS_HELP}")
        return names
    for title in reversed(table.titles):
        while len(title) > width and not title[-1]:
            title = title[:-1]
        if _axes(title) and len(title) == width:
            return title
    if table.titles and _axes(table.titles[-1]):
        raise table.error(
            0,
            f"there are {width} columns here, and {len(table.titles[-1])} in the header. "
            f"{_COLUMNS_HELP}",
        )
    return _guess_names(table)


def _guess_names(table: Table) -> list[str]:
    """Only where one reading is possible: compass letters, or a longitude beyond 90°."""
    rows = table.rows[:: len(table.rows) // 5000 + 1]
    width = len(rows[0])
    firsts = [row[0] for row in rows]
    whole = all(text.isdigit() for text in firsts)
    counted = whole and (
        len(set(firsts)) > 0.9 * len(firsts) or (width > 3 and not rows[0][1].isdigit())
    )
    start = int(counted or all(parse_angle(text) is None for text in firsts))
    kinds = []
    for column in range(start, min(start + 2, width)):
        size = max(abs(parse_angle(row[column]) or 0.0) for row in rows)
        letter = (
            hemisphere_axis(rows[0][column]) if parse_angle(rows[0][column]) is not None else ""
        )
        kinds.append(letter or ("metres" if size > 360 else "lon" if size > 90 else ""))
    if kinds in (["lat", "lon"], ["", "lon"], ["lat", ""]):
        axes = ["lat", "lon"]
    elif kinds in (["lon", "lat"], ["lon", ""], ["", "lat"]):
        axes = ["lon", "lat"]
    else:
        raise GeoidError(
            f"{table.path.name} has no header that names its coordinates, and its values do not "
            f"show which column is latitude. {_COLUMNS_HELP}"
        )
    names = [*["id"] * start, *axes]
    if table.titles and len(table.titles[-1]) == width:
        return names + table.titles[-1][len(names) :]
    rest = width - len(names)
    # GRAVSOFT's order: id, lat, lon, height, values.
    names += ["H"] if start and rest > 1 else []
    return names + [f"value{k + 1}" if k else "value" for k in range(width - len(names))]


def _floats(table: Table, texts: list[str], name: str, angles: bool) -> Array:
    try:
        values = np.array(texts, float)
        if np.isfinite(values).all() and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    parse, values = parse_angle if angles else parse_number, np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        value = parse(text)
        if value is None and (angles or text.lower() not in MISSING):
            raise table.error(
                row,
                f"{text[:30]!r} in column '{name}' is not "
                f"{'a coordinate' if angles else 'a number'}.",
            )
        values[row] = np.nan if value is None else value
    return values


def _check_decimal_marks(table: Table, columns: list[list[str]]) -> None:
    """Beside decimal points, 1,234 may be a thousand; beside decimal commas, so may 1.234."""
    marks = [
        next((mark for mark in ",." for text in texts[:200] if mark in text), "")
        for texts in columns
    ]
    usual = next((mark for mark in marks if mark), "")
    grouped = re.compile(r"[-+]?[1-9]\d{0,2}" + ("," if usual == "." else r"\.") + r"\d{3}")
    for texts in columns if usual else ():
        row = next((k for k, text in enumerate(texts) if grouped.fullmatch(text)), None)
        if row is not None:
            raise table.error(
                row,
                f"{texts[row]!r} may hold a decimal mark or a thousands mark. Save the file with "
                "one decimal mark and no thousands marks.",
            )


def _attribute(table: Table, texts: list[str], name: str) -> Array:
    """Text stays text, but a column that is mostly numbers must be all numbers."""
    sample = [text for text in texts[:: len(texts) // 500 + 1] if text.lower() not in MISSING]
    label = _key(name).split("_")[-1] in _LABELS
    if all(re.fullmatch(r"0|-?[1-9]\d{0,14}", text, re.ASCII) for text in texts) and label:
        return np.array(texts, np.int64)
    if label or 2 * sum(parse_number(text) is not None for text in sample) < len(sample):
        return np.array(texts, object)
    return _floats(table, texts, name, angles=False)


def to_points(table: Table, given: str, geographic: bool) -> PointList:
    """A name given two or three times in a row joins degrees, minutes and seconds."""
    names = [name or f"field{k + 1}" for k, name in enumerate(_names(table, given))]
    axes = _axes(names) or ("", "")
    texts: dict[str, list[str]] = {}
    for k, name in enumerate(names):
        column = [row[k] for row in table.rows]
        if name in axes and name in texts and names[k - 1] == name:
            texts[name] = [f"{before} {after}" for before, after in zip(texts[name], column)]
            continue
        # h and H are different heights, but one field to GeoPackage and to QGIS's look-ups.
        if name == "h" and "H" in names:
            name = "h_ell"
        taken = {other.lower() for other in texts}
        texts[
            next(
                n
                for n in (name, *(f"{name}_{i}" for i in range(2, k + 3)))
                if n.lower() not in taken
            )
        ] = column
    columns = {
        name: _floats(table, column, name, angles=True)
        if name in axes
        else _attribute(table, column, name)
        for name, column in texts.items()
    }
    numeric = sorted(
        (name for name in columns if columns[name].dtype == float),
        key=lambda name: name not in axes,
    )
    _check_decimal_marks(table, [texts[name] for name in numeric])
    for name, limit, other in zip(axes, (360, 90), ("lat", "lon")) if geographic else ():
        wrong = np.flatnonzero(np.abs(columns[name]) > limit)
        if wrong.size or (hemisphere_axis(texts[name][0]) == other):
            row = int(wrong[0]) if wrong.size else 0
            raise table.error(
                row,
                f"{texts[name][row]!r} cannot be a {'latitude' if limit == 90 else 'longitude'}. "
                "Check the order in COLUMNS, or for map coordinates set CRS.",
            )
    return PointList(columns[axes[0]], columns[axes[1]], columns, axes)


def read_points(path: Path, columns: str, geographic: bool, feedback: Feedback) -> PointList:
    lines = read_lines(path)
    start = next((k + 1 for k, line in enumerate(lines[:500]) if line.startswith("end_of_head")), 0)
    points = to_points(read_table(path, lines, feedback, start), columns, geographic)
    feedback.info(f"Read {points.x.size:,} points with the columns {', '.join(points.columns)}.")
    return points
