"""Many more draws of the jobs that tests/processing/test_any_input.py tries.

any_input.py [FIRST_SEED [SEEDS [ALGORITHM...]]]
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import pages  # noqa: F401

# isort: split
import headless
from cases import drawn


def main(first: str = "1000", count: str = "20", *algorithms: str) -> int:
    headless.start()
    from cases.runner import Runner

    faults = 0
    for seed in range(int(first), int(first) + int(count)):
        for algorithm in algorithms or drawn.ALGORITHMS:
            with tempfile.TemporaryDirectory() as folder:
                job, began = drawn.Job(seed, Runner(Path(folder))), time.perf_counter()
                try:
                    outcome = job.outcome(algorithm) or "a result"
                except AssertionError as error:
                    outcome, faults = f"FAULT: {error}", faults + 1
            seconds = time.perf_counter() - began
            print(f"{seed} {algorithm} {seconds:.1f} s | {job} | {outcome}", flush=True)
    headless.stop()
    return faults


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) > 0)
