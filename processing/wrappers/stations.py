"""From gravity stations to a grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...algorithms.feedback import Feedback
from ...algorithms.gridding.reduction import reduce_gravity
from ...algorithms.gridding.screening import Limits, screen
from ...algorithms.gridding.stations import Stations
from ...algorithms.statistics import Statistics
from ...algorithms.terrain.ground import check_density
from ...algorithms.units import MGAL
from ...algorithms.workflow.survey_grid import (
    Gridding,
    GriddingMethod,
    Survey,
    background_of,
    checked,
)
from .. import parameters as p
from .. import styles
from ..base import Algorithm, Group
from ..features import Points
from ..inputs import Inputs
from ..outputs import Outputs
from ..topics import machine, model, terrain


def _station_parameters() -> list[Any]:
    return [
        p.points("INPUT", "Gravity stations", "Points in any CRS."),
        p.field(
            "FIELD",
            "Free-air anomaly field (mGal)",
            "Not Bouguer anomalies, and not observed gravity.",
            optional=False,
        ),
        p.field(
            "HEIGHT_FIELD",
            "Height field (m)",
            "Above sea level. Left empty, the stations stand on the DEM.",
        ),
        terrain.dem(optional=True),
    ]


def _details() -> list[Any]:
    errors = p.field("ERROR_FIELD", "Error field (mGal)", "Each station's own standard deviation.")
    return [
        *p.advanced(errors),
        *model.in_background(),
        *terrain.for_gravity(),
        *machine.parameters(),
    ]


def _stations(inputs: Inputs, points: Points) -> Stations:
    errors = (
        points.numbers(inputs.text("ERROR_FIELD")) * MGAL if inputs.given("ERROR_FIELD") else None
    )
    heights, values = (
        points.numbers(inputs.text("HEIGHT_FIELD")),
        points.numbers(inputs.text("FIELD")) * MGAL,
    )
    return Stations(points.latitude, points.longitude, heights, values, errors, points.name)


def _gridding(inputs: Inputs) -> Gridding:
    return Gridding(
        inputs.option("METHOD", GriddingMethod),
        inputs.extent(),
        inputs.optional("SPACING", 1 / 60) or None,
        terrain.options(inputs),
        terrain.most_cells(inputs),
    )


class ReduceGravity(Algorithm):
    """Turns observed gravity at stations into anomalies.

    It adds the fields normal, free_air, bouguer (the simple one) and atmosphere, in mGal, and with
    an ellipsoidal height also disturb, the gravity disturbance. Normal gravity is in closed form.

    Use free_air for gridding. The atmospheric correction is not in it: 'Compute geoid' adds that.
    """

    title = "Reduce observed gravity"
    section = Group.PREPARE

    def declare(self) -> list[Any]:
        return [
            p.points("INPUT", "Gravity stations", "Points in any CRS."),
            p.field("FIELD", "Observed gravity field (mGal)", "About 980,000.", optional=False),
            p.field("HEIGHT_FIELD", "Height field (m)", "Above sea level.", optional=False),
            p.field(
                "ELLIPSOIDAL_HEIGHT_FIELD",
                "Ellipsoidal height field (m)",
                "Needed only for gravity disturbances.",
            ),
            *p.advanced(terrain.density(), model.ellipsoid_choice()),
            p.layer_out("OUTPUT", "Reduced stations", "The stations with the new fields."),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points, density = inputs.points("INPUT"), inputs.number("DENSITY")
        check_density(np.array(density), "DENSITY")
        observed, heights, ellipsoidal = (
            points.numbers(inputs.text(name))
            for name in ("FIELD", "HEIGHT_FIELD", "ELLIPSOIDAL_HEIGHT_FIELD")
        )
        reduced = reduce_gravity(
            observed * MGAL,
            points.latitude,
            heights,
            ellipsoidal,
            model.ellipsoid(inputs),
            density,
            points.name,
        )
        columns = {
            "normal": reduced.normal,
            "free_air": reduced.free_air,
            "bouguer": reduced.bouguer,
            "atmosphere": reduced.atmosphere,
        }
        if inputs.given("ELLIPSOIDAL_HEIGHT_FIELD"):
            columns["disturb"] = reduced.disturbance
        if missing := int(np.isnan(reduced.free_air).sum()):
            feedback.warn(
                f"{missing:,} stations lack a position, a value or a height. They are kept, with "
                "empty anomalies."
            )
        feedback.info(
            f"Free-air anomalies: {Statistics.of(reduced.free_air).describe(MGAL, 'mGal')}."
        )
        outputs.points("OUTPUT", points, {name: values / MGAL for name, values in columns.items()})


class ScreenStations(Algorithm):
    """Merges repeated gravity stations and sets gross errors aside, before gridding.

    A station is flagged if it is empty, if its height is far from the DEM's, or if its neighbours
    predict a very different value. Every station goes to one of the two outputs.

    The kept stations get the field screened: their anomaly, or the mean of their repeats. Grid that
    field. The flagged ones get a reason. Look at them: a real feature can be flagged too.
    """

    title = "Screen stations"
    section = Group.PREPARE

    def declare(self) -> list[Any]:
        usual = Limits()
        return [
            *_station_parameters(),
            *p.advanced(
                p.number(
                    "DISTANCE",
                    "Merge stations within (m)",
                    "The first of them is kept, with their weighted mean.",
                    usual.distance,
                    0,
                ),
                p.number(
                    "THRESHOLD",
                    "Gross error (standard deviations)",
                    "It must also exceed 3 mGal.",
                    usual.sigmas,
                    1,
                ),
                p.number(
                    "HEIGHT_TOLERANCE",
                    "Height tolerance (m)",
                    "Beyond the highest and the lowest of the nine DEM cells round a station.",
                    usual.height,
                    0,
                ),
            ),
            *_details(),
            p.layer_out(
                "OUTPUT",
                "Screened stations",
                "With the fields screened and miss (leave-one-out), in mGal.",
            ),
            p.layer_out(
                "FLAGGED", "Flagged stations", "With the fields reason and miss.", optional=True
            ),
            *p.numbers_out(KEPT="Stations kept", FLAGGED_COUNT="Stations flagged"),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        points = inputs.points("INPUT")
        stations = _stations(inputs, points)
        background = background_of(
            checked(stations),
            model.chosen(inputs),
            terrain.optional(inputs),
            _gridding(inputs),
            feedback.part(0, 0.1),
        )
        limits = Limits(
            inputs.number("DISTANCE"),
            inputs.number("THRESHOLD"),
            height=inputs.number("HEIGHT_TOLERANCE"),
        )
        result = screen(stations, background, limits, feedback.part(0.1, 0.95))
        kept = result.reasons == ""
        for word, count in zip(
            *np.unique(
                [reason.split()[0].strip(",") for reason in result.reasons[~kept]],
                return_counts=True,
            )
        ):
            cause = {
                "no": "no position or no value",
                "gross": "gross error",
                "height": "height far from the DEM's",
            }.get(word, word)
            feedback.warn(
                f"{count:,} stations are set aside: {cause}. The FLAGGED output lists them."
            )
        outputs.points(
            "OUTPUT",
            points,
            {"screened": result.values / MGAL, "miss": result.misses / MGAL},
            chosen=kept,
        )
        outputs.points(
            "FLAGGED",
            points,
            {"reason": result.reasons, "miss": result.misses / MGAL},
            styles.flagged,
            ~kept,
        )
        outputs.numbers(KEPT=int(kept.sum()), FLAGGED_COUNT=int((~kept).sum()))


class GridGravity(Algorithm):
    """Interpolates free-air anomalies from stations to a grid, ready for 'Compute geoid'.

    The global model and the terrain are removed at the stations, the smooth remainder is
    interpolated, and both are restored on the grid. Give a DEM unless the ground is flat: without
    one, stations in valleys bias the result.

    Out come the anomalies on the terrain's surface and their standard deviation. Far from any
    station the grid falls back to the model and the terrain, and the error grows to say so.
    """

    title = "Grid gravity stations"
    section = Group.PREPARE

    def declare(self) -> list[Any]:
        return [
            *_station_parameters(),
            p.extent("Left empty: that of the stations."),
            p.number(
                "SPACING",
                "Cell size (arc-minutes)",
                "Left empty, it follows from the stations' spacing and the DEM.",
                low=0,
                high=600,
                decimals=4,
            ),
            *p.advanced(
                p.choice(
                    "METHOD",
                    "Method",
                    "Collocation fits its covariance to the data.",
                    ("Least-squares collocation", "Minimum curvature"),
                ),
                p.points(
                    "CHECK_POINTS",
                    "Check stations",
                    "Stations with the same fields that are predicted, at their own heights, but "
                    "not used.",
                    True,
                ),
            ),
            *_details(),
            p.raster_out("OUTPUT", "Free-air anomalies", "In mGal."),
            p.raster_out("ERROR", "Gravity error", "One standard deviation, in mGal.", True),
            p.layer_out(
                "CHECKED",
                "Checked stations",
                "With the fields predicted, sigma and miss, in mGal.",
                optional=True,
                offered=False,
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        stations = _stations(inputs, inputs.points("INPUT"))
        survey = Survey(
            stations,
            model.chosen(inputs),
            terrain.optional(inputs),
            _gridding(inputs),
            feedback.part(0, 0.4),
        )
        for name, grid in zip(("OUTPUT", "ERROR"), survey.grids(feedback.part(0.4, 0.9))):
            outputs.grid(name, grid)
        if inputs.given("CHECK_POINTS"):
            points = inputs.points("CHECK_POINTS")
            others = _stations(inputs, points)
            predicted, sigma = np.full((2, others.values.size), np.nan)
            placed = np.isfinite(others.latitude)
            predicted[placed], sigma[placed] = survey.at(
                others.subset(placed), feedback.part(0.9, 1)
            )
            feedback.info(
                "Misses at the check stations: "
                f"{Statistics.of(others.values - predicted).describe(MGAL, 'mGal')}."
            )
            outputs.points(
                "CHECKED",
                points,
                {
                    "predicted": predicted / MGAL,
                    "sigma": sigma / MGAL,
                    "miss": (others.values - predicted) / MGAL,
                },
            )
