"""What the jobs share that convert heights: the geoid, the direction and the new CRS."""

from __future__ import annotations

import functools
import re
from contextlib import suppress
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Geometry
from ...algorithms.grid import Described
from ...algorithms.heights import HeightKind, same_unit, unit_name
from ...algorithms.interpolation import Interpolation
from ...algorithms.separation import geoid_heights, under_cells
from ...algorithms.units import Array
from ...algorithms.validation.hybrid import is_unfitted
from ...formats import vertical
from ...formats.rasters import Raster
from ...formats.vertical import Vertical
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Parameter
from . import benchmarks, heights


def parameters() -> list[Parameter]:
    return [
        replace(
            benchmarks.geoid(),
            help="A geoid, a quasigeoid or a chart datum above the ellipsoid. Or one of PROJ's "
            "grids of offsets between two height datums, such as VERTCON.",
        ),
        p.choice(
            "DIRECTION",
            "Direction",
            "H = h − N. With a grid of offsets, the first adds them and the second goes back.",
            ("Ellipsoidal (GPS) to levelled", "Levelled to ellipsoidal"),
        ),
        p.string(
            "VERTICAL_CRS",
            "Vertical CRS of the levelled heights",
            "A code such as EPSG:5703, or WKT. The output gets this CRS and its unit. It only "
            "names the heights: the geoid decides what they are.",
        ),
        heights.unit(),
        *p.advanced(
            p.raster(
                "FROM_GEOID",
                "From geoid (the surface that the heights stand on now)",
                "To go from one height datum to another: the geoid of the first. GEOID is that of "
                "the second.",
                optional=True,
            ),
            benchmarks.interpolation(),
        ),
    ]


def judge_geoid(geoid: Described, feedback: Feedback) -> None:
    """What someone must know who is about to convert heights with it."""
    benchmarks.repeat_verdict(geoid, feedback)
    if is_unfitted(geoid.content):
        feedback.warn(
            f"By its tags, {geoid.name} is not fitted to benchmarks, so its heights may lie a "
            "metre from those of your national datum. Run 'Fit geoid to benchmarks' first: one "
            "benchmark is enough."
        )


def _vertical_crs(code: str) -> str:
    """Of an EPSG code that a grid's file names; "" unless it is a vertical CRS's."""
    if code.isdecimal():
        with suppress(GeoidError):
            vertical.vertical_part(f"EPSG:{code}")
            return f"EPSG:{code}"
    return ""


class _Surface(NamedTuple):
    """A height datum's zero lies ``sign`` times ``grid`` above its ``base``.

    ``datum`` and ``base`` are the vertical CRSs that the file names, or "". A geoid's base is the
    ellipsoid. Where heights rise by an offset, their zero sinks by it.
    """

    grid: Raster
    sign: int
    datum: str
    base: str

    @classmethod
    def read(cls, inputs: Inputs, name: str) -> _Surface:
        grid = inputs.raster(name)
        if not grid.is_offset:
            grid = benchmarks.read_geoid(inputs, name)
            judge_geoid(grid, inputs.feedback)
        base = _vertical_crs(grid.metadata.get("source_crs_epsg_code", ""))
        return cls(
            grid, -1 if grid.is_offset else 1, _vertical_crs(grid.content.vertical_crs), base
        )


