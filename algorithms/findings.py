"""A run's judgement of its own result."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Callable

from .feedback import Journal


class Grade(enum.IntEnum):
    GOOD = 0
    #: The result can be used, but something about it should be known.
    CAUTION = 1
    #: The result is probably wrong.
    GRAVE = 2

    @property
    def label(self) -> str:
        return ("Good", "Use with care", "Probably wrong")[self]


@dataclass(frozen=True)
class Verdict:
    """Two or three plain sentences, and how grave they are."""

    grade: Grade
    text: str


def length(metres: float) -> str:
    """A distance for a sentence: '3.4 cm', '86 cm' or '21 m'."""
    value, unit = (100 * abs(metres), "cm") if abs(metres) < 0.995 else (abs(metres), "m")
    return f"{value:.{int(value < 9.95)}f} {unit}"


def combined(*verdicts: Verdict) -> Verdict:
    """The gravest grade, and the sentences with the gravest first."""
    ordered = sorted((each for each in verdicts if each.text), key=lambda each: -each.grade)
    grade = max(each.grade for each in verdicts)
    return Verdict(grade, " ".join(each.text for each in ordered))


def from_journal(journal: Journal, told: Callable[[str], bool] = lambda _: False) -> Verdict:
    """The run's first alarm, or else its first warning; without either, good and with no text.

    ``told`` marks the warnings that another sentence of the verdict already gives.
    """
    left = [text for text in journal.warnings if text not in journal.alarms and not told(text)]
    messages = [*journal.alarms, *left]
    if not messages:
        return Verdict(Grade.GOOD, "")
    more = len(messages) - 1
    others = f" The log has {more} more warning{'s' * (more > 1)}." if more else ""
    return Verdict(Grade.GRAVE if journal.alarms else Grade.CAUTION, messages[0] + others)
