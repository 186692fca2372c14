"""Memory and processors: how much a run may use, and the one way that work is spread."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Any, Callable, TypeVar

from .errors import Cancelled, GeoidError
from .feedback import Feedback
from .threads import automatic_count, one_blas_thread
from .units import MEGABYTE

Job = TypeVar("Job")
Result = TypeVar("Result")
#: Called now and then by a running job; it raises when the job is no longer wanted.
Check = Callable[[], None]

DEFAULT_MEMORY = 4096 * MEGABYTE
_CONNECT_SECONDS = 4
#: How long a cluster may be without workers before the run gives up.
_IDLE_SECONDS = 20


def never_cancelled() -> None:
    """The ``Check`` of work that cannot be interrupted."""


def _on_one_thread(function: Callable[[Job, Check], Result], job: Job, check: Check) -> Result:
    """Jobs fill the cores themselves, here or on a cluster's machines."""
    with one_blas_thread():
        return function(job, check)


@dataclass(frozen=True)
class Resources:
    """A memory budget in bytes, a number of threads (0: automatic), and a Dask scheduler or ""."""

    memory: float = DEFAULT_MEMORY
    threads: int = 0
    scheduler: str = ""

    def __post_init__(self) -> None:
        if not (self.memory > 0 and self.threads >= 0):
            raise GeoidError("MEMORY must be above zero, and THREADS zero (automatic) or more.")

    @property
    def workers(self) -> int:
        return self.threads or automatic_count()

    def require(self, needed: float, work: str, smaller: str) -> None:
        """Refuse ``work`` that needs more than the budget, and say what would fit."""
        if needed > self.memory:
            raise GeoidError(
                f"{work} needs about {-(-needed // MEGABYTE):.0f} MB, and the memory budget is "
                f"{self.memory / MEGABYTE:.0f} MB. Raise MEMORY to that, or {smaller}."
            )

    def require_cells(self, cells: int, bytes_per_cell: float, work: str) -> None:
        fits = self.memory / bytes_per_cell
        self.require(
            cells * bytes_per_cell,
            f"{work} on {cells:,} cells",
            f"use at most {fits:,.0f} cells (about {fits**0.5:,.0f} a side)",
        )

    def run(
        self,
        function: Callable[[Job, Check], Result],
        jobs: Iterable[Job],
        count: int,
        feedback: Feedback,
    ) -> Iterator[Result]:
        """Yield ``function(job, check)`` for ``count`` jobs, in any order.

        Jobs are drawn only as workers fall free, so few are in memory at once. For a cluster,
        the function and the jobs must be picklable.
        """
        stop = Event()

        def check() -> None:
            if stop.is_set():
                raise Cancelled

        remaining = iter(jobs)
        done_count = 0
        pending: set[Future[Result]] = set()
        with self._executor() as (executor, capacity):
            try:
                while True:
                    room = capacity()
                    while len(pending) < room and (job := next(remaining, None)) is not None:
                        pending.add(
                            executor.submit(
                                _on_one_thread,
                                function,
                                job,
                                never_cancelled if self.scheduler else check,
                            )
                        )
                    if not pending:
                        return
                    done, pending = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
                    done_count += len(done)
                    feedback.progress(done_count / count)
                    while done:
                        yield done.pop().result()
            finally:
                stop.set()
                for future in pending:
                    future.cancel()

    @contextmanager
    def _executor(self) -> Iterator[tuple[Executor, Callable[[], int]]]:
        """An executor, and a function that tells how many jobs it should hold."""
        if not self.scheduler:
            with ThreadPoolExecutor(self.workers) as pool:
                yield pool, lambda: self.workers
            return
        client = _connect(self.scheduler)
        try:
            yield client.get_executor(pure=False), _Cluster(client, self.scheduler).capacity
        except (GeoidError, Cancelled):
            raise
        except Exception as error:
            raise GeoidError(
                f"The Dask cluster at {self.scheduler} failed ({error!r:.200}). Check that it is "
                "still running, and that every machine has this version of geoid_toolbox."
            ) from error
        finally:
            client.close(timeout=_CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise GeoidError(
            "A Dask scheduler was given, but the Python package 'distributed' is not installed. "
            "Install it, or leave SCHEDULER empty."
        ) from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GeoidError(
            f"The Dask scheduler at {address} cannot be reached ({error}). "
            "Check the address and start the scheduler, or leave SCHEDULER empty."
        ) from error


@dataclass
class _Cluster:
    """Watches a cluster, so that a run on one that has died ends with a message."""

    client: Any
    address: str
    idle_since: float | None = None

    def capacity(self) -> int:
        try:
            threads = sum(self.client.nthreads().values()) if self.client.status == "running" else 0
        except (OSError, RuntimeError):
            threads = 0
        if threads:
            self.idle_since = None
        elif self.idle_since is None:
            self.idle_since = time.monotonic()
        elif time.monotonic() - self.idle_since > _IDLE_SECONDS:
            raise GeoidError(
                f"The Dask cluster at {self.address} has had no worker for {_IDLE_SECONDS} s. "
                "Start workers, or leave SCHEDULER empty."
            )
        return int(threads) + 1
