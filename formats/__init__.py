"""Files to values and back. This layer may import GDAL, and never QGIS."""
