"""What benchmarks say of a geoid, as a grade and plain sentences. docs/verdict.md has the rules."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..ellipsoid import GRS80
from ..findings import About, Finding, Grade, length
from ..geometry import Extent
from ..grid import Source
from ..interpolation import sample
from ..statistics import Statistics, width_of
from ..units import KILOMETRE, Array
from ..validation.fits import BENCHMARKS_TO_A_PARAMETER
from ..validation.groups import two_groups
from ..validation.residuals import Validation

#: In metres: what is expected of a geoid that has no SIGMA, as of a good national one.
_USUAL_ERROR = 0.04
#: A geoid's errors are alike at near places. Benchmarks show all of them from this width up.
_FULL_WIDTH = 100 * KILOMETRE
#: In metres. The best GNSS and levelling repeat to the first. Noise beyond the second is a fault.
_NOISE = (0.02, 0.04)
#: Few benchmarks cannot tell noise from a slip, and are allowed this much.
_NOISE_OF_FEW = 0.025
#: Few national datums tilt by more, in metres a metre.
_DATUM_TILT = 0.5e-6
#: Benchmarks speak for an area this wide, and so many times their own width more.
_LEAST_REACH, _REACH_IN_WIDTHS = 50 * KILOMETRE, 10
#: Points within this many metres are one benchmark, measured again.
_ONE_MARK = 2.0
#: Among fewer benchmarks, the nearest is no neighbour.
_MANY = 10
_MOST_NAMED = 2
#: The agreement is poor from this many times what is expected.
_POOR = 2.0
#: With this share of the scatter between neighbours, it is the benchmarks' own.
_MOSTLY_NOISE = 0.8
#: No geoid is as bad as this, in metres, nor this many times as bad as its SIGMA.
_IMPOSSIBLE_SCATTER, _IMPOSSIBLE_RATIO = 0.50, 3.0
#: Height datums lie within about 2 m of the geoid.
_IMPOSSIBLE_OFFSET = 3.0
#: They tilt by about 1 m across a continent, so before a fit the scatter may reach this.
_TILTED_SCATTER = 1.0
#: Fewer benchmarks than this can agree by chance.
FEWEST_TO_CHECK = 3
#: Outliers matter once they multiply the scatter by this, and so make up most of it.
_OUTLIERS_DOMINATE = 2
_CHECK_FIELDS = (
    "Check the benchmarks' CRS, fields and unit: a geoid height is the ellipsoidal height less the "
    "levelled one, in metres. Or the geoid is too coarse for this place, or its gravity is wrong."
)


class _Expected(NamedTuple):
    """In metres: what the benchmarks can show of the geoid's error, their noise and their width."""

    error: float
    noise: float
    width: float
    places: int

    @property
    def scatter(self) -> float:
        noise = np.clip(self.noise, *_NOISE) if self.places >= _MANY else _NOISE_OF_FEW
        return math.hypot(self.error, float(noise))

    @property
    def reach(self) -> float:
        """The side of the largest area that they can confirm."""
        return _LEAST_REACH + _REACH_IN_WIDTHS * self.width

    @property
    def with_tilt(self) -> float:
        """A tilt t across a square of the side s scatters by ts/√12."""
        return math.hypot(self.scatter, _DATUM_TILT * self.width / math.sqrt(12))


