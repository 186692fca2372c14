"""Runs one piece of work in a process of its own, and reports its time and its peak memory."""

from __future__ import annotations

import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

THREADS = os.cpu_count() or 1


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


def measure(
    python: str | Path, script: str, folder: Path, name: str, *arguments: object
) -> Measure:
    """Run the case ``name`` of a script beside this one, in a scratch ``folder``."""
    threads = dict.fromkeys(
        ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(THREADS)
    )
    command = [str(python), str(Path(__file__).with_name(script)), name, json.dumps(arguments)]
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **threads},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    with np.load(folder / "measure.npz") as saved:
        return Measure(float(saved["seconds"]), float(saved["megabytes"]), saved["result"])


def serve(cases: dict[str, Any]) -> None:
    """The other end of ``measure``. A case prepares its input and returns the work to be timed.

    Short work is warmed up once and timed five times, or three if it is slower. Work whose first
    run takes over 20 s is timed by that run, of which any warming up is a small part.
    """
    work: Callable[[], Any] = cases[sys.argv[1]](*json.loads(sys.argv[2]))
    times: list[float] = []
    while not times or (times[0] < 20 and len(times) < (6 if times[0] < 3 else 4)):
        result = None
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    np.savez(
        "measure.npz", seconds=statistics.median(times[1:] or times), megabytes=peak, result=result
    )
