"""A layer's values, kept by column so that millions of features fit in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from ..algorithms.errors import GeoidError
from ..algorithms.units import Array

#: What a table may take in memory, in bytes: enough is left of the default budget for the work.
MAX_MEMORY = 2_400_000_000
#: What a row's place, a number and a text take.
_ROW_BYTES, _NUMBER_BYTES, _TEXT_BYTES = 48, 8, 64
BATCH = 10_000


def require_room(name: str, count: int, fields: int, texts: float, most: int | None) -> None:
    """Refuse rows that would not fit in memory, or that are more than the job takes.

    Of each row's ``fields``, ``texts`` are no numbers.
    """
    fitting = MAX_MEMORY // (_ROW_BYTES + _NUMBER_BYTES * (fields - texts) + _TEXT_BYTES * texts)
    if most is not None and count > most:
        raise GeoidError(
            f"There are {count:,} points in {name}, and the limit is {most:,}. Thin them, or "
            "split the area."
        )
    if count > fitting:
        raise GeoidError(
            f"There are {count:,} rows in {name}, and the limit for rows of such fields is "
            f"{fitting:,.0f}. Split it, or drop fields."
        )


def _packed(values: Sequence[Any]) -> Array:
    """Floats with NaN for NULL, or integers, if the values are all such; else as they are."""
    types = set(map(type, values))
    if types <= {float, type(None)}:
        return np.array(values, float)
    with suppress(OverflowError):
        if types == {int}:
            return np.array(values, np.int64)
    packed = np.empty(len(values), object)
    if types <= {str, type(None)}:
        packed[:] = values
    else:
        # Or NumPy would unpack a list.
        for k, value in enumerate(values):
            packed[k] = value
    return packed


def plain(values: Array) -> list[Any]:
    """As Python's values, with None for NaN."""
    if values.dtype.kind == "f" and np.isnan(values).any():
        return np.where(np.isnan(values), np.array(None), values).tolist()
    return (values.astype(int) if values.dtype == bool else values).tolist()


def _joined(parts: list[Array]) -> Array:
    if len({part.dtype for part in parts}) > 1:
        parts = [np.where(part == part, part.astype(object), np.array(None)) for part in parts]
    return np.concatenate(parts)


class Rows(Sequence[list[Any]]):
    """Each row is a list of Python's values, with None for NULL."""

    def __init__(self, columns: Sequence[Array], count: int) -> None:
        self.columns = list(columns)
        self._count = count

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], width: int) -> Rows:
        if isinstance(rows, Rows):
            return rows
        parts: list[list[Array]] = [[] for _ in range(width)]
        count = 0
        remaining = iter(rows)
        while batch := list(islice(remaining, BATCH)):
            count += len(batch)
            for column, values in zip(parts, zip(*batch)):
                column.append(_packed(values))
        return cls([_joined(parts.pop(0) or [np.zeros(0)]) for _ in range(width)], count)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, (int, np.integer)):
            return next(iter(self[[range(self._count)[index]]]))
        return Rows([column[index] for column in self.columns], _count_of(index, self._count))

    def __iter__(self) -> Iterator[list[Any]]:
        for start in range(0, self._count, BATCH):
            size = min(BATCH, self._count - start)
            lists = [plain(column[start : start + size]) for column in self.columns]
            yield from map(list, zip(*lists) if lists else [()] * size)


def _count_of(index: Any, count: int) -> int:
    return np.broadcast_to(False, count)[index].size
