"""Telling the kind, the unit and the datum of gravity from how it follows the model and the hills.

A wrong geoid looks like a right one, so every input is compared with what is expected of free-air
anomalies in mGal. The comparison only weighs the evidence; its callers convert, warn or refuse.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..combination.blocks import numbered, squares
from ..ellipsoid import GRS80
from ..statistics import robust_spread, width_of
from ..units import FREE_AIR_GRADIENT, KILOMETRE, MGAL, Array
from .forms import POTSDAM_ERROR, Form, GravityKind, GravityUnit, NormalGravity

#: EGM2008's shortest wave. Across less than this, it says nothing about the data.
SMALLEST_AREA = 18 * KILOMETRE
#: An offset up to this may be a datum's, and does not speak against a reading.
_DATUM_OFFSET = 20 * MGAL
#: No model is better than this, so smaller misfits tell nothing.
_LEAST_MISFIT = 3 * MGAL
#: Another reading must bring the misfit down to this share.
_DECISIVE = 0.6
#: The sides of the squares within which gravity is compared with the hills: from one hill to a
#: range.
_SQUARES = np.array([12, 36, 100]) * KILOMETRE
#: Ordinary surveys are biased by a few mGal. Beyond this, an offset is named.
_NOTABLE_OFFSET = 5 * MGAL
#: An offset this near to that of an old convention is taken for it.
_CONVENTION_TOLERANCE = 2.5 * MGAL
#: So many values at each end may be blunders, if that is between these percentages of all. The
#: hills may be as few as ten times the first.
_BLUNDERS, _TRIMMED_PERCENT = 3, (0.3, 3.0)
#: Up to this share of the values may lie so many robust standard deviations out, and be set aside.
_MOST_BLUNDERS, _FAR_OUT = 0.1, 6
#: Hills whose plate varies by less than this, a metre's worth, show no slope.
_FLAT = 0.1 * MGAL
#: The share of the plate is 1 for free-air anomalies and 0 for Bouguer's, so a slope with an error
#: over this cannot tell them apart.
_USELESS_ERROR = 0.3
#: Values that surely hold more than this share of the plate are no Bouguer anomalies. Roots take
#: free-air anomalies down to about this.
_SURELY_FREE_AIR = 0.6
#: Values that surely hold less than this share are nearer to Bouguer's; with the sign reversed,
#: values that surely hold more have that sign.
_UNDER_HALF = 0.45
#: A mean plate of this size stands out from any datum's offset.
_HIGH_PLATEAU = 1.5 * _DATUM_OFFSET
#: What is left counts as nothing if it is under this share of the plate.
_SMALL_BESIDE_PLATE = 0.4
#: Real anomalies are never under this share of what is expected, however much they are smoothed.
_LEAST_SIZE = 0.3
#: Gravity convinces if the model explains half its variance, or it misses by no more than a sound
#: survey does where the field is flat.
_CONVINCING_SHARE = 0.7
_CONVINCING_MISFIT = 8 * MGAL
#: It is credible if the model does little harm, or it misses by no more than the model can where
#: that had no data.
_CREDIBLE_SHARE = 1.1
_CREDIBLE_MISFIT = 40 * MGAL
#: There the model may be this far off on average over an area this wide, and less over a wider one.
_WORST_MEAN_ERROR = 60 * MGAL
_WORST_MEAN_WIDTH = 60 * KILOMETRE
#: The model's errors are correlated over about this distance, so their mean falls with the width.
_CORRELATED = 25 * KILOMETRE


def _trimmed(values: Array) -> Array:
    """Without the pull of a few blunders, but with the hills, which may be few too."""
    percent = float(np.clip(100 * _BLUNDERS / values.size, *_TRIMMED_PERCENT))
    return np.clip(values, *np.percentile(values, [percent, 100 - percent]))


def within_squares(values: Array, groups: Array) -> Array:
    """Each value less the mean of its group."""
    return values - (np.bincount(groups, values) / np.bincount(groups))[groups]


def slope_within(values: Array, driver: Array, groups: Array) -> tuple[float, float]:
    """How ``values`` follow ``driver`` inside each group, and the error of that slope.

    Groups count as independent, and the points of one do not.
    """
    x, y = within_squares(driver, groups), within_squares(values, groups)
    leverage = np.bincount(groups, x * x)
    total = leverage.sum()
    if not total > x.size * _FLAT**2:
        return 0.0, math.inf
    slope = float(x @ y / total)
    count = total**2 / np.sum(leverage**2)
    scatter = np.linalg.norm(np.bincount(groups, x * (y - slope * x))) / total
    return slope, float(scatter * math.sqrt(count / (count - 1))) if count > 2 else math.inf


@dataclass(frozen=True)
class Comparison:
    """Values as read, taken for mGal, beside the free-air anomalies that are expected. In m/s².

    ``plate`` is 2πGρH, and zero where heights are not known. ``geoid`` is N, in metres.
    """

    latitude: Array
    longitude: Array
    values: Array
    expected: Array
    plate: Array
    geoid: Array

    @classmethod
    def of(
        cls,
        latitude: Array,
        longitude: Array,
        values: Array,
        *,
        expected: Array | float = 0.0,
        plate: Array | float = 0.0,
        geoid: Array | float = 0.0,
        most: int = 30_000,
    ) -> Comparison:
        """From arrays that broadcast, without gaps, and thinned to the ``most`` points."""
        arrays = np.broadcast_arrays(latitude, longitude, values, expected, plate, geoid)
        parts = [part.ravel() for part in arrays]
        known = np.flatnonzero(np.isfinite(parts[0] + parts[2] + parts[3]))
        if known.size > most:
            known = np.random.default_rng(0).choice(known, most, replace=False)
        return cls(*(np.nan_to_num(part[known]) for part in parts))

    @property
    def width(self) -> float:
        return width_of(GRS80.cartesian(self.latitude, self.longitude))

    def groups(self, side: float) -> Array:
        return numbered(*squares(self.latitude, self.longitude, side, self.longitude[0]))

    def converted(self, form: Form) -> Array:
        """In the form's unit and sign, with the plate if it is a Bouguer anomaly."""
        return self.values * form.sign * form.unit.milligals + self.plate * form.kind.is_bouguer

    def disagreement(self, form: Form) -> tuple[float, float]:
        """The mean and the standard deviation of the values less what is expected."""
        gaps = _trimmed(self.converted(form) - self.expected)
        return float(gaps.mean()), float(gaps.std())

    def without_blunders(self, form: Form) -> Comparison:
        """Without the values that lie far from what the rest do, if those are few."""
        gaps = self.converted(form) - self.expected
        sound = np.abs(gaps - np.median(gaps)) <= _FAR_OUT * max(robust_spread(gaps), _LEAST_MISFIT)
        if sound.mean() < 1 - _MOST_BLUNDERS:
            return self
        return Comparison(**{name: part[sound] for name, part in vars(self).items()})

    def misfit(self, form: Form) -> float:
        offset, spread = self.disagreement(form)
        return math.hypot(spread, max(abs(offset) - _DATUM_OFFSET, 0), _LEAST_MISFIT)

    def follows_hills(self, form: Form) -> tuple[float, float]:
        """The least and the most of the plate that the values may hold: 1 for free-air anomalies.

        Hills weigh by their height squared, so flat land does not hide them. Of several scales the
        highest counts, since a smoothed raster follows only the broad hills.
        """
        values = _trimmed(self.values * form.sign * form.unit.milligals)
        found = [slope_within(values, self.plate, self.groups(side)) for side in _SQUARES]
        found = [(slope, error) for slope, error in found if error < _USELESS_ERROR] or [
            (0.0, math.inf)
        ]
        return max(s - 2 * e for s, e in found), max(s + 2 * e for s, e in found)


