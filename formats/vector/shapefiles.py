"""A Shapefile of points, read and filled by columns.

The layouts are those of ESRI's Shapefile Technical Description and of dBASE III. Values are read
and spelt as GDAL does it. Whatever GDAL would mend, cut or refuse raises ``NotPlain``.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.feedback import Feedback
from ...algorithms.units import Array
from ..rows import BATCH, plain
from .point_arrays import POINT_Z, Batches, NotPlain, as_points, coordinates_of

#: The bytes before the first shape or index entry, and those before a shape's coordinates.
_HEADER, _SHAPE_HEADER = 100, 12
#: Shape types: that of a feature without a place, and a point's by its number of axes.
_NO_SHAPE, _POINT_SHAPES = 0, {2: 1, 3: 11}
#: The bytes of a table's own header, and of each field's.
_TABLE_HEADER = 32
_END_OF_FIELDS, _END_OF_TABLE = 0x0D, b"\x1a"
_BLANK, _STAR = b" *"


class _DbaseField(NamedTuple):
    #: "C" for text, and "N" or "F" for numbers.
    kind: str
    #: Its bytes in a record, whose first byte marks it as deleted or not.
    start: int
    width: int
    decimals: int


class _Dbase(NamedTuple):
    records: int
    start: int
    record_bytes: int
    fields: list[_DbaseField]

    @classmethod
    def of(cls, path: Path) -> _Dbase:
        with path.open("rb") as file:
            records, start, record_bytes = struct.unpack("<4xIHH20x", file.read(_TABLE_HEADER))
            fields = []
            at = 1
            while (entry := file.read(_TABLE_HEADER))[0] != _END_OF_FIELDS:
                fields.append(_DbaseField(chr(entry[11]), at, entry[16], entry[17]))
                at += entry[16]
        if at != record_bytes or any(field.kind not in "CNF" for field in fields):
            raise NotPlain
        return cls(records, start, record_bytes, fields)


def _read_shapes(path: Path, axes: int) -> list[bytes | None]:
    data = path.read_bytes()
    index = np.frombuffer(path.with_suffix(".shx").read_bytes(), ">u4", offset=_HEADER)
    # The index counts in words of two bytes.
    starts = 2 * index[::2].astype(np.int64)
    kinds: Array = np.ndarray(len(data) - 3, "<i4", data, strides=(1,))[starts + 8]
    placed = kinds != _NO_SHAPE
    if (kinds[placed] != _POINT_SHAPES[axes]).any():
        raise NotPlain
    doubles: Array = np.ndarray(len(data) - 7, "<f8", data, strides=(1,))
    return as_points(doubles[starts[placed, None] + _SHAPE_HEADER + 8 * np.arange(axes)], placed)


def _parsed(cells: Array, kind: type, encoding: str) -> list[Any]:
    """One field's values, from its bytes [record, byte]."""
    if not cells.all():
        raise NotPlain
    blank = cells == _BLANK
    used = 1 + max(np.flatnonzero(~blank.all(axis=0)), default=0)
    texts = np.ascontiguousarray(cells[:, :used]).view(f"S{used}").ravel().tolist()
    if kind is str:
        return [text.strip(b" ").decode(encoding) or None for text in texts]
    # Python would read 1_000 as a thousand.
    if (cells == ord("_")).any():
        raise NotPlain
    empty = blank.all(axis=1) | (cells[:, 0] == _STAR)
    if not empty.any():
        return list(map(kind, texts))
    return [None if null else kind(text) for text, null in zip(texts, empty.tolist())]


def read_shapefile(path: Path, kind: int, types: Sequence[type], encoding: str) -> Batches:
    """The points of this ``kind`` as WKB, and each field's values, of these types."""
    shapes = _read_shapes(path, 3 if kind == POINT_Z else 2)
    table = _Dbase.of(path.with_suffix(".dbf"))
    if table.records != len(shapes) or len(table.fields) != len(types):
        raise NotPlain
    with path.with_suffix(".dbf").open("rb") as file:
        file.seek(table.start)
        for start in range(0, table.records, BATCH):
            batch = shapes[start : start + BATCH]
            records = np.frombuffer(file.read(len(batch) * table.record_bytes), np.uint8)
            records = records.reshape(len(batch), table.record_bytes)
            if (records[:, 0] != _BLANK).any():
                raise NotPlain
            columns = [
                _parsed(records[:, field.start : field.start + field.width], each, encoding)
                for field, each in zip(table.fields, types)
            ]
            yield batch, columns


