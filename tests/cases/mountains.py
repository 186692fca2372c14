"""Synthetic mountains through the whole job, against their true geoid and quasigeoid."""

import functools

import numpy as np
from scipy import ndimage

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.ellipsoid import GRS80
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.harmonics.datum import Datum, ZeroDegree
from geoid_toolbox.algorithms.harmonics.model import Model
from geoid_toolbox.algorithms.terrain.ground import Terrain
from geoid_toolbox.algorithms.workflow.classical.geoid import Settings, compute_geoid
from geoid_toolbox.algorithms.workflow.classical.helmert import Corrections
from geoid_toolbox.algorithms.workflow.classical.topography import TerrainData

from .grids import rough
from .prisms import DENSITY, G, mountain, prisms

_RADIUS = 6378137.0


def _model(coefficients):
    coefficients[0, 0, :21] += GRS80.zonal_coefficients()
    return Model("synthetic", GRS80.gm, _RADIUS, coefficients)


def massif():
    """One steep massif, on an Earth that is otherwise the normal field."""
    heights, *fields = mountain()
    return (
        Geometry(10.0, 46.6, 1 / 60, 1 / 60, *heights.shape),
        _model(np.zeros((2, 361, 361))),
        heights,
        *fields,
    )


def _places(geometry, heights):
    latitude, longitude = geometry.centres()
    axial, z = GRS80.cylindrical(latitude, heights)
    return np.stack([axial * np.cos(longitude), axial * np.sin(longitude), z], axis=-1)


def _expand(places, masses, degree):
    """The harmonic coefficients of point masses."""
    radius = np.linalg.norm(places, axis=1)
    sine, cosine, ratio = places[:, 2] / radius, np.hypot(*places.T[:2]) / radius, radius / _RADIUS
    longitude, coefficients = (
        np.arctan2(places[:, 1], places[:, 0]),
        np.zeros((2, degree + 1, degree + 1)),
    )
    sectoral = G * masses / GRS80.gm
    for m in range(degree + 1):
        waves, before, now = np.array([np.cos(m * longitude), np.sin(m * longitude)]), 0.0, sectoral
        k = np.arange(degree + 2)
        link = np.sqrt(np.abs((k * k - m * m) / (4.0 * k * k - 1)))
        for n in range(m, degree + 1):
            coefficients[:, m, n] = waves @ now / (2 * n + 1)
            before, now = now, ratio * (sine * now - link[n] * ratio * before) / link[n + 1]
        sectoral = sectoral * cosine * ratio * np.sqrt((2 * m + 3) / (2 * m + 2) * (1 + (m == 0)))
    return coefficients


@functools.cache
def highlands():
    """A range 300 km wide and 3 km high with an isostatic root, on the curved Earth.

    Like a real one, its global model holds the long waves of these same masses.
    """
    cells = Geometry(5.0, 49.5, 0.1, 0.07, 128, 128)
    row, column = np.indices(cells.shape) - 63.5
    heights = (
        3300
        * np.maximum(1 - (row**2 + column**2) / 26**2, 0) ** 2
        * (0.5 + 0.6 * rough(cells.shape, 1, 2))
    )
    sizes = cells.cell_size(*np.indices(cells.shape))
    root, land = ndimage.gaussian_filter(heights, 2), heights > 0
    mass = DENSITY * sizes[0] * sizes[1]
    sources = [
        (_places(cells, heights / 2)[land], (mass * heights * (1 + heights / _RADIUS))[land]),
        (_places(cells, -30e3)[root > 0.01], -(mass * root)[root > 0.01]),
    ]
    near, fields = np.argwhere(land), []
    for level in (heights, 0 * heights):
        points, up = _places(cells, level), _places(cells, 1.0) - _places(cells, 0.0)
        total = np.zeros((2, *cells.shape))
        for i in range(cells.rows):
            for kind, (places, masses) in enumerate(sources):
                apart = points[i] - points[i, 64], places - points[i, 64]
                square = (
                    np.sum(apart[0] ** 2, axis=1)[:, None]
                    + np.sum(apart[1] ** 2, axis=1)
                    - 2 * apart[0] @ apart[1].T
                    + 1e-3
                )
                above = np.sum(apart[0] * up[i], axis=1)[:, None] - up[i] @ apart[1].T
                potential = G * masses / np.sqrt(square)
                parts = np.array([potential, potential * above / square])
                if kind == 0:
                    j, k = np.nonzero(
                        (np.abs(near[:, 0] - i) <= 4)
                        & (np.abs(near[:, 1] - np.arange(cells.columns)[:, None]) <= 4)
                    )
                    width, length = (side[land][k] for side in sizes)
                    x, y = (
                        (near[k, 1] - j) * (width + sizes[0][i, j]) / 2,
                        (near[k, 0] - i) * length,
                    )
                    base = -level[i, j] - (x * x + y * y) / (2 * _RADIUS)
                    parts[:, j, k] = DENSITY * prisms(
                        x, y, width, length, base, base + heights[land][k]
                    )
                total[:, i] += parts.sum(axis=2)
        fields.append(total)
    (on_top, attraction), (at_geoid, _) = fields
    latitude = cells.centres()[0]
    model = _model(_expand(*(np.concatenate(part) for part in zip(*sources)), 200))
    return (
        cells,
        model,
        heights,
        attraction - 2.006 * on_top / 6371000,
        at_geoid / GRS80.normal_gravity(latitude),
        on_top / GRS80.normal_gravity(latitude, heights),
    )


def errors(case, scheme, surface, continuation=True):
    """The result with default settings less the truth, in the middle half of the grid."""
    cells, model, heights, anomalies, *truths = case()
    settings = Settings(
        scheme,
        surface,
        corrections=Corrections(False, True, continuation),
        datum=Datum(zero_degree=ZeroDegree.NONE),
    )
    data = TerrainData(Terrain(Grid(heights, cells)))
    result = compute_geoid(
        Grid(anomalies, cells, Content(Quantity.ANOMALY)), data, model, settings, Feedback()
    )
    rows, columns = (count // 4 for count in cells.shape)
    return (result.geoid.values - truths[surface])[rows:-rows, columns:-columns]
