"""What a fine DEM costs 'Make a geoid', beside the least that it could."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any, Callable

import pages
from osgeo import gdal
from timing import Case, in_turns, serve
from whole_jobs import DATA, runner, seconds

_SECOND = 1 / 3600
_LIDAR = DATA / "dems" / "sites" / "slovenia_1m.tif"


def _write_fine(path: Path) -> None:
    """The four tiles of the Tatras, as one Deflate GeoTIFF of 1″."""
    gdal.Warp(
        str(path),
        sorted(map(str, (DATA / "dems" / "tatras").glob("*.zip"))),
        outputBounds=(19, 48, 21, 50),
        xRes=_SECOND,
        yRes=_SECOND,
        resampleAlg="cubic",
        creationOptions=["COMPRESS=DEFLATE", "TILED=YES"],
    )


def fine(is_averaged_first: bool) -> Callable[[], Any]:
    run = runner()

    def by_gdal() -> int:
        size = 9 * _SECOND
        gdal.Warp("averaged.tif", "fine.tif", xRes=size, yRes=size, resampleAlg="average")
        return len(run("makegeoid", DEM="averaged.tif"))

    return by_gdal if is_averaged_first else lambda: len(run("makegeoid", DEM="fine.tif"))


def lidar(is_left_out: bool) -> Callable[[], Any]:
    run = runner()
    from cases import lands

    given = {"EXTENT": lands.box(*lands.bounds_of(_LIDAR))} if is_left_out else {"DEM": _LIDAR}
    return lambda: len(run("makegeoid", **given))


def table(folder: Path) -> str:
    _write_fine(folder / "fine.tif")
    rows = []
    for case, work, other in (
        ("fine", "2° × 2° at 1″", "GDAL's average to 9″, and a run on that"),
        ("lidar", "1 km² at 1 m", "no DEM"),
    ):
        own, least = in_turns(folder, *(Case(sys.executable, "dems.py", case, k) for k in (0, 1)))
        ratio = f"{own.seconds / least.seconds:.2f}"
        rows.append([work, seconds(own), f"{other}: {seconds(least)}", ratio])
    return pages.table(("DEM", "Make a geoid", "Beside", "Times as long"), rows)


if __name__ == "__main__":
    serve(globals())
