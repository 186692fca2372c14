"""Naming the columns of a table whose header does not say which hold its coordinates.

By custom the coordinates come first, after any names. That reading is taken if the values settle
its order, and if no other pair of columns looks more like coordinates. Else the user is asked.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.units import Array
from ..numbers import LETTERS, hemisphere_axis, parse_angle, parse_number
from .area import System
from .names import coordinate_name
from .table import Table, TextColumn

COLUMNS_HELP = "Name the columns in file order in COLUMNS, such as id,lat,lon,H,value."
#: More decimals than this are the noise of a program's arithmetic.
_MOST_DECIMALS = 8


@dataclass
class _Candidate:
    """A column of numbers or angles, by its sample."""

    index: int
    values: Array
    #: False for angles with minutes or letters.
    plain: bool
    decimals: int
    #: "lat" or "lon" if a compass letter or the column's name says so.
    axis: str
    #: Whether the next column holds its compass letters.
    lettered: bool = False

    @property
    def spread(self) -> float:
        return float(np.nanmax(self.values) - np.nanmin(self.values))


class _Reading(NamedTuple):
    east: _Candidate
    north: _Candidate


def choice_of(offers: list[str]) -> str:
    """Each offer is a place, and the columns' names that give it."""
    return f"The first point is {'; or '.join(offers)}. Put the right names in COLUMNS."


def letters_axis(column: TextColumn) -> str:
    """ "lat" for a column of N and S, "lon" for one of E and W, and else ""."""
    found = {text.lower() for text in column.filled}
    return next((axis for axis, signs in LETTERS.items() if found and found <= signs.keys()), "")


def sample_of(column: TextColumn) -> Array:
    return np.array([parse_angle(text) for text in column.sample], float)


def _candidates(table: Table, title: list[str]) -> list[_Candidate]:
    found = []
    for index, column in enumerate(table.columns):
        values = sample_of(column)
        texts = [text for text, value in zip(column.sample, values) if np.isfinite(value)]
        if 2 * len(texts) <= values.size:
            continue
        decimals = max(len(re.findall(r"[.,]\d*|$", text)[0][1:]) for text in texts)
        plain = parse_number(texts[0]) is not None
        name = coordinate_name(title[index]) if title else None
        named = ("lon", "lat")[name.north] if name else ""
        axis = named if plain else hemisphere_axis(texts[0]) or named
        found.append(_Candidate(index, values, plain, min(decimals, _MOST_DECIMALS), axis))
    last = 0
    for candidate in found:
        # Letters stand after their numbers, or else before them.
        beside = [k for k in (candidate.index - 1, candidate.index + 1) if last <= k]
        letters = {k: letters_axis(table.columns[k]) for k in beside if k < len(table.columns)}
        if (k := next((k for k in letters if letters[k]), None)) is not None:
            candidate.axis = letters[k]
            candidate.lettered = True
            last = k + 1
    if len({candidate.axis for candidate in found if candidate.lettered}) < 2:
        for candidate in (candidate for candidate in found if candidate.lettered):
            candidate.axis = ""
            candidate.lettered = False
    return found


def _starts_with_numbering(table: Table) -> bool:
    firsts, seconds = (column.sample for column in table.columns[:2])
    distinct = len(set(firsts)) > 0.9 * len(firsts)
    other_style = len(table.columns) > 3 and not seconds[0].isdigit()
    return all(text.isdigit() for text in firsts) and (distinct or other_style)


def _orders(first: _Candidate, second: _Candidate, system: System) -> list[_Reading]:
    """The ways in which two columns can be coordinates."""
    readings = [
        reading
        for reading in (_Reading(second, first), _Reading(first, second))
        if reading.east.axis != "lat" and reading.north.axis != "lon"
    ]
    covered = [r for r in readings if system.covers(r.east.values, r.north.values)]
    if not system.geographic:
        return covered

    def possible(found: list[_Reading]) -> list[_Reading]:
        return [
            reading
            for reading in found
            if np.nanmax(np.abs(reading.north.values)) * system.unit <= 90
            and np.nanmax(np.abs(reading.east.values)) * system.unit <= 360
        ]

    return possible(covered) or possible(readings)