def _spelt(values: list[Any], field: _DbaseField) -> bytes:
    """Values that are not NULL, each as wide as the field unless it does not fit."""
    types = set(map(type, values))
    if field.kind == "C" and types <= {str}:
        spelt = b"".join([value.encode().ljust(field.width) for value in values])
        if b"\0" not in spelt:
            return spelt
    elif field.kind != "C" and types <= {int} and not field.decimals:
        return (b"%%%dd" % field.width * len(values)) % tuple(values)
    elif field.kind != "C" and types <= {float} and np.isfinite(values).all():
        return (b"%%%d.%df" % (field.width, field.decimals) * len(values)) % tuple(values)
    raise NotPlain


def _records(table: _Dbase, columns: Sequence[Array]) -> Array:
    """As bytes [record, byte]."""
    records = np.full((len(columns[0]), table.record_bytes), _BLANK, np.uint8)
    for field, column in zip(table.fields, columns):
        cells = records[:, field.start : field.start + field.width]
        values = plain(column)
        filled: Any = slice(None)
        if None in values:
            cells[:] = _BLANK if field.kind == "C" else _STAR
            filled = np.array([value is not None for value in values])
            values = [value for value in values if value is not None]
        spelt = _spelt(values, field)
        if len(spelt) != len(values) * field.width:
            raise NotPlain
        cells[filled] = np.frombuffer(spelt, np.uint8).reshape(-1, field.width)
    return records


def _fill_table(path: Path, columns: Sequence[Array], feedback: Feedback) -> None:
    table = _Dbase.of(path)
    if len(table.fields) != len(columns):
        raise NotPlain
    with path.open("r+b") as file:
        file.seek(4)
        file.write(struct.pack("<I", len(columns[0])))
        file.seek(table.start)
        for start in range(0, len(columns[0]), BATCH):
            feedback.check()
            file.write(_records(table, [each[start : start + BATCH] for each in columns]).data)
        file.write(_END_OF_TABLE)


def _fill_shapes(path: Path, coordinates: Array, placed: Array) -> None:
    axes = coordinates.shape[1]
    layout = [("number", ">i4"), ("words", ">i4"), ("kind", "<i4"), ("place", "<f8", axes)]
    shapes = np.zeros(placed.size, layout)
    sizes = _SHAPE_HEADER + 8 * axes * placed
    shapes["number"] = 1 + np.arange(placed.size)
    # A shape's length leaves out the eight bytes of its number and of that length.
    shapes["words"] = (sizes - 8) // 2
    shapes["kind"] = _POINT_SHAPES[axes] * placed
    shapes["place"][placed] = coordinates
    body = shapes.view(np.uint8).reshape(placed.size, -1)
    body = body[np.arange(shapes.itemsize) < sizes[:, None]]
    starts = _HEADER + np.cumsum(sizes) - sizes
    index = np.column_stack([starts // 2, shapes["words"]]).astype(">i4")
    low, high = np.zeros((2, 4))
    low[:axes] = coordinates.min(axis=0)
    high[:axes] = coordinates.max(axis=0)
    bounds = (*low[:2], *high[:2], low[2], high[2], low[3], high[3])
    for part, data in ((path, body), (path.with_suffix(".shx"), index)):
        with part.open("r+b") as file:
            file.seek(24)
            file.write(struct.pack(">i", (_HEADER + data.nbytes) // 2))
            file.seek(32)
            file.write(struct.pack("<i8d", _POINT_SHAPES[axes], *bounds))
            file.write(data.data)


def fill_shapefile(
    path: Path,
    shapes: Sequence[bytes | None],
    kind: int,
    columns: Sequence[Array],
    feedback: Feedback,
) -> None:
    """``path`` is empty, in UTF-8, and has a field for each of the ``columns``.

    After ``NotPlain`` it must be made anew.
    """
    coordinates, placed = coordinates_of(shapes, kind)
    if path.suffix != ".shp" or not (columns and placed.any() and np.isfinite(coordinates).all()):
        raise NotPlain
    _fill_table(path.with_suffix(".dbf"), columns, feedback)
    _fill_shapes(path, coordinates, placed)
