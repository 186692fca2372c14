"""A vector layer as plain values."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, count
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from osgeo import ogr

from ...algorithms.errors import GeoidError
from ...algorithms.units import Array
from ..crs import MapProjection
from ..numbers import parse_number
from ..rows import BATCH, Rows

WORLD = "EPSG:4326"
#: Geometry types, as ISO's WKB and QGIS number them.
POINT, LINE, POLYGON, MULTIPOLYGON, NO_GEOMETRY = 1, 2, 3, 6, 100
SPREADSHEETS = (".csv", ".tsv", ".xlsx", ".ods")
_POINT_WKB = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


class Places(Sequence[Optional[bytes]]):
    """Points as arrays, which give their WKB when asked; None where there is no place."""

    def __init__(self, x: Array, y: Array) -> None:
        self.x = x
        self.y = y

    def __len__(self) -> int:
        return self.x.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, (int, np.integer)):
            return self[[index]].with_prefix(b"")[0]
        return Places(self.x[index], self.y[index])

    def __iter__(self) -> Iterator[bytes | None]:
        for start in range(0, len(self), BATCH):
            yield from self[start : start + BATCH].with_prefix(b"")

    def with_prefix(self, prefix: bytes) -> list[bytes | None]:
        points = np.empty(len(self), _POINT_WKB)
        points["order"] = 1
        points["kind"] = POINT
        points["x"] = self.x
        points["y"] = self.y
        start = np.broadcast_to(np.frombuffer(prefix, np.uint8), (len(self), len(prefix)))
        records = np.hstack([start, points.view(np.uint8).reshape(-1, _POINT_WKB.itemsize)])
        made = np.ascontiguousarray(records).view(f"V{records.shape[1]}").ravel().tolist()
        for k in np.flatnonzero(np.isnan(self.x + self.y)):
            made[k] = None
        return made


class LayerFile(NamedTuple):
    path: Path
    #: Empty for the file's only layer, or its first.
    layer: str
    #: As WKT, where the user can set it on the layer; "" means the file's own.
    crs: str = ""
    #: Of a Shapefile's texts, where the user can set it on the layer.
    encoding: str = ""


@dataclass(frozen=True)
class Features:
    """One geometry, as WKB or None, and one row of values for each feature. NULL is None.

    ``schema`` and ``native_crs`` are the reader's own description of the fields and the CRS, which
    its writer keeps; without a schema, the values tell their types. ``locate`` turns x and y into
    latitude and longitude in radians, if the reader has a way of its own; a QGIS project may choose
    the datum transformation.
    """

    geometries: Sequence[bytes | None]
    kind: int = NO_GEOMETRY
    crs: str = ""
    name: str = "the layer"
    fields: Sequence[str] = ()
    rows: Sequence[list[Any]] = ()
    schema: Sequence[Any] = ()
    native_crs: Any = None
    locate: Callable[[Array, Array], tuple[Array, Array]] | None = field(default=None, repr=False)
    #: The layer's or the file's own name, where ``name`` says what it is for.
    title: str = ""

    def __len__(self) -> int:
        return len(self.geometries)

    def to_geographic(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (self.locate or MapProjection(self.crs, self.name).to_geographic)(x, y)

    @property
    def columns(self) -> list[Array]:
        """Each field's values: floats with NaN, integers, or objects."""
        return Rows.of(self.rows, len(self.fields)).columns

    def subset(self, chosen: Array) -> Features:
        shapes = self.geometries
        return replace(
            self,
            geometries=shapes[chosen]
            if isinstance(shapes, Places)
            else list(compress(shapes, chosen)),
            rows=Rows([column[chosen] for column in self.columns], int(chosen.sum())),
        )

    def for_writing(self, columns: dict[str, Array]) -> tuple[Features, dict[str, Array]]:
        """The same layer with more ``columns``, in which every field left has its schema."""
        if self.schema or not self.fields:
            return self, columns
        own = dict(zip(kept_names(self.fields, list(columns)), self.columns))
        return replace(self, fields=(), rows=()), {**own, **columns}

    def records(self, columns: dict[str, Array]) -> Iterator[tuple[bytes | None, list[Any]]]:
        """Each geometry with its values and then those of ``columns``, with None for NaN."""
        return zip(self.geometries, Rows([*self.columns, *columns.values()], len(self)))


def points_at(x: Array, y: Array, crs: str) -> Features:
    return Features(Places(x, y), POINT, crs)


def table_of(size: int) -> Features:
    return Features([None] * size)


def free_name(name: str, taken: Sequence[str]) -> str:
    """``name``, or else name_1 and so on: the first that is not taken, in any case."""
    lower = {other.lower() for other in taken}
    numbered = (f"{name}_{k}" for k in count(1))
    return next(free for free in chain([name], numbered) if free.lower() not in lower)


def kept_names(old: Sequence[str], added: Sequence[str]) -> list[str]:
    """The old fields' names. One that an added or an earlier field has gets a number."""
    names: list[str] = []
    for name in old:
        if name == "h" and "H" in old:
            name = free_name("h_ell", old)
        if free_name(name, [*added, *names]) != name:
            name = free_name(name, [*added, *names, *old])
        names.append(name)
    return names


def spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    risky = isinstance(value, str) and value.lstrip(" ")[:1] in ("=", "+", "-", "@", "\t", "\r")
    return f"'{value}" if risky and parse_number(value) is None else value


def single_points(features: Features) -> Array:
    """x, y and z of each feature's one point, as three rows; NaN for what it lacks."""
    places = np.full((len(features), 3), np.nan)
    if isinstance(features.geometries, Places):
        places[:, 0], places[:, 1] = features.geometries.x, features.geometries.y
        return places.T
    for k, wkb in enumerate(features.geometries):
        if not wkb:
            continue
        if len(wkb) == 21 and wkb[0] == 1:
            places[k, :2] = struct.unpack_from("<dd", wkb, 5)
            continue
        if len(wkb) == 29 and wkb[:5] in (b"\x01\xe9\x03\0\0", b"\x01\x01\0\0\x80"):
            places[k] = struct.unpack_from("<ddd", wkb, 5)
            continue
        shape = ogr.CreateGeometryFromWkb(wkb)
        point = shape.GetGeometryRef(0) if shape.GetGeometryCount() == 1 else shape
        if point.GetGeometryCount() or point.GetPointCount() > 1:
            raise GeoidError(
                f"A feature of {features.name} has several points. Run 'Multipart to singleparts' "
                "on it first."
            )
        if not point.IsEmpty():
            places[k] = point.GetX(), point.GetY(), point.GetZ() if point.Is3D() else np.nan
    return places.T
