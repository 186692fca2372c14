"""A layer's style, stored inside its GeoPackage where QGIS looks for it."""

from __future__ import annotations

from pathlib import Path

from osgeo import ogr

from .gdal_calls import gdal_errors


def store_style(path: Path, qml: str) -> None:
    """Make ``qml`` the default style of the only layer of a new GeoPackage."""
    with gdal_errors(f"Cannot write {path.name}", "Check that the disk has room."):
        package = ogr.Open(str(path), update=1)
        layer = package.GetLayer(0)
        record = {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.GetName(),
            "f_geometry_column": layer.GetGeometryColumn(),
            "styleName": "Geoid Toolbox",
            "styleQML": qml,
            "styleSLD": "",
            "useAsDefault": 1,
            "description": "",
            "owner": "",
            "ui": "",
        }
        styles = package.CreateLayer("layer_styles", geom_type=ogr.wkbNone, options=["FID=id"])
        for name, value in record.items():
            field = ogr.FieldDefn(name, ogr.OFTString if isinstance(value, str) else ogr.OFTInteger)
            if not isinstance(value, str):
                field.SetSubType(ogr.OFSTBoolean)
            styles.CreateField(field)
        styles.CreateField(ogr.FieldDefn("update_time", ogr.OFTDateTime))
        feature = ogr.Feature(styles.GetLayerDefn())
        for name, value in record.items():
            feature.SetField(name, value)
        styles.CreateFeature(feature)
        del feature, styles, layer, package
