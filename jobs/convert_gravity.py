"""The job 'Convert gravity'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..algorithms.content import GRAVITY, Content, Quantity
from ..algorithms.diagnosis.dem_heights import above_sea_level
from ..algorithms.diagnosis.fill_values import without_fill_values
from ..algorithms.diagnosis.forms import Form, GravityKind, NormalGravity, Site, free_air
from ..algorithms.diagnosis.plausibility import check_milligals
from ..algorithms.diagnosis.sea import without_water
from ..algorithms.diagnosis.settling import with_observed_unit
from ..algorithms.diagnosis.station_heights import Surroundings
from ..algorithms.ellipsoid import GRS80
from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.geometry import Extent
from ..algorithms.grid import Grid, Source
from ..algorithms.harmonics.model import Model
from ..algorithms.statistics import Statistics
from ..algorithms.terrain.compute import STANDARD_RADIUS
from ..algorithms.terrain.ground import Depths, Terrain, check_density
from ..algorithms.terrain.survey import MOST_CELLS, around
from ..algorithms.units import MGAL, Array
from ..algorithms.workflow.remove_restore import rough_geoid
from ..algorithms.workflow.weighed.free_air import FreeAirConversion, on_the_ground, settled_heights
from ..formats.models import ModelFile
from .core import parameters as p
from .core.inputs import Inputs
from .core.job import Group, Job
from .core.outputs import Outputs
from .core.parameters import Parameter
from .options import dems, gravity, heights, machine, terrain


class ConvertGravity(Job):
    """Turns gravity as an archive holds it into free-air anomalies in mGal, on GRS80.

    Say what the values are: their kind and unit, the normal gravity that they were made with, and
    whether they are on the Potsdam datum. The published formulas do the rest. 'Make a geoid' finds
    most of this by itself.

    Stations get the fields free_air and, in metres above sea level, height. Heights that the DEM
    shows to be feet, ellipsoidal or depths are put right. Fill values become empty.
    """

    title = "Convert gravity"
    group = Group.PREPARE
    rank = 55

    def declare(self) -> list[Parameter]:
        kind = "Automatic is observed gravity if the values have its size, and else free-air."
        unit = "Automatic is mGal, or for observed gravity what its size shows."
        return [
            *gravity.stations(),
            replace(gravity.raster(), help="In place of stations."),
            replace(
                terrain.dem(optional=True),
                label="DEM",
                help="Needed for a Bouguer raster, and for complete Bouguer anomalies.",
            ),
            replace(gravity.kind(), help=kind),
            replace(gravity.unit(), help=unit),
            p.choice(
                "NORMAL_GRAVITY",
                "Normal gravity",
                "What the anomalies were made with. That of 1930 differs by up to 16 mGal.",
                [each.label for each in NormalGravity],
                members=NormalGravity,
            ),
            p.switch(
                "POTSDAM",
                "On the Potsdam datum",
                "Most surveys from before 1971 are. It is 14 mGal too high.",
                False,
            ),
            *p.advanced(
                heights.unit(),
                heights.dem_unit(),
                replace(terrain.density(), help="That of the Bouguer anomalies."),
                p.switch("REVERSE", "Reverse the sign", "For values stored negated.", False),
            ),
            *machine.parameters(),
            *p.fixed(*gravity.details(), *terrain.for_gravity()),
            p.layer_out("OUTPUT", "Converted stations", "With the new fields.", optional=True),
            p.raster_out(
                "OUTPUT_RASTER", "Converted raster", "In mGal.", optional=True, offered=True
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        if inputs.given("STATIONS") == inputs.given("GRAVITY"):
            raise GeoidError("Give either STATIONS or GRAVITY: one run converts one layer.")
        wanted, other = ("OUTPUT", "OUTPUT_RASTER")[:: 1 if inputs.given("STATIONS") else -1]
        if not outputs.wanted(wanted):
            raise GeoidError(f"Give {wanted}, where the result goes.")
        outputs.skip(other)
        model = ModelFile().read(None, feedback.muted())
        convert = _stations if inputs.given("STATIONS") else _raster
        anomalies = convert(inputs, outputs, model)
        feedback.info(f"Free-air anomalies: {Statistics.of(anomalies).describe(MGAL, 'mGal')}.")


def _form(inputs: Inputs, stated: Form, values: Array, name: str) -> Form:
    stated = with_observed_unit(values, stated, name)
    return replace(
        stated,
        kind=stated.kind or GravityKind.FREE_AIR,
        normal=inputs.option("NORMAL_GRAVITY", NormalGravity),
        potsdam=inputs.flag("POTSDAM"),
        sign=-1 if inputs.flag("REVERSE") else 1,
    )


def _conversion(inputs: Inputs, area: Source, model: Model) -> FreeAirConversion:
    """A DEM whose CRS says that its heights are ellipsoidal is brought to sea level."""
    ground = None
    feedback = inputs.feedback
    if inputs.given("DEM"):
        dem = dems.given(heights.raster(inputs, "DEM").undistorted(feedback), feedback)
        source = dem.source
        if dem.is_ellipsoidal:
            source = above_sea_level(source, model, feedback.muted())
        ground = Terrain(source, inputs.number("DENSITY"))
        ground = around(ground, area, STANDARD_RADIUS, MOST_CELLS, feedback.part(0, 0.5))
    density = inputs.number("DENSITY")
    check_density(np.array(density), "DENSITY")
    depths = [] if ground is None else [Depths(ground.dem)]
    return FreeAirConversion(model, ground, depths, density, machine.read(inputs))


def _free_air(values: Array, form: Form, site: Site, model: Model, feedback: Feedback) -> Array:
    return free_air(without_water(values, form, site, model, feedback), form, site)


def _raster(inputs: Inputs, outputs: Outputs, model: Model) -> Array:
    source = inputs.raster("GRAVITY", *GRAVITY)
    feedback = inputs.feedback
    cells = source.geographic(feedback).geometry
    machine.read(inputs).require_cells(cells.rows * cells.columns, 120, "Converting gravity")
    grid = source.load(feedback)
    values = without_fill_values(grid.values, grid.name, inputs.feedback)
    form = _form(inputs, gravity.raster_form(inputs, source, False), values, grid.name)
    site = _conversion(inputs, grid, model).raster_site(grid, feedback)
    anomalies = _free_air(values, form, site, model, feedback)
    check_milligals(anomalies, f"{grid.name}, as converted")
    content = Content(
        Quantity.ANOMALY,
        ellipsoid=GRS80.name,
        coverage=grid.content.coverage,
        method=f"converted from {form.kind.label.lower()}",
    )
    outputs.grid("OUTPUT_RASTER", Grid(anomalies, grid.geometry, content))
    return anomalies


def _stations(inputs: Inputs, outputs: Outputs, model: Model) -> Array:
    (points,), (layer,) = gravity.read_layers(inputs)
    values = without_fill_values(layer.values, layer.name, inputs.feedback)
    feedback = inputs.feedback
    placed = np.isfinite(layer.latitude)
    layer = replace(layer, values=values, form=_form(inputs, layer.form, values, layer.name))
    layer = layer.subset(placed)
    place = layer.latitude, layer.longitude
    area = Grid(np.zeros((1, 1)), Extent.around(*place).as_cell(), name=layer.name)
    conversion = _conversion(inputs, area, model)
    near = None if conversion.terrain is None else Surroundings.of(conversion.terrain.dem, *place)
    geoid = rough_geoid(model, *place, feedback)
    layer = replace(layer, heights=settled_heights(layer, near, geoid, inputs.feedback))
    layer, ground, _ = on_the_ground(layer, near)
    anomalies, levelled = np.full((2, placed.size), np.nan)
    site = conversion.station_site(layer, ground, geoid, feedback)
    anomalies[placed] = _free_air(layer.values, layer.form, site, model, feedback)
    levelled[placed] = layer.heights
    check_milligals(anomalies, f"{layer.name}, as converted")
    points.report_missing(anomalies, "the Earth")
    outputs.points("OUTPUT", points, {"free_air": anomalies / MGAL, "height": levelled})
    return anomalies
