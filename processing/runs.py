"""How a run ended, told from its own thread to the main one."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.findings import Grade, Verdict
from .styles import Style


@dataclass(frozen=True)
class Run:
    """A verdict without text means that there is nothing to tell."""

    title: str
    verdict: Verdict = field(default_factory=lambda: Verdict(Grade.UNCHECKED, ""))
    #: Whether the job judged its result itself; if not, the verdict is its warnings.
    judged: bool = False
    failed: bool = False
    #: The model that it is a step of.
    model: str = ""
    #: The name of its main output's file, unless that is a temporary one.
    name: str = ""
    report: Path | None = None
    #: What it wrote, each with its style if it has one.
    results: dict[str, Style | None] = field(default_factory=dict)

    @property
    def maker(self) -> str:
        """What the user ran."""
        return self.model or self.title

    @property
    def heading(self) -> str:
        return self.maker + (f": {self.name}" if self.name else "")


class _Runs(QObject):
    ended = pyqtSignal(object)


#: It lives in the main thread, so its listeners are called there.
RUNS = _Runs()
