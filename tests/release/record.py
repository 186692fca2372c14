"""Sums up results as records, and finds where a result has left its record."""

import json
import re
from pathlib import Path

import laspy
import numpy as np
from osgeo import gdal, ogr

FOLDER = Path(__file__).with_name("records")
#: Where a grid or a field is sampled, as fractions of its length. The two ends are among them.
SAMPLES = (0, 0.137, 0.291, 0.413, 0.509, 0.631, 0.773, 0.887, 1)
#: A number may move by this much in its own unit, which is 0.02 mm for a height, ...
ABSOLUTE = 2e-5
#: ... plus this share of the largest number beside it: some ten roundings to Float32.
RELATIVE = 1e-6
#: These fit a covariance with an optimiser, whose last steps differ between versions of SciPy.
FITTED = ("screenstations", "gridgravity", "Stations to geoid")
FITTED_FACTOR = 50
#: These fit variances in single precision, whose rounding differs between versions of BLAS.
WEIGHED = ("makegeoid", "weighgravity", "Make a geoid step by step", "make_geoid")


def path_of(name):
    return FOLDER / f"{name.lower().replace(' ', '_')}.json"


def factor_of(name):
    return FITTED_FACTOR if name in FITTED + WEIGHED else 1


def read(name):
    return json.loads(path_of(name).read_text("utf-8"))


def write(name, record):
    text = json.dumps(record, indent=1, ensure_ascii=False)
    one_line_lists = re.sub(r"\[\n\s*(.*?)\n\s*\]", _joined, text, flags=re.DOTALL)
    path_of(name).write_text(one_line_lists + "\n", "utf-8")


def _joined(match):
    return "[" + re.sub(r"\n\s*", " ", match[1]) + "]"


def summary(result):
    """A result as plain data: a number as it is, and a file by what it holds."""
    if not isinstance(result, str):
        return _rounded([result])[0]
    path = Path(result.split("|")[0])
    if path.is_dir():
        return "a folder"
    if path.suffix == ".html":
        return "a page" if "</html>" in path.read_text("utf-8") else "a broken page"
    if path.suffix == ".wkt":
        return {"names": re.findall(r'(?:COMPOUNDCRS|VERTCRS)\["([^"]*)', path.read_text("utf-8"))}
    if path.suffix in (".las", ".laz"):
        cloud = laspy.read(path)
        return {axis: _series(np.array(cloud[axis])) for axis in "xyz"}
    if path.suffix in (".gri", ".xyz"):
        numbers = re.findall(r"(?<!\S)-?\d[\d.]*(?!\S)", path.read_text("utf-8"))
        return {"first": _rounded(numbers[:6]), **_series(np.array(numbers, float))}
    return _layer(path) if path.suffix == ".gpkg" else _raster(path)


def _rounded(values, digits=9):
    return [float(f"{float(v):.{digits}g}") if np.isfinite(float(v)) else None for v in values]


def _picked(values):
    if len(values) <= len(SAMPLES):
        return values
    return [values[round(share * (len(values) - 1))] for share in SAMPLES]


def _series(values):
    known = values[np.isfinite(values)]
    figures = (known.min(), known.max(), known.mean(), known.std()) if known.size else ()
    return {
        "known": known.size,
        "min, max, mean, std": _rounded(figures),
        "samples": _rounded(_picked(values)),
    }


def _raster(path):
    dataset = gdal.Open(str(path))
    band, crs = dataset.GetRasterBand(1), dataset.GetSpatialRef()
    values = np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray(), np.nan).astype(float)
    tags = {
        key: value
        for key, value in dataset.GetMetadata().items()
        if key.startswith("GEOID_") or key == "TYPE"
    }
    tags.pop("GEOID_FORMAT", None)  # A later format may have a higher number.
    west, width, _, north, _, height = dataset.GetGeoTransform()
    return {
        "size": f"{dataset.RasterYSize} x {dataset.RasterXSize}",
        "corner and cell": f"{west:.7f} {north:.7f} {width:.7f} {height:.7f}",
        **({"crs": crs.GetAuthorityCode(None), "tags": tags} if path.suffix == ".tif" else {}),
        **_series(values.ravel() * (band.GetScale() or 1)),
    }


def _layer(path):
    source = ogr.Open(str(path))
    layer = source.GetLayer(0)
    features, kind = list(layer), ogr.GT_Flatten(layer.GetGeomType())
    shapes = [feature.GetGeometryRef() for feature in features]
    if "level" in [field.name for field in layer.schema]:
        # GDAL's versions join and order the pieces of a contour differently.
        levels = sorted({feature["level"] for feature in features})
        return {"levels": _rounded(levels), "length": f"{sum(s.Length() for s in shapes):.2g}"}
    record = {"features": len(features), "geometry": ogr.GeometryTypeToName(kind)}
    if kind == ogr.wkbPoint:
        places = np.reshape([shape.GetPoint() for shape in shapes], (-1, 3))
        record["x, y, z sums"] = _rounded(places.sum(axis=0))
    for field in layer.schema:
        values = [feature.GetField(field.name) for feature in features]
        if field.type == ogr.OFTString:
            record[f"field {field.name}"] = {"samples": _picked(values)}
        else:
            record[f"field {field.name}"] = _series(np.array(values, float))
    return record


def differences(found, pinned, factor=1, where=""):
    """A line for each part of ``pinned`` that ``found`` lacks or has changed. It may hold more."""
    if isinstance(pinned, dict) and isinstance(found, dict):
        return [
            line
            for key, part in pinned.items()
            for line in differences(found.get(key, "absent"), part, factor, f"{where}/{key}")
        ]
    return [] if _same(found, pinned, factor) else [f"{where}: {found}, but was {pinned}"]


def _same(found, pinned, factor):
    if found == pinned:
        return True
    if isinstance(pinned, (str, int, dict)) or np.shape(found) != np.shape(pinned):
        return False
    try:
        found, pinned = np.array(found, float), np.array(pinned, float)
    except (TypeError, ValueError):
        return False
    tolerance = factor * (ABSOLUTE + RELATIVE * np.abs(np.nan_to_num(pinned)).max())
    return np.allclose(found, pinned, rtol=0, atol=tolerance, equal_nan=True)
