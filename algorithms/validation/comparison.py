"""The difference of two grids."""

from __future__ import annotations

import numpy as np

from ..content import Content, Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Window
from ..grid import Described, Grid
from ..interpolation import onto

_DIFFERENCES = {"m": Quantity.GEOID_CORRECTION, "mGal": Quantity.GRAVITY_EFFECT}


def difference(first: Grid, second: Described, feedback: Feedback) -> Grid:
    """``first`` less ``second``, cut to where both have values.

    A grid without tags is taken to have the other's unit.
    """
    own, other = first.content.quantity, second.content.quantity
    if Quantity.UNKNOWN not in (own, other) and own.unit != other.unit:
        raise GeoidError(
            f"The {own.label} in {first.name} cannot be compared with the {other.label} in "
            f"{second.name}."
        )
    quantity = _DIFFERENCES.get(own.unit or other.unit, Quantity.UNKNOWN)
    values = (
        first.values / own.scale - onto(second, first, feedback) / other.scale
    ) * quantity.scale
    result = Grid(values, first.geometry, Content(quantity, method="difference of two grids"))
    return result.window(Window.around(np.array(np.nonzero(np.isfinite(values)))))
