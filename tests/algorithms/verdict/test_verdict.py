import numpy as np
import pytest
from cases.grids import scattered

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.findings import Grade, length
from geoid_toolbox.algorithms.geometry import Extent, Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.interpolation import Interpolation
from geoid_toolbox.algorithms.validation.fits import Fit
from geoid_toolbox.algorithms.validation.residuals import Benchmarks, validate
from geoid_toolbox.algorithms.verdict.benchmarks import checked
from geoid_toolbox.algorithms.verdict.estimate import Estimate, estimated, gain
from geoid_toolbox.algorithms.verdict.writer import write_verdict

FLAT = Grid(np.full((30, 30), 40.0), Geometry(-1.0, 2.0, 0.1, 0.1, 30, 30), Content(Quantity.GEOID))
NOISE = np.random.default_rng(5).normal(size=60)
NOISE = (NOISE - NOISE.mean()) / NOISE.std(ddof=1)


def validation(residuals, feedback=None):
    marks = Benchmarks(*scattered(len(residuals), 1)[:2], 40 + residuals)
    return validate(
        FLAT, marks, Fit.FOUR, Interpolation.BILINEAR, feedback or Feedback(), for_hybrid=True
    )


def verdict(residuals, feedback=None, left_out=None):
    feedback = feedback or Feedback()
    found = checked(validation(residuals, feedback), left_out, only_fitted=left_out is not None)
    return write_verdict(feedback.journal.findings, [found])


@pytest.mark.parametrize(
    ("residuals", "grade", "words"),
    [
        (0.03 * NOISE - 0.86, Grade.GOOD, "to about 3.0 cm, apart from"),
        (0.08 * NOISE + 1.9, Grade.GOOD, "offset of 1.9 m"),
        (0.12 * NOISE, Grade.CAUTION, "That is poor"),
        (0.45 * NOISE, Grade.CAUTION, "about 45 cm"),
        (0.55 * NOISE, Grade.WRONG, "scatter by 55 cm"),
        (21 * NOISE - 2, Grade.WRONG, "scatter by 21 m"),
        (0.03 * NOISE - 80, Grade.WRONG, "80.0 m below the grid, more than any height datum"),
        (np.array([0.5, 0.51]), Grade.UNCHECKED, "takes 3 benchmarks, not 2"),
        (np.array([0.5, 0.9]), Grade.CAUTION, "They differ by 40 cm"),
        (np.array([0.5]), Grade.UNCHECKED, "takes 3 benchmarks, not 1"),
        (np.append(0.02 * NOISE, 0.13), Grade.GOOD, "Of them, 1 stands out by 13 cm"),
        (np.append(0.02 * NOISE, 10), Grade.CAUTION, "The rest agree to 2.0 cm"),
    ],
)
def test_benchmarks_grade_a_geoid(residuals, grade, words):
    found = verdict(residuals)
    assert (found.grade, words in found.text) == (grade, True), found.text


@pytest.mark.parametrize(
    ("scatter", "sigma", "width", "grade"),
    [
        (0.09, 0.01, 1, Grade.CAUTION),
        (0.09, 0.06, 1, Grade.GOOD),
        (0.7, 0.6, 1, Grade.GOOD),
        (0.7, 0.1, 1, Grade.WRONG),
        (0.2, 0.3, 0.01, Grade.CAUTION),
    ],
)
def test_a_smooth_misfit_is_set_against_what_sigma_allows_over_that_width(
    scatter, sigma, width, grade
):
    x, y = np.random.default_rng(1).random((2, 200))
    waves = np.sin(7 * x) * np.sin(6 * y)
    marks = Benchmarks(*np.radians([width * y, width * x]), 40 + scatter * waves / waves.std())
    found = validate(FLAT, marks, Fit.BIAS, Interpolation.BILINEAR, Feedback())
    assert checked(found, sigma=FLAT.with_values(np.full((30, 30), sigma))).grade == grade


