"""Install the zip in a throw-away profile, and make geoids: of the sample, and of an extent."""

from __future__ import annotations

import tempfile
from pathlib import Path

import build_zip
from installed import Profile

if __name__ == "__main__":
    out = build_zip.ROOT / "build" / "demo"
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder), build_zip.build())
        sample = profile.run("createsampledata", OUTPUT=out)
        result = profile.run(
            "makegeoid",
            **{name: sample[name] for name in ("GRAVITY", "DEM", "BENCHMARKS")},
            N_FIELD="N",
            OUTPUT=out / "geoid.tif",
            RESIDUALS=out / "residuals.gpkg",
            CONTOURS=out / "contours.gpkg",
            REPORT=out / "report.html",
        )
        truth = profile.run(
            "comparegrids",
            INPUT=result["OUTPUT"],
            REFERENCE=sample["TRUE_GEOID"],
            OUTPUT=out / "error.tif",
        )
        alone = profile.run(
            "makegeoid", EXTENT="6.7,7.1,45.7,46.0 [EPSG:4326]", OUTPUT=out / "mont_blanc.tif"
        )
    for kind, messages in result["log"].items():
        print(*(f"{kind}: {message}" for message in messages), sep="\n")
    print(
        f"\nSynthetic benchmarks (1 cm of noise): {result['COUNT']} points, standard deviation "
        f"{100 * result['STD']:.2f} cm"
    )
    print(f"True geoid: {truth['COUNT']} cells, standard deviation {100 * truth['STD']:.2f} cm")
    print(result["VERDICT"])
    print(f"\nRound Mont Blanc, from an extent alone (mont_blanc.tif): {alone['VERDICT']}\n")
    print(f"The geoids, the residuals and report.html are in {out}")
