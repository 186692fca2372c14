"""Numbers that stand for "no value" in gravity data that do not declare them, and slips."""

from __future__ import annotations

import numpy as np

from ..feedback import Feedback
from ..findings import About
from ..units import MGAL, Array
from .forms import OBSERVED_RANGE, observed_unit

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_MARKS = np.array([0, -88.8888, *(sign * n for n in (*_NINES, 32767, 32768) for sign in (1, -1))])
#: No gravity in any unit comes near this; the extremes of a number type do.
_ABSURD = 1e12
#: A mark is this many times as frequent as any value near it, and occurs at least this often.
_FREQUENT, _FEWEST = 6, 4
#: In mGal. Real anomalies leave no gap this wide, nor one of half their range.
_WIDEST_GAP = 30
#: Values within this many mGal of a mark are its neighbours.
_NEAR = 3
#: In mGal. No anomaly lies this far from the others, and so many times the width of their bulk.
_FARTHEST, _WIDTHS = 1000, 10


def _is_fill(mark: float, count: int, others: Array) -> bool:
    """A real value has company: others near it, which occur about as often."""
    distance = np.abs(others - mark)
    if distance.min() > max(np.ptp(np.percentile(others, [1, 99])) / 2, _WIDEST_GAP):
        return True
    near = others[distance <= max(_NEAR, 2 * distance.min())]
    return count >= max(_FREQUENT * np.unique(near, return_counts=True)[1].max(), _FEWEST)


def fill_values(values: Array) -> Array:
    """Which of ``values``, read as mGal, are marks such as 0, −99 or −9999 and no measurements."""
    stored = values / MGAL
    found = np.abs(stored) > _ABSURD
    # Single precision moves 999.9, and the scaling to SI every value, by a little.
    rounded = np.round(stored[(stored == 0) | (np.abs(stored) > 88)], 2)
    present = np.intersect1d(rounded, np.round(_MARKS, 2))
    equal = {
        mark: np.abs(stored - mark) <= 2e-7 * abs(mark)
        for mark in _MARKS[np.isin(np.round(_MARKS, 2), present)]
    }
    others = np.isfinite(stored) & ~found
    for where in equal.values():
        others &= ~where
    for mark, where in equal.items() if others.any() else ():
        if where.any() and _is_fill(mark, int(where.sum()), stored[others]):
            found |= where
    return found


def absurd(values: Array) -> Array:
    """Which of ``values``, read as mGal, cannot be what the rest are, as if mistyped."""
    stored = values / MGAL
    if (unit := observed_unit(values)) is not None:
        least, most = np.divide(OBSERVED_RANGE, unit.milligals)
        return (stored < least) | (stored > most)
    if not stored.size:
        return np.zeros(0, bool)
    low, middle, high = np.percentile(stored, [10, 50, 90])
    return np.abs(stored - middle) > max(_FARTHEST, _WIDTHS * (high - low))


def without_fill_values(values: Array, name: str, feedback: Feedback) -> Array:
    """``values`` with NaN for its marks."""
    fills = fill_values(values)
    if fills.any():
        marks = " or ".join(f"{mark + 0.0:g}" for mark in np.unique(values[fills] / MGAL)[:3])
        feedback.warn(
            f"{fills.sum():,} values of {name} are exactly {marks}, and count as missing.",
            kind=About.GRAVITY,
        )
    return np.where(fills, np.nan, values)