def at_places(latitude, longitude, residuals):
    marks = Benchmarks(*np.radians([latitude, longitude]), 40 + np.asarray(residuals))
    fit = Fit.for_count(len(residuals))
    return validate(FLAT, marks, fit, Interpolation.BILINEAR, Feedback(), for_hybrid=True)


def test_green_is_not_earned_by_a_steep_tilt_one_mark_or_one_cluster():
    x, y = np.random.default_rng(0).random((2, 12))
    noise = 0.01 * NOISE[:12]
    assert checked(at_places(y, x, noise + 0.05 * x)).grade == Grade.GOOD
    assert "tilted or bent" in checked(at_places(y, x, noise + 1.5 * x)).remedy
    assert checked(at_places(0 * y, 0 * x, noise)).grade == Grade.UNCHECKED
    cluster = at_places(y / 400, x / 400, noise)
    assert checked(cluster, area=Extent(-0.1, -0.1, 0.1, 0.1)).grade == Grade.GOOD
    assert checked(cluster, area=Extent(-1, -1, 2, 2)).statement.startswith(
        "Not checked as a whole"
    )


@pytest.mark.parametrize("count", [4, 5, 6, 9])
def test_one_blunder_among_few_is_ringed_and_condemns_nothing(count):
    x, y = np.random.default_rng(0).random((2, count)) / 20
    found = at_places(y, x, 0.015 * NOISE[:count] + 2.0 * (np.arange(count) == 2))
    assert list(np.flatnonzero(found.outlier)) == [2] and checked(found).grade == Grade.CAUTION


def test_a_fitted_geoid_is_judged_by_its_leave_one_out_residuals():
    found = verdict(0.2 * NOISE, left_out=0.02 * NOISE)
    assert (found.grade, "about 2.0 cm" in found.text) == (Grade.GOOD, True)


def test_an_alarm_comes_first_and_outweighs_good_benchmarks():
    feedback = Feedback()
    feedback.warn("Some cells are empty.")
    assert verdict(0.02 * NOISE, feedback).grade == Grade.CAUTION
    feedback.alarm("The gravity has the wrong sign.")
    for found in (
        verdict(0.02 * NOISE, feedback),
        write_verdict(feedback.journal.findings, [checked(None)]),
    ):
        assert found.grade == Grade.WRONG
        assert found.text == (
            "Do not use this geoid. The gravity has the wrong sign. The log has 1 more warning."
        )


def test_without_benchmarks_nothing_is_good_and_that_comes_first():
    estimate = Estimate(0.02, 0.08, 0.05, 0.7, "EGM2008", has_gravity=True, has_dem=True)
    found = write_verdict([], [estimated(estimate), gain(estimate, None, None), checked(None)])
    assert found.grade == Grade.UNCHECKED and found.text.startswith("Not checked")
    assert "estimated at 2.0 cm in the reliable area (70%" in found.text
    assert "should improve on EGM2008" in found.text


@pytest.mark.parametrize(
    ("share", "grade", "words"),
    [
        (0.8, Grade.GOOD, "confirm a gain from the gravity: they scatter by 3.2 cm with it"),
        (1.1, Grade.GOOD, "do not confirm a gain from the gravity:"),
        (1.2, Grade.CAUTION, "but a loss"),
    ],
)
def test_benchmarks_say_whether_the_gravity_gained(share, grade, words):
    estimate = Estimate(0.02, 0.08, 0.02, 1.0, "EGM2008", has_gravity=True, has_dem=True)
    found = gain(estimate, validation(share * 0.04 * NOISE), validation(0.04 * NOISE))
    assert (found.grade, words in found.text) == (grade, True), found.text


def test_lengths_have_two_figures():
    assert [length(x) for x in (0.0342, -0.0996, 0.86, 0.997, 21.4)] == [
        "3.4 cm",
        "10 cm",
        "86 cm",
        "1.0 m",
        "21 m",
    ]
