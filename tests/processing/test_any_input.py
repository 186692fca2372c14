"""Whatever a user brings, a run gives a result or a named refusal."""

import pytest
from cases import drawn

from geoid_toolbox.jobs.core.job import all_jobs


def test_the_draws_cover_every_algorithm_that_takes_a_dem():
    takers = {
        job.name
        for job in all_jobs()
        if any(each.name == "DEM" and each.is_input for each in job.offered())
    }
    assert takers == {*drawn.ALGORITHMS, "removebackground", "weighgravity"}


@pytest.mark.parametrize(("number", "algorithm"), list(enumerate(drawn.ALGORITHMS)))
def test_a_result_or_a_named_refusal(run, number, algorithm):
    seeds = range(100 * number, 100 * number + (16 if algorithm == "makegeoid" else 4))
    refusals = [drawn.Job(seed, run).outcome(algorithm) for seed in seeds]
    assert None in refusals, refusals
