"""What was wrong with the inputs, for the log and the verdict."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..feedback import Feedback


@dataclass
class Findings:
    feedback: Feedback
    #: For the verdict: each is part of a sentence, and starts in lower case.
    clauses: list[str] = field(default_factory=list)
    #: The warnings that the clauses stand for.
    warnings: list[str] = field(default_factory=list)

    def add(self, clause: str, more: str = "") -> None:
        """``more`` is for the log alone: the evidence, or what to do if the finding is wrong."""
        message = f"{clause[0].upper()}{clause[1:]}. {more}".strip()
        if clause not in self.clauses:
            self.clauses.append(clause)
            self.warnings.append(self.feedback.phrase(message))
        self.feedback.warn(message)
