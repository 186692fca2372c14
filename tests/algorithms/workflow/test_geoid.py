import numpy as np
import pytest
from cases import mountains

from geoid_toolbox.algorithms.content import Surface
from geoid_toolbox.algorithms.workflow.classical.geoid import Scheme

HELMERT, RESIDUAL_TERRAIN = Scheme.HELMERT, Scheme.RESIDUAL_TERRAIN


@pytest.mark.parametrize(
    ("case", "scheme", "surface", "spread", "largest"),
    [
        (mountains.massif, HELMERT, Surface.GEOID, 0.003, 0.046),
        (mountains.massif, HELMERT, Surface.QUASIGEOID, 0.002, 0.021),
        (mountains.massif, RESIDUAL_TERRAIN, Surface.GEOID, 0.003, 0.036),
        (mountains.massif, RESIDUAL_TERRAIN, Surface.QUASIGEOID, 0.0025, 0.010),
        (mountains.highlands, HELMERT, Surface.GEOID, 0.0055, 0.033),
        (mountains.highlands, HELMERT, Surface.QUASIGEOID, 0.005, 0.032),
        (mountains.highlands, RESIDUAL_TERRAIN, Surface.GEOID, 0.007, 0.023),
        (mountains.highlands, RESIDUAL_TERRAIN, Surface.QUASIGEOID, 0.007, 0.021),
    ],
)
def test_both_schemes_recover_both_surfaces_of_a_prism_mountain(
    case, scheme, surface, spread, largest
):
    geoid, quasigeoid = case()[-2:]
    assert np.abs(geoid - quasigeoid).max() > 0.15
    errors = mountains.errors(case, scheme, surface)
    assert errors.std() < spread
    assert np.abs(errors).max() < largest
    assert abs(errors.mean()) < 0.0025


def test_the_classical_scheme_fails_on_broad_mountains():
    assert (
        mountains.errors(
            mountains.highlands, Scheme.HELMERT, Surface.GEOID, continuation=False
        ).std()
        > 0.04
    )
