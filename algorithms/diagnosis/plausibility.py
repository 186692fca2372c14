"""Checks that gravity data are what they are said to be. A wrong geoid looks like a right one."""

from __future__ import annotations

import numpy as np

from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry
from ..grid import Grid
from ..units import MGAL, Array

#: Anomalies on Earth lie between about −400 and 1000 mGal.
_LARGEST = 1500 * MGAL
#: Any real survey holds a value above this in mGal, and none does in m/s² or Gal.
_SMALLEST = 0.5 * MGAL
#: In metres: hills this wide have no roots, so free-air anomalies hold all of their plate.
_TERRAIN_LAG = 5000.0
#: A residual field may be this many times smaller still.
_RESIDUAL_SHRINKS = 50
#: Observed gravity lies between these everywhere on Earth, and in any aircraft.
_OBSERVED = (9.5, 10.0)
#: In mGal a metre, beside the plate's 0.11. A DEM in feet gives 0.03, and gravity in µm/s² 1.1.
_LEAST_SLOPE = 0.04
_MOST_SLOPE = 0.5
#: A slope shows if there are so many steps, and the ground rises by so many metres RMS over one.
_FEWEST_STEPS = 100
_HILLY = 50.0


def check_milligals(values: Array, name: str, residual: bool = False) -> None:
    """Refuse values that cannot be gravity anomalies in mGal. A ``residual`` may be small."""
    known = values[np.isfinite(values)]
    extreme = float(known[np.argmax(np.abs(known))]) if known.size else 0.0
    if abs(extreme) > _LARGEST:
        if _OBSERVED[0] < np.median(known) < _OBSERVED[1]:
            remedy = (
                "These are observed gravity: turn them into anomalies with 'Reduce observed "
                "gravity'."
            )
        elif np.mean(np.abs(known) <= _LARGEST) > 1e-3 and np.all(
            known[np.abs(known) > _LARGEST] == extreme
        ):
            remedy = "If that marks missing values, declare it as the layer's no-data value."
        else:
            remedy = (
                "Check that this is the gravity layer, and convert it to mGal (1 mGal = 1000 µGal) "
                "with 'Convert gravity'."
            )
        raise GeoidError(
            f"A value of {extreme / MGAL:g} in {name} cannot be an anomaly in mGal. {remedy}"
        )
    if 0 < abs(extreme) < _SMALLEST / (_RESIDUAL_SHRINKS if residual else 1):
        raise GeoidError(
            f"The values of {name} stay within ±{abs(extreme) / MGAL:.2g}, which is too small for "
            "anomalies in mGal. Convert them: 1 m/s² = 100,000 mGal, and 1 Gal = 1000 mGal."
        )
    if (
        known.size > 1
        and known.min() / MGAL > 9.7
        and known.max() / MGAL < 9.9
        and np.ptp(known) > 0
        and not residual
    ):
        raise GeoidError(
            f"The values of {name} look like observed gravity in m/s², not anomalies in mGal. "
            "Use 'Reduce observed gravity'."
        )


def check_grid(grid: Grid) -> None:
    if not grid.content.model_removed:
        check_milligals(grid.values, grid.name, residual=grid.content.tagged)


def compare_with_terrain(
    residual: Array, heights: Array, geometry: Geometry, names: tuple[str, str], feedback: Feedback
) -> None:
    """Over a few kilometres, free-air anomalies follow the terrain by about 0.1 mGal a metre."""
    lag = max(round(_TERRAIN_LAG / float(geometry.cell_size()[1])), 1)
    steps = np.array([(values[lag:] - values[:-lag]).ravel() for values in (residual, heights)])
    gravity, rise = steps[:, np.isfinite(steps).all(axis=0)]
    if rise.size < _FEWEST_STEPS or not rise.any() or not gravity.any():
        return
    slope = float(gravity @ rise / (rise @ rise)) / MGAL
    alike = gravity @ rise > np.linalg.norm(gravity) * np.linalg.norm(rise) / 2
    if (slope < _LEAST_SLOPE and rise.std() > _HILLY) or (slope > _MOST_SLOPE and alike):
        feedback.warn(
            f"The values of {names[0]} change by {slope:.2g} mGal for each metre of {names[1]}, "
            "and free-air anomalies change by about 0.1. Check that the DEM is in metres and in "
            "the right place, and that the gravity is neither a Bouguer anomaly nor much "
            "smoother than the terrain."
        )
