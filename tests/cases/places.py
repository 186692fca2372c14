"""The invented places of ../shared/cases, and La Palma, through 'Make a geoid'."""

from typing import NamedTuple

import numpy as np

from .lands import box
from .real import at, rms


class Outcome(NamedTuple):
    """In metres: the RMS of the true error and of SIGMA, at the points of the truth."""

    error: float
    sigma: float
    result: dict


def made(run, folder, suffix="", **more):
    truth = np.genfromtxt(folder / f"truth{suffix}.csv", delimiter=",", names=True)
    place = truth["lat"], truth["lon"]
    given = {
        "STATIONS": folder / f"stations{suffix}.csv",
        "DEM": next(folder.glob("dem.tif"), None),
        "EXTENT": box(place[1].min(), place[0].min(), place[1].max(), place[0].max()),
        "SURFACE": int(folder.name == "fjords"),
    }
    result = run("makegeoid", **given | more, SIGMA=True)
    misses = at(result["OUTPUT"], *place) - truth["N"]
    return Outcome(rms(misses), rms(at(result["SIGMA"], *place)), result)


def la_palma(shared, gravity=True):
    folder = shared / "la_palma"
    given = {"DEM": folder / "N28W018.hgt.zip", "BENCHMARKS": folder / "benchmarks.csv"}
    given["EXTENT"] = box(-18.0, 28.43, -17.70, 28.88)
    return given | ({"STATIONS": folder / "stations.csv"} if gravity else {})
