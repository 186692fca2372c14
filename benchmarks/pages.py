"""Puts measured tables into the docs, between markers, and leaves the prose alone."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "tools"), str(ROOT / "tests")]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page: str, name: str, text: str) -> None:
    """Replace what stands between <!-- name --> and <!-- end --> in docs/``page``."""
    print(f"\n{text}", flush=True)
    path = ROOT / "docs" / page
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    changed, count = pattern.subn(
        lambda found: f"{found[1]}{text}\n{found[2]}", path.read_text("utf-8")
    )
    if count != 1:
        raise SystemExit(f"{path} has no marker for {name}")
    path.write_text(changed, "utf-8")


def machine() -> str:
    import numpy
    import scipy

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Measured on {os.cpu_count()} cores "
        f"({processor[1] if processor else platform.machine()}), with Python "
        f"{platform.python_version()}, NumPy {numpy.__version__} and SciPy {scipy.__version__}."
    )
