"""The verdict on a made geoid: how good it is, what was wrong, and what the gravity added."""

from __future__ import annotations

import math

import numpy as np

from ...diagnosis.findings import Findings
from ...findings import Grade, Verdict
from ...geometry import Extent
from ...statistics import Statistics
from ...units import MGAL, Array
from ...validation.residuals import Validation
from ...verdict.benchmarks import length, on_benchmarks
from .chain import Weighing

#: The reliable area ends where sigma is this many times what it is among the data.
_RELIABLE = 1.5
#: Good surveys are off by under this, RMS; 1 mGal over 100 km would bend a geoid by 3 cm.
_NOTABLE_ERROR, _NOTABLE_LOCAL_ERROR = 1.3 * MGAL, 5 * MGAL
#: A DEM that lacks more than this share of the surveyed area is a finding.
_MUCH_OFF_DEM = 0.02
#: The gravity counts as a gain if it takes the error under this share of the model's own.
_GAIN = 0.8
#: So many benchmarks can show that the model alone is better, if it is by this factor.
_ENOUGH_BENCHMARKS, _CLEARLY_WORSE = 10, 1.15


def _rms(values: Array) -> float:
    return Statistics.of(values).rms


def reliable_limit(weighing: Weighing) -> float:
    """In metres, rounded up to a millimetre."""
    sigma, cover = weighing.sigma.values, weighing.cover
    among_data = np.median(sigma[cover >= 0.7 * cover.max()])
    return math.ceil(1000 * _RELIABLE * among_data) / 1000


def expected_error(weighing: Weighing) -> float:
    """The RMS of sigma in the reliable area."""
    sigma = weighing.sigma.values
    return _rms(sigma[sigma <= reliable_limit(weighing)])


def _place(weighing: Weighing, cell: tuple[int, ...]) -> str:
    latitude, longitude = map(math.degrees, weighing.sigma.geometry.position(*map(float, cell)))
    longitude = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.1f}°{'NS'[latitude < 0]}, {abs(longitude):.1f}°{'EW'[longitude < 0]}"


def note_survey_errors(weighing: Weighing, findings: Findings) -> None:
    """Name errors that change from place to place. An offset as a whole is named before."""
    errors = weighing.survey_error.values
    if np.isnan(errors).all():
        return
    sizes = np.abs(errors - np.nanmedian(errors))
    worst = tuple(map(int, np.unravel_index(np.nanargmax(sizes), errors.shape)))
    if np.nanstd(errors) < _NOTABLE_ERROR and sizes[worst] < _NOTABLE_LOCAL_ERROR:
        return
    biases = [survey.bias for survey in weighing.surveys]
    if np.ptp(biases) > 0.7 * sizes[worst]:
        findings.add(
            f"the {len(biases)} surveys differ by up to {np.ptp(biases) / MGAL:.0f} mGal, and are "
            "levelled",
            "SURVEYS lists their biases.",
        )
        return
    findings.add(
        f"the gravity is biased from place to place, by up to {sizes[worst] / MGAL:.0f} mGal "
        f"near {_place(weighing, worst)}, and is believed less for it",
        "SURVEY_ERROR maps the bias. Naming the surveys in SURVEY_FIELD lets them be levelled.",
    )


def note_missing_heights(weighing: Weighing, extent: Extent, findings: Findings) -> None:
    """Beyond the gravity, SIGMA already warns; there a DEM may end without a word."""
    inside = extent.holds(*weighing.sigma.geometry.centres())
    among_data = inside & (weighing.cover >= 0.7 * weighing.cover.max())
    if not among_data.any():
        return
    lacking = 1 - weighing.on_dem[inside].mean()
    if 1 - weighing.on_dem[among_data].mean() > _MUCH_OFF_DEM or lacking > 0.2:
        findings.add(
            f"the DEM lacks {lacking:.0%} of the extent",
            "The Earth's built-in relief stands in there. MORE_DEMS takes further tiles.",
        )


