"""The job 'Export grid'."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..algorithms.content import SURFACES, Quantity, is_fitted
from ..algorithms.export_cells import has_whole_seconds, on_whole_seconds, window_for
from ..algorithms.feedback import Feedback
from ..algorithms.grid import Described, Grid
from ..algorithms.heights import HeightKind
from ..algorithms.separation import LARGEST_HEIGHT, on_one_grid
from ..formats import grids, vertical
from ..formats.rasters import Raster
from ..formats.vector.features import WORLD
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import conversion, exchange


class ExportGrid(Job):
    """Writes a geoid, or any grid, in a format that survey software reads.

    Choose the format by the software that is to read it, or by the output's extension. An extent
    crops the grid, for a receiver with little memory. A projected geoid is put on nodes of latitude
    and longitude. No-data is kept, but NGS and Carlson files have no mark for it.

    For national heights, export the fitted geoid. The file is read back and compared before it
    takes its place.
    """

    title = "Export grid"
    group = Group.USE
    rank = 230

    def declare(self) -> list[Parameter]:
        formats = grids.FORMATS
        kinds = ";;".join(f"{each.label} (*{suffix})" for suffix, each in formats.items())
        output = p.file_out("OUTPUT", "Exported grid", "FORMAT sets its extension.", kinds)
        choice = p.choice(
            "FORMAT",
            "Format",
            "Each names software that reads it. Trimble, Leica and Topcon receivers need their "
            "maker's converter.",
            ["As the output's extension says", *(each.label for each in formats.values())],
        )
        words = ("extension", *(suffix[1:] for suffix in formats))
        return [
            p.raster("INPUT", "Grid", "A geoid or any other grid, in any CRS."),
            replace(choice, words=words, optional=True),
            p.extent("Left empty: all of the grid."),
            *p.advanced(exchange.quantity_choice()),
            replace(output, any_format=True),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        suffix = ["", *grids.FORMATS][inputs.index("FORMAT")]
        named = grids.format_of(outputs.staged("OUTPUT") or Path())
        if suffix and grids.FORMATS[suffix] != named:
            outputs.change_suffix("OUTPUT", suffix)
        chosen = grids.FORMATS.get(suffix, named)
        source = inputs.raster("INPUT")
        whole: Described = on_one_grid(source, feedback.muted()) if source.subgrids else source
        extent = inputs.extent()
        window = window_for(whole, extent)
        grid = whole.window(window) if isinstance(whole, Grid) else source.load(feedback, window)
        grid = _described(grid, source, exchange.QUANTITIES[inputs.index("QUANTITY")], feedback)
        if _needs_nodes(grid, chosen, is_asked=bool(suffix)):
            grid = on_whole_seconds(grid, extent, feedback.part(0, 0))
        outputs.any_grid("OUTPUT", grid, feedback, _with_vertical(source, grid))


def _described(grid: Grid, source: Raster, stated: Quantity, feedback: Feedback) -> Grid:
    """With what it holds, and with what someone must know who takes it into the field."""
    grid = grids.holding(grid, stated)
    content = replace(grid.content, vertical_crs=source.content.vertical_crs)
    if source.is_offset:
        feedback.alarm(
            f"There are offsets between two height datums in {grid.name}, and the exported file "
            "will pass for a geoid.",
            "Software subtracts a geoid, but these must be added.",
        )
    if content.model_removed:
        feedback.warn(
            f"The model {content.model} has not been restored to {grid.name}, so it is no "
            "complete field."
        )
    elif content.quantity in SURFACES:
        conversion.judge_geoid(grid, feedback)
        if is_fitted(content):
            feedback.info(
                f"It is a fitted geoid: {grid.name} gives heights in its benchmarks' datum."
            )
    is_dem = source.vertical.kind == HeightKind.LEVELLED
    if content.quantity == Quantity.UNKNOWN and not is_dem and grids.largest(grid) < LARGEST_HEIGHT:
        if not source.says_geoid:
            feedback.info(
                f"{grid.name} does not say what it holds, and is written as a geoid. Set QUANTITY "
                "if it is none."
            )
        content = replace(content, quantity=Quantity.GEOID, tagged=False)
    return replace(grid, content=content)


def _needs_nodes(grid: Grid, chosen: grids.Format, is_asked: bool) -> bool:
    """By its extension alone, a format that can be projected stays so, but for PROJ's geoids."""
    if grids.in_degrees(grid):
        is_byn = chosen == grids.FORMATS[".byn"]
        return is_byn and grid.geometry.is_geographic and not has_whole_seconds(grid.geometry)
    is_for_proj = chosen == grids.FORMATS[".tif"] and grid.content.quantity in SURFACES
    return is_for_proj or not chosen.takes_maps or (is_asked and grid.content.quantity in SURFACES)


def _with_vertical(source: Raster, grid: Grid) -> str:
    """The grid's CRS with the vertical part of the source's; "" if that has none."""
    if vertical.vertical_of(source.crs).kind != HeightKind.LEVELLED:
        return ""
    return vertical.compound_crs(grid.geometry.crs or WORLD, vertical.vertical_part(source.crs))
