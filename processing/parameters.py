"""Short ways to declare parameters, each with its help, in spellings that QGIS 3.22 to 4 accept."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core

_POINTS = [core.QgsProcessing.SourceType.TypeVectorPoint]
_NUMBER = core.QgsProcessingParameterNumber.Type


def _helped(parameter: Any, text: str) -> Any:
    parameter.setHelp(text)
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(
            parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
        )
    return list(parameters)


def raster(name: str, label: str, text: str, optional: bool = False) -> Any:
    return _helped(core.QgsProcessingParameterRasterLayer(name, label, optional=optional), text)


def rasters(name: str, label: str, text: str) -> Any:
    kind = core.QgsProcessing.SourceType.TypeRaster
    return _helped(
        core.QgsProcessingParameterMultipleLayers(name, label, kind, optional=True), text
    )


def points(name: str, label: str, text: str, optional: bool = False) -> Any:
    return _helped(
        core.QgsProcessingParameterFeatureSource(name, label, _POINTS, optional=optional), text
    )


def field(name: str, label: str, text: str, layer: str = "INPUT", optional: bool = True) -> Any:
    """Of any type, since numbers often arrive as text."""
    return _helped(
        core.QgsProcessingParameterField(name, label, None, layer, optional=optional), text
    )


def file(name: str, label: str, text: str, kinds: str, optional: bool = False) -> Any:
    return _helped(
        core.QgsProcessingParameterFile(
            name, label, optional=optional, fileFilter=f"All files (*);;{kinds}"
        ),
        text,
    )


def number(
    name: str,
    label: str,
    text: str,
    default: float | None = None,
    low: float = -1e18,
    high: float = 1e18,
    whole: bool = False,
    decimals: int = 2,
) -> Any:
    """Optional if it has no ``default``."""
    limit = 2**31 - 2 if whole else 1e18
    parameter = core.QgsProcessingParameterNumber(
        name,
        label,
        _NUMBER.Integer if whole else _NUMBER.Double,
        default,
        default is None,
    )
    if low > -limit:
        parameter.setMinimum(low)
    if high < limit:
        parameter.setMaximum(high)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return _helped(parameter, text)


def integer(
    name: str, label: str, text: str, default: int | None = None, low: int = 0, high: int = 100_000
) -> Any:
    return number(name, label, text, default, low, high, whole=True, decimals=0)


def choice(
    name: str, label: str, text: str, options: Sequence[str], default: int | list[int] = 0
) -> Any:
    """Several options may be chosen if ``default`` is a list."""
    return _helped(
        core.QgsProcessingParameterEnum(
            name, label, list(options), isinstance(default, list), default
        ),
        text,
    )


def switch(name: str, label: str, text: str, default: bool) -> Any:
    return _helped(core.QgsProcessingParameterBoolean(name, label, default), text)


def string(name: str, label: str, text: str, default: str | None = None) -> Any:
    return _helped(core.QgsProcessingParameterString(name, label, default, optional=True), text)


def extent(text: str) -> Any:
    return _helped(core.QgsProcessingParameterExtent("EXTENT", "Extent", optional=True), text)


def crs(text: str) -> Any:
    return _helped(
        core.QgsProcessingParameterCrs("CRS", "CRS of the coordinates", optional=True), text
    )


def raster_out(name: str, label: str, text: str, optional: bool = False) -> Any:
    return _helped(
        core.QgsProcessingParameterRasterDestination(name, label, None, optional, not optional),
        text,
    )


def layer_out(
    name: str,
    label: str,
    text: str,
    kind: str = "Point",
    optional: bool = False,
    offered: bool = True,
) -> Any:
    """``kind`` is "Point", "Line", or "" for a table. An ``offered`` output is on in the dialog."""
    source_type = getattr(core.QgsProcessing.SourceType, f"TypeVector{kind}")
    return _helped(
        core.QgsProcessingParameterFeatureSink(name, label, source_type, None, optional, offered),
        text,
    )


def file_out(name: str, label: str, text: str, kinds: str, optional: bool = False) -> Any:
    return _helped(
        core.QgsProcessingParameterFileDestination(name, label, kinds, None, optional, True), text
    )


def folder_out(name: str, label: str, text: str) -> Any:
    return _helped(core.QgsProcessingParameterFolderDestination(name, label), text)


def report_out() -> Any:
    text = "One HTML page with the figures, the warnings and every setting. It needs no network."
    return file_out("REPORT", "Report", text, "HTML files (*.html)", optional=True)


def numbers_out(**labels: str) -> list[Any]:
    return [core.QgsProcessingOutputNumber(name, label) for name, label in labels.items()]
