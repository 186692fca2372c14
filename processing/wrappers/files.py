"""Import and export."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.content import Content, Quantity
from ...algorithms.feedback import Feedback
from ...algorithms.validation.residuals import LARGEST_HEIGHT
from ...formats import grids
from ...formats.points import read_points
from .. import parameters as p
from ..base import Algorithm, Group
from ..features import WORLD, point_geometries
from ..inputs import Inputs
from ..outputs import POINTS, Outputs

_QUANTITIES = (
    Quantity.UNKNOWN,
    Quantity.GEOID,
    Quantity.HEIGHT_ANOMALY,
    Quantity.ANOMALY,
    Quantity.HEIGHT,
)
_CRS_HELP = "For files that state none. Left empty: latitude and longitude on WGS 84."


def _quantity() -> Any:
    labels = [
        "Automatic",
        *(f"{quantity.label.capitalize()} ({quantity.unit})" for quantity in _QUANTITIES[1:]),
    ]
    return p.choice(
        "QUANTITY",
        "The grid holds",
        "For a grid that does not say. A geoid is written so that PROJ accepts it.",
        labels,
    )


class ImportGrid(Algorithm):
    """Reads a grid file that QGIS cannot open, and writes it as a raster.

    It takes GRAVSOFT, ICGEM .gdf, ISG 1.0 and 2.0, XYZ lists in any row order, and whatever GDAL
    reads, such as GTX, BYN and Surfer. The format is found from the contents.

    If an XYZ list has no header and its values do not show which column is latitude, name the
    columns.
    """

    title = "Import grid"
    section = Group.PREPARE

    def declare(self) -> list[Any]:
        output = p.raster_out(
            "OUTPUT", "Imported grid", "A GeoTIFF, or any extension that 'Export grid' knows."
        )
        output.setMetadata({"any_grid_format": True})
        return [
            p.file(
                "INPUT",
                "Grid file",
                "It may be zipped or gzipped.",
                "Grids (*.gri *.gdf *.isg *.xyz *.gtx *.byn *.grd *.dat *.txt)",
            ),
            p.string("COLUMNS", "Columns of an XYZ list", "In file order, such as lat,lon,value."),
            *p.advanced(p.crs(_CRS_HELP), _quantity()),
            output,
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        grids.writer_for(outputs.path("OUTPUT"))
        grid = grids.read_grid(
            inputs.path("INPUT") or Path(),
            inputs.text("COLUMNS"),
            inputs.crs_text(),
            feedback.part(0, 0.8),
        )
        feedback.info(
            f"Read {grid.geometry.rows} × {grid.geometry.columns} cells, {grid.geometry.extent}."
        )
        outputs.any_grid(
            "OUTPUT",
            grids.holding(grid, _QUANTITIES[inputs.index("QUANTITY")]),
            feedback.part(0.8, 1),
        )


class ExportGrid(Algorithm):
    """Writes a geoid, or any grid, in a format that survey software reads.

    The extension picks the format: .tif (GeoTIFF for PROJ), .gtx, .byn, .isg (ISG 2.0),
    .gri (GRAVSOFT), .grd (Surfer 7) or .xyz. Cell centres become nodes, and no-data is kept.
    """

    title = "Export grid"
    section = Group.USE

    def declare(self) -> list[Any]:
        kinds = ";;".join(f"{name} (*{suffix})" for suffix, (name, _) in grids.WRITERS.items())
        return [
            p.raster("INPUT", "Grid", "Most formats need latitude and longitude."),
            *p.advanced(_quantity()),
            p.file_out("OUTPUT", "Exported grid", "Its extension picks the format.", kinds),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        grids.writer_for(outputs.path("OUTPUT"))
        grid = grids.holding(
            inputs.raster("INPUT").load(feedback), _QUANTITIES[inputs.index("QUANTITY")]
        )
        if grid.content.model_removed:
            feedback.warn(
                f"The model {grid.content.model} has not been restored to {grid.name}, so it is "
                "no complete field."
            )
        if (
            grid.content.quantity == Quantity.UNKNOWN
            and np.nanmax(np.abs(grid.values)) < LARGEST_HEIGHT
        ):
            feedback.info(
                f"{grid.name} does not say what it holds, and is written as a geoid. Set QUANTITY "
                "if it is none."
            )
            grid = replace(grid, content=Content(Quantity.GEOID, tagged=False))
        outputs.any_grid("OUTPUT", grid, feedback)


class ImportPoints(Algorithm):
    """Reads a text list of stations or benchmarks, and writes it as a point layer.

    It takes any separator, decimal commas, degrees-minutes-seconds, UTF-8, UTF-16 and Latin-1, and
    skips titles, comments and blank lines. A line that cannot be read is named by its number.

    Column names come from the header. If there is none, name the columns.
    """

    title = "Import points"
    section = Group.PREPARE

    def declare(self) -> list[Any]:
        return [
            p.file(
                "INPUT",
                "Point list",
                "A text file with one point to a line.",
                "Point lists (*.csv *.txt *.dat *.xyz)",
            ),
            p.string(
                "COLUMNS",
                "Columns",
                "Field names in file order, such as id,lat,lon,H,value. Repeat a name for "
                "degrees, minutes and seconds in separate columns.",
            ),
            *p.advanced(p.crs(_CRS_HELP)),
            p.layer_out("OUTPUT", "Imported points", "With a field for each column."),
            *p.numbers_out(COUNT="Points read"),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        crs = inputs.crs() if inputs.crs().isValid() else QgsCoordinateReferenceSystem(WORLD)
        points = read_points(
            inputs.path("INPUT") or Path(), inputs.text("COLUMNS"), crs.isGeographic(), feedback
        )
        x = np.where(points.x > 180, points.x - 360, points.x) if crs.isGeographic() else points.x
        outputs.new_layer("OUTPUT", points.columns, point_geometries(x, points.y), POINTS, crs)
        outputs.numbers(COUNT=points.x.size)
