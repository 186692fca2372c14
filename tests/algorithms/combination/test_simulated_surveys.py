"""A seed or two of the simulator's hardest classes, through the front door."""

from dataclasses import replace

import numpy as np
import pytest
from simulator import GOOD, KM, POOR, Kind, simulate


@pytest.mark.parametrize(
    ("model", "quasigeoid", "limit"),
    [(GOOD, True, 0.0078), (GOOD, False, 0.0085), (POOR, False, 0.021)],
)
def test_stations_in_mountains_give_the_prisms_surface(tmp_path, model, quasigeoid, limit):
    kind = Kind(model, "scattered", degrees=1.2, spacing=4 * KM, mountains=True, judged=0.6)
    found = [simulate(replace(kind, quasigeoid=quasigeoid), seed, tmp_path) for seed in (0, 1)]
    assert all(each.model_error.std() > 0.03 and not each.warnings for each in found)
    assert np.mean([each.error.std() for each in found]) < limit
    assert abs(np.mean([each.error.mean() for each in found])) < 0.55 * model


def test_a_perfect_model_gives_pyharms_geoid(tmp_path):
    found = simulate(Kind(1e-4, degrees=1.2, noise=0.1), 0, tmp_path)
    assert np.abs(found.error).max() < 0.003


def test_flight_lines_fill_a_gap_where_the_model_is_poor(tmp_path):
    kind = Kind(POOR, "scattered", degrees=3.0, gap=150 * KM, judged=0.4, named=True)
    without, flown = (simulate(replace(kind, flights=each), 0, tmp_path) for each in (False, True))
    assert flown.error.std() < 0.35 * without.error.std()
    assert 0.4 < np.linalg.norm(flown.error) / np.linalg.norm(flown.sigma) < 2
    # The real EGM2008 is good on the steppe, so the map contradicts this world.
    assert ["but satellites show" in text for text in without.warnings] == [True]
