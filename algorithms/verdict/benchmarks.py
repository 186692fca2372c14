"""What benchmarks say of a geoid, as a grade and plain sentences. docs/verdict.md has the rules."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..findings import About, Finding, Grade, length
from ..grid import Source
from ..interpolation import sample
from ..statistics import Statistics
from ..units import KILOMETRE, Array
from ..validation.groups import two_groups
from ..validation.residuals import Validation

#: In metres: what is expected of a geoid that has no SIGMA, as of a good national one.
_USUAL_ERROR = 0.04
#: A geoid's errors are alike at near places. Benchmarks show all of them from this width up.
_FULL_WIDTH = 100 * KILOMETRE
#: In metres. The best GNSS and levelling repeat to the first. Noise beyond the second is a fault.
_NOISE = (0.02, 0.04)
#: The agreement is poor from this many times what is expected.
_POOR = 2.0
#: With this share of the scatter between neighbours, it is the benchmarks' own.
_MOSTLY_NOISE = 0.8
#: No geoid is as bad as this, in metres, nor this many times as bad as its SIGMA.
_IMPOSSIBLE_SCATTER, _IMPOSSIBLE_RATIO = 0.50, 3.0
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


def _expected(validation: Validation, sound: Array, sigma: Source | None) -> tuple[float, float]:
    """In metres: the part of the geoid's error that these benchmarks can show, and their noise.

    The noise is what near neighbours differ by, over √2.
    """
    place = validation.benchmarks.latitude[sound], validation.benchmarks.longitude[sound]
    error = _USUAL_ERROR if sigma is None else Statistics.of(sample(sigma, *place)).rms
    places = GRS80.cartesian(*place)
    width = math.sqrt(6 * places.var(axis=0).sum())
    residuals = validation.residual[sound]
    neighbours = cKDTree(places).query(places, min(2, len(places)))[1].reshape(len(places), -1)
    differences = residuals[neighbours[:, 0]] - residuals[neighbours[:, -1]]
    noise = Statistics.of(differences).rms / math.sqrt(2)
    return error * math.sqrt(min(width / _FULL_WIDTH, 1)), noise


def _groups(validation: Validation, count: int) -> Finding | None:
    """Among all the benchmarks, or among those that are no outliers."""
    marks = validation.benchmarks
    known = np.isfinite(validation.residual)
    if marks.networks is not None and np.unique(marks.networks[known]).size > 1:
        return None
    for some in (known, known & ~validation.outlier)[: 1 + validation.outlier.any()]:
        found = two_groups(marks.latitude[some], marks.longitude[some], validation.residual[some])
        if found is not None:
            break
    else:
        return None
    how = "in areas of their own, as two height datums do"
    if not found.side_by_side:
        how = "among each other, as two GNSS frames or two antenna heights do"
    return Finding(
        About.CHECK,
        Grade.CAUTION,
        f"The {count:,} benchmarks fall into two groups: about {found.higher.mean():.0%} of them "
        f"lie {length(found.step)} above the rest. Each group agrees with the geoid to "
        f"{length(found.scatter)}. They lie {how}.",
        "A geoid that is fitted to both is wrong for either. Tell them apart on the map of "
        "residuals, and run again with one.",
    )


def checked(
    validation: Validation | None, left_out: Array | None = None, sigma: Source | None = None
) -> Finding:
    """For a geoid that is fitted to the benchmarks, ``left_out`` has its leave-one-out residuals.

    The scatter is set against ``sigma``, the geoid's own error, and the benchmarks' noise. It
    leaves outliers out, so that one mistyped benchmark does not condemn the geoid.
    """
    if validation is None:
        return Finding(About.CHECK, Grade.UNCHECKED, "Not checked: no benchmarks were given.")
    sound = np.isfinite(validation.residual) & ~validation.outlier
    error, noise = _expected(validation, sound, sigma)
    before = Statistics.of(validation.residual[sound])
    after = Statistics.of((validation.leave_one_out if left_out is None else left_out)[sound])
    scatter = float(np.fmin(before.std, after.rms))
    count = Statistics.of(validation.residual).number
    marks = f"{count:,} benchmark{'s' * (count != 1)}"
    side = "above" if before.mean > 0 else "below"
    groups = _groups(validation, count)
    is_impossible = before.std > _IMPOSSIBLE_TILT or scatter > _IMPOSSIBLE_SCATTER
    if is_impossible and before.std > _IMPOSSIBLE_RATIO * error and groups is None:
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
            f"Not checked: that takes {FEWEST_TO_CHECK} benchmarks, not {count}. The height datum "
            f"seems to lie {length(before.mean)} {side} the geoid."
        )
        return Finding(About.CHECK, Grade.UNCHECKED, statement)
    if groups is not None:
        return groups
    statement = _agreement(validation, marks, left_out)
    grade = Grade.GOOD
    remedy = ""
    expected = math.hypot(error, float(np.clip(noise, *_NOISE)))
    if scatter > _POOR * expected:
        grade = Grade.CAUTION
        remedy = f"That is poor, where about {length(expected)} is expected. " + (
            "Even neighbours disagree, so check the benchmarks' own heights."
            if noise > _MOSTLY_NOISE * scatter
            else "Look for a pattern in the map of residuals."
        )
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
