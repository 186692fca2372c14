"""Coefficients as text: ICGEM's .gfc files, and bare tables of n, m, C, S and their errors."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.harmonics.model import MAX_DEGREE, Model
from ...algorithms.units import Array
from ..text import bad_line, open_text
from ..tides import tide_system
from .degrees import degree_to_read

#: The constants of EGM96, EGM2008 and most satellite models.
ASSUMED_GM, ASSUMED_RADIUS = 3.986004415e14, 6378136.3

_CHUNK = 1 << 20
_DATA_LINE = re.compile(
    r'(?im)^[ \t"]*(?:gfct?[ \t,;"]+)?\d+[ \t,;"]+\d+'
    r'(?:[ \t,;"]+[-+]?[\d.][\d.de+-]*){2,}[ \t,;"]*$'
)
_HEAD_END = re.compile(r"(?im)^\s*end_of_head.*\n?")
#: Drifts and periodic terms, which vanish or average out at the reference epoch.
_TIME_KEYS = ("dot", "trnd", "acos", "asin")
_PLAIN = str.maketrans({"D": "e", "d": "e", ",": " ", ";": " ", '"': " "})


def read_table(
    path: Path, wanted: int | None, gm: float | None, radius: float | None, feedback: Feedback
) -> Model:
    with open_text(path, (".gfc",)) as stream:
        text = stream.read(_CHUNK)
        text += stream.readline(_CHUNK)
        end = _HEAD_END.search(text)
        first = end or _DATA_LINE.search(text)
        if first is None:
            raise GeoidError(
                f"{path.name} is truncated or is not a gravity model: it has neither a complete "
                "ICGEM header nor lines of n, m, C, S. Choose a .gfc, .egm or coefficient table."
            )
        start = end.end() if end else first.start()
        header = _header(text[:start], path)
        name = header.get("modelname", path.name.split(".")[0])
        stated = _number(header, "max_degree", path)
        gm, radius = _constants(header, gm, radius, path, feedback)
        degree = wanted if stated is None else degree_to_read(name, int(stated), wanted, feedback)
        table = _Table(
            path, min(max(degree or MAX_DEGREE, 2), MAX_DEGREE), text[:start].count("\n")
        )
        for chunk in _chunks(text[start:], stream):
            feedback.progress(table.count / table.seen.size * 2)
            table.add(chunk, feedback)
            if degree is not None and table.top > degree and table.missing(degree) is None:
                break
    if stated is None:
        degree = degree_to_read(name, table.top, wanted, feedback)
    coefficients, errors = table.arrays(degree or 0)
    return Model(name, gm, radius, coefficients, errors, tide_system(header.get("tide_system", "")))


def _chunks(first: str, stream: TextIO) -> Iterator[str]:
    yield first
    while text := stream.read(_CHUNK):
        yield text + stream.readline(_CHUNK)


def _header(text: str, path: Path) -> dict[str, str]:
    """Keys and values; free text comes before ``begin_of_head``, or before the true keys."""
    lines = [line.split() for line in re.split("(?i)begin_of_head", text)[-1].splitlines()]
    header = {
        words[0].lower(): " ".join(words[1:]) if words[0].lower() == "tide_system" else words[1]
        for words in lines
        if len(words) > 1
    }
    if "product_type" not in header:
        return header
    if header.get("body", "earth").lower() != "earth":
        raise GeoidError(
            f"{path.name} is a model of another body ({header['body']}). Choose one of the Earth."
        )
    if header["product_type"].lower() != "gravity_field" or "functional" in header:
        raise GeoidError(
            f"{path.name} does not hold the coefficients of a gravity field. Choose a .gfc model."
        )
    return header


def _number(header: dict[str, str], key: str, path: Path) -> float | None:
    if key not in header:
        return None
    try:
        value = float(header[key].translate(_PLAIN))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise GeoidError(
            f"The header of {path.name} gives {key} as {header[key][:40]!r}, which is no number."
        )
    return value


def _constants(
    header: dict[str, str], gm: float | None, radius: float | None, path: Path, feedback: Feedback
) -> tuple[float, float]:
    gm = (
        _number(header, "earth_gravity_constant", path)
        or _number(header, "gravity_constant", path)
        or gm
    )
    radius = _number(header, "radius", path) or radius
    if gm is None or radius is None:
        gm, radius = gm or ASSUMED_GM, radius or ASSUMED_RADIUS
        feedback.warn(
            f"{path.name} does not state its constants. Assumed: GM = {gm:.9e} m³/s², radius = "
            f"{radius} m, fully normalised.",
            "Set MODEL_GM and MODEL_RADIUS if the model has others.",
        )
    return gm, radius


class _Table:
    """Gathers coefficients up to a degree, from lines in any order."""

    def __init__(self, path: Path, degree: int, lines_before: int) -> None:
        self.path = path
        self.degree = degree
        self.line = lines_before
        self.values = np.zeros((2, degree + 1, degree + 1))
        self.errors = np.zeros((2, degree + 1, degree + 1), np.float32)
        self.seen = np.zeros((degree + 1, degree + 1), bool)
        self.count = self.top = self.top_order = self.width = 0
        #: The start of the latest period of validity that each time-variable coefficient has.
        self.epochs: dict[tuple[float, float], float] = {}

    def add(self, chunk: str, feedback: Feedback) -> None:
        self._check_end(chunk)
        lines = chunk.replace("gfc ", "    ").replace("D", "e").replace("d", "e").split("\n")
        rows = self._quickly(lines)
        if rows is None:
            rows = self._by_line(chunk, feedback)
        self.line += len(lines) - 1
        if rows.size == 0:
            return
        self.top = max(self.top, int(rows[:, 0].max()))
        self.top_order = max(self.top_order, int(rows[:, 1].max()))
        if self.top > self.degree:
            rows = rows[rows[:, 0] <= self.degree]
        n, m = rows[:, 0].astype(int), rows[:, 1].astype(int)
        self.values[:, m, n] = rows[:, 2:4].T
        if rows.shape[1] >= 6:
            self.errors[:, m, n] = np.clip(rows[:, 4:6].T, 0, 1)
        self.seen[m, n] = True
        self.count += n.size

    def _check_end(self, chunk: str) -> None:
        """A file cut inside its last number still parses, but that number has lost its exponent."""
        if chunk.endswith("\n"):
            return
        lines = [line.translate(_PLAIN).lower().split() for line in chunk.rsplit("\n", 2)[-2:]]
        if len(lines) == 2 and len(lines[0]) == len(lines[1]) > 0:
            before, last = (len(line[-1].partition("e")[2]) for line in lines)
            if last < before and lines[1][-1] not in ("0", "0.0"):
                raise GeoidError(f"{self.path.name} is truncated in its last line. Fetch it again.")

    def _quickly(self, lines: list[str]) -> Array | None:
        """All lines at once, if they are static coefficients and all is well."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                rows = np.loadtxt(lines, ndmin=2)
        except ValueError:
            return None
        if (
            rows.shape[1] not in ((self.width,) if self.width else (4, 6, 8))
            or not _valid(rows).all()
        ):
            return None
        self.width = rows.shape[1]
        return rows

    def _by_line(self, chunk: str, feedback: Feedback) -> Array:
        rows = []
        for number, line in enumerate(chunk.split("\n"), self.line + 1):
            words = line.partition("#")[0].lower().split(None, 1)
            if not words or words[0] in _TIME_KEYS:
                continue
            try:
                row = [
                    float(word)
                    for word in " ".join(words[words[0] in ("gfc", "gfct") :])
                    .translate(_PLAIN)
                    .split()
                ]
            except ValueError:
                raise bad_line(
                    self.path, number, line, "this is not a line of coefficients."
                ) from None
            if not row and words[0] not in ("gfc", "gfct"):
                continue
            if words[0] == "gfct":
                feedback.info(
                    "The model varies with time. Its values at the latest reference epoch are used."
                )
                dates = [value for value in row[4:] if value > 1e7] or [0.0]
                row = [value for value in row if value < 1e7]
                if len(row) >= 4 and dates[0] < self.epochs.get((row[0], row[1]), 0):
                    continue
                if len(row) >= 4:
                    self.epochs[row[0], row[1]] = dates[0]
            self.width = self.width or len(row)
            if len(row) not in (4, 6, 8) or len(row) < self.width or not _valid(np.array([row]))[0]:
                raise bad_line(self.path, number, line, "the file is truncated or damaged here.")
            rows.append([*row, 0.0, 0.0][:6])
        return np.array(rows).reshape(-1, 6)

    def missing(self, degree: int) -> tuple[int, int] | None:
        """The first (n, m) that should be there and is not."""
        # EGM2008 and its like go to degree 2190 but only to order 2159.
        orders = self.top_order if degree > 1000 and self.top_order > 0.98 * degree else degree
        absent = np.triu(~self.seen[: degree + 1, : degree + 1])[: orders + 1]
        absent[:, :2] = absent[1, 2] = False
        if not absent.any():
            return None
        n, m = np.argwhere(absent.T)[0]
        return int(n), int(m)

    def arrays(self, degree: int) -> tuple[Array, Array | None]:
        if gap := self.missing(degree):
            raise GeoidError(
                f"{self.path.name} is truncated: it should reach degree {degree}, but lacks the "
                f"coefficient of degree {gap[0]} and order {gap[1]}. Fetch it again."
            )
        values, errors = (
            np.ascontiguousarray(a[:, : degree + 1, : degree + 1])
            for a in (self.values, self.errors)
        )
        values[0, 0, 0] = values[0, 0, 0] or 1.0
        return values, errors if errors.any() else None


def _valid(rows: Array) -> Array:
    n, m = rows[:, 0], rows[:, 1]
    whole = (np.floor(n) == n) & (np.floor(m) == m)
    return np.isfinite(rows).all(axis=1) & whole & (m >= 0) & (m <= n) & (n < 1e6)
