import numpy as np
import pytest
from cases import mountains

from geoid_toolbox.algorithms.workflow.geoid import Scheme, Surface


@pytest.mark.parametrize("surface", Surface)
@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize("case", [mountains.massif, mountains.highlands])
def test_both_schemes_recover_both_surfaces_of_a_prism_mountain(case, scheme, surface):
    geoid, quasigeoid = case()[-2:]
    assert np.abs(geoid - quasigeoid).max() > 0.15
    errors = mountains.errors(case, scheme, surface)
    assert errors.std() < 0.01
    assert abs(errors.mean()) < 0.02


def test_the_classical_scheme_fails_on_broad_mountains():
    assert (
        mountains.errors(
            mountains.highlands, Scheme.HELMERT, Surface.GEOID, continuation=False
        ).std()
        > 0.04
    )
