"""Fitting a geoid to a datum, and converting heights with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsVertexId

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Window
from ...algorithms.interpolation import no_overlap
from ...algorithms.statistics import Statistics
from ...algorithms.terrain.ground import check_heights
from ...algorithms.units import Array
from ...algorithms.validation.hybrid import hybrid_geoid
from ...algorithms.validation.residuals import geoid_heights, validate
from .. import parameters as p
from .. import styles
from ..base import Algorithm, Group
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import benchmarks


def _direction() -> Any:
    return p.choice(
        "DIRECTION",
        "Direction",
        "H = h − N.",
        ("Ellipsoidal (GPS) to levelled", "Levelled to ellipsoidal"),
    )


def _sign(inputs: Inputs) -> int:
    return 1 if inputs.index("DIRECTION") else -1


class HybridGeoid(Algorithm):
    """Fits a geoid to the local height datum, so that it turns GPS heights into levelled ones.

    A trend and a collocation of the benchmark residuals are added to the geoid. Out come a grid
    that PROJ accepts and its standard deviation.

    Judge it by the leave-one-out figure: each benchmark predicted without itself. It holds among
    the benchmarks. Beyond them only the trend remains, and the standard deviation grows.
    """

    title = "Fit geoid to benchmarks"
    section = Group.USE

    def declare(self) -> list[Any]:
        return [
            benchmarks.geoid(),
            *benchmarks.layer(),
            *benchmarks.height_fields(),
            benchmarks.fit(),
            *p.advanced(
                benchmarks.interpolation(),
                p.switch(
                    "DROP_OUTLIERS",
                    "Leave outliers out",
                    "Off, a wrong benchmark bends the geoid round it.",
                    True,
                ),
            ),
            p.raster_out("OUTPUT", "Hybrid geoid", "In metres, in the benchmarks' datum."),
            p.raster_out(
                "SIGMA", "Hybrid geoid's precision", "One standard deviation, in metres.", True
            ),
            p.layer_out(
                "RESIDUALS",
                "Leave-one-out residuals",
                "The benchmarks, with left_out in metres.",
                optional=True,
            ),
            *p.numbers_out(
                COUNT="Benchmarks on the geoid",
                STD="Standard deviation before the fit (m)",
                LEAVE_ONE_OUT="Leave-one-out standard deviation (m)",
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        geoid, (points, marks) = (
            benchmarks.read_geoid(inputs).geographic(feedback).load(feedback),
            benchmarks.read(inputs),
        )
        validation = validate(geoid, marks, *benchmarks.method(inputs), feedback)
        hybrid = hybrid_geoid(geoid, validation, inputs.flag("DROP_OUTLIERS"), feedback)
        outputs.grid("OUTPUT", hybrid.geoid)
        outputs.grid("SIGMA", hybrid.sigma)
        columns = {
            "residual": validation.residual,
            "left_out": hybrid.leave_one_out,
            "status": validation.status,
            "outlier": validation.outlier,
        }
        outputs.points(
            "RESIDUALS", points, columns, styles.residuals("left_out", hybrid.leave_one_out)
        )
        figures = Statistics.of(hybrid.leave_one_out)
        outputs.numbers(
            COUNT=figures.number, STD=validation.headline()[0].std, LEAVE_ONE_OUT=figures.std
        )


class ConvertHeights(Algorithm):
    """Turns the ellipsoidal (GPS) heights of points into levelled ones, or back.

    The heights come from a field, or from the points' Z, which is then converted too. The points
    get the fields geoid and converted, in metres. Off the geoid both stay empty.

    For heights in your national datum, use a geoid that is fitted to its benchmarks.
    """

    title = "Convert heights of points"
    section = Group.USE

    def declare(self) -> list[Any]:
        return [
            p.points("INPUT", "Points", "In any CRS."),
            p.field("HEIGHT_FIELD", "Height field (m)", "Left empty, Z is converted."),
            benchmarks.geoid(),
            _direction(),
            *p.advanced(benchmarks.interpolation()),
            p.layer_out("OUTPUT", "Converted heights", "The points with the new fields."),
            *p.numbers_out(COUNT="Points converted"),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points, geoid, field = (
            inputs.points("INPUT"),
            benchmarks.read_geoid(inputs),
            inputs.text("HEIGHT_FIELD"),
        )
        heights = points.numbers(field) if field else points.z
        if np.isnan(heights).all():
            raise GeoidError(
                f"There are no heights in {f'the field {field!r}' if field else 'the Z'} of "
                f"{points.name}. Choose a HEIGHT_FIELD that has them."
            )
        separation = geoid_heights(
            geoid, points.latitude, points.longitude, benchmarks.method(inputs)[1]
        )
        converted = heights + _sign(inputs) * separation
        points.report_missing(converted, geoid.name)
        # A Z that cannot be converted must not pass for a converted one.
        for feature, z in zip(points.features, () if field else converted.tolist()):
            geometry = feature.geometry()
            if not geometry.isEmpty():
                vertex = geometry.vertexAt(0)
                vertex.setZ(z)
                geometry.get().moveVertex(QgsVertexId(0, 0, 0), vertex)
                feature.setGeometry(geometry)
        outputs.points("OUTPUT", points, {"geoid": separation, "converted": converted})
        outputs.numbers(COUNT=int(np.isfinite(converted).sum()))


class ConvertDem(Algorithm):
    """Turns a DEM of ellipsoidal heights into one of levelled heights, or back.

    Use it on a drone or lidar surface that was georeferenced by GPS. The output has the DEM's
    cells; those off the geoid are no-data.
    """

    title = "Convert heights of a DEM"
    section = Group.USE

    def declare(self) -> list[Any]:
        return [
            p.raster("INPUT", "DEM (m)", "In any CRS, and of any size."),
            benchmarks.geoid(),
            _direction(),
            *p.advanced(benchmarks.interpolation()),
            p.raster_out("OUTPUT", "Converted DEM", "In metres."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        dem, geoid = inputs.raster("INPUT", Quantity.HEIGHT), benchmarks.read_geoid(inputs)
        geometry = dem.geometry

        def tiles() -> Iterator[tuple[Window, Array]]:
            overlap = False
            for tile in feedback.each(geometry.whole.tiles(512, 512)):
                heights = dem.block(tile)
                check_heights(heights, dem.name)
                values = heights + _sign(inputs) * geoid_heights(
                    geoid, *geometry.window(tile).centres(), benchmarks.method(inputs)[1]
                )
                overlap |= bool(np.isfinite(values).any())
                yield tile, values
            if not overlap:
                raise no_overlap(dem, geoid)

        method = "ellipsoidal heights" if _sign(inputs) > 0 else "levelled heights"
        outputs.tiles("OUTPUT", geometry, Content(Quantity.HEIGHT, method=method), tiles())