def _quality(weighing: Weighing, has_dem: bool) -> str:
    sigma = weighing.sigma.values
    assumed = "" if has_dem else ", with the built-in relief for a DEM"
    if not weighing.cover.any():
        return (
            f"Without gravity the error cannot be measured: expect about {length(_rms(sigma))}, "
            f"or 3 cm where gravity has been well surveyed and 30 cm where it has not{assumed}."
        )
    reliable = sigma <= reliable_limit(weighing)
    text = f"The geoid is good to about {length(expected_error(weighing))} (one standard deviation)"
    if reliable.mean() > 0.995:
        return f"{text} over the whole extent{assumed}."
    return (
        f"{text} in the reliable area, {math.floor(100 * reliable.mean())}% of the extent, and to "
        f"{length(sigma.max())} at worst{assumed}."
    )


def _inputs(findings: Findings) -> Verdict:
    journal = findings.feedback.journal
    told = (*findings.warnings, *journal.alarms)
    others = sum(text not in told and "outlier" not in text for text in journal.warnings)
    clauses = findings.clauses[:3]
    if more := others + len(findings.clauses[3:]):
        clauses.append(f"the log has {more} {'more ' * bool(clauses)}warning{'s' * (more > 1)}")
    if not clauses:
        return Verdict(Grade.GOOD, "Nothing was found wrong with the inputs.")
    text = "; ".join(clauses)
    return Verdict(Grade.CAUTION, f"{text[0].upper()}{text[1:]}.")


def _gain(weighing: Weighing, checks: tuple[Validation, Validation] | None) -> Verdict:
    model = weighing.heights.content.model
    reliable = weighing.sigma.values <= reliable_limit(weighing)
    before, after = (_rms(grid.values[reliable]) for grid in (weighing.model_sigma, weighing.sigma))
    if not weighing.cover.any():
        text = f"It rests on {model} and any DEM alone"
    elif after < _GAIN * before:
        text = f"The gravity improves on {model} alone, which errs by about {length(before)} here"
    else:
        text = f"The gravity adds little to {model} alone, which is about as good here"
    if checks is None:
        return Verdict(Grade.GOOD, f"{text}.")
    judged = on_benchmarks(checks[0])
    own, alone = (each.headline()[0] for each in checks)
    if own.number < 3:
        return Verdict(judged.grade, f"{text}, and there are too few benchmarks to check it.")
    is_worse = own.number >= _ENOUGH_BENCHMARKS and own.std > _CLEARLY_WORSE * alone.std
    outliers = int(checks[0].outlier.sum())
    fitted = checks[0].headline()[1].std
    # A height datum's own tilt is no fault of the geoid's.
    tilted = f" ({length(fitted)} without the datum's tilt)" * (
        own.number >= _ENOUGH_BENCHMARKS and fitted < 0.6 * own.std
    )
    return Verdict(
        max(judged.grade, Grade.CAUTION if is_worse else Grade.GOOD),
        f"{text}{', but' if is_worse else ';'} the {own.number:,} benchmarks scatter by "
        f"{length(own.std)} about the geoid{tilted}, and by {length(alone.std)} about the model"
        f"{f', with {outliers} ringed on the map' * bool(outliers)}.",
    )


def verdict(
    weighing: Weighing,
    findings: Findings,
    checks: tuple[Validation, Validation] | None,
    has_dem: bool,
) -> Verdict:
    """``checks`` are the benchmarks on the geoid, and on the model alone."""
    quality, alarms = _quality(weighing, has_dem), findings.feedback.journal.alarms
    judged = None if checks is None else on_benchmarks(checks[0])
    if judged is not None and judged.grade == Grade.GRAVE:
        return Verdict(Grade.GRAVE, f"{judged.text} {quality}")
    if alarms:
        return Verdict(Grade.GRAVE, f"Do not use this geoid. {alarms[0]}")
    inputs, gain = _inputs(findings), _gain(weighing, checks)
    return Verdict(max(inputs.grade, gain.grade), f"{quality} {inputs.text} {gain.text}")
