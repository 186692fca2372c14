"""Messages name a parameter by its id. The user reads the name that their host gives it."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import Callable

from .job import all_jobs
from .parameters import RESULTS, Parameter

#: A text in quotes, which is the user's own or a label, or a word in capitals that is no part of
#: a path and no code of an error.
_QUOTED_OR_NAME = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|“[^”]*”|(?<![\w./\\-])[A-Z][A-Z0-9_]+(?![\w/\\-]|\.\w| \d+:)"""
)
#: Names of parameters that are everyday words in a sentence too.
_WORDS = ("DEM", "CRS", "RMS", "W0")


def short_label(parameter: Parameter) -> str:
    """The label without its unit, and without the word that ties it to the row above."""
    label = re.sub(r"^(Or|And): | \([^()]*\)$", "", parameter.label)
    return label[0].upper() + label[1:]


@functools.cache
def _homes() -> dict[str, tuple[Parameter, str]]:
    """By id: the parameter with the plainest label, and the title of the job that offers it."""
    offered = [
        (parameter, job.title)
        for job in reversed(all_jobs())
        for parameter in job.offered()
        if parameter.name not in _WORDS and parameter.kind not in RESULTS
    ]
    offered.sort(key=lambda each: -len(short_label(each[0])))
    return {parameter.name: (parameter, title) for parameter, title in offered}


def reworded(
    message: str, parameters: Mapping[str, Parameter], spoken: Callable[[Parameter], str]
) -> str:
    """``parameters`` are those that the job offers.

    Code that several jobs share may advise an option which this job lacks. The message then says
    which job has it.
    """

    def replaced(match: re.Match[str]) -> str:
        word = match[0]
        if word in parameters and word not in _WORDS:
            name = spoken(parameters[word])
            # Before a layer's own name, a label reads better without quotes.
            return name.strip("“”") if match.string.startswith(" '", match.end()) else name
        if word in _homes():
            parameter, title = _homes()[word]
            return f"{spoken(parameter)} (an option of '{title}')"
        return word

    return _QUOTED_OR_NAME.sub(replaced, message)
