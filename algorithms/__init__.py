"""Geodesy on arrays, in SI units and radians. Nothing here imports GDAL or QGIS."""
