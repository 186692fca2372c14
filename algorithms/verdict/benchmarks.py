"""What benchmarks say of a geoid, as a grade and plain sentences. docs/verdict.md has the rules."""

from __future__ import annotations

import numpy as np

from ..findings import About, Finding, Grade, length
from ..statistics import Statistics
from ..units import Array
from ..validation.residuals import Validation

#: In metres. A free global model agrees with sound benchmarks to about a decimetre where gravity
#: has been surveyed, and to a few decimetres where it has not.
_DOUBTFUL_SCATTER = 0.10
#: No geoid is as bad as this.
_IMPOSSIBLE_SCATTER = 0.50
#: Height datums lie within about 2 m of the geoid.
_IMPOSSIBLE_OFFSET = 3.0
#: They tilt by about 1 m across a continent.
_IMPOSSIBLE_TILT = 1.0
#: Fewer benchmarks than this can agree by chance.
FEWEST_TO_CHECK = 3
#: Outliers matter once they multiply the scatter by this, and so make up most of it.
_OUTLIERS_DOMINATE = 2
_CHECK_FIELDS = (
    "Check the benchmarks' fields and unit: a geoid height is the ellipsoidal height less the "
    "levelled one, in metres."
)


def checked(validation: Validation | None, left_out: Array | None = None) -> Finding:
    """For a geoid that is fitted to the benchmarks, ``left_out`` has its leave-one-out residuals.

    The grade leaves outliers out, so that one mistyped benchmark does not condemn the geoid.
    """
    if validation is None:
        return Finding(About.CHECK, Grade.UNCHECKED, "Not checked: no benchmarks were given.")
    sound = ~validation.outlier
    before = Statistics.of(validation.residual[sound])
    after = Statistics.of((validation.leave_one_out if left_out is None else left_out)[sound])
    scatter = float(np.fmin(before.std, after.rms))
    count = Statistics.of(validation.residual).number
    marks = f"{count:,} benchmark{'s' * (count != 1)}"
    side = "above" if before.mean > 0 else "below"
    if before.std > _IMPOSSIBLE_TILT or scatter > _IMPOSSIBLE_SCATTER:
        statement = (
            f"The {marks} scatter by {length(before.std)} about the geoid, far more than any real "
            "geoid errs."
        )
        return Finding(About.CHECK, Grade.WRONG, statement, _CHECK_FIELDS)
    if abs(before.mean) > _IMPOSSIBLE_OFFSET:
        statement = (
            f"The benchmarks lie {length(before.mean)} {side} the geoid, more than any height "
            "datum does."
        )
        return Finding(About.CHECK, Grade.WRONG, statement, _CHECK_FIELDS)
    if count < FEWEST_TO_CHECK:
        statement = (
            f"With only {marks} the geoid is not checked. The height datum seems to lie "
            f"{length(before.mean)} {side} it."
        )
        return Finding(About.CHECK, Grade.UNCHECKED, statement)
    statement = _agreement(validation, marks, left_out)
    grade = Grade.GOOD
    remedy = ""
    if scatter > _DOUBTFUL_SCATTER:
        grade = Grade.CAUTION
        remedy = "That is poor: look for a pattern in the map of residuals."
    if outliers := int(validation.outlier.sum()):
        statement += (
            f" {outliers:,} of them {'stands' if outliers == 1 else 'stand'} out, ringed on the "
            f"map; the rest agree to {length(scatter)}."
        )
        if Statistics.of(validation.residual).std > _OUTLIERS_DOMINATE * before.std:
            grade = Grade.CAUTION
    return Finding(About.CHECK, grade, statement, remedy)


def _agreement(validation: Validation, marks: str, left_out: Array | None) -> str:
    """With every benchmark counted, as the outputs and the report have it."""
    before, after, _ = validation.headline()
    if left_out is not None and (fitted := Statistics.of(left_out)).number > 1:
        return (
            f"The fitted geoid predicts each of {marks} to about {length(fitted.std)} when that "
            "one is left out of the fit."
        )
    text = (
        f"The geoid agrees with {marks} to about {length(before.std)}, apart from the height "
        f"datum's offset of {length(before.mean)}"
    )
    if after.number > 1 and validation.fit.parameters > 1:
        text += f", and to {length(after.std)} once a tilt is fitted too"
    return text + "."
