"""Measure the product beside its peers, and at scale. Name parts to run only those."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import conversion
import dems
import imports
import numpy as np
import pages
import whole_jobs
from timing import THREADS, Case, Measure, in_turns, measure

PEERS = pages.ROOT / "build" / "peers"
_PACKAGES = ("geoidlab==0.1.0", "pyharm==0.4.11", "harmonica==0.7.0")
_TIMED_STATIONS, _TIMED_CELLS, _STEEP_CELLS = 500, 300, 344 * 403


def install_peers() -> None:
    if not (PEERS / "complete").exists():
        subprocess.run(["/usr/bin/python3", "-m", "venv", PEERS], check=True)
        subprocess.run([PEERS / "bin" / "pip", "install", "-q", *_PACKAGES], check=True)
        (PEERS / "complete").touch()


def ours(*case: Any) -> Measure:
    return measure(sys.executable, "product_cases.py", folder, *case)


def theirs(*case: Any) -> Measure:
    return measure(PEERS / "bin" / "python", "peer_cases.py", folder, *case)


def row(
    work: str,
    peer: str,
    own: Measure,
    other: Measure,
    difference: str,
    scale: float = 1,
) -> list[str]:
    seconds = other.seconds * scale
    return [
        work,
        f"{own.seconds:.3g} s, {own.megabytes:.0f} MB",
        f"{peer}: {seconds:.3g} s, {other.megabytes:.0f} MB",
        f"{seconds / own.seconds:,.{int(seconds / own.seconds < 30)}f}",
        difference,
    ]


def largest(first: Any, second: Any, unit: float, name: str) -> str:
    return f"{np.nanmax(np.abs(first - second)) / unit:.1g} {name}"


def peers() -> None:
    install_peers()
    same = {"og": ours("stokes_cap", 1), "ml": ours("stokes_cap", 3)}
    tried = {
        (kernel, window): theirs("geoidlab_stokes", kernel, window)
        for kernel in same
        for window in ("cap", "fixed")
    }
    setting = min(tried, key=lambda key: tried[key].seconds)
    own = same[setting[0]]
    apart = f"{100 * np.nanstd(own.result - tried[setting].result):.1f} cm (standard deviation)"
    rows = [
        row(
            "Stokes, 300 × 400 at 5′, radius 1°",
            f"GeoidLab ({', '.join(setting)})",
            own,
            tried[setting],
            apart,
        )
    ]
    own, exact = ours("stokes_canada", 0), ours("stokes_canada", 1)
    apart = largest(own.result, exact.result, 1e-3, "mm from the exact sum")
    rows.append(
        row(
            "Stokes, 660 × 1320, 35–90°N, whole grid",
            "plain 1D FFT",
            own,
            theirs("plain_fft"),
            apart,
        )
    )
    for per_minute, work in ((1, "300 × 400 at 1′"), (2, "600 × 800 at 30″")):
        own, other = in_turns(
            folder,
            Case(sys.executable, "product_cases.py", "synthesis_grid", per_minute),
            Case(PEERS / "bin" / "python", "peer_cases.py", "pyharm_grid"),
        )
        rows.append(
            row(
                f"Degree 2190, {work}",
                "pyharm",
                own,
                other,
                largest(own.result, other.result, 1e-5, "mGal"),
            )
        )
    own, other = ours("synthesis_points"), theirs("pyharm_points", _TIMED_STATIONS)
    apart = largest(own.result[:_TIMED_STATIONS], other.result, 1e-5, "mGal")
    rows.append(
        row(
            "Degree 2190, 100,000 stations",
            f"pyharm, from {_TIMED_STATIONS} stations",
            own,
            other,
            apart,
            100_000 / _TIMED_STATIONS,
        )
    )
    own, other = ours("terrain_steep", _TIMED_CELLS), theirs("harmonica_prisms")
    apart = largest(own.result, other.result.ravel(), 1, "mGal")
    rows.append(
        row(
            "Terrain correction, steep DEM, 10 km",
            f"harmonica, from {_TIMED_CELLS} cells",
            own,
            other,
            apart,
            _STEEP_CELLS / _TIMED_CELLS / THREADS,
        )
    )
    ours("write_gfc")
    other = ours("loadtxt_gfc")
    for degree in (2190, 360):
        own = ours("read_gfc", degree)
        rows.append(
            row(
                f"Reading a degree-2190 .gfc to {degree}",
                "numpy.loadtxt",
                own,
                other,
                largest(own.result, other.result, 1, ""),
            )
        )
    whole = ours("auvergne")
    text = pages.table(("Work", "Geoid Toolbox", "Peer", "Times faster", "Difference"), rows)
    text += (
        "\n\nThe whole Auvergne run, from files to a file with the terrain correction from the "
        f"DEM, takes {whole.seconds:.2f} s after start-up: {', '.join(whole.result)}, and the "
        f"rest in reading and writing.\n\n{pages.machine()}"
    )
    pages.publish("speed.md", "peers", text)


def _geoid(side: int) -> Measure:
    ours("write_region", side)
    return ours("large_geoid")


def scale() -> None:
    rows = []
    for work, sizes, run in (
        (
            "Terrain correction, {0:,} × {0:,} cells, 166.7 km",
            (3163, 10_000),
            lambda side: ours("large_terrain", side),
        ),
        ("Geoid with a DEM, {0:,} × {0:,} cells, radius 60 cells", (949, 3000), _geoid),
        (
            "Gridding {0:,} stations to 1000 × 1000 cells",
            (25_000, 250_000),
            lambda count: ours("gridding", count),
        ),
    ):
        small, large = map(run, sizes)
        rows.append(
            [
                work.format(sizes[1]),
                f"{large.seconds:.0f} s",
                f"{large.megabytes:,.0f} MB",
                f"{large.seconds / small.seconds:.1f}",
            ]
        )
        print(rows[-1], flush=True)
    pages.publish(
        "speed.md",
        "scale",
        pages.table(("Work", "Time", "Peak memory", "Time over that of a tenth the size"), rows),
    )


def jobs() -> None:
    pages.publish("speed.md", "jobs", whole_jobs.table(folder))
    pages.publish("speed.md", "dems", dems.table(folder))


def heights() -> None:
    pages.publish("speed.md", "conversion", conversion.table())
    pages.publish("speed.md", "imports", imports.table())


def large() -> None:
    continents = []
    for degrees in (40 / 10**0.5, 40):
        ours("write_continent", degrees)
        continents.append(ours("made_continent"))
    tenth, whole = continents
    ours("write_survey", 1_000_000, 10_000)
    local, cluster = ours("longest_wait", "made_survey"), ours("made_survey", True)
    text = (
        f"- A raster and a DEM of 40° × 40° at 2′ take {whole.seconds:.0f} s and "
        f"{whole.megabytes:,.0f} MB, which is {whole.seconds / tenth.seconds:.1f} times the time "
        "of a tenth of them.\n- A million stations in a CSV file and a DEM of 10,000 × 10,000 "
        f"cells take {local.seconds:.0f} s and {local.megabytes:,.0f} MB. On a local Dask cluster "
        f"they take {cluster.seconds:.0f} s, and the geoid differs by "
        f"{1000 * cluster.result:.3f} mm. A cancel waits {local.result:.1f} s at most."
    )
    pages.publish("speed.md", "large", text)


def cancel() -> None:
    ours("write_region", 3000)
    ours("write_gfc")
    cases = {
        "Geoid, 3000 × 3000 cells": ("large_geoid",),
        "Terrain correction, 3163 × 3163 cells": ("large_terrain", 3163),
        "Gridding 250,000 stations": ("gridding", 250_000),
        "Stokes, whole grid": ("stokes_canada", 0),
        "Degree 2190 at stations": ("synthesis_points",),
        "Reading a .gfc": ("read_gfc", 2190),
    }
    rows = [
        [name, f"{float(ours('longest_wait', *case).result):.2f} s"] for name, case in cases.items()
    ]
    pages.publish(
        "speed.md",
        "cancel",
        pages.table(("Work", "Longest time between checks for a cancel"), rows),
    )


if __name__ == "__main__":
    if not (pages.ROOT.parent / "shared" / "data").is_dir():
        raise SystemExit("The benchmarks need the test data in ../shared/data.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {part.__name__: part for part in (jobs, heights, large, peers, scale, cancel)}
        for name in sys.argv[1:] or parts:
            parts[name]()
