"""Seeded damage to a file's bytes."""

import numpy as np


def truncations(data, count=60, seed=0):
    """Cuts anywhere, and at each of the last bytes."""
    cuts = [
        *np.random.default_rng(seed).integers(0, len(data), count),
        *range(len(data) - 14, len(data)),
    ]
    return [data[:cut] for cut in cuts]


def garblings(data, count=150, seed=0):
    random = np.random.default_rng(seed)
    junk = [
        b"",
        b"\0",
        b"\xff\xfe",
        b"\n",
        b" ",
        b",",
        b'"',
        b"-",
        b"1e999",
        b"nan",
        b"9" * 30,
        b"x",
        b"0",
        b".",
        b"inf",
    ]
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(random.integers(1, 4)):
            start = int(len(changed) * random.uniform() ** 2)
            changed[start : start + random.choice([0, 1, 2, 9, 60])] = junk[
                random.integers(len(junk))
            ]
        yield bytes(changed)


def outcomes(path, versions, read):
    """What ``read`` makes of each version of a file that it does not refuse by name."""
    from geoid_toolbox.algorithms.errors import GeoidError

    results, refusals = [], []
    for data in versions:
        path.write_bytes(data)
        try:
            results.append(read(path))
        except GeoidError as error:
            refusals.append(str(error))
    assert refusals
    assert [text for text in refusals if path.stem not in text and "degree" not in text] == []
    return results
