import numpy as np
import pytest
from cases.files import write_raster

from geoid_toolbox.formats.raster_sets import may_be_dem


@pytest.mark.parametrize(
    ("name", "is_dem"),
    [("Marlborough", True), ("Aspection_1m", True), ("dem_slope", False), ("MyHillshade", False)],
)
def test_only_a_whole_word_marks_a_raster_as_derived(tmp_path, name, is_dem):
    path = write_raster(tmp_path / f"{name}.tif", np.full((3, 3), 300.0), (16, 0.1, 0, 50, 0, -0.1))
    assert may_be_dem(path, name) == is_dem
