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
_ANSWER = "measured:"


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


class Case:
    """The case ``name`` of a script beside this one, with its arguments."""

    def __init__(self, python: str | Path, script: str, name: str, *arguments: object) -> None:
        script_path = Path(__file__).with_name(script)
        self.command = [str(python), str(script_path), name, json.dumps(arguments)]


class _Served:
    """A case in a process of its own, which does the work once each time that it is asked."""

    def __init__(self, case: Case, folder: Path) -> None:
        threads = dict.fromkeys(
            ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(THREADS)
        )
        self.times: list[float] = []
        self._folder = folder
        self._process = subprocess.Popen(
            case.command,
            cwd=folder,
            env={**os.environ, **threads},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def _ask(self, request: str) -> float:
        said = []
        print(request, file=self._process.stdin, flush=True)
        for line in self._process.stdout or ():
            if _ANSWER in line:
                return float(line.partition(_ANSWER)[2])
            said.append(line)
        raise SystemExit("".join(said))

    def run(self) -> None:
        self.times.append(self._ask("run"))

    def finish(self) -> Measure:
        megabytes = self._ask("finish")
        self._process.communicate()
        with np.load(self._folder / "measure.npz") as saved:
            seconds = statistics.median(self.times[1:] or self.times)
            return Measure(seconds, megabytes, saved["result"])


def in_turns(folder: Path, *cases: Case) -> list[Measure]:
    """Run the cases in a scratch ``folder``, in turns, so that a busy spell slows them all alike.

    The first run warms up, and five more are timed. If every case's first run takes over 20 s,
    it is the only one: warming up is then a small part of it.
    """
    served = []
    for case in cases:
        served.append(_Served(case, folder))
        served[-1].run()
    for _ in range(5 if min(each.times[0] for each in served) < 20 else 0):
        for each in served:
            each.run()
    return [each.finish() for each in served]


def measure(
    python: str | Path, script: str, folder: Path, name: str, *arguments: object
) -> Measure:
    return in_turns(folder, Case(python, script, name, *arguments))[0]


def serve(cases: dict[str, Any]) -> None:
    """The other end. A case prepares its input and returns the work to be timed."""
    work: Callable[[], Any] = cases[sys.argv[1]](*json.loads(sys.argv[2]))
    result = None
    while input() == "run":
        result = None
        began = time.perf_counter()
        result = work()
        print(_ANSWER, time.perf_counter() - began, flush=True)
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    np.savez("measure.npz", result=result)
    print(_ANSWER, peak, flush=True)