def _looks_better(rival: _Reading, usual: _Reading, count: int) -> bool:
    """Coordinates are printed with equal and many decimals, and span like distances."""
    if rival.east.lettered and rival.north.lettered:
        return True
    nodes = np.unique(usual.east.values).size * np.unique(usual.north.values).size
    if usual.east.axis or usual.north.axis or (count >= 4 and nodes <= 1.5 * count):
        return False
    fewest, most = sorted(column.decimals for column in usual)
    if rival.east.decimals == rival.north.decimals > fewest and (fewest < most or most <= 2):
        return True
    (short, long), (rival_short, rival_long) = (
        sorted(column.spread + 1e-9 for column in reading) for reading in (usual, rival)
    )
    return rival_long < long and long / short > max(5, 2 * rival_long / rival_short)


def _split_angles(candidates: list[_Candidate]) -> int:
    """3 if the columns start like two angles in degrees, minutes and seconds; 2 without seconds."""
    for size in (3, 2):
        angles = [candidates[:size], candidates[size : 2 * size]]
        if len(angles[1]) == size and all(
            all(column.decimals == 0 and column.plain for column in angle[:-1])
            and np.nanmax(np.abs(angle[0].values)) <= 360
            and all(np.nanmin(c.values) >= 0 and np.nanmax(c.values) < 60 for c in angle[1:])
            for angle in angles
        ):
            return size
    return 0


def _names(table: Table, title: list[str], reading: _Reading, system: System) -> list[str]:
    east, north = ("lon", "lat") if system.geographic else ("easting", "northing")
    names = {reading.east.index: east, reading.north.index: north}
    if reading.east.lettered and reading.north.lettered:
        for k in range(max(min(names) - 1, 0), min(max(names) + 2, len(table.columns))):
            if axis := letters_axis(table.columns[k]):
                names[k] = {"lat": "NS", "lon": "EW"}[axis]
    first, last = min(names), max(names)
    if first and (_starts_with_numbering(table) or np.isnan(sample_of(table.columns[0])).all()):
        names[0] = "id"
    if title:
        return [names.get(k, name) for k, name in enumerate(title)]
    # GRAVSOFT's order: id, lat, lon, height, values.
    if first == 1 and names.get(0) == "id" and len(table.columns) > last + 2:
        names[last + 1] = "H"
    after = [k for k in range(last, len(table.columns)) if k not in names]
    names.update({k: f"value{count + 1}" if count else "value" for count, k in enumerate(after)})
    return [names.get(k, f"field{k + 1}") for k in range(len(table.columns))]


def guess_names(table: Table, system: System) -> list[str]:
    last = table.titles[-1] if table.titles else []
    title = last if len(last) == len(table.columns) else []
    candidates = _candidates(table, title)
    if candidates and candidates[0].index == 0 and _starts_with_numbering(table):
        split = _split_angles(candidates)
        candidates = candidates[0 if split or candidates[0].lettered else 1 :]
    problem = (
        f"{table.name} has no header that names its coordinates, and its values do not show which "
        f"column is {'latitude' if system.geographic else 'the northing'}."
    )
    later = (_split_angles(candidates[k:]) == 3 for k in range(len(candidates)))
    if size := _split_angles(candidates) or 3 * any(later):
        raise GeoidError(
            f"{problem} If degrees and minutes have columns of their own, repeat their name in "
            f"COLUMNS, as in {','.join(['lat'] * size + ['lon'] * size)},value."
        )
    pairs = [
        _orders(first, second, system)
        for first, second in zip(candidates, candidates[1:])
        if first.plain == second.plain and second.index - first.index <= 1 + first.lettered
    ]
    readings = pairs[0] if pairs else []
    rivals = [reading for pair in pairs[1:] for reading in pair]
    if readings:
        rivals = [rival for rival in rivals if _looks_better(rival, readings[0], table.count)]
    letters = any(candidate.lettered for candidate in candidates)
    if len(readings) == 1 and not rivals and readings[0].east.lettered == letters:
        return _names(table, title, readings[0], system)
    offers = [
        f"at {system.place(r.east.values, r.north.values)} with "
        + repr(",".join(_names(table, title, r, system)))
        for r in (rivals + readings)[:4]
    ]
    advice = choice_of(offers) if offers else COLUMNS_HELP
    crs = " For map coordinates, set CRS too." if system.geographic and not readings else ""
    raise GeoidError(f"{problem} {advice}{crs}")
