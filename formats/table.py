"""Splitting a text file into a header and rows, whatever separates its columns."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from .numbers import parse_angle, parse_number
from .text import bad_line

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|DIV/0!|REF!|VALUE!|NUM!|NULL!|NAME\?)|%|//|!)+")
_BLANK = re.compile(r"""[\s,;|"]*|[\s|+:=-]{4,}""")
#: Spaces inside an angle such as 45° 07' 31" N, which are no separators.
_INSIDE_ANGLE = re.compile(
    r"""(?<=°) +(?=[\d.,]+['′’])|(?<=['′’]) +(?=[\d.,]+(?:["″”]|''))|(?<=[°'′’"″”]) +(?=[NSEW]\b)"""
)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_UNIT = re.compile(r"[\[(].*[\])]")
#: A field that opens with a quotation mark and is still open at the end of its line.
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*(?:""[^"]*)*$')
_CLOSED_QUOTE = re.compile(r'(?<![^,;\t|])"[^"]*(?:""[^"]*)*"(?![^,;\t|])')
_SAMPLE, _LONGEST_RECORD = 200, 20


@dataclass(frozen=True)
class Table:
    """Rows of equal length, each with its line's number. ``titles`` are the rows above them."""

    path: Path
    lines: list[str]
    titles: list[list[str]]
    rows: list[list[str]]
    numbers: list[int]

    def error(self, row: int, cause: str) -> GeoidError:
        return bad_line(self.path, self.numbers[row], self.lines[self.numbers[row] - 1], cause)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if "°" in line:
            line = _INSIDE_ANGLE.sub("", line)
        return (
            [quoted or bare for quoted, bare in _WORD.findall(line)]
            if '"' in line
            else line.split()
        )
    fields = line.split(separator)
    if '"' in line:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return [field.strip() for field in fields]


def _is_value(field: str) -> bool:
    """A number or an angle. Two bare numbers are two columns, not degrees and minutes."""
    if parse_number(field) is not None:
        return True
    return parse_angle(field) is not None and not re.fullmatch(r"[-+\d.,]+\s+[\d.,]+", field)


def _separator(lines: list[str]) -> str:
    """The one that gives the most values, and the least text with digits in it."""

    def score(separator: str) -> int:
        rows = [_split(line, separator) for line in lines]
        return sum(
            2 if _is_value(field) else -any(map(str.isdigit, field))
            for row in rows
            if len(row) > 1
            for field in row
        )

    # Commas inside the fields of a stronger separator are decimal commas.
    for separator in _SEPARATORS[:3]:
        if sum(len(_split(line, separator)) > 1 for line in lines) > 0.8 * len(lines) and score(
            separator
        ) > 2 * len(lines):
            # Tabs may be mixed with spaces, as mere white space.
            spaced = separator == "\t" and score(" ") >= score("\t") + 4 * len(lines)
            return " " if spaced else separator
    return max((" ", ",", *_SEPARATORS[:3]), key=score)


def _header_fields(line: str, separator: str) -> list[str]:
    fields = _split(_COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line, separator)
    if separator == " " and fields and not _UNIT.fullmatch(fields[0]):
        fields = [field for field in fields if not _UNIT.fullmatch(field)]
    return fields


def _join_quoted(lines: list[str]) -> list[str]:
    """Put a text with line breaks in it on its first line, and keep the lines' numbers."""
    lines = list(lines)
    for k in (k for k, line in enumerate(lines) if '"' in line and not _COMMENT.match(line)):
        for end in range(k + 1, min(k + _LONGEST_RECORD, len(lines)) + 1):
            record = "\n".join(lines[k:end])
            if not _OPEN_QUOTE.search(_CLOSED_QUOTE.sub("", record)):
                lines[k:end] = [record, *[""] * (end - k - 1)]
                break
    return lines


def read_table(path: Path, lines: list[str], feedback: Feedback, start: int = 0) -> Table:
    """The table in ``lines`` from index ``start``. A row that does not fit is an error."""
    lines = _join_quoted(lines)
    filled = [k for k in range(start, len(lines)) if not _BLANK.fullmatch(lines[k])]
    body = [k for k in filled if not _COMMENT.match(lines[k])]
    sample = [lines[k][:2000] for k in body[len(body) // 4 :][:: len(body) // _SAMPLE + 1]]
    separator = _separator(sample)
    widths = Counter(
        len(row)
        for row in (_split(line, separator) for line in sample)
        if sum(map(_is_value, row)) >= 2
    )
    if not widths or sum(widths.values()) < 0.3 * len(sample):
        raise GeoidError(
            f"{path.name} is not a table of coordinates and values. Check the file chosen."
        )
    width = widths.most_common(1)[0][0]

    def is_data(k: int) -> bool:
        fields = _split(lines[k], separator)
        row = [field for field in fields if field]
        values = sum(map(_is_value, row))
        fits = len(fields) == width and (separator != " " or 2 * values >= width - 1)
        return values >= 2 and (fits or 2 * values > len(row))

    first = next((k for k in body if is_data(k)), body[0])
    titles = [_header_fields(lines[k], separator) for k in filled if k < first]
    before = [k for k in body if k < first]
    if (
        before
        and len(row := _split(lines[before[-1]], separator)) == width
        and any(map(_is_value, row))
        and width <= 3 + sum(map(_is_value, row))
    ):
        # A first row with a typing error is no title.
        first = before[-1]
        titles.pop()
    if hidden := [k for k in filled if k > first and _COMMENT.match(lines[k]) and is_data(k)]:
        feedback.warn(
            f"{len(hidden)} lines of {path.name} that look like data start with a comment mark, "
            f"and are skipped. The first is line {hidden[0] + 1}."
        )
    table = Table(path, lines, titles, [], [])
    for count, k in enumerate(k for k in body if k >= first):
        if count % 20_000 == 0:
            feedback.progress(count / len(body))
        row = _split(lines[k], separator)
        if row in titles:
            continue
        table.rows.append(row)
        table.numbers.append(k + 1)
        if len(row) > width and not any(row[width:]):
            del row[width:]
        if len(row) != width:
            raise table.error(
                -1, f"there are {len(row)} columns here, and {width} in the other lines."
            )
    while width > 2 and _is_empty(table, width - 1):
        width -= 1
        for row in table.rows:
            del row[width:]
    return table


def _is_empty(table: Table, column: int) -> bool:
    """Whether a column holds nothing, not even a name, as after a separator that ends each line."""
    named = any(len(title) > column and title[column] for title in table.titles[-2:])
    return not named and not any(row[column] for row in table.rows)
