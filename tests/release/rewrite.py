"""Write records again from this checkout, after a wrong result has been corrected.

    .venv/bin/python tests/release/rewrite.py hybridgeoid "Stations to geoid"

Only the values that have left their record change, so the diff shows the correction alone.
Commit it by itself, and say why.
"""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:1] = [str(ROOT / "tools"), str(ROOT / "tests")]

import headless
from release import record
from release.inputs import make_inputs
from release.runs import RECORDS, results_of


def corrected(found, pinned, factor):
    if isinstance(found, dict) and isinstance(pinned, dict):
        return {k: corrected(found[k], v, factor) for k, v in pinned.items() if k in found}
    return found if record.differences(found, pinned, factor) else pinned


def rewrite(name, run, inputs):
    pinned = record.read(name) if record.path_of(name).exists() else {}
    for case in RECORDS[name]:
        results = results_of(name, case, run, inputs)
        found = {k: record.summary(results[k]) for k in pinned.get(case, results) if k in results}
        pinned[case] = corrected(found, pinned.get(case, found), record.factor_of(name))
    record.write(name, pinned)
    print(f"Wrote {record.path_of(name).relative_to(ROOT)}")


def main(names):
    if not names or set(names) - set(RECORDS):
        sys.exit(f"Name one or more of: {', '.join(RECORDS)}.")
    headless.start()
    from cases.runner import Runner

    with tempfile.TemporaryDirectory() as folder:
        run, inputs = Runner(Path(folder)), make_inputs(Path(folder) / "inputs")
        for name in names:
            rewrite(name, run, inputs)
    headless.stop()


if __name__ == "__main__":
    main(sys.argv[1:])
