"""How much of a model file is read."""

from __future__ import annotations

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.harmonics.model import MAX_DEGREE, check_degree

#: Where a model above ``MAX_DEGREE`` is cut: the last degree of the full-resolution models.
_USUAL_DEGREE = 2190


def degree_to_read(name: str, available: int, wanted: int | None, feedback: Feedback) -> int:
    if wanted is None:
        wanted = available
        if available > MAX_DEGREE:
            feedback.warn(
                f"The model {name} goes to degree {available}; it is used to {_USUAL_DEGREE}."
            )
            wanted = _USUAL_DEGREE
    check_degree(name, available, wanted)
    if wanted > MAX_DEGREE:
        raise GeoidError(f"Degree {wanted} is above the limit of {MAX_DEGREE}. Lower MAX_DEGREE.")
    return wanted
