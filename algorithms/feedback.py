"""Progress, messages and cancellation for long work."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Callable, TypeVar

from .findings import About, Finding, Grade

T = TypeVar("T")


def _ignore(_: object) -> None:
    """Discard a message or a progress figure."""


@dataclass
class Journal:
    """What a run said and how long its stages took, kept for the report."""

    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [each.text for each in self.findings]


@dataclass(frozen=True)
class Feedback:
    """Where long work reports to. The default listens to nothing and never cancels.

    ``on_progress`` takes a fraction from 0 to 1. ``check`` raises ``Cancelled`` once the user
    has asked to stop; it may be called from any thread. ``phrase`` rewords a message for the user.
    """

    on_progress: Callable[[float], None] = _ignore
    on_info: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = _ignore
    check: Callable[[], None] = lambda: None
    journal: Journal = field(default_factory=Journal)
    phrase: Callable[[str], str] = str
    #: Whether a warning is told as a note, without its remedy.
    is_lenient: bool = False

    def progress(self, fraction: float) -> None:
        self.on_progress(min(max(fraction, 0.0), 1.0))
        self.check()

    def info(self, message: str) -> None:
        message = self.phrase(message)
        if message not in self.journal.notes:
            self.journal.notes.append(message)
            self.on_info(message)

    def warn(self, statement: str, remedy: str = "", kind: About = About.OTHER) -> None:
        """Something that the user should know or act on."""
        self._found(Finding(kind, Grade.CAUTION, statement, remedy))

    def alarm(self, statement: str, remedy: str = "", kind: About = About.OTHER) -> None:
        """A warning which means that the result is probably wrong."""
        self._found(Finding(kind, Grade.WRONG, statement, remedy))

    def _found(self, finding: Finding) -> None:
        # A statement may open with a layer's name, such as "the DEM 'x'".
        statement = finding.statement[0].upper() + finding.statement[1:]
        if self.is_lenient:
            self.info(statement)
            return
        remedy = self.phrase(finding.remedy)
        finding = replace(finding, statement=self.phrase(statement), remedy=remedy)
        if finding not in self.journal.findings:
            self.journal.findings.append(finding)
            self.on_warning(finding.text)

    def as_notes(self) -> Feedback:
        """Feedback for side work, whose warnings are no fault of the result."""
        return replace(self, on_progress=_ignore, is_lenient=True)

    def part(self, start: float, end: float) -> Feedback:
        """Feedback for work that fills the share from ``start`` to ``end`` of this progress."""
        return replace(
            self, on_progress=lambda fraction: self.on_progress(start + fraction * (end - start))
        )

    def muted(self) -> Feedback:
        """Feedback for auxiliary work: it can be cancelled, but says nothing."""
        return Feedback(check=self.check)

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Iterate over ``items``, reporting progress."""
        for index, item in enumerate(items):
            self.progress(index / len(items))
            yield item
        self.progress(1.0)

    @contextmanager
    def stage(self, name: str, start: float, end: float) -> Iterator[Feedback]:
        """A timed ``part``."""
        began = time.perf_counter()
        self.progress(start)
        yield self.part(start, end)
        self.progress(end)
        seconds = self.journal.seconds
        seconds[name] = seconds.get(name, 0.0) + time.perf_counter() - began
