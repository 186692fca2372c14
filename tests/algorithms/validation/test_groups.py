import numpy as np
import pytest

from geoid_toolbox.algorithms.validation.groups import two_groups


def field(seed, count, towns=0, smooth=0.0):
    """Places, and residuals with 2 cm of noise, a tilt and a smooth error of this size."""
    random = np.random.default_rng(seed)
    x, y = random.random((2, count))
    if towns:
        x, y = random.random((2, towns))[:, np.arange(count) % towns] + 0.01 * np.array([x, y])
    k, phase = random.normal(0, 4, (2, 6, 1)), random.uniform(0, 7, (6, 1))
    waves = np.cos(k[0] * x + k[1] * y + phase).sum(axis=0) / np.sqrt(3)
    residuals = 0.7 + 0.1 * x + smooth * waves + random.normal(0, 0.02, count)
    return np.radians(50 + y), np.radians(10 + x), residuals, x, random


@pytest.mark.parametrize("count", [8, 12, 20, 60])
@pytest.mark.parametrize(("towns", "smooth"), [(0, 0), (0, 0.15), (4, 0.15)])
def test_chance_and_smooth_errors_seldom_pass_for_groups(count, towns, smooth):
    found = [two_groups(*field(seed, count, towns, smooth)[:3]) for seed in range(100)]
    assert sum(each is not None for each in found) <= 2


@pytest.mark.parametrize(("count", "step"), [(20, 0.25), (60, 0.15), (1500, 0.12)])
@pytest.mark.parametrize("side_by_side", [True, False])
def test_a_step_is_found_and_measured(count, step, side_by_side):
    right = 0
    for seed in range(20):
        *place, residuals, x, random = field(seed, count)
        higher = x > 0.6 if side_by_side else random.random(count) < 0.4
        found = two_groups(*place, residuals + step * higher)
        right += bool(
            found and abs(found.step - step) < 0.04 and found.side_by_side == side_by_side
        )
    assert right >= 15
