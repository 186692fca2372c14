"""Layers of features, and the GeoPackages and other files that hold them."""
