"""The verdict and its GRADE, through the algorithms that give one."""

import shutil

import numpy as np
import pytest
from cases import real
from cases.files import read_layer, write_points, write_raster
from cases.lands import box

INNER = box(15.4, 49.3, 18.2, 51.1)


def marks(run, sample, change):
    """The sample's benchmarks, with ``change`` added to their geoid heights."""
    layer = read_layer(sample["BENCHMARKS"])
    places = np.transpose([layer["x"], layer["y"]])
    return write_points(run.folder / run.new(".geojson"), places, N=layer["N"] + change)


@pytest.mark.parametrize(
    ("algorithm", "grade"), [("makegeoid", "caution"), ("computegeoid", "wrong")]
)
def test_a_files_name_does_not_sway_the_grade(run, shared, tmp_path, algorithm, grade):
    """The classical method believes the offset, which moves its geoid by 41 cm."""
    given = real.made_auvergne(run, shared, lambda longitude: 9 + 0 * longitude, cropped=True)
    plain = shutil.copy(given["GRAVITY"], tmp_path / "gravity.tif")
    for gravity in (plain, shutil.copy(plain, tmp_path / "gravity_no_outliers.tif")):
        result = run(algorithm, **given | {"GRAVITY": gravity, "BENCHMARKS": None})
        assert result["GRADE"] == grade and "the global model" in result["VERDICT"]


@pytest.mark.parametrize("algorithm", ["makegeoid", "computegeoid"])
def test_benchmarks_that_scatter_are_called_poor_by_both_methods(run, sample, algorithm):
    noisy = marks(run, sample, np.random.default_rng(0).normal(0, 0.16, 40))
    result = run(algorithm, GRAVITY=sample["GRAVITY"], DEM=sample["DEM"], BENCHMARKS=noisy)
    assert result["GRADE"] == "caution" and "That is poor" in result["VERDICT"]
    assert "Nothing was found wrong" not in result["VERDICT"]


def test_each_grade_of_make_a_geoid(run, sample):
    given = {"GRAVITY": sample["GRAVITY"], "DEM": sample["DEM"], "EXTENT": INNER}
    assert run("makegeoid", **given, BENCHMARKS=sample["BENCHMARKS"])["GRADE"] == "good"
    assert run("makegeoid", **given)["GRADE"] == "unchecked"
    by_benchmarks = run("makegeoid", **given, BENCHMARKS=marks(run, sample, np.arange(40) % 5.0))
    assert by_benchmarks["GRADE"] == "wrong"
    assert "far more than any real geoid errs" in by_benchmarks["VERDICT"]


def test_an_alarm_makes_the_verdict_red(run):
    high = write_raster(run.new(".tif"), np.full((20, 20), 2500.0), (15.0, 0.01, 0, 52.0, 0, -0.01))
    result = run("makegeoid", DEM=high)
    assert result["GRADE"] == "wrong" and result["VERDICT"].startswith("Do not use this geoid.")
