"""'Make a geoid' on every class of the simulator, for docs/accuracy.md.

    simulation.py [FIRST_SEED [SEEDS [WORDS]]]

With any argument the table is only printed. WORDS chooses the classes whose name holds them.
"""

from __future__ import annotations

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pages
import worlds
from simulator import GOOD, KM, POOR, Kind, Outcome, simulate

_RASTER = Kind(GOOD, spectrum=worlds.flat_to_360)
_STATIONS = Kind(GOOD, "scattered")
_GAP = replace(_STATIONS, gap=150 * KM, judged=0.33, named=True, bias=1.0)
_MOUNTAINS = Kind(GOOD, "scattered", degrees=2.0, spacing=4 * KM, mountains=True)
CLASSES = {
    "Raster": _RASTER,
    "Raster of five surveys, 3 mGal biases": replace(_RASTER, bias=3.0),
    "Raster of those, with the seams smoothed away": replace(_RASTER, bias=3.0, blurred=4.0),
    "Raster with 8 mGal of noise": Kind(GOOD, noise=8.0),
    "Raster, half of it sea without data": Kind(GOOD, coast=True),
    "Raster 65 km wide": Kind(GOOD, degrees=0.6, judged=1.0),
    "Raster 900 km wide": Kind(GOOD, degrees=8.0),
    "Stations 6 km apart": _STATIONS,
    "Stations 15 km apart": replace(_STATIONS, spacing=15 * KM),
    "Stations along roads 40 km apart": replace(_STATIONS, layout="roads"),
    "Stations of five surveys, 3 mGal biases": replace(_STATIONS, bias=3.0),
    "The same, with the surveys named": replace(_STATIONS, bias=3.0, named=True),
    "Stations in mountains, 4 km apart": _MOUNTAINS,
    "The same, as a quasigeoid": replace(_MOUNTAINS, quasigeoid=True),
    "In a gap of 150 km": _GAP,
    "The same, with flight lines": replace(_GAP, flights=True),
}


def _one(kind: Kind, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        return simulate(kind, seed, Path(folder))


def figures(outcomes: list[Outcome]) -> list[str]:
    def rms(name: str) -> float:
        return np.sqrt(np.mean([np.mean(getattr(each, name) ** 2) for each in outcomes]))

    def scatter(name: str) -> float:
        return np.sqrt(np.mean([np.var(getattr(each, name)) for each in outcomes]))

    return [
        f"{100 * scatter('model_error'):.1f}",
        f"{100 * scatter('error'):.2f}",
        f"{rms('error') / rms('sigma'):.2f}",
        f"{rms('levelling'):.2f}" if rms("levelling") else "",
    ]


def main(first: str = "2000", count: str = "8", words: str = "") -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, kind in CLASSES.items():
            # A narrow survey is one sample of the model's long waves, and a wide one is many.
            seeds = range(int(first), int(first) + round(int(count) * min(4 / kind.degrees, 4)))
            for label, model in (("good", GOOD), ("poor", POOR)) if words in name else ():
                outcomes = list(pool.map(_one, [replace(kind, model=model)] * len(seeds), seeds))
                rows.append([name, label, *figures(outcomes)])
                warnings = {text[:70] for each in outcomes for text in each.warnings}
                print(*rows[-1], *warnings, sep=" | ", flush=True)
    header = (
        "Survey",
        "Model",
        "Model alone, cm",
        "Geoid, cm",
        "Error ÷ SIGMA",
        "Levelled to, mGal",
    )
    if len(sys.argv) == 1:
        pages.publish("accuracy.md", "simulation", pages.table(header, rows))


if __name__ == "__main__":
    os.environ["GDAL_PAM_ENABLED"] = "NO"
    main(*sys.argv[1:])
