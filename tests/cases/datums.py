"""Benchmarks in several layouts, on a height datum with an offset and a tilt."""

import numpy as np

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.interpolation import Interpolation, sample
from geoid_toolbox.algorithms.units import MEAN_RADIUS
from geoid_toolbox.algorithms.validation.fits import Fit
from geoid_toolbox.algorithms.validation.hybrid import hybrid_geoid
from geoid_toolbox.algorithms.validation.residuals import Benchmarks, validate

LAYOUTS, COUNTS = ("clustered", "along a line", "spread"), (1, 3, 12, 100)
#: A perfect geoid, 400 km square, about 0° and 0°.
GEOID = Grid(
    np.full((25, 25), 40.0), Geometry(-1.8, 1.8, 0.144, 0.144, 25, 25), Content(Quantity.GEOID)
)
CELLS = MEAN_RADIUS * np.stack(GEOID.geometry.centres(), axis=-1)


def direction(random):
    angle = random.uniform(0, 2 * np.pi)
    return np.array([np.cos(angle), np.sin(angle)])


def places(layout, count, random):
    """Metres north and east: in a town of 10 km, on a road of 300 km, or all over."""
    if layout == "clustered":
        return random.uniform(-100e3, 100e3, 2) + random.uniform(-5e3, 5e3, (count, 2))
    if layout == "along a line":
        road = random.uniform(-150e3, 150e3, (count, 1)) * direction(random)
        return road + random.normal(0, 300, (count, 2))
    return random.uniform(-180e3, 180e3, (count, 2))


def fitted(points, residuals, fit=Fit.FOUR, feedback=None, sigma=None, **more):
    feedback = feedback or Feedback()
    marks = Benchmarks(*(points.T / MEAN_RADIUS), 40 + residuals, **more)
    validation = validate(GEOID, marks, fit, Interpolation.BILINEAR, feedback, for_hybrid=True)
    return hybrid_geoid(GEOID, validation, True, feedback, sigma)


def trial(layout, count, seed, fit=Fit.FOUR, tilt=0.3e-6, noise=0.02):
    """In every cell: the size of the hybrid's error, that of a plain shift's, and SIGMA."""
    random = np.random.default_rng([seed, count, LAYOUTS.index(layout)])
    slope, points = tilt * direction(random), places(layout, count, random)
    residuals = 0.5 + points @ slope + random.normal(0, noise, count)
    hybrid, truth = fitted(points, residuals, fit), 0.5 + CELLS @ slope
    geoid, sigma = (
        sample(each, *GEOID.geometry.centres()) for each in (hybrid.geoid, hybrid.sigma)
    )
    return (*np.abs([geoid - 40 - truth, residuals.mean() - truth]), sigma)
