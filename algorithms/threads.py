"""Work side by side on this computer's cores, without the BLAS's own threads in the way."""

from __future__ import annotations

import ctypes
import functools
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from threading import Lock
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np
import scipy.fft
import scipy.linalg

from .feedback import Feedback

Item = TypeVar("Item")
Result = TypeVar("Result")

#: OpenBLAS's names, as Linux distributions and the wheels of NumPy and SciPy build it.
_NAMES = [
    f"{prefix}openblas_{{}}_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
]
#: On arrays that fit the processor's cache, more threads would only queue for Python's lock.
_MOST_ON_SHORT_STEPS = 2
_LINKED_TO_BLAS = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")

_allowed = ContextVar("threads", default=1)


def automatic_count() -> int:
    return min(os.cpu_count() or 1, 8)


@contextmanager
def allow_threads(count: int) -> Iterator[None]:
    """Within this, the calling thread's work may spread over ``count`` threads; 0 is automatic.

    The threads that it starts are each allowed one, so that pools do not nest.
    """
    token = _allowed.set(count or automatic_count())
    try:
        with one_blas_thread(), scipy.fft.set_workers(allowed_threads()):
            yield
    finally:
        _allowed.reset(token)


def allowed_threads() -> int:
    return _allowed.get()


class Blas(NamedTuple):
    """Reads and sets how many threads one OpenBLAS library uses."""

    get: Any
    set: Any


@functools.cache
def blas_libraries() -> list[Blas]:
    """Those that NumPy and SciPy have loaded. Another BLAS is left as it is.

    On Linux and macOS a module shows the symbols of what it links to. On Windows it does not, and
    a wheel's own copy is found by its folder.
    """
    files = [getattr(sys.modules.get(name), "__file__", None) for name in _LINKED_TO_BLAS]
    for package in (Path(np.__path__[0]), Path(scipy.__path__[0])):
        for folder in (package.with_suffix(".libs"), package / ".libs"):
            files += map(str, folder.glob("*openblas*"))
    found = {}
    for file in filter(None, files):
        try:
            library = ctypes.CDLL(file)
        except OSError:
            continue
        for name in _NAMES:
            blas = Blas(*(getattr(library, name.format(verb), None) for verb in Blas._fields))
            if None not in blas:
                found[ctypes.cast(blas.set, ctypes.c_void_p).value] = blas
    return list(found.values())


class _BlasLimit:
    """The setting is the whole process's, so overlapping runs share it; the last restores it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._before: list[tuple[Blas, int]] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._before = [(blas, blas.get()) for blas in blas_libraries()]
                for blas, _ in self._before:
                    blas.set(1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    for blas, count in self._before:
                        blas.set(count)


#: OpenBLAS's threads gain nothing on small matrices, and spin on the cores that ours would use.
one_blas_thread = _BlasLimit()


def in_order(
    function: Callable[[Item], Result], items: Sequence[Item], feedback: Feedback
) -> Iterator[Result]:
    """``map`` for items that each take a moment. Few results wait in memory."""
    threads = min(allowed_threads(), _MOST_ON_SHORT_STEPS)
    if threads < 2 or len(items) < 2:
        yield from map(function, feedback.each(items))
        return
    ahead = 2 * threads
    with ThreadPoolExecutor(threads) as pool:
        waiting = [pool.submit(function, item) for item in items[:ahead]]
        try:
            for k in feedback.each(range(len(items))):
                if k + ahead < len(items):
                    waiting.append(pool.submit(function, items[k + ahead]))
                yield waiting.pop(0).result()
        finally:
            for future in waiting:
                future.cancel()
