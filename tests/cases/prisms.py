"""Prisms by Nagy's logarithmic formulas, and a mountain made of them. The product is not used."""

import functools

import numpy as np

G, DENSITY = 6.6743e-11, 2670.0


def _corners(x, y, z):
    """Potential and downward attraction, per unit of G × density, for one corner."""
    x, y, z = x + 1e-7, y + 1e-7, z + 1e-7
    r = np.sqrt(x * x + y * y + z * z)

    def log(a, b, c):
        return np.log(np.where(a > 0, a + r, (b * b + c * c) / (r + np.abs(a))))

    lx, ly, lz = log(x, y, z), log(y, x, z), log(z, x, y)
    ax, ay, az = np.arctan(y * z / (x * r)), np.arctan(x * z / (y * r)), np.arctan(x * y / (z * r))
    potential = x * y * lz + y * z * lx + x * z * ly - (x * x * ax + y * y * ay + z * z * az) / 2
    return np.array([potential, x * ly + y * lx - z * az])


def prisms(x, y, width, length, bottom, top):
    """G × (potential, downward attraction) of prisms whose centres lie at (x, y) from the point."""
    x, y, bottom, top = np.broadcast_arrays(x, y, bottom, top)
    return G * sum(
        i * j * k * _corners(x + i * width / 2, y + j * length / 2, z)
        for i in (1, -1)
        for j in (1, -1)
        for k, z in ((1, top), (-1, bottom))
    )


def over_cells(shape, size, place, radius, bottom, top, density=DENSITY, curved=False):
    """The sum over the cells within ``radius`` of ``place``, with heights relative to the point."""
    rows, columns = np.indices(shape)
    y, x = (rows - place[0]) * size[1], (columns - place[1]) * size[0]
    near = (np.hypot(x, y) <= radius) & np.isfinite(bottom + top + 0 * x)
    drop = curved * (x * x + y * y) / (2 * 6371000)
    bottom, top, density = (
        np.broadcast_to(part, shape)[near] for part in (bottom - drop, top - drop, density)
    )
    return prisms(x[near], y[near], *size, bottom, top) @ density


@functools.cache
def mountain():
    """A 2500 m massif with a root, on 1′ cells at 45°N, with slopes of up to 25°.

    Two buried sheets cancel its mass and its vertical moment, so that it adds no long waves.
    Returns heights, free-air anomalies, geoid and quasigeoid on 192 × 272 cells from 10°E, 46.6°N.
    """
    shape, size, gamma = (192, 272), (1314.1, 1852.2), 9.8062
    y, x = (np.indices(shape) - np.array([95.5, 135.5])[:, None, None]) * np.array(size[::-1])[
        :, None, None
    ]
    bell = np.maximum(np.exp(-(x**2 + y**2) / (2 * 9e3**2)) - 0.02, 0)
    heights = 2100 * bell * (1 + 0.3 * np.sin(x / 2200) * np.cos(y / 2900))
    surface, level = np.zeros((2, 2, *shape))
    for i, j in np.argwhere(heights > 0):
        near = np.s_[i - 5 : i + 6, j - 7 : j + 8]
        dx, dy, top = x[i, j] - x, y[i, j] - y, heights[i, j]
        square, mass = dx * dx + dy * dy, G * size[0] * size[1] * top
        deep = (top / 2 + 10e3) / 10e3
        for total, z in ((surface, heights), (level, 0 * heights)):
            parts = []
            for share, height in ((1, top / 2), (-1 - deep, -10e3), (deep, -20e3)):
                inverse = (square + (z - height) ** 2 + 1e-3) ** -0.5
                parts.append(
                    share * mass * np.array([inverse, (z - height) * inverse * inverse * inverse])
                )
            parts[0][(..., *near)] = prisms(dx[near], dy[near], *size, -z[near], top - z[near])
            total += DENSITY * sum(parts)
    return heights, surface[1] - 2 * surface[0] / 6371000, level[0] / gamma, surface[0] / gamma
