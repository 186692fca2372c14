"""What a run finds out about its inputs and its result, as values."""

from __future__ import annotations

import enum
from dataclasses import dataclass


class Grade(enum.IntEnum):
    """From the best to the worst. The GRADE result is the name in lower case."""

    #: Benchmarks confirm the result.
    GOOD = 0
    #: Nothing was found wrong, and nothing confirms it.
    UNCHECKED = 1
    #: The result can be used, but something about it should be known.
    CAUTION = 2
    #: The result is probably wrong.
    WRONG = 3

    @property
    def label(self) -> str:
        return ("Good", "Unchecked", "Use with care", "Probably wrong")[self]


class About(enum.Enum):
    """The kinds of finding."""

    GRAVITY = enum.auto()
    HEIGHTS = enum.auto()
    DEM = enum.auto()
    MODEL = enum.auto()
    BENCHMARKS = enum.auto()
    #: Benchmarks that stand out. The check on the benchmarks decides whether they matter.
    OUTLIERS = enum.auto()
    #: A fit that holds only among its benchmarks. That check says so too, and it is no fault.
    REACH = enum.auto()
    #: The result: against benchmarks, by its own estimate, and beside the global model alone.
    CHECK = enum.auto()
    ESTIMATE = enum.auto()
    GAIN = enum.auto()
    OTHER = enum.auto()


@dataclass(frozen=True)
class Finding:
    """``statement`` says what was found, and ``remedy`` what to do, each in whole sentences."""

    kind: About
    grade: Grade
    statement: str
    remedy: str = ""

    @property
    def text(self) -> str:
        return f"{self.statement} {self.remedy}".strip()


@dataclass(frozen=True)
class Verdict:
    """A few plain sentences, and how grave they are."""

    grade: Grade
    text: str


def length(metres: float) -> str:
    """A distance for a sentence: '3.4 cm', '86 cm' or '21 m'."""
    value, unit = (100 * abs(metres), "cm") if abs(metres) < 0.995 else (abs(metres), "m")
    return f"{value:.{int(value < 9.95)}f} {unit}"
