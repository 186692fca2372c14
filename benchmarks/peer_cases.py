"""The peers' side of each comparison. It runs in the peers' own environment, on saved inputs."""

from __future__ import annotations

from typing import Any

import numpy as np
from timing import serve

GM, RADIUS, SQUARED_ECCENTRICITY = 3.986004415e14, 6378136.3, 0.00669438002290


def geoidlab_stokes(method: str, window: str) -> Any:
    import xarray
    from geoidlab.geoid import ResidualGeoid

    saved = np.load("stokes.npz")
    latitude, longitude = saved["latitude"][::-1], saved["longitude"]
    data = xarray.Dataset(
        {"Dg": (("lat", "lon"), saved["values"][::-1])}, {"lat": latitude, "lon": longitude}
    )
    bounds = tuple(map(float, (longitude[0], longitude[-1], latitude[0], latitude[-1])))
    return lambda: ResidualGeoid(data, 1.0, bounds, method, "grs80", 90, window).compute_geoid()[
        ::-1
    ]


def plain_fft() -> Any:
    """She's 1D FFT as one would first write it: all rows at once, for one output row at a time."""
    saved = np.load("canada.npz")
    latitude, values, step = np.radians(saved["latitude"]), saved["values"], np.radians(1 / 12)
    length = 2 * values.shape[1]
    across = np.sin(np.fft.fftfreq(length, 1 / length) * step / 2) ** 2

    def work() -> Any:
        spectra, result = np.fft.rfft(values * np.cos(latitude)[:, None], length), []
        for row, here in enumerate(latitude):
            s = np.sqrt(
                np.sin((latitude - here) / 2)[:, None] ** 2
                + np.outer(np.cos(latitude) * np.cos(here), across)
            )
            s[row, 0] = 1
            kernel = 1 / s - 4 - 6 * s + 10 * s**2 - (3 - 6 * s**2) * np.log(s + s**2)
            kernel[row, 0] = 4 * np.sqrt(np.pi / np.cos(here)) / step
            result.append(
                np.fft.irfft(np.sum(np.fft.rfft(kernel) * spectra, axis=0))[: length // 2]
            )
        return np.array(result) * step**2 * 6371000 / (4 * np.pi * 9.82)

    return work


def _harmonics() -> Any:
    """The disturbing potential's coefficients times n − 1, which give r × the gravity anomaly."""
    import pyharm

    coefficients = np.load("coefficients.npy") * np.maximum(np.arange(2191) - 1, 0)
    stored = np.triu_indices(2191)
    return pyharm.shc.Shc.from_arrays(
        2190, coefficients[0][stored], coefficients[1][stored], GM, RADIUS
    )


def _geocentric(latitude: Any, height: Any) -> Any:
    normal = 6378137 / np.sqrt(1 - SQUARED_ECCENTRICITY * np.sin(latitude) ** 2)
    axial, z = (
        (normal + height) * np.cos(latitude),
        (normal * (1 - SQUARED_ECCENTRICITY) + height) * np.sin(latitude),
    )
    return np.arctan2(z, axial), np.hypot(axial, z)


def pyharm_grid() -> Any:
    import pyharm

    saved, harmonics = np.load("cells.npz"), _harmonics()
    latitude, radius = _geocentric(saved["latitude"], 0.0)
    cells = pyharm.crd.PointGrid.from_arrays(latitude, saved["longitude"], radius)
    return lambda: pyharm.shs.point(cells, harmonics, 2190) / radius[:, None]


def pyharm_points(count: int) -> Any:
    import pyharm

    (latitude, longitude, height), harmonics = np.load("stations.npy")[:, :count], _harmonics()
    latitude, radius = _geocentric(latitude, height)
    points = pyharm.crd.PointSctr.from_arrays(latitude, longitude.copy(), radius)
    return lambda: pyharm.shs.point(points, harmonics, 2190) / radius


def harmonica_prisms() -> Any:
    import harmonica

    saved = np.load("dem.npz")
    heights, (rows, columns) = saved["heights"], np.indices(saved["heights"].shape)

    def one(row: int, column: int) -> float:
        x, y, top = (columns - column) * 74.5, (rows - row) * 92.5, heights - heights[row, column]
        near = (np.hypot(x, y) <= 10_000) & (top != 0)
        x, y, top = x[near], y[near], top[near]
        prisms = np.transpose(
            [x - 37.25, x + 37.25, y - 46.25, y + 46.25, np.minimum(top, 0), np.maximum(top, 0)]
        )
        return harmonica.prism_gravity(
            (0.0, 0.0, 0.0),
            prisms,
            -2670 * np.sign(top),
            "g_z",
            parallel=False,
            disable_checks=True,
        )

    one(0, 0)
    return lambda: np.array([one(*cell) for cell in saved["cells"]])


if __name__ == "__main__":
    serve(globals())
