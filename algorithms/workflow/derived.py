"""Other quantities by the same convolutions: deflections, gradients, inversion, continuation.

Each takes a grid from which a global model has been removed, and returns one that still lacks it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry
from ..grid import Grid
from ..interpolation import bridge_gaps
from ..stokes.kernels import DegreeWeighting, Kernel, Poisson
from ..stokes.summation import Summation
from ..units import MEAN_RADIUS, MGAL, Array
from .integration import Integral

#: The central difference of twelfth order.
_SLOPE = np.array([1 / 5544, -1 / 385, 1 / 56, -5 / 63, 15 / 56, -6 / 7])
_SLOPE = np.concatenate([_SLOPE, [0], -_SLOPE[::-1]])
#: These kernels feel a step at the grid's edge sharply, so the data fade out over a border.
_BORDER = 0.1
_MOST_ITERATIONS = 60


def deflections(integral: Integral, feedback: Feedback) -> tuple[Grid, Grid]:
    """Vening Meinesz' deflections of the vertical, in radians (Heiskanen and Moritz 1967, 2-204).

        ξ = −∂N/∂x northwards,   η = −∂N/∂y eastwards

    Each is positive where the zenith leans that way. His kernel is the slope of Stokes', so the
    slope of Stokes' integral is taken, which makes every kernel and method available.
    """
    geometry = integral.gravity.geometry
    window = integral.window
    reach = _SLOPE.size // 2
    if not geometry.is_geographic:
        raise GeoidError(
            "Deflections point north and east, so they need a spherical METHOD, not the planar one."
        )
    integral.report_gaps(feedback)
    wider = window.grown(reach, reach).clipped(geometry.reach)
    heights = np.pad(integral.heights(feedback, wider), reach, mode="reflect", reflect_type="odd")
    inner = window.within(wider.grown(reach, reach)).slices
    rows = window.row + np.arange(window.rows, dtype=float)[:, None]
    width, height = integral.settings.summation.lattice(geometry).cell(rows)
    southward, eastward = (ndimage.correlate1d(heights, _SLOPE, axis)[inner] for axis in (0, 1))
    return (
        integral.result(southward / height, Quantity.DEFLECTION_NORTH),
        integral.result(-eastward / width, Quantity.DEFLECTION_EAST),
    )


def _convolve(
    kernel: Kernel, values: Array, geometry: Geometry, summation: Summation, feedback: Feedback
) -> Array:
    """The mean is carried past the edges whole, by the kernel's response to a constant."""
    mean = float(np.nanmean(values))
    summation = replace(summation, border=summation.border or _BORDER)
    result = (
        summation.convolve(kernel, values - mean, geometry, feedback) + mean * kernel.spectrum(0)[0]
    )
    return result + 0 * values


def times_degree(
    values: Array, geometry: Geometry, summation: Summation, feedback: Feedback
) -> Array:
    """Each degree n of ``values`` multiplied by n, in their own unit.

    Σ n f_n = −R³/2π ∬ (f − f_P) / l³ dσ    (Heiskanen and Moritz 1967, 1-102)
    """
    return _convolve(Kernel(DegreeWeighting()), values, geometry, summation, feedback)


def vertical_gradient(gravity: Grid, summation: Summation, feedback: Feedback) -> Grid:
    """The change of the anomaly upwards, in 1/s². It is negative over a high.

    ∂Δg/∂r = −Σ (n + 2) Δg_n / R    (Heiskanen and Moritz 1967, section 2-23)
    """
    weighted = times_degree(gravity.values, gravity.geometry, summation, feedback)
    return gravity.with_values(
        -(weighted + 2 * gravity.values) / MEAN_RADIUS, quantity=Quantity.GRADIENT
    )


