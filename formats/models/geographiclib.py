"""GeographicLib's gravity models: a text header (.egm) beside binary coefficients (.egm.cof)."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.harmonics.model import Model
from ...algorithms.units import Array
from ..text import read_lines
from .degrees import degree_to_read

#: The format has no key for the tide system; NGA publishes these models tide-free.
_TIDE_FREE = ("EGM2008", "EGM96")


def _cosines(degree: int, order: int) -> int:
    """How many C a set has. It has fewer S, which lack order 0."""
    return (order + 1) * (2 * degree - order + 2) // 2


def read_egm(path: Path, wanted: int | None, feedback: Feedback) -> Model:
    lines = read_lines(path)
    if not lines[0].startswith("EGMF-1"):
        raise GeoidError(
            f"{path.name} is not a GeographicLib gravity model: it does not start with EGMF-1."
        )
    pairs = (line.partition("#")[0].split(None, 1) for line in lines[1:])
    header = {pair[0]: pair[1].strip() for pair in pairs if len(pair) == 2}
    try:
        gm = float(header["ModelMass"])
        radius = float(header["ModelRadius"])
        identity = header["ID"]
    except (KeyError, ValueError) as error:
        raise GeoidError(
            f"The header {path.name} is truncated or damaged ({error}). Fetch it again."
        ) from error
    if (
        header.get("Normalization", "full").lower() != "full"
        or header.get("ByteOrder", "little").lower() != "little"
    ):
        raise GeoidError(
            f"{path.name} is not fully normalised and little-endian. Use the model's .gfc file."
        )
    name = header.get("Name", path.stem).upper()
    data = path.with_name(path.name + ".cof")
    damaged = GeoidError(
        f"{data.name} is truncated, or does not belong to {path.name}. Fetch both again."
    )
    try:
        with data.open("rb") as stream:
            start = stream.read(16)
            if len(start) < 16 or start[:8] != identity.encode():
                raise damaged
            top, orders = struct.unpack("<ii", start[8:])
            count = _cosines(top, orders)
            if not 0 <= orders <= top or data.stat().st_size < 16 + 8 * (2 * count - top - 1) + 8:
                raise damaged
            degree = degree_to_read(name, top, wanted, feedback)
            coefficients = np.zeros((2, degree + 1, degree + 1))
            # All C come first, order by order, and then all S, which have no order 0.
            for m in feedback.each(range(min(orders, degree) + 1)):
                before = m * (2 * top - m + 3) // 2
                for kind, offset in enumerate([before, count + before - top - 1][: 2 if m else 1]):
                    stream.seek(16 + 8 * offset)
                    coefficients[kind, m, m:] = np.frombuffer(
                        stream.read(8 * (degree + 1 - m)), "<f8"
                    )
    except OSError as error:
        raise GeoidError(
            f"{data} cannot be read: {error.strerror}. It must lie beside {path.name}."
        ) from error
    coefficients[0, 0, 0] = 1.0
    return Model(
        name, gm, radius, coefficients, tide_system="tide_free" if name in _TIDE_FREE else ""
    )


def read_correction(path: Path) -> Array:
    """A .cof file's second set, from height anomaly to geoid, as [C or S, order, degree] in m."""
    data = path.read_bytes()
    top, orders = struct.unpack_from("<ii", data, 8)
    start = 16 + 8 * (2 * _cosines(top, orders) - top - 1)
    degree, _ = struct.unpack_from("<ii", data, start)
    stored = np.stack([np.triu(np.ones((degree + 1, degree + 1), bool))] * 2)
    stored[1, 0] = False
    coefficients = np.zeros(stored.shape)
    coefficients[stored] = np.frombuffer(data, "<f8", offset=start + 8)
    return coefficients


def write_egm(model: Model, path: Path, identity: str, header: dict[str, str]) -> None:
    """Write both files. ``identity`` has eight characters; ``header`` adds keys."""
    keys = {
        "Name": model.name,
        "ModelRadius": repr(model.radius),
        "ModelMass": repr(model.gm),
        **header,
        "ID": identity,
    }
    path.write_bytes(
        ("EGMF-1\n" + "".join(f"{key:<16}{value}\n" for key, value in keys.items())).encode()
    )
    stored = np.triu(np.ones(model.coefficients.shape[1:], bool))
    cosines = model.coefficients[0][stored]
    sines = model.coefficients[1][stored][model.degree + 1 :]
    cosines[0] = 0.0
    path.with_name(path.name + ".cof").write_bytes(
        identity.encode()
        + struct.pack("<ii", model.degree, model.degree)
        + np.concatenate([cosines, sines]).astype("<f8").tobytes()
        + struct.pack("<ii", -1, -1)
    )
