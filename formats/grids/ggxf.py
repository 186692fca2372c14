"""The OGC's Gridded Geodetic data eXchange Format, in its netCDF form."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent, require_size
from ...algorithms.grid import Grid
from ...algorithms.units import Array
from ..crs import spatial_reference
from ..gdal_calls import gdal_errors
from .nodes import between_nodes, settled_crs
from .request import GridRequest

_QUANTITIES = {"geoidHeight": Quantity.GEOID, "geoidHeightUncertainty": Quantity.GEOID_ERROR}


def _attributes(holder: Any) -> dict[str, Any]:
    return {item.GetName(): item.Read() for item in holder.GetAttributes() or ()}


def _root(path: Path) -> Any:
    dataset = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
    return dataset and dataset.GetRootGroup()


def recognises(path: Path, start: bytes) -> bool:
    if not start.startswith(b"\x89HDF"):
        return False
    with gdal_errors(f"GDAL cannot open {path.name}", "The file may be truncated."):
        root = _root(path)
        return bool(root) and "GGXF" in str(_attributes(root).get("Conventions"))


def _children(group: Any) -> list[Any]:
    return [group.OpenGroup(name) for name in group.GetGroupNames() or ()]


def _parameter(header: dict[str, Any], choice: str, name: str) -> dict[str, Any]:
    """The attributes of the parameter to read, with its place in its set."""
    parameters = [
        {key.split(".")[-1]: value for key, value in header.items() if key.startswith(start)}
        for start in (f"parameters.{k}." for k in range(int(header.get("parameters.count", 0))))
    ]
    names = [str(parameter.get("parameterName")) for parameter in parameters]
    heights = [each for each in names if each in ("geoidHeight", "hydroidHeight")]
    choice = choice or next(iter(heights), "")
    if choice not in names:
        raise GeoidError(
            f"{name} is a GGXF file of the type '{header.get('content')}', with the parameters "
            f"{', '.join(map(repr, names))}. Name one of them in BAND."
        )
    index = names.index(choice)
    found = parameters[index]
    fellows = [
        each for each in parameters[:index] if each.get("parameterSet") == found.get("parameterSet")
    ]
    return {**found, "place": len(fellows)}


def _values(grid: Any, parameter: dict[str, Any], name: str) -> Array:
    """In SI units, as [i, j]."""
    array = grid.OpenMDArray(parameter.get("parameterSet") or parameter["parameterName"])
    shape = [dimension.GetSize() for dimension in array.GetDimensions()]
    require_size(shape[0], shape[1], f"The grid in {name}")
    stored = array.GetView(f"[:,:,{parameter['place']}]") if len(shape) == 3 else array
    data = stored.Read(buffer_datatype=gdal.ExtendedDataType.Create(gdal.GDT_Float64))
    values = np.frombuffer(data, float).reshape(shape[:2])
    values = np.require(values, requirements="W")
    facts = _attributes(array)
    marks = [facts.get("_FillValue"), facts.get("missing_value"), array.GetNoDataValueAsDouble()]
    for mark in (mark for mark in marks if mark is not None):
        values[values == mark] = np.nan
    values *= array.GetScale() or facts.get("scale_factor", 1.0)
    values += array.GetOffset() or facts.get("add_offset", 0.0)
    if "noDataFlag" in parameter:
        values[values.astype(np.float32) == np.float32(parameter["noDataFlag"])] = np.nan
    values *= parameter.get("unitSiRatio", 1.0)
    return values


def read(path: Path, request: GridRequest, feedback: Feedback) -> Grid:
    """BAND names a parameter, or a grid, or both as grid/parameter."""
    name = path.name
    with gdal_errors(f"The GGXF file {name} cannot be read", "It may be damaged."):
        root = _root(path)
        header = _attributes(root)
        grids = {grid.GetName(): grid for group in _children(root) for grid in _children(group)}
        words = request.band.split("/")
        chosen = [word for word in words if word in grids] or list(grids)
        if len(chosen) != 1:
            raise GeoidError(
                f"There are {len(grids)} grids in {name}: {', '.join(map(repr, grids))}. Name "
                "one of them in BAND."
            )
        grid = grids[chosen[0]]
        parameter = _parameter(header, "".join(w for w in words if w not in grids), name)
        values = _values(grid, parameter, name)
        affine = np.array(_attributes(grid).get("affineCoeffs", ()), float)
        if _children(grid):
            feedback.warn(f"The finer grids inside {name} are not read; their parent is.")
    stated = str(header.get("interpolationCrsWkt", ""))
    if affine.size != 6 or not stated:
        raise GeoidError(f"The GGXF file {name} does not say where its grid lies. Fetch it again.")
    # Each coordinate is a + b i + c j, in the order of the CRS's axes.
    swapped = spatial_reference(stated).GetDataAxisToSRSAxisMapping()[0] == 2
    east, north = affine.reshape(2, 3)[:: -1 if swapped else 1]
    if east[1] and not (east[2] or north[1]):
        values = values.T
        across = east[1]
        down = north[2]
    elif not (east[1] or north[2]):
        across, down = east[2], north[1]
    else:
        raise GeoidError(f"{name} is a rotated GGXF grid, which is not read.")
    rows, columns = values.shape
    (west, far_east), (south, far_north) = (
        sorted((first, first + step * (count - 1)))
        for first, step, count in ((east[0], across, columns), (north[0], down, rows))
    )
    crs = settled_crs(name, request.crs, stated, feedback, degrees=False)
    geometry = between_nodes(name, Extent(west, south, far_east, far_north), rows, columns, crs)
    content = Content(_QUANTITIES.get(parameter["parameterName"], Quantity.UNKNOWN))
    return Grid(
        values[:: -1 if down > 0 else 1, :: -1 if across < 0 else 1], geometry, content, name
    )