class Conversion:
    """A new height is the old plus ``sign`` times the separation, all in metres.

    H = h − N,   h = H + N,   H₂ = H₁ − (N₂ − N₁),   H₂ = H₁ + offset
    """

    def __init__(self, inputs: Inputs) -> None:
        self._feedback = inputs.feedback
        self._interpolation = inputs.option("INTERPOLATION", Interpolation)
        self.sign = 1 if inputs.index("DIRECTION") else -1
        to = _Surface.read(inputs, "GEOID")
        self.geoid = to.grid
        self._terms = [(to.sign, to.grid)]
        #: The vertical CRSs that the grids lead from and to, or "".
        self._from, self._to = (to.base, to.datum)[:: -self.sign]
        kinds = (
            HeightKind.LEVELLED if to.grid.is_offset else HeightKind.ELLIPSOIDAL,
            HeightKind.LEVELLED,
        )
        self._source, self.target = kinds[:: -self.sign]
        if inputs.given("FROM_GEOID"):
            self._start_on(_Surface.read(inputs, "FROM_GEOID"))
        self._named = re.sub(r"^(?=\d+$)", "EPSG:", inputs.text("VERTICAL_CRS"))
        if self._named and self.target == HeightKind.ELLIPSOIDAL:
            raise GeoidError(
                "VERTICAL_CRS names levelled heights, and this DIRECTION gives ellipsoidal ones. "
                "Leave it empty."
            )
        if self._named:
            vertical.vertical_part(self._named)
        elif self._to and vertical.vertical_of(self._to).down:
            self._feedback.info(
                f"The results are heights above the chart datum. For depths in Z or in a DEM, set "
                f"VERTICAL_CRS to {self._to}."
            )

    def _start_on(self, old: _Surface) -> None:
        if self.sign > 0:
            raise GeoidError(
                "With FROM_GEOID the heights go from that surface to GEOID. Leave DIRECTION at its "
                "first option; to go back, swap the two."
            )
        if old.grid.is_offset != self.geoid.is_offset:
            raise GeoidError(
                f"One of {old.grid.name} and {self.geoid.name} is a geoid, and the other a grid of "
                "offsets. Convert with each in a run of its own."
            )
        self._terms.append((-old.sign, old.grid))
        self._source = HeightKind.LEVELLED
        self._from = old.datum

    @property
    def name(self) -> str:
        return " or ".join(grid.name for _, grid in self._terms)

    def _summed(self, read: Callable[[Raster], Array]) -> Array:
        parts = [read(grid) if sign > 0 else -read(grid) for sign, grid in self._terms]
        return functools.reduce(np.add, parts)

    def separation(self, latitude: Array, longitude: Array) -> Array:
        """N, or how far the new datum's zero lies above the old one's."""
        return self._summed(
            lambda grid: geoid_heights(grid, latitude, longitude, self._interpolation)
        )

    def under(self, cells: Geometry) -> Array:
        """The same at the centre of each cell."""
        return self._summed(lambda grid: under_cells(grid, cells, self._interpolation))

    def check(self, crs: str, stated: Vertical, name: str) -> None:
        """Warn of heights that this conversion does not suit."""
        if stated.kind not in (HeightKind.UNKNOWN, self._source):
            self._feedback.alarm(
                f"There are {stated.kind.value} in {name} already, by {stated.evidence}. "
                "Converted again, they are wrong by the geoid's whole height. Check DIRECTION."
                if stated.kind == self.target
                else f"There are {stated.kind.value} in {name}, by {stated.evidence}, and they are "
                "converted as levelled ones. Give a geoid as GEOID, and no FROM_GEOID."
            )
        for said, own, grid in (
            (crs, self._from, self._terms[-1][1]),
            (self._named, self._to, self.geoid),
        ):
            if said and own and vertical.vertical_of(said).kind == HeightKind.LEVELLED:
                given, served = vertical.datum_name(said), vertical.datum_name(own)
                # A GeoTIFF keeps no name for a datum without a code.
                if given not in (served, "unknown"):
                    self._feedback.warn(
                        f"The levelled heights are said to be on '{given}', but {grid.name} is "
                        f"made for '{served}'."
                    )

    def new_crs(
        self, crs: str, unit: float, keeps: Callable[[str], bool], unit_is_stated: bool = False
    ) -> tuple[str, float]:
        """The output's CRS, and the metres in one of its numbers: negative for depths.

        Heights stay in ``unit`` unless VERTICAL_CRS has another. A 2D CRS stays 2D if there is
        nothing to add to it but "some geoid, in metres". So does one that the output does not
        ``keep``. ``unit_is_stated`` says that the output has another place for the unit.
        """
        flat = vertical.horizontal_crs(crs)
        if self._named:
            stated = vertical.vertical_of(self._named)
            unit = (stated.unit or 1.0) * (-1 if stated.down else 1)
            new = vertical.compound_crs(crs, vertical.vertical_part(self._named))
        elif self._to:
            new = vertical.compound_crs(crs, vertical.in_unit(self._to, unit))
        elif vertical.vertical_of(crs).unit is None and same_unit(unit, 1.0):
            return crs, unit
        elif self.target == HeightKind.LEVELLED:
            new = vertical.compound_crs(crs, vertical.new_vertical("Levelled height", unit))
        else:
            new = vertical.ellipsoidal_crs(crs, unit)
        if keeps(new):
            return new, unit
        if self._named or not (unit_is_stated or same_unit(unit, 1.0)):
            self._feedback.warn(
                "The format of OUTPUT cannot hold this vertical CRS, so it gets the horizontal one "
                f"alone. It has {self.target.value} in {unit_name(unit)}."
            )
        return flat, unit
