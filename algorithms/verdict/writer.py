"""The one place where findings become a verdict."""

from __future__ import annotations

from collections.abc import Sequence

from ..findings import About, Finding, Grade, Verdict

#: So many warnings are spelt out. The rest are counted.
_MOST_TOLD = 3
_CHECKED_ANYWAY = (About.OUTLIERS, About.REACH)


def _counted(count: int) -> list[str]:
    return [f"The log has {count} more warning{'s' * (count > 1)}."] if count else []


def write_verdict(logged: Sequence[Finding], judged: Sequence[Finding] = ()) -> Verdict:
    """The gravest grade, and the sentences with the gravest first.

    ``logged`` are the run's warnings. ``judged`` is what a job that makes or checks a geoid says of
    it. With neither, the verdict has no text.
    """
    warnings = [each for each in logged if not (judged and each.kind in _CHECKED_ANYWAY)]
    if not (warnings or judged):
        return Verdict(Grade.UNCHECKED, "")
    findings = sorted([*warnings, *judged], key=lambda each: -each.grade)
    worst = findings[0]
    if worst.grade == Grade.WRONG:
        others = sum(each is not worst for each in warnings)
        opening = ["Do not use this geoid."] if judged else []
        return Verdict(Grade.WRONG, " ".join([*opening, worst.text, *_counted(others)]))
    sentences = [each.statement for each in warnings[:_MOST_TOLD]]
    if len(warnings) == 1:
        sentences = [warnings[0].text]
    sentences += _counted(len(warnings[_MOST_TOLD:]))
    sentences += [each.text for each in sorted(judged, key=lambda each: -each.grade)]
    if worst.grade == Grade.UNCHECKED:
        sentences.append("Nothing was found wrong with the inputs.")
    return Verdict(worst.grade, " ".join(sentences))
