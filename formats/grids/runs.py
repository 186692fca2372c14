"""The run of numbers that follows a text grid's header."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ..numbers import parse_number
from ..text import Text

#: Where Fortran's fixed fields leave no space before a minus sign.
_TOUCHING = re.compile(r"(?<=\d)-(?=\d*\.\d)")


def first_rows(text: Text, count: int = 200) -> tuple[int, list[list[float | None]]]:
    """The index of the first line that starts with a number, and the numbers of the next lines."""
    lines = text.head[: 2 * count]
    starts = (parse_number((line.split(None, 1) or [""])[0]) is not None for line in lines[:count])
    start = next((k for k, numeric in enumerate(starts) if numeric), 0)
    rows = (line.partition("#")[0].split(None, 99)[:99] for line in lines[start : start + count])
    return start, [list(map(parse_number, words)) for words in rows if words]


def _parsed(text: Text, index: int, block: str) -> Array:
    words = block.replace(",", ".").split()
    with suppress(ValueError):
        values = np.fromiter(map(float, words), float, len(words))
        if "_" not in block and not np.isinf(values).any():
            return values
    found: list[float | None] = []
    for k, line in enumerate(block.split("\n"), index):
        words = _TOUCHING.sub(" -", line.partition("#")[0]).split()
        row = [np.nan if word.lower() == "nan" else parse_number(word) for word in words]
        if None in row:
            raise text.error(k, "there is something other than numbers here.")
        found += row
    return np.array(found, float)


def numbers(text: Text, start: int, most: int, feedback: Feedback) -> tuple[Array, int]:
    """The first ``most`` numbers from line index ``start`` on, and how many there are in all."""
    values = np.empty(min(most, text.size // 2 + 1))
    count = 0
    for index, block in text.blocks(start, feedback):
        part = _parsed(text, index, block)
        room = values[count : count + part.size]
        room[:] = part[: room.size]
        count += part.size
    return values[:count], count


def all_numbers(text: Text, start: int, wanted: int, feedback: Feedback) -> Array:
    """The numbers from line index ``start`` on, which must be as many as the header promises."""
    values, count = numbers(text, start, wanted, feedback)
    require_whole(text, count, wanted)
    return values


def require_whole(text: Text, found: int, wanted: int) -> None:
    if found != wanted:
        state = "truncated" if found < wanted else "damaged"
        raise GeoidError(
            f"{text.name} is {state}: its header promises {wanted:,} numbers, and {found:,} follow."
        )
    require_last_number(text)


def require_last_number(text: Text) -> None:
    """Without a last line break, a last number that is shorter than its fellows was cut."""
    lines = text.tail
    if lines[-1].strip() and len(lines) > 2:
        words = " ".join(lines[-9:]).split()
        columns = len(lines[-1].split())
        fellows = (
            words[-1 - columns :: -columns] if len(lines[-2].split()) == columns else words[-6:-1]
        )
        decimals = {len(word.partition(".")[2]) for word in fellows[:2] if word.lower() != "nan"}
        if (
            words[-1].lower() != "nan"
            and len(decimals) == 1
            and len(words[-1].partition(".")[2]) < decimals.pop()
        ):
            raise GeoidError(f"{text.name} is truncated in its last number. Fetch it again.")
