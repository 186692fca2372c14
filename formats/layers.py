"""Layer files that QGIS has written: checking them, and storing their style."""

from __future__ import annotations

from pathlib import Path

from osgeo import ogr

from .gdal_calls import writing


def require_features(path: Path, count: int, filled: int) -> None:
    """Read a new layer back, since a writer does not report a disk that fills as it closes.

    Of its ``count`` features, at least ``filled`` must have values.
    """
    with writing(path):
        source = ogr.Open(str(path))
        found = [
            any(map(feature.IsFieldSetAndNotNull, range(feature.GetFieldCount())))
            for feature in (() if source is None else source.GetLayer(0))
        ]
        del source
        if len(found) < count or sum(found) < filled:
            raise RuntimeError(f"only {sum(found)} of its {count} features arrived")


def store_style(path: Path, qml: str) -> None:
    """Make ``qml`` the default style of the only layer of a new GeoPackage, where QGIS looks."""
    with writing(path):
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
