"""What a CRS tells about coordinates that are given in it: their unit, order and likely place."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.units import Array
from ..crs import MapProjection, spatial_reference

#: Points this many degrees outside a CRS's area of use still count as inside it.
_MARGIN = 1.5
_TRIED_POINTS = 50


class System:
    """A CRS, with x and y in the order of GIS software. An empty definition is WGS 84."""

    def __init__(self, definition: str) -> None:
        self.definition = definition
        self._reference = reference = spatial_reference(definition)
        self.name = reference.GetName()
        self.geographic = bool(reference.IsGeographic())
        #: The unit in degrees, or for map coordinates in metres.
        self.unit = (
            float(np.degrees(reference.GetAngularUnits()).round(12))
            if self.geographic
            else reference.GetLinearUnits()
        )
        self._area = reference.GetAreaOfUse() or self._area_by_code()
        self._projection = None
        with suppress(GeoidError):
            self._projection = MapProjection(definition, self.name)

    @property
    def on_earth(self) -> bool:
        """False for a local system, such as a building site's."""
        return self._projection is not None

    def _area_by_code(self) -> Any:
        """Older WKT has no area, but may name its code."""
        code = self._reference.GetAuthorityCode(None)
        with suppress(GeoidError):
            name = f"{self._reference.GetAuthorityName(None)}:{code}"
            return code and spatial_reference(name).GetAreaOfUse()
        return None

    @property
    def calls_second_axis_x(self) -> bool:
        """As Gauss-Krüger systems do, whose X is the northing."""
        if self.geographic:
            return False
        code = self._reference.GetAuthorityCode(None)
        listed = code and self._reference.GetAuthorityName(None) == "EPSG"
        reference = spatial_reference(f"EPSG:{code}") if listed else self._reference
        description = json.loads(reference.ExportToPROJJSON())
        axes = description.get("source_crs", description)["coordinate_system"]["axis"]
        second = axes[abs(reference.GetDataAxisToSRSAxisMapping()[1]) - 1]
        return second["abbreviation"].upper() == "X"

    def is_on(self, code: int) -> bool:
        """Whether its datum is that of the geographic CRS with this EPSG code."""
        other = spatial_reference(f"EPSG:{code}")
        return self._reference.GetAttrValue("DATUM") == other.GetAttrValue("DATUM")

    def degrees(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Latitude and longitude, near enough to tell a place; NaN if there is none."""
        if self.geographic:
            known = (np.abs(y * self.unit) <= 90) & (np.abs(x * self.unit) <= 360)
            return np.where(known, y * self.unit, np.nan), np.where(known, x * self.unit, np.nan)
        if self._projection is None:
            return np.full(np.shape(x), np.nan), np.full(np.shape(x), np.nan)
        latitude, longitude = np.degrees(self._projection.to_geographic(x, y))
        return latitude, longitude

    def distance(self, x: Array, y: Array) -> float:
        """How many degrees most of the points lie outside the area of use, if there is one."""
        known = np.flatnonzero(np.isfinite(x + y))
        if not (self._area and self._projection and known.size):
            return 0.0
        known = known[:: known.size // _TRIED_POINTS + 1]
        latitude, longitude = self.degrees(x[known], y[known])
        area = self._area
        width = (area.east_lon_degree - area.west_lon_degree) % 360 or 360
        across = np.abs((longitude - area.west_lon_degree - width / 2 + 180) % 360 - 180)
        outside = np.max(
            [
                across - width / 2,
                area.south_lat_degree - latitude,
                latitude - area.north_lat_degree,
            ],
            axis=0,
        )
        return max(float(np.median(np.nan_to_num(outside, nan=360))), 0.0)

    def covers(self, x: Array, y: Array) -> bool:
        return self.distance(x, y) <= _MARGIN

    def place(self, x: Array, y: Array) -> str:
        """The first point's place, in words."""
        first = np.flatnonzero(np.isfinite(x + y))[:1]
        latitude, longitude = self.degrees(x[first], y[first])
        if not np.isfinite(latitude + longitude).any():
            return "no known place on the Earth"
        north = latitude[0]
        east = (longitude[0] + 180) % 360 - 180
        return (
            f"{abs(north):.5f}°{'S' if north < 0 else 'N'}, "
            f"{abs(east):.5f}°{'W' if east < 0 else 'E'}"
        )


def could_be_degrees(x: Array, y: Array) -> bool:
    """Whether nearly all points could be longitude and latitude. A few may be typing errors."""
    return bool(np.mean((np.abs(x) > 360) | (np.abs(y) > 90)) < 0.5)
