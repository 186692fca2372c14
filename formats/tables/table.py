"""Reading the rows of a text table into columns, a block at a time."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Callable

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ..numbers import MISSING, parse_number
from ..rows import require_room
from ..text import Text
from .layout import (
    BLANK,
    COMMENT,
    MARKER,
    SPACE,
    SPACES,
    Layout,
    find_layout,
    is_row,
    join_quoted,
    split,
)

_SAMPLE = 2000
#: Between the fields of a packed column. No text file holds it.
GLUE = "\0"
#: The start of a line that may be no row: a comment, a rule, or nothing.
_UNUSUAL_LINE = re.compile(r'\n(?![ \t]*["+\-.]*\w)')


@dataclass
class TextColumn:
    """A column's texts, packed into a few long strings, and a sample from all over it."""

    packed: list[str] = field(default_factory=list)
    sample: list[str] = field(default_factory=list)

    def extend(self, texts: Sequence[str], stride: int) -> None:
        if texts:
            self.packed.append(GLUE.join(texts))
            self.sample += texts[::stride]

    def parts(self) -> Iterator[list[str]]:
        return (part.split(GLUE) for part in self.packed)

    def text(self, row: int) -> str:
        for part in self.parts():
            if row < len(part):
                return part[row]
            row -= len(part)
        raise IndexError(row)

    @property
    def is_empty(self) -> bool:
        return not any(part.strip(GLUE) for part in self.packed)

    @property
    def filled(self) -> list[str]:
        """The sample without its missing values."""
        return [text for text in self.sample if text.lower() not in MISSING]

    @classmethod
    def joined(cls, columns: Sequence[TextColumn]) -> TextColumn:
        """Degrees, minutes and seconds from their own columns, as one text to a row."""
        if len(columns) == 1:
            return columns[0]
        return cls(
            [
                GLUE.join(" ".join(fields).strip() for fields in zip(*parts))
                for parts in zip(*(column.parts() for column in columns))
            ],
            [" ".join(fields).strip() for fields in zip(*(column.sample for column in columns))],
        )


@dataclass(frozen=True)
class Table:
    """Columns of equal length. ``titles`` are the rows above them, split into fields."""

    name: str
    titles: list[list[str]]
    columns: list[TextColumn]
    count: int
    #: Makes the error for a row, counted from 0, and a cause.
    error: Callable[[int, str], GeoidError]
    #: The survey line of each row, in a file that marks them.
    lines: TextColumn | None = None

    @classmethod
    def of(
        cls, name: str, names: list[str], values: Iterable[Sequence[object]], count: int
    ) -> Table:
        """A table that arrives as named columns of any type, with None for an empty field."""
        columns = [TextColumn() for _ in names]
        for column, items in zip(columns, values):
            texts = ["" if item is None else str(item).replace(GLUE, "").strip() for item in items]
            column.extend([text.replace("\N{MINUS SIGN}", "-") for text in texts], _stride(count))

        def error(row: int, cause: str) -> GeoidError:
            return GeoidError(f"{name}, row {row + 1}: {cause}")

        return cls(name, [names], columns, count, error)


def _stride(count: int) -> int:
    """Odd, so that the sample of a grid's nodes seldom keeps to one of its columns."""
    return count // _SAMPLE // 2 * 2 + 1 + 2 * (count > _SAMPLE)


