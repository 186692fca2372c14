"""What the gravity's departure from the model's long waves does to a classical geoid.

In waves over 450 km a modern model is nearly perfect, so what remains of them in the residual
anomalies is the survey's error. A modified kernel inside a radius still passes some of it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...feedback import Feedback
from ...filtering import by_degree, low_pass
from ...findings import length
from ...geometry import Geometry
from ...grid import View, read
from ...interpolation import resampled
from ...statistics import Statistics
from ...stokes.summation import Summation
from ...terrain.reference import wavelength
from ...units import MEAN_RADIUS, MGAL, Array
from ..integration import Integral

_DEGREE = 90
#: In metres, RMS: what is worth a warning, and what ruins a geoid.
_NOTABLE, _RUINOUS = 0.05, 0.3


def _long_waves(values: Array, cells: Geometry, model_degree: int, feedback: Feedback) -> Array:
    """A smooth weighted mean. The weights fade to the data's edge, or the short waves that are cut
    off there would pass for long ones.
    """
    known = np.isfinite(values)
    sizes = np.array([float(size) for size in cells.cell_size()])[::-1]
    fade = np.minimum(0.4 * wavelength(model_degree) / sizes, np.array(cells.shape) / 5)
    inside = ndimage.gaussian_filter(known.astype(float), fade, mode="constant")
    weights = known * (np.maximum(2 * inside / inside.max() - 1, 0) ** 2 + 1e-6)
    mean = np.average(values[known], weights=weights[known])
    total, weight = (
        by_degree(part, cells, lambda degree: low_pass(degree, _DEGREE), feedback.check)
        for part in (np.where(known, values - mean, 0) * weights, weights)
    )
    return np.where(known, mean + total / np.maximum(weight, 0.5 * weight.max()), np.nan)


def long_wave_effect(integral: Integral, feedback: Feedback) -> Array:
    """The integral of those waves, in metres on its window. A large one is warned of."""
    gravity, kernel = integral.gravity, integral.kernel
    # The waves are long, so cells of a tenth of the radius, and of a degree at most, will do.
    size = min(kernel.cap, math.radians(1)) / 10 * MEAN_RADIUS
    factor = min(
        int(size / float(max(gravity.geometry.cell_size()))), min(gravity.geometry.shape) // 8
    )
    factor = max(factor, 1)
    view = View(gravity, gravity.geometry.whole, factor, factor)
    cells = view.geometry
    values = read(view, view.geometry.whole)
    waves = _long_waves(values, cells, gravity.content.model_degree, feedback)
    summation = Summation(resources=replace(integral.settings.summation.resources, scheduler=""))
    heights = summation.convolve(kernel, waves, cells, feedback)
    heights *= (MEAN_RADIUS / summation.lattice(cells).gravity(np.arange(cells.rows) + 0.0))[
        :, None
    ]
    effect = resampled(heights, cells, gravity.geometry.window(integral.window))
    if (size := Statistics.of(effect).rms) > _NOTABLE:
        (feedback.alarm if size > _RUINOUS else feedback.warn)(
            f"The long waves of {gravity.name} depart from the global model's by "
            f"{Statistics.of(waves).rms / MGAL:.1f} mGal, which moves the geoid by {length(size)} "
            f"(RMS), and by up to {length(np.abs(effect).max())}. 'Make a geoid' leaves such "
            "errors of a survey out."
        )
    return effect
