"""ICGEM's grids (.gdf): a header, then longitude, latitude, perhaps a height, and a value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import require_size
from ...algorithms.grid import Grid
from ..numbers import parse_number
from ..text import Text
from ..tides import tide_system
from .nodes import settled_crs
from .request import GridRequest
from .runs import all_numbers
from .scatter import from_nodes

_QUANTITIES = {
    "geoid": Quantity.GEOID,
    **dict.fromkeys(("height_anomaly", "height_anomaly_ell"), Quantity.HEIGHT_ANOMALY),
    **dict.fromkeys(
        ("gravity_anomaly", "gravity_anomaly_sa", "gravity_anomaly_cl"), Quantity.ANOMALY
    ),
    **dict.fromkeys(("gravity_disturbance", "gravity_disturbance_sa"), Quantity.DISTURBANCE),
}


def header_end(text: Text) -> int | None:
    """The index of the line that ends the header, here and in ISG."""
    lines = enumerate(text.head[:2000])
    return next((k for k, line in lines if line.strip().lower().startswith("end_of_head")), None)


def is_text(text: Text) -> bool:
    return header_end(text) is not None


def read_text(text: Text, request: GridRequest, feedback: Feedback) -> Grid:
    lines = text.head
    end = header_end(text) or 0
    pairs = [words for words in map(str.split, lines[:end]) if len(words) > 1]
    header = {words[0].lower(): words[1] for words in pairs}
    rows, columns = (
        parse_number(header.get(key, "")) for key in ("latitude_parallels", "longitude_parallels")
    )
    if rows is None or columns is None:
        raise GeoidError(
            f"{text.name} is neither an ICGEM grid nor an ISG grid: its header gives no number of "
            "rows and columns. A file of model coefficients goes into MODEL instead, and a "
            "list of points into 'Import points'."
        )
    require_size(rows, columns, f"The grid in {text.name}")
    width = 4 if header.get("grid_format") == "long_lat_height_value" else 3
    width = next(
        (len(line.split()) for line in lines[end + 1 : end + 9] if len(line.split()) in (3, 4)),
        width,
    )
    table = all_numbers(text, end + 1, int(rows * columns) * width, feedback).reshape(-1, width)
    cells = np.where(table[:, -1] == parse_number(header.get("gapvalue", "")), np.nan, table[:, -1])
    if width == 4:
        feedback.info(f"The heights in {text.name} are not imported; its last column is.")
    quantity = _QUANTITIES.get(header.get("functional", ""), Quantity.UNKNOWN)
    crs = settled_crs(text.name, request.crs, "", feedback)
    grid = from_nodes(text.name, table[:, 0], table[:, 1], cells * quantity.scale, crs, feedback)
    tide = next((" ".join(words[1:]) for words in pairs if words[0].lower() == "tide_system"), "")
    return replace(
        grid,
        content=Content(
            quantity,
            ellipsoid=header.get("refsysname", ""),
            tide_system=tide_system(tide),
        ),
    )
