"""Measure every Stokes method against the exact sum, and every closed loop, for the docs."""

from __future__ import annotations

import math
import statistics
import time
from typing import Any

import numpy as np
import pages

# isort: split
import checkout  # noqa: F401
from cases import fields

from geoid_toolbox.algorithms.content import Quantity
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.stokes.kernels import Kernel, StokesFunction
from geoid_toolbox.algorithms.stokes.modification import Design, Modification
from geoid_toolbox.algorithms.stokes.summation import Method, Spectrum, Summation
from geoid_toolbox.algorithms.stokes.weights import Singularity
from geoid_toolbox.algorithms.units import MEAN_GRAVITY, MEAN_RADIUS

KERNELS = (
    Kernel(StokesFunction()),
    Design(Modification.HECK_GRUNINGER, math.radians(2), 90, 45).kernel(StokesFunction()),
)
SETTINGS: dict[str, dict[str, Any]] = {
    "1D spherical FFT": {"method": Method.FFT_1D},
    "Direct summation": {"method": Method.DIRECT},
    **{
        f"Multi-band, {n} band{'s' * (n > 1)}": {"method": Method.MULTI_BAND, "bands": n}
        for n in (1, 2, 4, 8, 16)
    },
    **{
        f"Taylor, {n} term{'s' * (n > 1)}": {"method": Method.TAYLOR, "terms": n}
        for n in (1, 2, 3, 5)
    },
    "2D spherical FFT": {"method": Method.FFT_2D},
    **{
        f"Planar, {kind.name.lower().replace('_', ' × ')}": {
            "method": Method.PLANAR,
            "spectrum": kind,
        }
        for kind in Spectrum
    },
}


def millimetres(kernel: Kernel, **settings: Any) -> tuple[np.ndarray, float]:
    """The geoid, and the median of three times after a first run."""
    values, times = fields.band(Quantity.ANOMALY).values, []
    for _ in range(4):
        began = time.perf_counter()
        total = Summation(spherical=True, **settings).convolve(
            kernel, values, fields.CELLS, Feedback()
        )
        times.append(time.perf_counter() - began)
    return 1000 * total * MEAN_RADIUS / MEAN_GRAVITY, statistics.median(times[1:])


def figure(value: float) -> str:
    return "< 1e-6" if value < 1e-6 else f"{float(f'{value:.2g}'):g}"


def errors(miss: np.ndarray) -> str:
    return with_largest(math.sqrt(np.mean(miss**2)), float(np.abs(miss).max()))


def with_largest(rms: float, largest: float) -> str:
    return figure(largest) if largest < 1e-6 else f"{figure(rms)} ({figure(largest)})"


def methods() -> str:
    exact, rows = [millimetres(kernel, method=Method.DIRECT)[0] for kernel in KERNELS], []
    unit = [millimetres(kernel, method=Method.FFT_1D)[1] for kernel in KERNELS]
    for name, settings in SETTINGS.items():
        rows.append([name])
        for kernel, truth, seconds in zip(KERNELS, exact, unit):
            padded, took = millimetres(kernel, **settings)
            bare = (
                padded
                if settings["method"] == Method.DIRECT
                else millimetres(kernel, **settings, padding=0.0)[0]
            )
            rows[-1] += [
                *(errors(found - truth) for found in (padded, bare)),
                figure(took / seconds),
            ]
    columns = [
        f"{kernel}: {what}"
        for kernel in ("Whole grid", "2° radius")
        for what in ("padded", "no padding", "time")
    ]
    return (
        f"{pages.table(['Method', *columns], rows)}\n\nThe 1D FFT takes {unit[0]:.2f} s and "
        f"{unit[1]:.2f} s. {pages.machine()}"
    )


def singularities() -> str:
    truth, rows = fields.band(Quantity.GEOID).window(fields.INNER).values, []
    for rule in Singularity:
        found = fields.integral(Modification.FEATHERSTONE, singularity=rule).heights(Feedback())
        rows.append(
            [
                rule.name.capitalize().replace("_", " "),
                errors(1000 * (found - truth)),
            ]
        )
    return pages.table(("Rule", "Error (mm)"), rows)


def kernels() -> str:
    cases = (
        (Quantity.ANOMALY, fields.HIGH),
        (Quantity.DISTURBANCE, fields.HIGH),
        (Quantity.ANOMALY, 0),
    )
    rows = []
    for kind in Modification:
        misses = (fields.geoid_loop(kind, *case) for case in cases)
        rows.append([kind.label, *(with_largest(1000 * rms, 1000 * top) for rms, _, top in misses)])
    return pages.table(
        ("Kernel", "Anomalies (mm)", "Disturbances, Hotine (mm)", "Anomalies, no far zone (mm)"),
        rows,
    )


def loops() -> str:
    north, east = fields.deflection_loops(Modification.FEATHERSTONE)
    found = {
        "Deflection ξ (″)": north,
        "Deflection η (″)": east,
        "Anomalies from the geoid (mGal)": fields.inversion_loop(),
        "Vertical gradient (E)": fields.gradient_loop(),
        "Up by 500 m (mGal)": fields.continuation_loop(0.0, 500.0),
        "Up by 10 km (mGal)": fields.continuation_loop(0.0, 10e3),
        "Down by 4 km (mGal)": fields.continuation_loop(4e3, 0.0),
        "Down by 4 km, with 1 mGal of noise (mGal)": fields.continuation_loop(4e3, 0.0, 1.0),
        "Down by 10 km, with 1 mGal of noise (mGal)": fields.continuation_loop(10e3, 0.0, 1.0),
    }
    return pages.table(
        ("Result", "Error", "RMS signal"),
        [
            [name, with_largest(rms, top), figure(signal)]
            for name, (rms, signal, top) in found.items()
        ],
    )


if __name__ == "__main__":
    for part in (methods, singularities, kernels, loops):
        pages.publish("stokes.md", part.__name__, part())
