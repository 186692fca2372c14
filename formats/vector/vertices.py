"""The vertices of many geometries as arrays, and the same geometries with another Z."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from typing import cast

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.units import Array

#: WKB types by what follows the header: one vertex, a list of them, or rings. All others hold
#: whole geometries.
_POINT, _LISTS, _RINGED = 1, (2, 8), (3, 17)
#: The flags by which QGIS's 2.5D types and PostGIS mark a Z and an M; ISO adds 1000 and 2000.
_Z_FLAG, _M_FLAG = 0x80000000, 0x40000000
_HEADER = 5

#: Consecutive vertices: where they start, how many, the bytes of one, if it has a Z, and if its
#: numbers are big-endian.
Run = tuple[int, int, int, bool, bool]


def _walk(wkb: bytes, at: int, runs: list[Run]) -> int:
    """Append the runs of the geometry that starts ``at``, and return where it ends."""
    big = wkb[at] == 0
    integer = ">I" if big else "<I"
    code = struct.unpack_from(integer, wkb, at + 1)[0]
    extra, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = bool(extra & 1 or code & _Z_FLAG), bool(extra & 2 or code & _M_FLAG)
    size = 8 * (2 + has_z + has_m)
    at = at + _HEADER
    if kind == _POINT:
        runs.append((at, 1, size, has_z, big))
        return at + size
    parts = 1
    if kind not in _LISTS:
        parts = struct.unpack_from(integer, wkb, at)[0]
        at = at + 4
    for _ in range(parts):
        if kind in _LISTS or kind in _RINGED:
            count = struct.unpack_from(integer, wkb, at)[0]
            runs.append((at + 4, count, size, has_z, big))
            at += 4 + count * size
        else:
            at = _walk(wkb, at, runs)
    return at


class Vertices:
    """``x``, ``y`` and ``z`` of every vertex of WKB geometries, with NaN where there is no Z.

    ``owner`` numbers each vertex's geometry. None is a feature without one.
    """

    def __init__(self, geometries: Iterable[bytes | None], name: str) -> None:
        parts = [wkb or b"" for wkb in geometries]
        self._data = b"".join(parts)
        self._bounds = np.append(0, np.cumsum(np.fromiter(map(len, parts), np.intp, len(parts))))
        try:
            owners, (start, count, size, has_z, big) = self._runs()
        except (struct.error, IndexError):
            raise GeoidError(f"A geometry of {name} is damaged. Run 'Fix geometries'.") from None
        run = np.repeat(np.arange(count.size), count)
        within = np.arange(run.size) - (np.cumsum(count) - count)[run]
        self.owner: Array = owners[run]
        self._at = start[run] + within * size[run]
        self._has_z = has_z[run] > 0
        self._big = big[run] > 0
        numbers = _doubles(self._data)
        self.x, self.y = (self._ordered(numbers[self._at + k]) for k in (0, 8))
        self.z = np.where(self._has_z, self._ordered(numbers[self._at + 16 * self._has_z]), np.nan)

    def _runs(self) -> tuple[Array, Array]:
        """Each run's geometry, and the runs as five rows."""
        lengths = np.diff(self._bounds)
        owners = np.flatnonzero(lengths)
        starts = self._bounds[owners]
        runs: list[Run] = []
        headers = np.frombuffer(self._data, np.uint8)[starts[:, None] + np.arange(_HEADER)]
        if owners.size and (headers == headers[0]).all():
            end = _walk(self._data, 0, runs)
            # Single points of one type are all laid out alike.
            if len(runs) == 1 and runs[0][0] == _HEADER and (lengths[owners] == end).all():
                table = np.tile(np.array(runs, np.intp).T, owners.size)
                table[0] += starts
                return owners, table
        runs = []
        totals = [0]
        for start, limit in zip(map(int, starts), map(int, self._bounds[owners + 1])):
            if _walk(self._data, start, runs) > limit:
                raise IndexError
            totals.append(len(runs))
        return np.repeat(owners, np.diff(totals)), np.array(runs, np.intp).reshape(-1, 5).T

    def _ordered(self, values: Array) -> Array:
        """Little-endian numbers as their geometries hold them, or back."""
        return np.where(self._big, values.byteswap(), values) if self._big.any() else values

    def __len__(self) -> int:
        """The number of geometries."""
        return self._bounds.size - 1

    def mean(self, values: Array) -> Array:
        """Over each geometry's vertices; NaN if it has none, or if one of the values is NaN."""
        count = np.bincount(self.owner, minlength=len(self))
        return np.bincount(self.owner, values, len(self)) / np.where(count, count, np.nan)

    def with_z(self, z: Array) -> list[bytes | None]:
        """The geometries, unchanged but for the Z of the vertices that have one."""
        data = bytearray(self._data)
        _doubles(data)[self._at[self._has_z] + 16] = self._ordered(z)[self._has_z]
        changed = bytes(data)
        bounds = cast("list[int]", self._bounds.tolist())
        return [changed[start:end] or None for start, end in zip(bounds, bounds[1:])]


def _doubles(data: bytes | bytearray) -> Array:
    """A view whose element k is the little-endian number that starts at byte k."""
    return np.ndarray((max(len(data) - 7, 0),), "<f8", data, strides=(1,))
