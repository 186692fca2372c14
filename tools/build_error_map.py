"""Measure the built-in map of EGM2008's error, from the GOCE models in ../shared/data/models.

The map is an RMS over 100 km, from which no coefficient of either model can be recovered.
"""

from __future__ import annotations

from dataclasses import replace

import checkout
import numpy as np
from scipy import ndimage

from geoid_toolbox.algorithms.content import Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.harmonics.completion import completed
from geoid_toolbox.algorithms.harmonics.error_map import CELLS
from geoid_toolbox.algorithms.harmonics.synthesis import Field
from geoid_toolbox.algorithms.units import MEAN_RADIUS, Array
from geoid_toolbox.formats.models import ModelFile, built_in

#: The Gaussian's standard deviation, in metres.
WIDTH = 100_000
#: In degrees of latitude. GOCE saw nothing beyond the last; GRACE, which ITU_GGC16 holds too, did.
RING = (78, 82)
_DEGREE = 300


def differences(name: str) -> Array:
    """The squared geoid that completing EGM2008 with a model adds, on cells of a quarter degree."""
    base = ModelFile().read(_DEGREE, Feedback())
    full = completed(ModelFile(checkout.SHARED / "models" / name).read(None, Feedback()), base)
    with_it, without = (
        Field(replace(each, satellite_share=None), Quantity.GEOID).on_grid(
            CELLS.subdivided(2), Feedback()
        )
        for each in (full, base)
    )
    squares = (with_it - without) ** 2
    return squares.reshape(CELLS.rows, 2, CELLS.columns, 2).mean(axis=(1, 3))


def smoothed(squares: Array) -> Array:
    cells = WIDTH / (MEAN_RADIUS * np.radians(CELLS.dy))
    weights = np.cos(CELLS.latitudes)[:, None]
    rows = [
        ndimage.gaussian_filter1d(row, min(cells / weight, CELLS.columns), mode="wrap")
        for row, weight in zip(squares, weights[:, 0])
    ]
    total, weight = (
        ndimage.gaussian_filter1d(each, cells, axis=0) for each in (weights * rows, weights)
    )
    return np.sqrt(total / weight)


def error_map() -> Array:
    size = np.abs(np.degrees(CELLS.latitudes))[:, None]
    # TIM_R6's gap rings some degrees outwards.
    polar = np.clip((size - RING[0]) / (RING[1] - RING[0]), 0, 1)
    goce, both = map(differences, ("TIM_R6_headerless.txt.gz", "ITU_GGC16_headerless.txt"))
    squares = np.where(polar < 1, (1 - polar) * goce + polar * both, both)
    for side in (1, -1):
        own = side * CELLS.latitudes > 0
        ring = squares[own & (polar[:, 0] > 0) & (polar[:, 0] < 1)].mean()
        cap = own & (polar[:, 0] == 1)
        squares[cap] = np.maximum(squares[cap], ring)
    return smoothed(squares)


if __name__ == "__main__":
    found = error_map()
    built_in.write_error_map(found)
    print(f"Median {100 * np.median(found):.1f} cm, largest {100 * found.max():.0f} cm")
