"""The ``geoid-toolbox`` command."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence


def _parser() -> argparse.ArgumentParser:
    from .algorithms.stokes.modification import Modification
    from .algorithms.workflow.geoid import Scheme, Surface
    from .api import option_names

    parser = argparse.ArgumentParser(
        prog="geoid-toolbox", description="Regional geoids from gravity and terrain."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    compute = commands.add_parser(
        "compute",
        help="compute a geoid GeoTIFF from rasters",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    add = compute.add_argument
    add("--gravity", required=True, help="raster of free-air anomalies, in mGal")
    add("--output", required=True, help="the GeoTIFF to write")
    add("--dem", help="raster of heights above sea level, in metres")
    add("--terrain-correction", help="a ready terrain correction raster, in mGal")
    add("--model", help="global model file (default: the built-in EGM2008 to degree 360)")
    add("--max-degree", type=int, help="how much of the model to use (default: all)")
    for name, options in (("--scheme", Scheme), ("--surface", Surface), ("--kernel", Modification)):
        add(name, choices=option_names(options), help=f"default: {option_names(options)[0]}")
    add("--kernel-degree", type=int, help="default: automatic")
    add("--cap", type=float, help="in degrees; 0 is the whole grid (default: automatic)")
    add(
        "--extent",
        type=float,
        nargs=4,
        metavar=("WEST", "SOUTH", "EAST", "NORTH"),
        help="of the output, in degrees",
    )
    add(
        "--no-atmosphere",
        dest="atmosphere",
        action="store_false",
        help="skip the atmospheric correction",
    )
    add(
        "--no-ellipsoidal",
        dest="ellipsoidal",
        action="store_false",
        help="skip the ellipsoidal correction",
    )
    add("--memory", type=float, help="memory budget in MB (default: 4096)")
    add("--threads", type=int, help="default: one for each processor, up to 8")
    add("--scheduler", help="address of a Dask scheduler")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console's code page may lack the degree sign or a letter of a file's name.
        sys.stdout.reconfigure(errors="replace")
    try:
        from .api import GeoidError, compute_geoid
    except ImportError as error:
        print(
            "geoid-toolbox needs NumPy, SciPy and GDAL's Python bindings (python3-gdal on "
            f"Debian): {error}",
            file=sys.stderr,
        )
        return 1
    options = vars(_parser().parse_args(arguments))
    del options["command"]
    try:
        compute_geoid(**options, log=print)
    except GeoidError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Cancelled; nothing was written.", file=sys.stderr)
        return 130
    print(f"Wrote {options['output']}")
    return 0
