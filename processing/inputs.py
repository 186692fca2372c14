"""A run's parameter values, as the types of the layers below."""

from __future__ import annotations

import enum
import math
import re
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QVariant

from ..algorithms.content import Quantity
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.geometry import Extent
from ..algorithms.grid import Grid
from ..formats.crs import MapProjection
from ..formats.rasters import Raster
from .features import Points

Option = TypeVar("Option", bound=enum.IntEnum)


def _wkt(crs: Any) -> str:
    return (
        crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
        if crs.isValid()
        else ""
    )


class Inputs:
    """A parameter that the algorithm does not declare reads as not given."""

    def __init__(
        self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Feedback
    ) -> None:
        self.algorithm, self.values, self.context, self.feedback = (
            algorithm,
            values,
            context,
            feedback,
        )

    def _as(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context)

    def given(self, name: str) -> bool:
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        for value in (self.values.get(name), definition.defaultValue()):
            found = (
                value.value(self.context.expressionContext())[0]
                if isinstance(value, QgsProperty)
                else value
            )
            if not (
                found is None
                or (isinstance(found, QVariant) and found.isNull())
                or (isinstance(found, (str, list)) and not found)
            ):
                return True
        return False

    def optional(self, name: str, unit: float = 1.0) -> float | None:
        """The number times ``unit``, or None."""
        if not self.given(name):
            return None
        value = self._as("Double", name)
        if not math.isfinite(value):
            raise GeoidError(f"{name} must be a number, not {value}.")
        return value * unit

    def number(self, name: str, unit: float = 1.0, default: float = 0.0) -> float:
        value = self.optional(name, unit)
        return default if value is None else value

    def degree(self, name: str) -> int | None:
        """A harmonic degree; None if it is left empty or 0, which both mean automatic."""
        return int(self.number(name)) or None

    def flag(self, name: str) -> bool:
        return self.given(name) and self._as("Boolean", name)

    def text(self, name: str) -> str:
        return self._as("String", name).strip() if self.given(name) else ""

    def index(self, name: str) -> int:
        return self._as("Enum", name) if self.given(name) else 0

    def option(self, name: str, options: type[Option]) -> Option:
        return options(self.index(name))

    def options(self, name: str, options: type[Option]) -> list[Option]:
        return [options(index) for index in self._as("Enums", name)]

    def path(self, name: str) -> Path | None:
        return Path(self._as("File", name)) if self.given(name) else None

    def crs(self) -> Any:
        """The CRS parameter; invalid if it is not given."""
        return self._as("Crs", "CRS") if self.given("CRS") else QgsCoordinateReferenceSystem()

    def crs_text(self) -> str:
        return _wkt(self.crs())

    def extent(self) -> Extent | None:
        """In degrees. Without a CRS of its own or a project's, it is taken as degrees."""
        if not self.given("EXTENT"):
            return None
        box, crs = self._as("Extent", "EXTENT"), self._as("ExtentCrs", "EXTENT")
        west, south, east, north = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if crs.isValid() and not crs.isGeographic():
            x, y = np.meshgrid(np.linspace(west, east, 33), np.linspace(south, north, 33))
            latitude, longitude = MapProjection(_wkt(crs), "EXTENT").to_geographic(x, y)
            if np.isfinite(latitude).all():
                return Extent.of(*Extent.around(latitude, longitude))
        # QGIS sorts "175,-175", which means the ten degrees across 180°.
        typed = re.match(r"\s*(\d+\.?\d*)\s*,\s*-\d", str(self.values.get("EXTENT")))
        if typed and east - west > 180 and math.isclose(float(typed[1]), east):
            west, east = east, west
        return Extent.of(west, south, east, north)

    def _open(self, layer: Any, name: str, expected: tuple[Quantity, ...]) -> Raster:
        if layer is None or not layer.isValid():
            raise GeoidError(
                f"The raster for {name} cannot be opened. Check the path; for a text grid, use "
                "'Import grid' first."
            )
        label = f"{name} '{layer.name()}'"
        if layer.providerType() != "gdal":
            raise GeoidError(
                f"{label} is a web or virtual layer. Export its values to a GeoTIFF first."
            )
        ranges = [(part.min(), part.max()) for part in layer.dataProvider().userNoDataValues(1)]
        return Raster(layer.source(), label, expected, _wkt(layer.crs()), ranges)

    def raster(self, name: str, *expected: Quantity) -> Raster:
        return self._open(self._as("RasterLayer", name), name, expected)

    def optional_raster(self, name: str, *expected: Quantity) -> Raster | None:
        return self.raster(name, *expected) if self.given(name) else None

    def rasters(self, name: str, *expected: Quantity) -> list[Raster]:
        return [
            self._open(layer, name, expected)
            for layer in (self._as("LayerList", name) if self.given(name) else ())
        ]

    def grid(self, name: str, *expected: Quantity) -> Grid:
        """A raster in memory, on cells of latitude and longitude."""
        return self.raster(name, *expected).geographic(self.feedback).load(self.feedback)

    def points(self, name: str) -> Points:
        source = self._as("Source", name)
        if source is None:
            raise GeoidError(
                f"The layer for {name} cannot be opened. Check the path; for a text list, use "
                "'Import points' first."
            )
        return Points(source, f"{name} '{source.sourceName()}'", self.context, self.feedback)

    def _layers(self, definition: Any) -> list[Any]:
        if definition.type() == "multilayer":
            return self._as("LayerList", definition.name())
        value = self.values.get(definition.name())
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        layer = QgsProcessingParameters.parameterAsLayer(definition, value, self.context)
        return [] if layer is None else [layer]

    def _sources(self, definition: Any) -> list[str]:
        """The files or connections behind a parameter."""
        if not self.given(definition.name()) or definition.type() not in (
            "file",
            "raster",
            "source",
            "multilayer",
        ):
            return []
        if definition.type() == "file":
            return [self._as("File", definition.name())]
        registry = QgsProviderRegistry.instance()
        # A database's address may hold a password, so only paths and names are given out.
        return [
            registry.decodeUri(layer.providerType(), layer.source()).get("path") or layer.name()
            for layer in self._layers(definition)
        ]

    def files(self) -> list[Path]:
        """Every input file, so that no output replaces one."""
        return [
            Path(source)
            for definition in self.algorithm.parameterDefinitions()
            for source in self._sources(definition)
        ]

    def settings(self) -> list[tuple[str, str, str]]:
        """Rows of (parameter, meaning, value) for a report."""
        rows = []
        for definition in self.algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if definition.isDestination():
                continue
            if not self.given(name):
                value = "not set"
            elif sources := self._sources(definition):
                value = "; ".join(sources) + " (selected features)" * getattr(
                    self.values.get(name), "selectedFeaturesOnly", False
                )
            elif kind == "enum":
                value = ", ".join(
                    f"{k} ({definition.options()[k]})" for k in self._as("Enums", name)
                )
            elif kind == "extent":
                value = str(self.extent())
            elif kind == "number":
                value = f"{self.number(name):.12g}"
            else:
                value = QgsProcessingParameters.parameterAsString(
                    definition, self.values, self.context
                )
            rows.append((name, definition.description(), value))
        return rows
