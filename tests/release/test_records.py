"""Results stay what the releases gave. ``rewrite.py`` records a correction."""

import pytest
from release import record
from release.runs import RECORDS, RELEASED, results_of


@pytest.mark.parametrize(("name", "case"), [(n, case) for n in RECORDS for case in RECORDS[n]])
def test_a_result_is_as_recorded(run, inputs, name, case):
    results, pinned = results_of(name, case, run, inputs), record.read(name)[case]
    found = {key: record.summary(results[key]) for key in pinned if key in results}
    changes = record.differences(found, pinned, record.factor_of(name))
    assert not changes, "\n".join(changes)


def test_every_released_algorithm_model_and_function_is_recorded():
    functions = {"compute_geoid", "make_geoid", "fit_geoid", "convert_heights"}
    assert set(RECORDS) == {*RELEASED, *functions, "command"}


def test_a_record_allows_additions_and_rounding_but_nothing_else():
    pinned = {"known": 3, "samples": [45.0, None], "tags": {"A": "yes"}}
    assert not record.differences({**pinned, "samples": [45.00001, None], "new": 1}, pinned)
    for change in (
        {"known": 4},
        {"samples": [45.0001, None]},
        {"samples": [45.0, 0.0]},
        {"samples": [45.0]},
        {"tags": {"B": "yes"}},
    ):
        assert len(record.differences({**pinned, **change}, pinned)) == 1
