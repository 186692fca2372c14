"""Auvergne and New Mexico, turned into the forms in which archives hold gravity.

The formulas are written out here, apart from the product's. ``run`` is a ``Runner``.
"""

import functools

import numpy as np

from geoid_toolbox.tests.cases import real
from geoid_toolbox.tests.cases.files import (
    centres,
    read_layer,
    read_raster,
    transform_of,
    write_points,
    write_raster,
)

FOOT, PLATE = 0.3048, 0.111969
#: By form: what a user who knows it tells 'Make a geoid', or else 'Convert gravity' before it.
STATED = {
    "observed": {"GRAVITY_KIND": 2},
    "simple Bouguer": {"GRAVITY_KIND": 3},
    "complete Bouguer": {"GRAVITY_KIND": 4},
    "disturbance": {"GRAVITY_KIND": 5},
    "µm/s²": {"GRAVITY_UNIT": 2},
    "µGal": {"GRAVITY_UNIT": 3},
    "Potsdam": {"POTSDAM": True},
    "1967": {"NORMAL_GRAVITY": 2},
    "1930": {"NORMAL_GRAVITY": 3},
    "observed, feet": {"GRAVITY_KIND": 2, "HEIGHT_UNIT": 3, "DEM_UNIT": 1},
}


def normal_gravity(latitude, height):
    """Somigliana's formula for GRS80, and the series in height (Moritz 1980), in mGal."""
    square = np.sin(np.radians(latitude)) ** 2
    surface = 978032.67715 * (1 + 0.001931851353 * square) / np.sqrt(1 - 0.0066943800229 * square)
    return surface - (0.3087691 - 0.0004398 * square) * height + 7.2125e-8 * height**2


def in_form(form, anomalies, latitude, heights, geoid, correction):
    square = np.sin(np.radians(latitude)) ** 2
    return {
        "free-air": lambda: anomalies,
        "observed": lambda: anomalies + normal_gravity(latitude, heights),
        "simple Bouguer": lambda: anomalies - PLATE * heights,
        "complete Bouguer": lambda: anomalies - PLATE * heights + correction(),
        "disturbance": lambda: anomalies + 0.3086 * geoid(),
        "µm/s²": lambda: 10 * anomalies,
        "µGal": lambda: 1000 * anomalies,
        "Potsdam": lambda: anomalies + 14,
        "1967": lambda: anomalies + 0.8316 + 0.0782 * square - 0.0007 * square**2,
        "1930": lambda: anomalies - 16.3 + 13.7 * square,
    }[form.removesuffix(", feet")]()


class Auvergne:
    """The raster, or a ``window`` of its rows and columns."""

    forms = tuple(form for form in STATED if "feet" not in form)

    def __init__(self, run, shared, window=np.s_[0:200, 0:300]):
        self.run, self.dem = run, shared / "auvergne" / "dem.tif"
        whole = shared / "auvergne" / "free_air.tif"
        self.anomalies, self.latitude = read_raster(whole)[window], centres(whole)[1][window]
        west, dx, _, north, _, dy = transform_of(whole)
        self.transform = west + dx * window[1].start, dx, 0, north + dy * window[0].start, 0, dy
        self.under = lambda path: read_raster(path)[50:250][window]

    def given(self, form):
        run = self.run
        values = in_form(
            form,
            self.anomalies,
            self.latitude,
            np.maximum(self.under(self.dem), 0),
            lambda: self.under(run("modelgrid", TEMPLATE=self.dem, MAX_DEGREE=2190)["OUTPUT"]),
            lambda: self.under(run("terraincorrection", DEM=self.dem)["OUTPUT"]),
        )
        return {"GRAVITY": write_raster(run.new(".tif"), values, self.transform), "DEM": self.dem}


class NewMexico:
    """The stations within ``reach`` degrees of their middle."""

    forms = tuple(STATED)

    def __init__(self, run, shared, reach=10.0):
        self.run, (_, self.dem) = run, real.new_mexico(run, shared)
        table = np.loadtxt(shared / "new_mexico" / "nmfa")
        table = table[np.abs(table[:, 1:3] - table[:, 1:3].mean(axis=0)).max(axis=1) < reach]
        _, self.latitude, self.longitude, self.heights, self.anomalies = table.T

    def points(self, values, heights):
        places = np.transpose([self.longitude, self.latitude])
        return write_points(self.run.folder / self.run.new(".geojson"), places, g=values, H=heights)

    def _computed(self, algorithm, field, **parameters):
        layer = self.points(self.anomalies, self.heights)
        return read_layer(self.run(algorithm, INPUT=layer, **parameters)["OUTPUT"])[field]

    def geoid(self):
        return self._computed("modelpoints", "model", MAX_DEGREE=2190)

    def given(self, form):
        correction = functools.partial(
            self._computed, "stationterrain", "terrain", HEIGHT_FIELD="H", DEM=self.dem
        )
        values = in_form(form, self.anomalies, self.latitude, self.heights, self.geoid, correction)
        layer = self.points(values, self.heights / (FOOT if "feet" in form else 1))
        return {"STATIONS": layer, "FIELD": "g", "HEIGHT_FIELD": "H", "DEM": self.dem}


def stated_geoid(run, given, form):
    """The geoid of a user who knows the form."""
    stated = STATED[form]
    if stated.keys() & {"POTSDAM", "NORMAL_GRAVITY"}:
        is_raster = "GRAVITY" in given
        output = "OUTPUT_RASTER" if is_raster else "OUTPUT"
        converted = run("convertgravity", **given, **stated, **{output: True})[output]
        changed = (
            {"GRAVITY": converted} if is_raster else {"STATIONS": converted, "FIELD": "free_air"}
        )
        given, stated = given | changed, {}
    return read_raster(run("makegeoid", **given, **stated)["OUTPUT"])