def _expected(validation: Validation, sound: Array, sigma: Source | None) -> _Expected:
    """The noise is what near neighbours differ by, over √2."""
    place = validation.benchmarks.latitude[sound], validation.benchmarks.longitude[sound]
    error = math.nan if sigma is None else Statistics.of(sample(sigma, *place)).rms
    error = _USUAL_ERROR if math.isnan(error) else error
    places = GRS80.cartesian(*place)
    residuals = validation.residual[sound]
    neighbours = cKDTree(places).query(places, min(2, len(places)))[1].reshape(len(places), -1)
    differences = residuals[neighbours[:, 0]] - residuals[neighbours[:, -1]]
    noise = Statistics.of(differences).rms / math.sqrt(2)
    width = width_of(places)
    count = len(np.unique(np.round(places / _ONE_MARK), axis=0))
    return _Expected(error * math.sqrt(min(width / _FULL_WIDTH, 1)), noise, width, count)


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
    validation: Validation | None,
    left_out: Array | None = None,
    sigma: Source | None = None,
    *,
    only_fitted: bool = False,
    area: Extent | None = None,
) -> Finding:
    """For a geoid that is fitted to the benchmarks, ``left_out`` has its leave-one-out residuals.

    The scatter is set against ``sigma``, the geoid's own error, and the benchmarks' noise. It
    leaves outliers out, so that one mistyped benchmark does not condemn the geoid. With
    ``only_fitted``, the geoid before the fit is no result. ``area`` is what is to be confirmed.
    """
    if validation is None:
        return Finding(About.CHECK, Grade.UNCHECKED, "Not checked: no benchmarks were given.")
    sound = np.isfinite(validation.residual) & ~validation.outlier
    expected = _expected(validation, sound, sigma)
    before = Statistics.of(validation.residual[sound])
    after = Statistics.of((validation.leave_one_out if left_out is None else left_out)[sound])
    scatter = float(np.fmin(before.std, after.rms))
    count = Statistics.of(validation.residual).number
    marks = f"{count:,} benchmark{'s' * (count != 1)}"
    side = "above" if before.mean > 0 else "below"
    groups = _groups(validation, count)
    is_impossible = before.std > _TILTED_SCATTER or scatter > _IMPOSSIBLE_SCATTER
    if is_impossible and before.std > _IMPOSSIBLE_RATIO * expected.error and groups is None:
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
    if expected.places < FEWEST_TO_CHECK:
        statement = (
            f"Not checked: that takes {FEWEST_TO_CHECK} benchmarks, not {expected.places}. The "
            f"height datum seems to lie {length(before.mean)} {side} the geoid."
        )
        if count > 1:
            statement += f" They differ by {length(before.maximum - before.minimum)}."
        if before.std > _POOR * expected.with_tilt:
            return Finding(About.CHECK, Grade.CAUTION, statement, "One of them may be wrong.")
        return Finding(About.CHECK, Grade.UNCHECKED, statement)
    if groups is not None:
        return groups
    statement = _agreement(validation, marks, left_out)
    grade = Grade.GOOD
    remedy = ""
    if scatter > _POOR * expected.scatter:
        grade = Grade.CAUTION
        remedy = f"That is poor, where about {length(expected.scatter)} is expected. " + (
            "Even neighbours disagree, so check the benchmarks' own heights."
            if expected.noise > _MOSTLY_NOISE * scatter and expected.places >= _MANY
            else "Look for a pattern in the map of residuals."
        )
    elif before.std > _POOR * expected.with_tilt and not only_fitted:
        grade = Grade.CAUTION
        remedy = (
            f"But before the fit they scatter by {length(before.std)}, where about "
            f"{length(expected.with_tilt)} is expected. Either the geoid or their datum is tilted "
            "or bent, or they are of two datums: look at the map of residuals."
        )
    elif area is not None and (side := float(max(area.as_cell().cell_size()))) > expected.reach:
        grade = Grade.UNCHECKED
        statement = (
            f"Not checked as a whole: the benchmarks span {expected.width / KILOMETRE:.1f} km of "
            f"an extent of {side / KILOMETRE:.0f}. {statement}"
        )
    if validation.outlier.any():
        statement += f" {_outliers(validation)}"
        if left_out is None:
            statement += f" The rest agree to {length(scatter)}."
        if Statistics.of(validation.residual).std > _OUTLIERS_DOMINATE * before.std:
            grade = Grade.CAUTION
    return Finding(About.CHECK, grade, statement, remedy)


def _outliers(validation: Validation) -> str:
    """A few by name, or else counted."""
    which = np.flatnonzero(validation.outlier)
    labels = validation.benchmarks.labels
    subject = f"Of them, {which.size:,}"
    if labels and which.size <= _MOST_NAMED:
        names = " and ".join(repr(labels[k]) for k in which)
        subject = f"Benchmark{'s' * (which.size > 1)} {names}"
    gaps = np.abs(validation.residual[which] - np.nanmedian(validation.residual))
    verb = "stand out by up to" if which.size > 1 else "stands out by"
    return f"{subject} {verb} {length(gaps.max())}, ringed on the map."


def _agreement(validation: Validation, marks: str, left_out: Array | None) -> str:
    """Of a fitted geoid, without the outliers, which did not make it. Else of every benchmark."""
    sound = ~validation.outlier
    if left_out is not None and (fitted := Statistics.of(left_out[sound])).number > 1:
        offset = Statistics.of(validation.residual[sound]).mean
        if not sound.all():
            marks = f"{fitted.number:,} of {marks}"
        return (
            f"Heights from the fitted geoid agree with {marks} to about {length(fitted.std)}, each "
            "tested while left out of the fit. That holds among them, not beyond. Their height "
            f"datum lies {length(offset)} {'above' if offset > 0 else 'below'} the unfitted geoid."
        )
    before, after, _ = validation.headline()
    text = (
        f"The geoid agrees with {marks} to about {length(before.std)}, apart from the height "
        f"datum's offset of {length(before.mean)}"
    )
    if 1 < validation.fit.parameters <= after.number / BENCHMARKS_TO_A_PARAMETER:
        text += f", and to {length(after.std)} once a tilt is fitted too"
    return text + "."
