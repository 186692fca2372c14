import numpy as np
import pytest
from cases.grids import scattered

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.findings import Grade, length
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.algorithms.interpolation import Interpolation
from geoid_toolbox.algorithms.validation.fits import Fit
from geoid_toolbox.algorithms.validation.residuals import Benchmarks, validate
from geoid_toolbox.algorithms.verdict.benchmarks import judge

FLAT = Grid(np.full((30, 30), 40.0), Geometry(-1.0, 2.0, 0.1, 0.1, 30, 30), Content(Quantity.GEOID))
NOISE = np.random.default_rng(5).normal(size=60)
NOISE = (NOISE - NOISE.mean()) / NOISE.std(ddof=1)


def verdict(residuals, feedback=None, left_out=None):
    feedback = feedback or Feedback()
    marks = Benchmarks(*scattered(len(residuals), 1)[:2], 40 + residuals)
    validation = validate(FLAT, marks, Fit.FOUR, Interpolation.BILINEAR, feedback)
    return judge(validation, feedback.journal, left_out)


@pytest.mark.parametrize(
    ("residuals", "grade", "words"),
    [
        (0.03 * NOISE - 0.86, Grade.GOOD, "to 3.0 cm (standard deviation), apart from"),
        (0.08 * NOISE + 1.9, Grade.GOOD, "offset of 1.9 m"),
        (0.12 * NOISE, Grade.CAUTION, "That is poor"),
        (0.45 * NOISE, Grade.CAUTION, "to 45 cm"),
        (0.55 * NOISE, Grade.GRAVE, "scatter by 55 cm"),
        (21 * NOISE - 2, Grade.GRAVE, "scatter by 21 m"),
        (0.03 * NOISE - 80, Grade.GRAVE, "80 m below the geoid"),
        (np.array([0.5, 0.51]), Grade.CAUTION, "only 2 benchmarks"),
        (np.array([0.5]), Grade.CAUTION, "only 1 benchmark the"),
        (np.append(0.02 * NOISE, 0.13), Grade.GOOD, "1 of them stands out"),
        (np.append(0.02 * NOISE, 10), Grade.CAUTION, "the rest agree to 2.0 cm"),
    ],
)
def test_benchmarks_grade_a_geoid(residuals, grade, words):
    found = verdict(residuals)
    assert (found.grade, words in found.text) == (grade, True), found.text


def test_a_fitted_geoid_is_judged_by_its_leave_one_out_residuals():
    found = verdict(0.2 * NOISE, left_out=0.02 * NOISE)
    assert (found.grade, "to 2.0 cm" in found.text) == (Grade.GOOD, True)


def test_an_alarm_comes_first_and_outweighs_good_benchmarks():
    feedback = Feedback()
    feedback.warn("Some cells are empty.")
    assert verdict(0.02 * NOISE, feedback).grade == Grade.CAUTION
    feedback.alarm("The gravity has the wrong sign.")
    for found in (verdict(0.02 * NOISE, feedback), judge(None, feedback.journal)):
        assert found.grade == Grade.GRAVE
        assert found.text.startswith("The gravity has the wrong sign. The log has 1 more warning.")


def test_lengths_have_two_figures():
    assert [length(x) for x in (0.0342, -0.0996, 0.86, 0.997, 21.4)] == [
        "3.4 cm",
        "10 cm",
        "86 cm",
        "1.0 m",
        "21 m",
    ]
