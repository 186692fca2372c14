"""What a file keeps of a CRS's vertical part."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from contextlib import suppress

from osgeo import gdal, ogr

from ..algorithms.errors import GeoidError
from ..algorithms.heights import HeightKind, same_unit
from .crs import as_wkt, spatial_reference, whole_reference
from .gdal_calls import gdal_errors
from .vertical import vertical_of, with_vertical_of

_DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".fgb": "FlatGeobuf",
}
_WITH_A_CRS = [*_DRIVERS.values(), "OpenFileGDB", "GML", "SQLite"]
_WHATEVER_THE_AXES = [
    "IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
    "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
]


def create_layer(
    dataset: gdal.Dataset, name: str, crs: str, kind: int, options: Sequence[str] = ()
) -> ogr.Layer:
    """GDAL 3.6 reports that a projected 3D CRS has no WKT 1, and then stores it as WKT 2."""
    reference = whole_reference(crs)
    before = dataset.GetLayerCount()
    # OGR has numbers of its own for the plain types with a Z, and some drivers know no others.
    kind = ogr.GT_SetModifier(ogr.GT_Flatten(kind), ogr.GT_HasZ(kind), ogr.GT_HasM(kind))
    try:
        with gdal_errors(f"Cannot create the layer '{name}'"):
            dataset.CreateLayer(name, reference, kind, list(options))
    except GeoidError:
        if dataset.GetLayerCount() == before:
            raise
    return dataset.GetLayer(before)


def _read_back(crs: str, path: str, driver: gdal.Driver) -> str:
    if driver.ShortName == "GTiff":
        dataset = driver.Create(path, 1, 1)
        dataset.SetSpatialRef(whole_reference(crs))
        del dataset
        # What is kept only beside the file is lost when the file is copied.
        if gdal.VSIStatL(f"{path}.aux.xml"):
            return ""
        return gdal.Open(path).GetProjection()
    dataset = driver.Create(path, 0, 0, 0, gdal.GDT_Unknown)
    create_layer(dataset, "trial", crs, ogr.wkbPoint25D)
    del dataset
    dataset = ogr.Open(path)
    reference = dataset.GetLayer(0).GetSpatialRef() if dataset else None
    return "" if reference is None else as_wkt(reference)


def keeps(suffix: str | None, crs: str) -> bool:
    """Whether a file with this extension gives back the place, the kind of height and its unit.

    It depends on the format, the CRS and GDAL's version, and a format that fails may drop the
    horizontal CRS as well. So an empty file is written in memory, and read back. None stands for
    a layer in memory or in a database.
    """
    wanted = vertical_of(crs)
    mixed = not same_unit(wanted.unit or 1.0, wanted.map_unit)
    # With its axes in two units, PROJ 9.9 cannot always place a 3D CRS.
    if wanted.kind == HeightKind.ELLIPSOIDAL and mixed:
        return False
    if suffix is None:
        return True
    if suffix.lower() not in _DRIVERS:
        return False
    folder = f"/vsimem/{uuid.uuid4().hex}"
    found = ""
    with suppress(GeoidError), gdal_errors("Trial"):
        try:
            driver = gdal.GetDriverByName(_DRIVERS[suffix.lower()])
            found = _read_back(crs, f"{folder}/trial{suffix}", driver)
        finally:
            for name in gdal.ReadDir(folder) or ():
                gdal.Unlink(f"{folder}/{name}")
    if not found:
        return False
    kept = vertical_of(found)
    return (
        (kept.kind, kept.down) == (wanted.kind, wanted.down)
        and same_unit(kept.unit or 0.0, wanted.unit or 0.0)
        and bool(spatial_reference(found).IsSame(spatial_reference(crs), _WHATEVER_THE_AXES))
    )


def completed(crs: str, path: str, layer: str = "") -> str:
    """A QGIS layer's CRS, with the vertical part that its file has and QGIS 3.22 drops."""
    own = ""
    with suppress(GeoidError), gdal_errors("Opening"):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, _WITH_A_CRS)
        found = dataset and (dataset.GetLayerByName(layer) if layer else dataset.GetLayer(0))
        reference = found.GetSpatialRef() if found is not None else None
        own = "" if reference is None else as_wkt(reference)
    return with_vertical_of(crs, own) if crs else crs