def _is_bouguer(comparison: Comparison, form: Form) -> bool:
    """Whether the values lack the plate 2πGρH, by any of three signs."""
    plain, bouguer = (
        replace(form, kind=kind) for kind in (GravityKind.FREE_AIR, GravityKind.SIMPLE_BOUGUER)
    )
    least_share, most_share = comparison.follows_hills(form)
    offset, spread = comparison.disagreement(plain)
    plate = float(comparison.plate.mean())
    plate_helps = comparison.misfit(bouguer) < _DECISIVE * comparison.misfit(plain)
    # On a plateau the plate is nearly constant, and shows as an offset alone.
    lacks_plateau = plate > _HIGH_PLATEAU and abs(offset + plate) < _SMALL_BESIDE_PLATE * plate
    if plate_helps or lacks_plateau:
        return least_share < _SURELY_FREE_AIR
    ignores_hills = most_share < _UNDER_HALF
    agrees_as_it_is = spread < _SMALL_BESIDE_PLATE * comparison.plate.std()
    # Bouguer anomalies lie a whole plate below the model, or less on Potsdam's datum.
    is_too_high = offset >= plate / 2 + POTSDAM_ERROR
    return ignores_hills and not agrees_as_it_is and not is_too_high


def is_isostatic(comparison: Comparison, form: Form) -> bool:
    """For values that do not follow the hills: whether they lack the roots' low too.

    Under high ground Bouguer anomalies lie a whole plate below the model, and these do not.
    """
    plate = float(comparison.plate.mean())
    offset = comparison.disagreement(replace(form, kind=GravityKind.FREE_AIR))[0]
    return plate > _HIGH_PLATEAU and abs(offset) < _SMALL_BESIDE_PLATE * plate


