"""What a user says about a grid file."""

from __future__ import annotations

from dataclasses import dataclass

from ...algorithms.content import Quantity


@dataclass(frozen=True)
class GridRequest:
    """An empty text, and ``Quantity.UNKNOWN``, leave the matter to the file."""

    #: The names of the columns of a list of nodes.
    columns: str = ""
    crs: str = ""
    #: A band's, a variable's or a column's name or number.
    band: str = ""
    quantity: Quantity = Quantity.UNKNOWN
    #: The size of the file's unit, in metres or in mGal; None if it is not given.
    unit: float | None = None
