"""A seed or two of the simulator's hardest classes, through the front door."""

from dataclasses import replace

import numpy as np
from simulator import GOOD, KM, POOR, Kind, simulate


def test_stations_in_mountains_give_the_prisms_quasigeoid(tmp_path):
    kind = Kind(GOOD, "scattered", degrees=1.2, spacing=4 * KM, mountains=True, judged=0.6)
    found = [simulate(kind, seed, tmp_path) for seed in (0, 1)]
    assert all(each.model_error.std() > 0.05 and not each.warnings for each in found)
    assert np.mean([each.error.std() for each in found]) < 0.0075


def test_flight_lines_fill_a_gap_where_the_model_is_poor(tmp_path):
    kind = Kind(POOR, "scattered", degrees=3.0, gap=150 * KM, judged=0.4, named=True)
    without, flown = (simulate(replace(kind, flights=each), 0, tmp_path) for each in (False, True))
    assert flown.error.std() < 0.35 * without.error.std()
    assert 0.4 < np.linalg.norm(flown.error) / np.linalg.norm(flown.sigma) < 2
    assert not without.warnings