def _scaled(comparison: Comparison, stated: Form) -> Form:
    """The unit and the sign: as stated, unless another reading is decisively better."""
    units = [stated.unit] if stated.unit else list(GravityUnit)[1:]
    kinds = [stated.kind] if stated.kind else [GravityKind.FREE_AIR, GravityKind.SIMPLE_BOUGUER]

    def expected_size(form: Form) -> float:
        return float(np.linalg.norm(comparison.expected - comparison.plate * form.kind.is_bouguer))

    def misfit(unit: GravityUnit, sign: int) -> float:
        forms = [Form(kind, unit, sign=sign) for kind in kinds]
        if unit != units[0]:
            # Values scaled down to nothing would agree with anything that is small.
            size = np.linalg.norm(_trimmed(comparison.values)) * unit.milligals
            forms = [form for form in forms if size > _LEAST_SIZE * expected_size(form)]
        return min(map(comparison.misfit, forms), default=math.inf)

    found = {each: misfit(*each) for each in itertools.product(units, (1, -1))}
    usual = (units[0], 1)
    best = min(found, key=lambda each: found[each])
    if found[best] > _DECISIVE * found[usual]:
        # The hills may be unknown to the model, and still show the sign.
        against = comparison.follows_hills(Form(unit=units[0], sign=-1))[0] > _UNDER_HALF
        best = (units[0], -1) if against and found[units[0], -1] < found[usual] else usual
    return replace(stated, unit=best[0], sign=best[1])


@dataclass(frozen=True)
class Reading:
    """The likeliest form, and how the values then disagree with what is expected, in m/s².

    A Bouguer anomaly is given as the simple one. ``convincing`` says that they agree as gravity
    usually does, and ``credible`` that they can be gravity of this place at all.
    """

    form: Form
    offset: float
    spread: float
    convincing: bool
    credible: bool


def reading(comparison: Comparison, stated: Form) -> Reading:
    """What is automatic in ``stated`` is settled. Its kind must be an anomaly's, or automatic."""
    form = _scaled(comparison, stated)
    if not form.kind:
        is_bouguer = _is_bouguer(comparison, form)
        form = replace(
            form, kind=GravityKind.SIMPLE_BOUGUER if is_bouguer else GravityKind.FREE_AIR
        )
    (offset, spread) = comparison.disagreement(form)
    signal = float(comparison.expected.std())
    allowed = _DATUM_OFFSET + _WORST_MEAN_ERROR * min(_WORST_MEAN_WIDTH / comparison.width, 1)
    is_close = spread < max(_CONVINCING_SHARE * signal, _CONVINCING_MISFIT)
    is_possible = spread < max(_CREDIBLE_SHARE * signal, _CREDIBLE_MISFIT)
    return Reading(
        form=form,
        offset=offset,
        spread=spread,
        convincing=is_close and abs(offset) < _DATUM_OFFSET + spread,
        credible=is_possible and abs(offset) < allowed + spread,
    )


def is_offset(comparison: Comparison, found: Reading) -> bool:
    """Whether the offset is more than a survey's usual bias, and three times what chance gives."""
    chance = found.spread * min(_CORRELATED / comparison.width, 1)
    return abs(found.offset) > max(_NOTABLE_OFFSET, 3 * chance)


def conventions(comparison: Comparison, found: Reading, stated: Form) -> list[tuple[Form, str]]:
    """The old conventions that would explain the offset, the nearest first, each with its name."""
    form = found.form
    offsets = [(POTSDAM_ERROR, replace(form, potsdam=True), "the Potsdam datum")]
    if stated.kind != GravityKind.OBSERVED:
        old = NormalGravity.INTERNATIONAL_1930
        excess = float(old.excess(comparison.latitude).mean())
        offsets.append((-excess, replace(form, normal=old), "the normal gravity of 1930"))
    if not stated.kind and form.kind == GravityKind.FREE_AIR:
        shift = FREE_AIR_GRADIENT * float(comparison.geoid.mean())
        offsets.append((shift, replace(form, kind=GravityKind.DISTURBANCE), "gravity disturbances"))
    offsets.sort(key=lambda each: abs(each[0] - found.offset))
    return [each[1:] for each in offsets if abs(each[0] - found.offset) < _CONVENTION_TOLERANCE]
