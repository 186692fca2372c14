"""What benchmarks say of a geoid, as a grade and plain sentences. docs/verdict.md has the rules."""

from __future__ import annotations

import numpy as np

from ..feedback import Journal
from ..findings import Grade, Verdict, combined, from_journal, length
from ..statistics import Statistics
from ..units import Array
from ..validation.residuals import Validation

#: In metres. A free global model agrees with sound benchmarks to about a decimetre where gravity
#: has been surveyed, and to a few decimetres where it has not. No geoid is as bad as the second.
_DOUBTFUL_SCATTER, _IMPOSSIBLE_SCATTER = 0.10, 0.50
#: Height datums lie within about 2 m of the geoid, and tilt by about 1 m across a continent.
_IMPOSSIBLE_OFFSET, _IMPOSSIBLE_TILT = 3.0, 1.0
#: Fewer benchmarks than this can agree by chance.
_FEWEST = 3
_CHECK_FIELDS = (
    "Check the benchmarks' fields and unit: a geoid height is the ellipsoidal height less the "
    "levelled one, in metres."
)


def judge(
    validation: Validation | None, journal: Journal, left_out: Array | None = None
) -> Verdict:
    """The verdict on a geoid, from its benchmarks, if it has any, and the run's warnings.

    For a geoid that is fitted to the benchmarks, ``left_out`` holds its leave-one-out residuals.
    """
    if validation is None:
        unchecked = Verdict(Grade.GOOD, "No benchmarks were given, so the geoid is not checked.")
        return combined(unchecked, from_journal(journal))
    found = on_benchmarks(validation, left_out)
    if found.grade == Grade.GRAVE and not journal.alarms:
        return found
    return combined(found, from_journal(journal, told=lambda text: "outlier" in text))


def on_benchmarks(validation: Validation, left_out: Array | None = None) -> Verdict:
    """The benchmarks' part of a verdict.

    The grade leaves outliers out, so that one mistyped benchmark does not condemn the geoid.
    """
    sound = ~validation.outlier
    before = Statistics.of(validation.residual[sound])
    after = Statistics.of((validation.leave_one_out if left_out is None else left_out)[sound])
    scatter = float(np.fmin(before.std, after.rms))
    count = Statistics.of(validation.residual).number
    marks = f"{count:,} benchmark{'s' * (count != 1)}"
    side = "above" if before.mean > 0 else "below"
    if before.std > _IMPOSSIBLE_TILT or scatter > _IMPOSSIBLE_SCATTER:
        return Verdict(
            Grade.GRAVE,
            f"The {marks} scatter by {length(before.std)} about the geoid, far more than any real "
            f"geoid errs. {_CHECK_FIELDS}",
        )
    if abs(before.mean) > _IMPOSSIBLE_OFFSET:
        return Verdict(
            Grade.GRAVE,
            f"The benchmarks lie {length(before.mean)} {side} the geoid, more than any height "
            f"datum does. {_CHECK_FIELDS}",
        )
    if count < _FEWEST:
        return Verdict(
            Grade.CAUTION,
            f"With only {marks} the geoid is not checked. The height datum seems to lie "
            f"{length(before.mean)} {side} it.",
        )
    text = _agreement(validation, marks, left_out)
    grade = Grade.GOOD
    if scatter > _DOUBTFUL_SCATTER:
        grade = Grade.CAUTION
        text += " That is poor: look for a pattern in the map of residuals."
    if outliers := int(validation.outlier.sum()):
        text += (
            f" {outliers:,} of them {'stands' if outliers == 1 else 'stand'} out, ringed on the "
            f"map; the rest agree to {length(scatter)}."
        )
        # Outliers matter if they make up most of the scatter.
        if Statistics.of(validation.residual).std > 2 * before.std:
            grade = Grade.CAUTION
    return Verdict(grade, text)


def _agreement(validation: Validation, marks: str, left_out: Array | None) -> str:
    """With every benchmark counted, as the outputs and the report have it."""
    before, after, _ = validation.headline()
    if left_out is not None and (fitted := Statistics.of(left_out)).number > 1:
        return (
            f"The fitted geoid predicts each of {marks} to {length(fitted.std)} (standard "
            "deviation) when that one is left out of the fit."
        )
    text = (
        f"The geoid agrees with {marks} to {length(before.std)} (standard deviation), apart from "
        f"the height datum's offset of {length(before.mean)}"
    )
    if after.number > 1 and validation.fit.parameters > 1:
        text += f", and to {length(after.std)} once a tilt is fitted too"
    return text + "."
