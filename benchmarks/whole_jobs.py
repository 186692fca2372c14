"""'Make a geoid' from files to files: beside the release's chain, and at scale."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from typing import Any, Callable

import pages
from timing import Case, Measure, in_turns, serve

RELEASE = "1ce9b16"
DATA = pages.ROOT.parent / "shared" / "data"


def runner(is_release: bool = False) -> Any:
    """Real QGIS, with this checkout's plugin or the release's."""
    if is_release:
        sys.path[:0] = [str(Path("release", name).resolve()) for name in ("tools", "tests")]
    import headless

    headless.start()
    from cases.runner import Runner

    return Runner(Path.cwd())


def auvergne(is_release: bool) -> Callable[[], Any]:
    run, folder = runner(is_release), DATA / "auvergne"
    given = {"GRAVITY": folder / "free_air.tif", "DEM": folder / "dem.tif"}
    return lambda: len(run("computegeoid" if is_release else "makegeoid", **given))


def south_africa(is_release: bool) -> Callable[[], Any]:
    run, folder = runner(is_release), DATA / "south_africa"
    table, dem = folder / "stations.csv", {"DEM": folder / "dem.tif"}
    *_, height, gravity = table.read_text().partition("\n")[0].split(",")

    def chain() -> int:
        layer, heights = run("importpoints", INPUT=table)["OUTPUT"], {"HEIGHT_FIELD": height}
        layer = run("reducegravity", INPUT=layer, FIELD=gravity, **heights)["OUTPUT"]
        layer = run("screenstations", INPUT=layer, FIELD="free_air", **heights, **dem)["OUTPUT"]
        grid = run("gridgravity", INPUT=layer, FIELD="free_air", **heights, **dem)["OUTPUT"]
        return len(run("computegeoid", GRAVITY=grid, **dem))

    return chain if is_release else lambda: len(run("makegeoid", STATIONS=table, **dem))


def seconds(measured: Measure) -> str:
    return f"{measured.seconds:.3g} s, {measured.megabytes:,.0f} MB"


def table(folder: Path) -> str:
    (folder / "release").mkdir()
    archive = subprocess.check_output(["git", "-C", pages.ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", folder / "release"], input=archive, check=True)
    rows = []
    for case, work, before in (
        ("south_africa", "South Africa, from stations", "five steps"),
        ("auvergne", "Auvergne, from a raster", "`computegeoid`"),
    ):
        own, old = in_turns(
            folder, *(Case(sys.executable, "whole_jobs.py", case, k) for k in (0, 1))
        )
        ratio = f"{old.seconds / own.seconds:.2f}"
        rows.append([work, seconds(own), f"{before}: {seconds(old)}", ratio])
    header = (
        "Job",
        "Make a geoid, degree 2190",
        f"Commit {RELEASE}, degree 360",
        "Times faster",
    )
    return pages.table(header, rows)


if __name__ == "__main__":
    serve(globals())
