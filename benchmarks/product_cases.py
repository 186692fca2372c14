"""The product's side of each comparison. Inputs that a peer needs too are saved for it."""

from __future__ import annotations

import math
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import pages  # noqa: F401
from timing import serve

# isort: split
import checkout
from cases.fields import egm2008
from cases.grids import load, plane, rough, scattered

import geoid_toolbox
from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.ellipsoid import GRS80
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Extent, Geometry
from geoid_toolbox.algorithms.grid import Grid, strips
from geoid_toolbox.algorithms.gridding.stations import Stations
from geoid_toolbox.algorithms.harmonics.synthesis import Field
from geoid_toolbox.algorithms.resources import Resources
from geoid_toolbox.algorithms.stokes.defaults import KernelChoice
from geoid_toolbox.algorithms.stokes.modification import Modification
from geoid_toolbox.algorithms.stokes.summation import Method, Summation
from geoid_toolbox.algorithms.terrain.compute import TerrainOptions, effect_grid, effect_tiles
from geoid_toolbox.algorithms.terrain.effects import TERRAIN_CORRECTION
from geoid_toolbox.algorithms.terrain.ground import Terrain
from geoid_toolbox.algorithms.threads import allow_threads
from geoid_toolbox.algorithms.units import MGAL
from geoid_toolbox.algorithms.workflow.integration import Integral, Integration
from geoid_toolbox.algorithms.workflow.survey_grid import Gridding, Survey
from geoid_toolbox.formats.geotiff import write_geotiff, write_tiles
from geoid_toolbox.formats.models import ModelFile
from geoid_toolbox.formats.rasters import Raster


def _stokes(name: str, cells: Geometry, settings: Integration) -> Any:
    values = Field(egm2008(1080), Quantity.ANOMALY, min_degree=361).on_grid(cells, Feedback())
    np.savez(
        name,
        values=values / (MGAL if name == "stokes" else 1),
        latitude=np.degrees(cells.latitudes),
        longitude=np.degrees(cells.longitudes),
    )
    grid = Grid(values, cells, Content(Quantity.ANOMALY, model_removed=True, model_degree=360))
    return lambda: Integral(grid, cells.whole, settings, None, Feedback()).heights(Feedback())


def stokes_cap(kernel: int) -> Any:
    return _stokes(
        "stokes",
        Geometry(0.0, 60.0, 1 / 12, 1 / 12, 300, 400),
        Integration(KernelChoice(Modification(kernel), cap=math.radians(1))),
    )


def stokes_canada(method: int) -> Any:
    settings = Integration(
        KernelChoice(Modification.STOKES, cap=0), Summation(Method(method), spherical=True)
    )
    return _stokes("canada", Geometry(210.0, 90.0, 1 / 12, 1 / 12, 660, 1320), settings)


def _anomalies() -> Field:
    model = egm2008()
    coefficients = model.coefficients.copy()
    coefficients[0, 0] = model.disturbing_zonals(GRS80)
    np.save("coefficients", coefficients)
    return Field(model, Quantity.ANOMALY)


def synthesis_grid(per_minute: int) -> Any:
    field, step = _anomalies(), 1 / (60 * per_minute)
    cells = Geometry(5.0, 48.0, step, step, 300 * per_minute, 400 * per_minute)
    np.savez("cells", latitude=cells.latitudes, longitude=cells.longitudes)
    return lambda: field.on_grid(cells, Feedback())


def synthesis_points() -> Any:
    field, (latitude, longitude, _) = _anomalies(), scattered(100_000, 1, 5)
    stations = (
        latitude + math.radians(43),
        longitude + math.radians(5),
        np.random.default_rng(2).uniform(0, 3000, 100_000),
    )
    np.save("stations", stations)
    return lambda: field.at_points(*stations, Feedback())


def _steep() -> Grid:
    return load(checkout.SHARED / "terrain" / "steep_dem.tif", Quantity.HEIGHT)


def terrain_steep(count: int) -> Any:
    dem = _steep()
    cells = np.random.default_rng(1).integers(0, dem.values.shape, (count, 2))
    np.savez("dem", heights=dem.values, cells=cells)
    return lambda: (
        effect_grid(Terrain(dem), TERRAIN_CORRECTION, TerrainOptions(10_000), Feedback()).values[
            tuple(cells.T)
        ]
        / MGAL
    )


