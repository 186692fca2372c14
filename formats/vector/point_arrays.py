"""Single points between WKB and arrays, for the code that moves a layer by columns."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any, Optional

import numpy as np

from ...algorithms.units import Array
from .features import POINT

POINT_Z = 1000 + POINT
#: By geometry type: a point's little-endian WKB.
LAYOUTS = {
    kind: np.dtype([("order", "u1"), ("kind", "<u4"), ("place", "<f8", axes)])
    for kind, axes in ((POINT, 2), (POINT_Z, 3))
}
#: Some features at a time: their WKB, and each field's values, with None for NULL.
Batches = Generator[tuple[list[Optional[bytes]], list[list[Any]]], None, None]


class NotPlain(Exception):
    """A layer cannot be moved by columns exactly, and must go feature by feature."""


def coordinates_of(shapes: Sequence[bytes | None], kind: int) -> tuple[Array, Array]:
    """The coordinates [point, axis] of the features that have a place, and which those are."""
    if kind not in LAYOUTS:
        raise NotPlain
    parts = [shape or b"" for shape in shapes]
    sizes = np.fromiter(map(len, parts), np.intp, len(parts))
    placed = sizes > 0
    if (sizes[placed] != LAYOUTS[kind].itemsize).any():
        raise NotPlain
    points = np.frombuffer(b"".join(parts), LAYOUTS[kind])
    uniform = (points["order"] == 1).all() and (points["kind"] == kind).all()
    if not (uniform and np.isfinite(points["place"][:, :2]).all()):
        raise NotPlain
    return points["place"], placed


def as_points(coordinates: Array, placed: Array) -> list[bytes | None]:
    """The reverse of ``coordinates_of``."""
    if not np.isfinite(coordinates[:, :2]).all():
        raise NotPlain
    kind = POINT_Z if coordinates.shape[1] == 3 else POINT
    points = np.zeros(placed.size, LAYOUTS[kind])
    points["order"] = 1
    points["kind"] = kind
    points["place"][placed] = coordinates
    shapes = points.view(f"V{points.itemsize}").tolist()
    for k in np.flatnonzero(~placed):
        shapes[k] = None
    return shapes
