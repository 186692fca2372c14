"""ICGEM's grids (.gdf): a header, then longitude, latitude, perhaps a height, and a value."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import require_size
from ...algorithms.grid import Grid
from ...algorithms.harmonics.datum import TIDE_SYSTEMS
from ..numbers import parse_number
from .nodes import from_nodes, numbers, require_whole

_QUANTITIES = {
    "geoid": Quantity.GEOID,
    **dict.fromkeys(("height_anomaly", "height_anomaly_ell"), Quantity.HEIGHT_ANOMALY),
    **dict.fromkeys(
        ("gravity_anomaly", "gravity_anomaly_sa", "gravity_anomaly_cl"), Quantity.ANOMALY
    ),
    **dict.fromkeys(("gravity_disturbance", "gravity_disturbance_sa"), Quantity.DISTURBANCE),
}


def read(path: Path, lines: list[str], end: int, feedback: Feedback) -> Grid:
    """``end`` is the index of the line that ends the header."""
    header = {words[0].lower(): words[1] for words in map(str.split, lines[:end]) if len(words) > 1}
    rows, columns = (
        parse_number(header.get(key, "")) for key in ("latitude_parallels", "longitude_parallels")
    )
    if rows is None or columns is None:
        raise GeoidError(
            f"{path.name} is neither an ICGEM grid nor an ISG grid: its header gives no number of "
            "rows and columns. A file of model coefficients goes into MODEL instead."
        )
    require_size(rows, columns, f"The grid in {path.name}")
    width = 4 if header.get("grid_format") == "long_lat_height_value" else 3
    width = next(
        (len(line.split()) for line in lines[end + 1 : end + 9] if len(line.split()) in (3, 4)),
        width,
    )
    values = numbers(path, lines, end + 1, feedback)
    require_whole(path, lines, values.size, int(rows * columns) * width)
    table = values.reshape(-1, width)
    cells = np.where(table[:, -1] == parse_number(header.get("gapvalue", "")), np.nan, table[:, -1])
    if width == 4:
        feedback.info(f"The heights in {path.name} are not imported; its last column is.")
    quantity = _QUANTITIES.get(header.get("functional", ""), Quantity.UNKNOWN)
    grid = from_nodes(path, table[:, 0], table[:, 1], cells * quantity.scale, "", feedback)
    tide = header.get("tide_system", "")
    return replace(
        grid,
        content=Content(
            quantity,
            ellipsoid=header.get("refsysname", ""),
            tide_system=tide if tide in TIDE_SYSTEMS else "",
        ),
    )
