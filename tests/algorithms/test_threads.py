import threading
import time

import numpy as np
import pytest
from scipy import fft

from geoid_toolbox.algorithms.errors import Cancelled
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.threads import (
    allow_threads,
    allowed_threads,
    blas_libraries,
    in_order,
    one_blas_thread,
)


def blas_threads():
    return {blas.get() for blas in blas_libraries()}


@pytest.fixture
def two_blas_threads():
    before = [(blas, blas.get()) for blas in blas_libraries()]
    for blas, _ in before:
        blas.set(2)
    yield
    for blas, count in before:
        blas.set(count)


def test_the_blas_gets_its_threads_back_when_the_last_of_two_runs_ends(two_blas_threads):
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert blas_threads() == {1}
    second.__exit__(None, None, None)
    assert blas_threads() == {2}


def test_a_failed_run_leaves_no_setting_behind(two_blas_threads):
    with pytest.raises(Cancelled), allow_threads(3):
        assert (allowed_threads(), fft.get_workers(), blas_threads()) == (3, 3, {1})
        raise Cancelled
    assert (allowed_threads(), fft.get_workers(), blas_threads()) == (1, 1, {2})


@pytest.mark.parametrize("count", [1, 2, 8])
def test_results_come_in_order_and_pools_do_not_nest(count):
    pauses = np.random.default_rng(count).uniform(0, 0.003, 30).tolist()

    def work(pause):
        time.sleep(pause)
        return pause, allowed_threads(), threading.get_ident()

    with allow_threads(count):
        found, allowed, threads = zip(*in_order(work, pauses, Feedback()))
    assert (list(found), set(allowed)) == (pauses, {1})
    assert (set(threads) == {threading.get_ident()}) == (count == 1)


def test_a_cancel_leaves_the_remaining_items_undone_and_no_thread_running():
    done, before = [], threading.active_count()

    def check():
        if len(done) >= 5:
            raise Cancelled

    with pytest.raises(Cancelled), allow_threads(2):
        list(in_order(done.append, range(1000), Feedback(check=check)))
    assert len(done) < 12
    assert threading.active_count() == before
