"""The QGIS Processing provider: thin wrappers round the layers below."""
