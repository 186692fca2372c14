"""Coordinate reference systems, through GDAL. pyproj's transformers crash QGIS in threads."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from osgeo import osr

from ..algorithms.ellipsoid import GRS80
from ..algorithms.errors import GeoidError
from ..algorithms.units import Array
from .gdal_calls import gdal_errors

#: A geographic CRS whose coordinates lie this near to WGS 84's, in metres, is used as it is.
_SAME_DATUM = 5.0


def spatial_reference(definition: str) -> osr.SpatialReference:
    """The horizontal part of a CRS, with x east and y north. An empty text is EPSG:4326."""
    with gdal_errors(f"The CRS {definition[:60]!r} is not known"):
        reference = osr.SpatialReference()
        if reference.SetFromUserInput(definition or "EPSG:4326") != 0:
            raise RuntimeError("it is neither a code such as EPSG:4326 nor WKT")
        if reference.IsCompound():
            reference.StripVertical()
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


class MapProjection:
    """Between a CRS's coordinates and WGS 84 latitude and longitude. NaN where it fails."""

    def __init__(self, definition: str, name: str) -> None:
        own, world = spatial_reference(definition), spatial_reference("")
        problem = f"The CRS of {name} cannot be converted to latitude and longitude"
        with gdal_errors(problem, "Assign its true CRS."):
            if not (own.IsGeographic() or own.IsProjected()):
                raise RuntimeError("it is neither geographic nor projected")
            self._forward = osr.CoordinateTransformation(own, world)
            self._inverse = osr.CoordinateTransformation(world, own)
        self.is_degrees = (
            bool(own.IsGeographic()) and abs(own.GetAngularUnits() / np.radians(1) - 1) < 1e-9
        )

    @staticmethod
    def _apply(transformation: osr.CoordinateTransformation, x: Array, y: Array) -> Array:
        x, y = np.broadcast_arrays(x, y)
        points = np.stack([x.ravel(), y.ravel()], axis=1)
        result = np.full(points.shape, np.nan)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        for part in np.array_split(known, known.size // 200_000 + 1) if known.size else ():
            # Points outside the projection's domain come back infinite.
            with suppress(GeoidError), gdal_errors("Transformation"):
                result[part] = np.array(transformation.TransformPoints(points[part].tolist()))[
                    :, :2
                ]
        result[~np.isfinite(result)] = np.nan
        return result.T.reshape(2, *x.shape)

    def to_geographic(self, x: Array, y: Array) -> tuple[Array, Array]:
        longitude, latitude = np.radians(self._apply(self._forward, x, y))
        return np.where(np.abs(latitude) <= np.pi / 2, latitude, np.nan), longitude

    def from_geographic(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        x, y = self._apply(self._inverse, np.degrees(longitude), np.degrees(latitude))
        return x, y

    def is_latitude_longitude(self, x: float, y: float) -> bool:
        """Whether, near this place, the coordinates can be taken as WGS 84 degrees."""
        if not self.is_degrees:
            return False
        found = GRS80.cartesian(*self.to_geographic(np.array(x), np.array(y)))
        return (
            not np.linalg.norm(found - GRS80.cartesian(np.radians(y), np.radians(x))) > _SAME_DATUM
        )
