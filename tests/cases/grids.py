"""Small grids for the tests of the array layer."""

import numpy as np
from scipy import ndimage

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.units import MEAN_RADIUS
from geoid_toolbox.formats.crs import MapProjection
from geoid_toolbox.formats.rasters import Raster

LOCAL = "+proj=tmerc +lat_0=45 +lon_0=10 +k=1 +ellps=GRS80 +units=m"


def rough(shape, seed, smoothness=2.0):
    """A seeded random surface from 0 to 1."""
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), smoothness)
    return (values - values.min()) / np.ptp(values)


def plane(values, width, length, quantity=Quantity.HEIGHT):
    """On cells of true metres, centred on a projection's origin."""
    rows, columns = values.shape
    geometry = Geometry(
        -columns * width / 2,
        rows * length / 2,
        width,
        length,
        rows,
        columns,
        LOCAL,
        MapProjection(LOCAL, "test"),
    )
    return Grid(values, geometry, Content(quantity))


def load(path, *quantities):
    return Raster(str(path), "the test raster", quantities).load(Feedback())


def scattered(count, seed, size=1.0):
    """Latitudes and longitudes in a square of ``size`` degrees, and their places in metres."""
    latitude, longitude = np.radians(np.random.default_rng(seed).uniform(0, size, (2, count)))
    return latitude, longitude, MEAN_RADIUS * np.transpose([latitude, longitude])