class _Rows:
    """Splits blocks of text into columns. A row that does not fit the layout is an error."""

    def __init__(self, text: Text, layout: Layout) -> None:
        self.text = text
        self.layout = layout
        self.marker = layout.marker
        #: The indices of comments that look like rows.
        self.hidden: list[int] = []
        self.padded = 0

    def read(self, index: int, block: str) -> tuple[Sequence[int], Sequence[Sequence[str]]]:
        """The index of each row's line, and the fields by column."""
        columns = self._at_once(block.rstrip("\n"))
        if columns is not None:
            return range(index, index + len(columns[0])), columns
        indices = []
        rows = []
        for k, line in enumerate(join_quoted(block.split("\n")), index):
            if (row := self._row(k, line)) is not None:
                indices.append(k)
                rows.append(row if self.marker is None else [*row, self.marker])
        return indices, list(zip(*rows))

    def _at_once(self, block: str) -> Sequence[Sequence[str]] | None:
        """The columns of a block in which every line is a plain row; else None."""
        separator = self.layout.separator
        width = self.layout.width
        count = block.count("\n") + 1
        if separator == SPACES or self.marker is not None or _UNUSUAL_LINE.search("\n" + block):
            return None
        if separator == SPACE and ('"' in block or "°" in block):
            return None
        columns: Sequence[Sequence[str]]
        if '"' in block:
            try:
                rows = list(
                    csv.reader(block.split("\n"), delimiter=separator, skipinitialspace=True)
                )
            except csv.Error:
                return None
            if len(rows) != count or set(map(len, rows)) != {width}:
                return None
            columns = list(zip(*rows))
        else:
            # With a mark for each line's end, one split shows that every row has its width.
            marked = block.replace("\n", separator + GLUE + separator)
            fields = marked.split(None if separator == SPACE else separator)
            ends = fields[width :: width + 1]
            if len(fields) != count * (width + 1) - 1 or ends.count(GLUE) != count - 1:
                return None
            columns = [fields[k :: width + 1] for k in range(width)]
        if separator != SPACE and any(space in block for space in " \t".replace(separator, "")):
            columns = [list(map(str.strip, column)) for column in columns]
        titles = [title for title in self.layout.titles if len(title) == width]
        repeated = any(all(map(_holds, columns, title)) for title in titles)
        return None if repeated else columns

    def _row(self, index: int, line: str) -> list[str] | None:
        separator, width = self.layout.separator, self.layout.width
        if BLANK.fullmatch(line):
            return None
        if COMMENT.match(line):
            if is_row(line, separator, width):
                self.hidden.append(index)
            return None
        if self.marker is not None and MARKER.fullmatch(line):
            self.marker = " ".join(line.split())
            return None
        row = split(line, separator)
        if row in self.layout.titles or (len(row) != width and self._is_title(line)):
            return None
        if len(row) > width and not any(row[width:]):
            del row[width:]
        if len(row) < width and self.layout.ragged and not self._may_be_cut(line):
            self.padded += 1
            row += [""] * (width - len(row))
        if len(row) != width:
            raise self.text.error(
                index, f"there are {len(row)} columns here, and {width} in the other lines."
            )
        return row

    def _may_be_cut(self, line: str) -> bool:
        """Whether a line ends the file without a line break, and is shorter than those before."""
        if line != self.text.tail[-1]:
            return False
        *before, last = (len(split(each, self.layout.separator)) for each in self.text.tail)
        return last not in before

    def _is_title(self, line: str) -> bool:
        return line in self.text.head[: self.layout.first]


def _holds(column: Sequence[str], text: str) -> bool:
    return text in column


def _require_room(
    text: Text, layout: Layout, lines: int, sample: list[str], most: int | None
) -> None:
    """Refuse, before it is read, a table of so many short fields that it would not fit."""
    rows = [split(line, layout.separator)[: layout.width] for line in sample[::10] if line]
    texts = sum(
        field.lower() not in MISSING and (parse_number(field) is None or field[:2] == "00")
        for row in rows
        for field in row
    ) / max(len(rows), 1)
    require_room(text.name, lines, layout.width, texts, most)


def read_table(text: Text, feedback: Feedback, start: int = 0, most: int | None = None) -> Table:
    """The table in ``text``, from line index ``start`` on, of at ``most`` so many rows."""
    layout = find_layout(text.head, start, text.name)
    lines, sample = text.survey(layout.first, feedback.part(0, 0.1))
    _require_room(text, layout, lines, sample, most)
    reader = _Rows(text, layout)
    indices: list[Array] = [np.zeros(0, np.int32)]
    columns = [TextColumn() for _ in range(layout.width + (layout.marker is not None))]
    for index, block in text.blocks(layout.first, feedback.part(0.1, 1)):
        found, fields = reader.read(index, block)
        indices.append(np.fromiter(found, np.int32, len(found)))
        for column, texts in zip(columns, fields):
            column.extend(texts, _stride(lines))
    if reader.hidden:
        feedback.warn(
            f"{len(reader.hidden)} lines of {text.name} that look like data start with a comment "
            f"mark, and are skipped. The first is line {reader.hidden[0] + 1}."
        )
    if reader.padded:
        feedback.info(
            f"{reader.padded:,} rows of {text.name} are shorter than its header; their last "
            "fields are empty."
        )
    markers = None if layout.marker is None else columns.pop()
    while len(columns) > 2 and _is_empty(columns, layout.titles):
        columns.pop()
    places = np.concatenate(indices)
    if not places.size:
        raise GeoidError(f"{text.name} has no rows. Check the file chosen.")

    def error(row: int, cause: str) -> GeoidError:
        return text.error(int(places[row]), cause)

    return Table(text.name, layout.titles, columns, places.size, error, markers)


def _is_empty(columns: list[TextColumn], titles: list[list[str]]) -> bool:
    """Whether the last column holds nothing, not even a name, as after a closing separator."""
    last = len(columns) - 1
    named = any(len(title) > last and title[last] for title in titles[-2:])
    return not named and columns[last].is_empty
