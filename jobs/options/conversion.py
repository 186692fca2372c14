"""What the jobs share that convert heights: the geoid, the direction and the new CRS."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Callable

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.heights import HeightKind, same_unit, unit_name
from ...algorithms.interpolation import Interpolation
from ...algorithms.separation import geoid_heights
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
        benchmarks.geoid(),
        p.choice(
            "DIRECTION",
            "Direction",
            "H = h − N.",
            ("Ellipsoidal (GPS) to levelled", "Levelled to ellipsoidal"),
        ),
        p.string(
            "VERTICAL_CRS",
            "Vertical CRS of the levelled heights",
            "A code such as EPSG:5703, or WKT. The output gets this CRS and its unit. It only "
            "names the heights: the geoid decides what they are.",
        ),
        heights.unit(),
        *p.advanced(benchmarks.interpolation()),
    ]


def warn_if_unfitted(geoid: Raster, feedback: Feedback) -> None:
    if is_unfitted(geoid.content):
        feedback.warn(
            f"By its tags, {geoid.name} is not fitted to benchmarks, so its heights may lie a "
            "metre from those of your national datum. Run 'Fit geoid to benchmarks' first: one "
            "benchmark is enough."
        )


class Conversion:
    """H = h − N, or back: a new height is the old plus ``sign`` times N, all in metres."""

    def __init__(self, inputs: Inputs) -> None:
        self.geoid = benchmarks.read_geoid(inputs)
        self._feedback = inputs.feedback
        self.interpolation = inputs.option("INTERPOLATION", Interpolation)
        self.sign = 1 if inputs.index("DIRECTION") else -1
        self.target = HeightKind.ELLIPSOIDAL if self.sign > 0 else HeightKind.LEVELLED
        self._named = re.sub(r"^(?=\d+$)", "EPSG:", inputs.text("VERTICAL_CRS"))
        if self._named and self.target == HeightKind.ELLIPSOIDAL:
            raise GeoidError(
                "VERTICAL_CRS names levelled heights, and this DIRECTION gives ellipsoidal ones. "
                "Leave it empty."
            )
        if self._named:
            vertical.vertical_part(self._named)
        warn_if_unfitted(self.geoid, self._feedback)

    def separation(self, latitude: Array, longitude: Array) -> Array:
        return geoid_heights(self.geoid, latitude, longitude, self.interpolation)

    def _datum_of_geoid(self) -> str:
        """The vertical CRS that the geoid's file names, as those of PROJ do; or ""."""
        code = self.geoid.metadata.get("target_crs_epsg_code", "")
        if code.isdecimal():
            with suppress(GeoidError):
                vertical.vertical_part(f"EPSG:{code}")
                return f"EPSG:{code}"
        return ""

    def check(self, crs: str, stated: Vertical, name: str) -> None:
        """Warn of heights that this conversion does not suit."""
        if stated.kind == self.target:
            self._feedback.alarm(
                f"There are {stated.kind.value} in {name} already, by {stated.evidence}. "
                "Converted again, they are wrong by the geoid's whole height. Check DIRECTION."
            )
        levelled = self._named if self.sign < 0 else crs
        own = self._datum_of_geoid()
        if levelled and own and vertical.vertical_of(levelled).kind == HeightKind.LEVELLED:
            given, served = vertical.datum_name(levelled), vertical.datum_name(own)
            if given != served:
                self._feedback.warn(
                    f"The levelled heights are said to be on '{given}', but {self.geoid.name} is "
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
        own = self._datum_of_geoid()
        if self._named:
            stated = vertical.vertical_of(self._named)
            unit = (stated.unit or 1.0) * (-1 if stated.down else 1)
            new = vertical.compound_crs(crs, vertical.vertical_part(self._named))
        elif self.sign < 0 and own:
            new = vertical.compound_crs(crs, vertical.in_unit(own, unit))
        elif vertical.vertical_of(crs).unit is None and same_unit(unit, 1.0):
            return crs, unit
        elif self.sign < 0:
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
