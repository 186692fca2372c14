"""Converting the heights of a layer's features, all at once or a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.heights import without_marks
from ...algorithms.units import Array
from ...formats.stored_crs import keeps
from ...formats.vector.vertices import Vertices
from ...formats.vertical import Vertical, vertical_of
from ..core.inputs import Inputs
from . import heights
from .conversion import Conversion

ADDED = ("geoid", "converted")
#: One height cannot serve a feature under which the geoid is this far from its mean, in metres.
_MOST_RELIEF = 0.05
Locate = Callable[[Array, Array], tuple[Array, Array]]


class LayerConversion:
    """``crs`` and ``tags`` tell of the input's Z. The attributes tell of the output's."""

    def __init__(
        self,
        inputs: Inputs,
        change: Conversion,
        *,
        name: str,
        crs: str,
        tags: Vertical,
        locate: Locate,
        target: Path | None,
    ) -> None:
        self._change = change
        self._name = name
        self._locate = locate
        self._feedback = inputs.feedback
        self._field = inputs.text("HEIGHT_FIELD")
        stated = vertical_of(crs).tagged(tags.kind)
        self._stated = replace(stated, unit=stated.unit or tags.unit)
        self._unit = heights.chosen(inputs)
        self._suffix = "" if target is None else target.suffix.lower()
        self.crs = crs
        self.tags = tags
        #: The metres in one of the input's numbers, and of the output's; 0 until they are known.
        self._old = self._new = 0.0
        self._features = self._placed = self._with_height = self._converted = 0
        self._marks = 0
        self._relief = 0.0
        self._any_vertex = False
        if self._field and inputs.given("VERTICAL_CRS"):
            self._feedback.warn("VERTICAL_CRS is not used: a CRS tells of Z, and not of a field.")
        if not self._field:
            change.check(crs, self._stated, name)
            self._old = self._stated.scale(self._unit, name, self._feedback)
            holds = partial(keeps, self._suffix or None)
            self.crs, self._new = change.new_crs(crs, abs(self._old), holds)
            # Metres that were only assumed are not stated either.
            known = self._stated.unit or self._unit or inputs.given("VERTICAL_CRS")
            self.tags = Vertical(change.target, abs(self._new) if known else None)

    def __call__(
        self, geometries: Iterable[bytes | None], field: Array | None
    ) -> tuple[list[bytes | None] | None, tuple[Array, Array]]:
        """The new geometries, or None if a ``field`` is converted, and the columns ``ADDED``."""
        vertices = Vertices(geometries, self._name)
        latitude, longitude = self._locate(vertices.x, vertices.y)
        placed = (np.abs(latitude) <= np.pi / 2) & (np.abs(longitude) <= 4 * np.pi)
        separation = self._change.separation(*np.where(placed, [latitude, longitude], np.nan))
        stored = vertices.z if field is None else field
        mean = vertices.mean(separation)
        old = without_marks(stored)
        shapes = None
        if field is None:
            new = (old * self._old + self._change.sign * separation) / self._new
            self._require_room_for_empty(vertices, new)
            # A Z that cannot be converted must not pass for a converted one.
            shapes = vertices.with_z(new)
            converted = vertices.mean(new)
        else:
            new = converted = self._of_field(old, vertices, mean)
            relief = np.abs(separation - mean[vertices.owner])
            self._relief = np.fmax.reduce(relief, initial=self._relief)
        self._features += len(vertices)
        self._placed += int(placed.sum())
        self._with_height += int(np.isfinite(old).sum())
        self._marks += int(np.sum(np.isnan(old) & np.isfinite(stored)))
        self._converted += int(np.isfinite(converted).sum())
        self._any_vertex = self._any_vertex or bool(np.isfinite(new).any())
        return shapes, (mean, converted)

    def _of_field(self, old: Array, vertices: Vertices, separation: Array) -> Array:
        if not self._old and np.isfinite(old).any():
            self._old = heights.field_scale(
                old, vertices.mean(vertices.z), self._stated, self._unit, self._name, self._feedback
            )
        return old + self._change.sign * separation / (self._old or 1.0)

    def _require_room_for_empty(self, vertices: Vertices, new: Array) -> None:
        emptied = np.isnan(new) & np.isfinite(vertices.z)
        several = np.bincount(vertices.owner)[vertices.owner] > 1
        if self._suffix.endswith(("json", "jsonl")) and (emptied & several).any():
            raise GeoidError(
                f"Some vertices of {self._name} lie off {self._change.name} or have no "
                "height, and GeoJSON would drop their whole features. Write a GeoPackage (.gpkg)."
            )
        if self._suffix == ".shp" and emptied.any() and np.isfinite(new).any():
            raise GeoidError(
                f"Some vertices of {self._name} lie off {self._change.name} or have no "
                "height, and a Shapefile cannot hold an empty Z. Write a GeoPackage (.gpkg)."
            )

    def report(self) -> int:
        """Say what was left empty, or refuse if all was. Return how many features are converted."""
        name = self._name
        geoid = self._change.name
        if not self._placed:
            raise GeoidError(
                f"No point of {name} lies on the Earth. Check its CRS, and that x is the longitude "
                "or the easting."
            )
        if not self._with_height:
            where = f"the field {self._field!r}" if self._field else "the Z"
            raise GeoidError(
                f"There are no heights in {where} of {name}. Choose a HEIGHT_FIELD that has them."
            )
        if not self._any_vertex:
            raise GeoidError(
                f"No point of {name} lies on {geoid} and has a height. Check the CRS of each, and "
                "the field chosen."
            )
        if missing := self._features - self._converted:
            marks = f" ({self._marks:,} hold a mark such as -9999)" if self._marks else ""
            which = (
                "points"
                if self._placed <= self._features
                else "features, or some of their vertices,"
            )
            self._feedback.warn(
                f"{missing:,} of {self._features:,} {which} lie off {geoid}, on no-data, or have "
                f"no height{marks}. They are kept, with an empty result."
            )
        if self._relief > _MOST_RELIEF:
            self._feedback.warn(
                f"A feature's one height is converted with the geoid's mean at its vertices, which "
                f"is up to {100 * self._relief:.0f} cm from that at a vertex. To convert each, run "
                "'Set Z value' first and leave HEIGHT_FIELD empty."
            )
        return self._converted
