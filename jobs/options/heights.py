"""The unit of heights, and heights in metres from a raster, a field or a Z.

HEIGHT_UNIT serves all of a job's heights. A job that reads them from several layers may offer
DEM_UNIT and BENCHMARK_UNIT too, for a layer that differs from the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...algorithms.content import Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.heights import HeightUnit, same_unit, without_marks
from ...algorithms.units import Array
from ...formats.rasters import Raster
from ...formats.vertical import Vertical, vertical_of
from ..core import parameters as p
from ..core.inputs import Inputs
from ..core.parameters import Kind, Parameter
from ..core.points import Points

_IF_OTHER = "Only if it differs from the unit of the other heights."


def _choice(name: str, label: str, text: str) -> Parameter:
    """Optional, or QGIS would find it missing from models that were saved without it."""
    labels = [each.label for each in HeightUnit]
    return replace(p.choice(name, label, text, labels), advanced=True, optional=True)


def unit() -> Parameter:
    text = (
        "Automatic takes a raster's unit from its band or its vertical CRS, and that of Z from the "
        "vertical CRS. Where none is stated, and for fields, it takes metres."
    )
    return _choice("HEIGHT_UNIT", "Unit of heights", text)


def dem_unit() -> Parameter:
    return _choice("DEM_UNIT", "Unit of the DEM's heights", _IF_OTHER)


def benchmark_unit() -> Parameter:
    return _choice("BENCHMARK_UNIT", "Unit of the benchmarks' heights", _IF_OTHER)


def chosen(inputs: Inputs, own: str = "") -> HeightUnit:
    """The unit in ``own``, if the job offers that parameter and it is set; else HEIGHT_UNIT."""
    found = inputs.option(own, HeightUnit) if own in inputs.parameters else HeightUnit.AUTOMATIC
    return found or inputs.option("HEIGHT_UNIT", HeightUnit)


def raster(inputs: Inputs, name: str, alone: bool = True) -> Raster:
    """A raster of heights that reads as metres."""
    return in_metres(inputs, inputs.raster(name, Quantity.HEIGHT), alone)


def in_metres(inputs: Inputs, heights: Raster, alone: bool) -> Raster:
    """``alone`` is False for a raster beside the DEM.

    The user's unit overrules the one that the raster states only if it can mean no other layer:
    stations in feet must not turn a DEM in metres into one in feet.
    """
    layers = any(each.kind == Kind.LAYER for each in inputs.parameters.values())
    named = "DEM_UNIT" in inputs.parameters and inputs.index("DEM_UNIT")
    overrules = alone and (named or not layers)
    given = chosen(inputs, "DEM_UNIT") if overrules or not heights.vertical.unit else None
    return heights.in_metres(given or HeightUnit.AUTOMATIC, inputs.feedback)


def further_raster(inputs: Inputs, name: str) -> Raster | None:
    """An optional raster of heights beside the DEM."""
    return raster(inputs, name, alone=False) if inputs.given(name) else None


def _repeats(values: Array, z: Array) -> bool:
    both = np.isfinite(values + z)
    return bool(both.any()) and np.allclose(values[both], z[both], rtol=0, atol=0.01)


def field_scale(
    values: Array, z: Array, crs: Vertical, unit: HeightUnit, name: str, feedback: Feedback
) -> float:
    """The size in metres of a field's unit. A CRS states it only if the field repeats Z."""
    if _repeats(values, z):
        return crs.scale(unit, name, feedback)
    hint = crs.unit if crs.unit and not same_unit(crs.unit, 1.0) else crs.map_unit
    return Vertical(map_unit=hint).scale(unit, f"the fields of {name}", feedback)


def field(inputs: Inputs, points: Points, name: str, own: str = "") -> Array:
    """The heights in metres of the field called ``name``; all NaN if that is ""."""
    values = _unmarked(points.numbers(name), f"'{name}' in {points.name}", inputs.feedback)
    if not name:
        return values
    crs = vertical_of(points.features.crs)
    given = chosen(inputs, own)
    return values * field_scale(values, points.z, crs, given, points.name, inputs.feedback)


def difference(inputs: Inputs, points: Points, names: tuple[str, str], own: str = "") -> Array:
    """One field less another, in metres. Both have the unit of whichever repeats Z."""
    first, second = (
        _unmarked(points.numbers(name), f"'{name}' in {points.name}", inputs.feedback)
        for name in names
    )
    telling = second if _repeats(second, points.z) else first
    crs = vertical_of(points.features.crs)
    scale = field_scale(telling, points.z, crs, chosen(inputs, own), points.name, inputs.feedback)
    return (first - second) * scale


def z(inputs: Inputs, points: Points, own: str = "") -> Array:
    """The points' Z in metres. A unit that their CRS states is not overruled by HEIGHT_UNIT."""
    crs = vertical_of(points.features.crs)
    given = HeightUnit.AUTOMATIC if crs.unit else chosen(inputs, own)
    values = _unmarked(points.z, f"the Z of {points.name}", inputs.feedback)
    return values * crs.scale(given, points.name, inputs.feedback)


def _unmarked(stored: Array, where: str, feedback: Feedback) -> Array:
    values = without_marks(stored)
    if (marks := np.isnan(values) & np.isfinite(stored)).any():
        feedback.warn(
            f"{marks.sum():,} values of {where}, such as {stored[marks][0]:g}, mark a missing "
            "height and count as empty."
        )
    return values
