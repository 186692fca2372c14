"""Reading any GDAL raster as north-up values in SI units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from osgeo import gdal

from ..algorithms.content import Quantity
from ..algorithms.ellipsoid import GRS80
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.geometry import Geometry, Window, require_size
from ..algorithms.grid import Grid, read, strips
from ..algorithms.units import MEAN_RADIUS, MGAL, Array
from .crs import MapProjection, spatial_reference
from .gdal_calls import gdal_errors
from .tags import from_tags

#: A band's declared unit, lower case and without spaces, as (the SI dimension, its size).
_UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), ("m", 1.0)),
    **dict.fromkeys(("ft", "foot", "feet"), ("m", 0.3048)),
    **dict.fromkeys(("ussurveyfoot", "ftus"), ("m", 1200 / 3937)),
    "cm": ("m", 0.01),
    "mm": ("m", 0.001),
    "mgal": ("mGal", MGAL),
    **dict.fromkeys(("ugal", "µgal", "μgal"), ("mGal", 1e-8)),
    **dict.fromkeys(("m/s2", "m/s^2", "m/s²", "ms-2"), ("mGal", 1.0)),
    **dict.fromkeys(("um/s2", "um/s^2", "µm/s²", "ums-2"), ("mGal", 1e-6)),
}
#: A projection is summed as a plane if its scale and its right angles hold to this share.
_DISTORTION = 0.01


class Raster:
    """The first band of a raster, read by window.

    ``expected`` lists the quantities that the caller can use. An untagged raster is taken to
    hold the first, and a tagged one that holds none of them is refused. ``crs`` and ``no_data``
    are what the user has set on the layer, beyond what its file says. ``fallback_crs`` serves for
    formats that have no place for one.
    """

    def __init__(
        self,
        path: str,
        name: str,
        expected: Sequence[Quantity] = (),
        crs: str = "",
        no_data: Sequence[tuple[float, float]] = (),
        fallback_crs: str = "",
    ) -> None:
        self.name, self._no_data = name, no_data
        with gdal_errors(f"GDAL cannot open {name}", "Choose a raster, or import a text grid."):
            dataset = gdal.Open(path)
            if dataset.RasterCount == 0:
                raise GeoidError(
                    f"There are several grids in {name}, or none. Add the one you need to QGIS "
                    "and choose that layer."
                )
            band = dataset.GetRasterBand(1)
            if band.GetColorInterpretation() == gdal.GCI_RedBand or gdal.DataTypeIsComplex(
                band.DataType
            ):
                raise GeoidError(
                    f"There is a picture in {name}, not measured values. Choose a single-band grid."
                )
            self.content = from_tags(dataset.GetMetadata(), name)
            self._scale, self._offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
            self._unit = self._settle_quantity(expected, band.GetUnitType())
            crs = crs or dataset.GetProjection() or fallback_crs
            transform = dataset.GetGeoTransform(can_return_null=True)
        if not crs or transform is None:
            raise GeoidError(
                f"There is no CRS or no georeferencing on {name}, so its place is unknown. "
                "Assign its CRS (Raster > Projections > Assign Projection)."
            )
        self._dataset = self._original = dataset
        self._crs = crs
        if transform[2] or transform[4]:
            self._warp("bilinear", dstSRS=crs)
        self._locate(crs)

    def _settle_quantity(self, expected: Sequence[Quantity], declared: str) -> float:
        """Set the quantity, and return the size in SI of the stored unit."""
        quantity = self.content.quantity
        if quantity == Quantity.UNKNOWN and expected:
            quantity = expected[0]
            self.content = replace(self.content, quantity=quantity, tagged=False)
        if expected and quantity not in expected:
            raise GeoidError(
                f"The tags of {self.name} say that it holds the {quantity.label}, but the "
                f"{expected[0].label} is needed here. Choose another layer."
            )
        unit, size = _UNITS.get(
            (declared or "").lower().replace(" ", ""), (quantity.unit, quantity.scale)
        )
        if quantity == Quantity.UNKNOWN:
            return 1.0
        if unit != quantity.unit:
            raise GeoidError(
                f"The unit of {self.name} is {declared!r}, but the {quantity.label} in "
                f"{quantity.unit} is needed here. Choose another layer, or correct its unit."
            )
        return size

    def _locate(self, crs: str) -> None:
        x, dx, _, y, _, dy = self._dataset.GetGeoTransform()
        rows, columns = self._dataset.RasterYSize, self._dataset.RasterXSize
        self._flip = dy > 0, dx < 0
        geometry = Geometry(
            min(x, x + columns * dx),
            max(y, y + rows * dy),
            abs(dx),
            abs(dy),
            rows,
            columns,
            spatial_reference(crs).ExportToWkt(["FORMAT=WKT2_2018"]),
        )
        projection, (west, south, east, north) = MapProjection(crs, self.name), geometry.extent
        misplaced = GeoidError(
            f"The coordinates of {self.name} (x {west:g} to {east:g}, y {south:g} to {north:g}) "
            "do not fit its CRS. Assign its true CRS, and check that x is longitude."
        )
        if projection.is_degrees and (
            max(-south, north) > 90 + geometry.dy / 2 + 1e-6 or max(-west, east) > 725
        ):
            raise misplaced
        if projection.is_latitude_longitude((west + east) / 2, (south + north) / 2):
            # A global grid of nodes often repeats its first meridian.
            self.geometry = replace(
                geometry, columns=min(columns, math.ceil(360 / geometry.dx - 0.01))
            )
        else:
            self.geometry = replace(geometry, projection=projection)
        if not np.all(np.array(self.geometry.cell_size()) > 0):
            raise misplaced

    def _warp(self, resampling: str, **options: object) -> None:
        with gdal_errors(f"GDAL cannot reproject {self.name}"):
            no_data = self._original.GetRasterBand(1).GetNoDataValue()
            if no_data is None and self._no_data:
                no_data = self._no_data[0][0]
            self._dataset = gdal.Warp(
                "",
                self._original,
                format="VRT",
                srcSRS=self._crs,
                resampleAlg=resampling,
                outputType=gdal.GDT_Float64,
                srcNodata=no_data,
                dstNodata="nan",
                errorThreshold=0.001,
                **options,
            )

    def geographic(self, feedback: Feedback) -> Raster:
        """Resample a projected raster to latitude and longitude, with cells of the same size."""
        if self.geometry.is_geographic:
            return self
        extent = self.geometry.extent
        for pole in (-90, 90):
            if self.geometry.contains(*self.geometry.index(np.radians(pole), np.array(0.0))):
                extent = extent._replace(
                    west=-180,
                    east=180,
                    south=min(extent.south, pole),
                    north=max(extent.north, pole),
                )
        dy = math.degrees(float(min(self.geometry.cell_size())) / MEAN_RADIUS)
        dx = dy / math.cos(math.radians((extent.south + extent.north) / 2))
        rows, columns = (
            math.ceil((extent.north - extent.south) / dy),
            math.ceil((extent.east - extent.west) / dx),
        )
        self._warp(
            "cubic", dstSRS="EPSG:4326", outputBounds=tuple(extent), width=columns, height=rows
        )
        self._locate("EPSG:4326")
        feedback.info(
            f"Resampled {self.name} to {rows} × {columns} cells of latitude and longitude."
        )
        return self

    def undistorted(self, feedback: Feedback) -> Raster:
        """The raster on cells that are rectangles on the ground, of one size along each row."""
        geometry = self.geometry
        rows, columns = (
            np.linspace(0, geometry.rows - 1, 3)[:, None],
            np.linspace(0, geometry.columns - 1, 3),
        )
        sizes = np.array(geometry.cell_size(rows, columns))
        corners = (GRS80.cartesian(*geometry.position(rows + k, columns + k)) for k in (-0.5, 0.5))
        diagonal = np.linalg.norm(np.subtract(*corners), axis=-1)
        square = np.abs(diagonal / np.hypot(*sizes) - 1) < _DISTORTION
        even = np.abs(sizes / sizes[:, :, 1:2] - 1) < _DISTORTION
        return self if square.all() and even.all() else self.geographic(feedback)

    def block(self, window: Window) -> Array:
        dataset = self._dataset
        row = dataset.RasterYSize - window.row - window.rows if self._flip[0] else window.row
        column = (
            dataset.RasterXSize - window.column - window.columns if self._flip[1] else window.column
        )
        place = int(column), int(row), int(window.columns), int(window.rows)
        with gdal_errors(f"GDAL cannot read {self.name}", "The file may be truncated."):
            band = dataset.GetRasterBand(1)
            stored = band.ReadRaster(*place, buf_type=gdal.GDT_Float64)
            values = np.frombuffer(stored, float).reshape(window.rows, window.columns)
            known = np.isfinite(values)
            if band.GetMaskFlags() != gdal.GMF_ALL_VALID:
                known &= (
                    np.frombuffer(band.GetMaskBand().ReadRaster(*place), np.uint8).reshape(
                        known.shape
                    )
                    > 0
                )
            if dataset.RasterXSize * dataset.RasterYSize > 20_000_000:
                # Or GDAL would keep blocks up to 5% of the machine's memory.
                band.FlushCache()
        for low, high in self._no_data:
            known &= ~((values >= low) & (values <= high))
        values = (np.where(known, values, np.nan) * self._scale + self._offset) * self._unit
        return values[:: -1 if self._flip[0] else 1, :: -1 if self._flip[1] else 1]

    def load(self, feedback: Feedback, window: Window | None = None) -> Grid:
        """The raster in memory: all of it, or a window."""
        window = window or self.geometry.whole
        require_size(window.rows, window.columns, f"Held in memory, {self.name}")
        values = np.empty((window.rows, window.columns))
        for strip in strips(window):
            feedback.check()
            values[strip.within(window).slices] = read(self, strip)
        if np.isnan(values).all():
            raise GeoidError(
                f"There is only no-data in {self.name}. Check the layer and its no-data value."
            )
        return Grid(values, self.geometry.window(window), self.content, self.name)
