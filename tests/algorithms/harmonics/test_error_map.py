import numpy as np
import pytest

from geoid_toolbox.algorithms.content import Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.harmonics.completion import completed
from geoid_toolbox.algorithms.harmonics.synthesis import Field
from geoid_toolbox.formats.models import ModelFile
from geoid_toolbox.formats.models.built_in import read_error_map


@pytest.mark.parametrize(("latitude", "longitude"), [(28, 85), (4, -72), (-17, 179.9), (62, 26)])
def test_the_map_against_another_goce_model_at_random_points(shared, latitude, longitude):
    """The map is from TIM_R6, on a grid."""
    base = ModelFile().read(300, Feedback())
    goce = ModelFile(shared / "models" / "ITU_GGC16_headerless.txt").read(None, Feedback())
    north, east = np.random.default_rng(0).normal(0, 100 / 6371, (2, 800))
    centre = np.radians([[latitude], [longitude]])
    place = centre[0] + north, centre[1] + east / np.cos(centre[0])
    own, usual = (
        Field(each, Quantity.GEOID).at_points(*place, 0.0, Feedback())
        for each in (completed(goce, base), base)
    )
    assert read_error_map().at(*centre) == pytest.approx(
        np.sqrt(np.mean((own - usual) ** 2)), rel=0.15
    )


def test_the_map_has_no_step_at_180_degrees_and_reaches_the_poles():
    latitude = np.radians(np.linspace(-90, 90, 181))
    west, east = (read_error_map().at(latitude, np.full(181, side)) for side in (-3.1415, 3.1415))
    assert west == pytest.approx(east, rel=0.01) and west.min() > 0.003