def write_gfc() -> Any:
    model, (n, m) = egm2008(), np.tril_indices(2191)
    rows = np.transpose([n, m, *model.coefficients[:, m, n], *np.full((2, n.size), 1e-12)])
    head = (
        f"product_type gravity_field\nearth_gravity_constant {model.gm}\nradius "
        f"{model.radius}\nmax_degree 2190\nend_of_head"
    )
    np.savetxt(
        "full.gfc", rows, "gfc %5d %5d %23.15e %23.15e %17.10e %17.10e", header=head, comments=""
    )
    return lambda: 0


def read_gfc(degree: int) -> Any:
    return lambda: ModelFile(Path("full.gfc")).read(degree, Feedback()).coefficients[0, 1, 360]


def loadtxt_gfc() -> Any:
    return lambda: np.loadtxt("full.gfc", skiprows=5, usecols=range(1, 7))[360 * 361 // 2 + 1, 2]


def auvergne() -> Any:
    folder = checkout.SHARED / "auvergne"

    def work() -> Any:
        model = checkout.SHARED / "models" / "ITU_GGC16_headerless.txt"
        log = geoid_toolbox.compute_geoid(
            folder / "free_air.tif", "geoid.tif", dem=folder / "dem.tif", model=model
        )
        return [f"{name} {seconds:.2f} s" for name, seconds in log.seconds.items()]

    return work


def _folded(index: Any, count: int) -> Any:
    return count - 1 - np.abs(index % (2 * count - 2) - count + 1)


def _mirrored(values: Any, rows: Any, columns: Any) -> Any:
    return values[np.ix_(_folded(rows, values.shape[0]), _folded(columns, values.shape[1]))]


def large_terrain(side: int) -> Any:
    """The real hills, mirrored to any size, from file to file, with the default radius."""
    hills = _steep().values / 4
    geometry = plane(np.broadcast_to(0.0, (side, side)), 74.5, 92.5).geometry
    pieces = (
        (strip, _mirrored(hills, *(np.arange(part.start, part.stop) for part in strip.slices)))
        for strip in strips(geometry.whole, multiple=256)
    )
    write_tiles(Path("large.tif"), geometry, Content(Quantity.HEIGHT), pieces)

    def work() -> int:
        dem, options = Raster("large.tif", "the DEM", [Quantity.HEIGHT]), TerrainOptions()
        tiles = effect_tiles(Terrain(dem), TERRAIN_CORRECTION, options, Feedback())
        return write_tiles(
            Path("correction.tif"), dem.geometry, options.content(TERRAIN_CORRECTION), tiles
        )

    return work


def write_region(side: int) -> Any:
    cells = Geometry(0.0, 40 + side / 240, 1 / 120, 1 / 120, side, side)
    heights = _mirrored(_steep().values / 4, np.arange(side) * 3, np.arange(side) * 3)
    gravity = Field(egm2008(360), Quantity.ANOMALY).on_grid(cells, Feedback()) + 0.1 * MGAL * (
        heights - heights.mean()
    )
    for name, values, quantity in (
        ("gravity", gravity, Quantity.ANOMALY),
        ("heights", heights, Quantity.HEIGHT),
    ):
        write_geotiff(Path(f"{name}.tif"), Grid(values, cells, Content(quantity)), Feedback())
    return lambda: 0


def large_geoid() -> Any:
    return lambda: len(
        geoid_toolbox.compute_geoid("gravity.tif", "geoid.tif", dem="heights.tif", cap=0.5).notes
    )


def gridding(count: int) -> Any:
    """Stations on 5° of hills, to 1000 × 1000 cells."""
    cells, model = Geometry(0.0, 5.0, 0.005, 0.005, 1000, 1000), egm2008(360)
    dem = Grid(_mirrored(_steep().values / 4, np.arange(1000) * 2, np.arange(1000) * 2), cells)
    latitude, longitude, _ = scattered(count, 1, 5)
    field = Field(model, Quantity.ANOMALY).on_grid(cells, Feedback()) + MGAL * (
        0.1 * (dem.values - 530) + 60 * rough(cells.shape, 2, 8) - 30
    )
    place = tuple(np.round(cells.index(latitude, longitude)).astype(int))
    stations = Stations(latitude, longitude, dem.values[place], field[place])
    settings = Gridding(extent=Extent(0, 0, 5, 5), spacing=0.005)
    return lambda: (
        np.std(
            Survey(stations, model, Terrain(dem), settings, Feedback()).grids(Feedback())[0].values
            - field
        )
        / MGAL
    )


def write_continent(degrees: float) -> Any:
    """A raster of 2′ with 1 mGal of noise, and a DEM of low hills."""
    side = round(30 * degrees)
    cells = Geometry(0.0, 30 + degrees / 2, 1 / 30, 1 / 30, side, side)
    heights = _mirrored(_steep().values / 16, np.arange(side) * 3, np.arange(side) * 3)
    gravity = Field(egm2008(), Quantity.ANOMALY).on_grid(cells, Feedback())
    gravity += MGAL * (0.1 * (heights - heights.mean()))
    gravity += MGAL * np.random.default_rng(0).normal(size=cells.shape)
    for name, values, quantity in (
        ("gravity", gravity, Quantity.ANOMALY),
        ("heights", heights, Quantity.HEIGHT),
    ):
        write_geotiff(Path(f"{name}.tif"), Grid(values, cells, Content(quantity)), Feedback())
    return lambda: 0


def made_continent() -> Any:
    return lambda: len(
        geoid_toolbox.make_geoid("geoid.tif", gravity="gravity.tif", dem="heights.tif").notes
    )


def write_survey(count: int, side: int) -> Any:
    """Stations on a DEM of 3″, of hills that are mirrored to any size."""
    cells, hills = (
        Geometry(0.0, 40 + side / 1200, 1 / 1200, 1 / 1200, side, side),
        _steep().values / 8,
    )
    pieces = (
        (strip, _mirrored(hills, *(np.arange(part.start, part.stop) for part in strip.slices)))
        for strip in strips(cells.whole, multiple=256)
    )
    write_tiles(Path("survey_dem.tif"), cells, Content(Quantity.HEIGHT), pieces)
    random = np.random.default_rng(0)
    row, column = random.integers(0, side, (2, count))
    heights = hills[_folded(row, hills.shape[0]), _folded(column, hills.shape[1])]
    place = cells.position(row, column)
    values = Field(egm2008(), Quantity.ANOMALY).at_points(*place, 0.0, Feedback()) / MGAL
    values += 0.11 * (heights - hills.mean()) + random.normal(size=count)
    table = np.transpose([*np.degrees(place), heights, values])
    np.savetxt(
        "survey.csv", table, "%.6f,%.6f,%.1f,%.2f", header="lat,lon,height,free_air", comments=""
    )
    return lambda: 0


def made_survey(on_cluster: bool = False) -> Any:
    """The result on the cluster is how far it is from the local one, which must come first."""

    def work(output: str = "local.tif", **more: str) -> Any:
        geoid_toolbox.make_geoid(output, stations="survey.csv", dem="survey_dem.tif", **more)
        return load(output).values

    def with_cluster() -> Any:
        from distributed import LocalCluster

        with LocalCluster(host="127.0.0.1", dashboard_address=None) as cluster:
            found = work("cluster.tif", scheduler=cluster.scheduler_address)
        return np.abs(found - load("local.tif").values).max()

    return with_cluster if on_cluster else work


def longest_wait(name: str, *arguments: Any) -> Any:
    """The longest that any thread of a case goes without asking whether it has been cancelled."""
    work, gaps, clock = globals()[name](*arguments), [0.0], threading.local()
    construct, run = Feedback.__init__, Resources.run

    def check() -> None:
        now = time.perf_counter()
        gaps[0], clock.last = max(gaps[0], now - clock.last), now

    def watched(function: Any, *given: Any) -> Any:
        clock.last = time.perf_counter()
        result = function(*given)
        check()
        return result

    def listening(self: Feedback, *given: Any, **named: Any) -> None:
        construct(self, *given, **named)
        object.__setattr__(self, "check", check)

    def measured() -> float:
        watched(work)
        return gaps[0]

    Feedback.__init__ = listening
    Resources.run = lambda self, function, *rest: run(
        self, lambda job, _: watched(function, job, check), *rest
    )
    return measured


if __name__ == "__main__":
    with allow_threads(0):  # As in any job.
        serve(globals())