def anomalies_from_geoid(geoid: Grid, summation: Summation, feedback: Feedback) -> Grid:
    """The inverse of Stokes' integral: anomalies in m/s² from heights in metres.

        Δg = Σ γ (n − 1) N_n / R    (Heiskanen and Moritz 1967, section 2-14)

    A constant height, such as a datum's offset or the sea's mean topography, is left out.
    """
    geometry = geoid.geometry
    heights = geoid.values - np.nanmean(geoid.values)
    gravity = summation.lattice(geometry).gravity(np.arange(geometry.rows, dtype=float))[:, None]
    potential = gravity * heights
    values = (times_degree(potential, geometry, summation, feedback) - potential) / MEAN_RADIUS
    return geoid.with_values(
        values, quantity=Quantity.ANOMALY, zero_degree="", method="inverse Stokes"
    )


def molodensky_term(
    gravity: Array, heights: Array, geometry: Geometry, summation: Summation, feedback: Feedback
) -> Array:
    """What sloping ground adds to the anomalies, in m/s², for heights H in metres.

        G1 = R²/2π ∬ (H − H_P) Δg / l³ dσ    (Heiskanen and Moritz 1967, 8-62)

    It is positive in a valley between hills of positive anomaly.
    """
    known = 0 * (gravity + heights)
    centred = heights - np.nanmean(heights)
    own = times_degree(gravity + known, geometry, summation, feedback.part(0, 0.5))
    return (
        centred * own - times_degree(centred * gravity, geometry, summation, feedback.part(0.5, 1))
    ) / MEAN_RADIUS


def continued(
    gravity: Grid, rise: float, noise: float, summation: Summation, feedback: Feedback
) -> Grid:
    """Gravity on a level ``rise`` metres higher, or lower if that is negative.

        Δg(R + h) = Σ (R / (R + h))^(n + 2) Δg_n    (Heiskanen and Moritz 1967, section 2-15)

    Upwards that is Poisson's integral. Downwards it is inverted by conjugate gradients, which stop
    once the data are fitted to their ``noise``, in m/s²: going on would only amplify it.
    """
    if rise == 0:
        raise GeoidError("FROM_HEIGHT and TO_HEIGHT are equal, so there is nothing to continue.")
    kernel = Kernel(Poisson(MEAN_RADIUS / (MEAN_RADIUS + abs(rise))))
    geometry = gravity.geometry
    if rise > 0:
        return gravity.with_values(_convolve(kernel, gravity.values, geometry, summation, feedback))
    # One fixed margin, in which the data fade, keeps the operator symmetric.
    margin = min(int(10 * abs(rise) / float(min(geometry.cell_size()))) + 4, *geometry.shape)
    room = (
        (90 - max(geometry.extent.north, -geometry.extent.south)) / geometry.dy
        if geometry.is_geographic
        else margin
    )
    margins = min(margin, max(int(room), 0)), 0 if geometry.wraps else margin
    wider = geometry.window(geometry.whole.grown(*margins))
    inner = geometry.whole.within(geometry.whole.grown(*margins)).slices
    mean = float(np.nanmean(gravity.values))
    data = np.pad(
        bridge_gaps(gravity.values - mean), [(side, side) for side in margins], "linear_ramp"
    )
    area = summation.lattice(wider).area(np.arange(wider.rows, dtype=float))[:, None]
    known = np.isfinite(gravity.values)

    def up(values: Array) -> Array:
        return summation.convolve(kernel, values, wider, feedback.muted())

    solution = data.copy()
    misfit = data - up(data)
    direction = np.zeros(data.shape)
    previous = np.inf
    for count in feedback.each(range(_MOST_ITERATIONS)):
        if np.sqrt(np.mean(misfit[inner][known] ** 2)) <= noise:
            feedback.info(
                f"Downward continuation fits the data to {noise / MGAL:g} mGal after {count} "
                "iterations."
            )
            break
        gradient = up(misfit)
        size = np.sum(area * gradient**2)
        direction = gradient + size / previous * direction
        previous = size
        change = up(direction)
        step = size / np.sum(area * change**2)
        solution += step * direction
        misfit -= step * change
    else:
        feedback.warn(
            f"The data cannot be fitted to a NOISE of {noise / MGAL:g} mGal in {_MOST_ITERATIONS} "
            "iterations, and the result may be rough. Raise NOISE."
        )
    return gravity.with_values(np.where(known, solution[inner] + mean, np.nan))
