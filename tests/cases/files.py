"""Files written and read with GDAL alone, so that the product does not check itself."""

import json
import subprocess

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr

ogr.UseExceptions()


def write_raster(path, values, transform, crs="EPSG:4326", no_data=None, scale=None, unit=None):
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, kind)
    dataset.SetGeoTransform(transform)
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetSpatialRef(reference)
    band = dataset.GetRasterBand(1)
    for setter, value in (
        (band.SetNoDataValue, no_data),
        (band.SetScale, scale),
        (band.SetUnitType, unit),
    ):
        if value is not None:
            setter(value)
    band.WriteArray(values)
    return str(path)


def read_raster(path):
    """Values with NaN for no-data."""
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    known = band.GetMaskBand().ReadAsArray() > 0
    return np.where(known, band.ReadAsArray(), np.nan).astype(float) * (band.GetScale() or 1)


def transform_of(path):
    return gdal.Open(str(path)).GetGeoTransform()


def tags_of(path):
    return gdal.Open(str(path)).GetMetadata()


def centres(path):
    """x and y of every cell."""
    (x, dx, _, y, _, dy), (rows, columns) = transform_of(path), read_raster(path).shape
    return np.meshgrid(x + dx * (np.arange(columns) + 0.5), y + dy * (np.arange(rows) + 0.5))


def extent_of(path):
    (x, dx, _, y, _, dy), (rows, columns) = transform_of(path), read_raster(path).shape
    return f"{x},{x + dx * columns},{y + dy * rows},{y} [EPSG:4326]"


def write_points(path, places, crs="EPSG:4326", **columns):
    features = [
        {
            "type": "Feature",
            "geometry": None
            if place is None
            else {"type": "Point", "coordinates": list(map(float, place))},
            "properties": {
                name: np.asarray(values, object).tolist()[k] for name, values in columns.items()
            },
        }
        for k, place in enumerate(places)
    ]
    named = {"type": "name", "properties": {"name": crs}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": named, "features": features}))
    return str(path)


def read_layer(path):
    """Each field as an array, numbers with NaN for NULL, and the geometries' x, y and z."""
    source = ogr.Open(str(path))
    layer = source.GetLayer(0)
    features, columns = list(layer), {}
    for field in layer.schema:
        values = [feature.GetField(field.name) for feature in features]
        columns[field.name] = np.array(values, object if field.type == ogr.OFTString else float)
    shapes = [feature.GetGeometryRef() for feature in features]
    places = [
        (np.nan,) * 3 if shape is None or shape.IsEmpty() else shape.GetPoint() for shape in shapes
    ]
    return {**dict(zip("xyz", np.reshape(places, (-1, 3)).T)), **columns}


def proj_heights(grid, longitude, latitude):
    """What PROJ's vgridshift takes from a grid file."""
    lines = "".join(
        f"{x:.12f} {y:.12f} 0 0\n" for x, y in zip(np.ravel(longitude), np.ravel(latitude))
    )
    command = ["cct", "-d", "7", "+proj=vgridshift", f"+grids={grid}", "+multiplier=1"]
    done = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
    assert "ERROR" not in done.stdout, f"PROJ rejects a point: {done.stdout}"
    heights = [float(line.split()[2]) for line in done.stdout.splitlines()]
    return np.reshape(heights, np.shape(longitude))
