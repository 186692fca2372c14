"""Seeded jobs from across the range that users bring: any cell, extent, latitude and CRS."""

import numpy as np
from osgeo import osr

from .files import proj_heights, read_raster, write_points, write_raster
from .lands import spread_over

_METRES_PER_DEGREE = 111_200
_MOST_CELLS = 120


def _log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _crs(random, longitude, latitude):
    zone = int((longitude + 180) // 6) % 60 + 1
    polar = "EPSG:3413" if latitude > 0 else "EPSG:3031"
    choices = [
        "EPSG:4326",
        polar if abs(latitude) > 70 else "EPSG:3857",
        polar if abs(latitude) > 80 else f"EPSG:{(32600 if latitude > 0 else 32700) + zone}",
        f"+proj=laea +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=ft",
    ]
    return choices[random.integers(len(choices))]


class Job:
    """The files of one draw. The hills and the gravity are invented, and agree with each other."""

    def __init__(self, seed, run):
        self.run, self.random = run, np.random.default_rng(seed)
        random = self.random
        self.latitude = float(random.choice([random.uniform(-80, 80), random.uniform(-89.9, 89.9)]))
        self.longitude = float(random.choice([random.uniform(-180, 180), 179.99], p=[0.8, 0.2]))
        self.width = _log_uniform(random, 200, 300_000)
        self.cell = _log_uniform(random, 0.1, _METRES_PER_DEGREE / 6)
        self.crs = _crs(random, self.longitude, self.latitude)
        half = self.width / 2 / _METRES_PER_DEGREE
        across = min(half / np.cos(np.radians(self.latitude)), 20)
        self.bounds = (
            self.longitude - across,
            max(self.latitude - half, -90),
            self.longitude + across,
            min(self.latitude + half, 90),
        )

    def __str__(self):
        return (
            f"{self.width:.0f} m at {self.latitude:.2f}, {self.longitude:.2f}; cells of "
            f"{self.cell:.2f} m in {self.crs}"
        )

    def dem(self):
        """It spans the extent if its cells allow that, and may have voids."""
        random, target = self.random, osr.SpatialReference()
        target.SetFromUserInput(self.crs)
        target.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        source = target.CloneGeogCS()
        source.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        to_map = osr.CoordinateTransformation(source, target)
        x, y, _ = to_map.TransformPoint(self.longitude, self.latitude)
        unit = _METRES_PER_DEGREE if target.IsGeographic() else target.GetLinearUnits()
        step = self.cell / unit
        count = int(np.clip(self.width / self.cell, 2, _MOST_CELLS))
        north = y + step * count / 2
        if target.IsGeographic():
            north = np.clip(north, step * count - 90, 90)
        phase = np.arange(count) * 2 * np.pi / 30
        heights = 200 + min(self.cell, 150) * np.sin(phase) * np.cos(phase)[:, None]
        if random.random() < 0.4:
            heights[: count // 4, : count // 4] = -32768
        corner = (x - step * count / 2, step, 0, north, 0, -step)
        return write_raster(self.run.new(".tif"), heights, corner, self.crs, no_data=-32768)

    def gravity(self):
        west, south, east, north = self.bounds
        count = int(self.random.integers(2, 30))
        corner = (west, (east - west) / count, 0, north, 0, (south - north) / count)
        return write_raster(self.run.new(".tif"), self.random.normal(0, 8, (count, count)), corner)

    def points(self, count):
        west, south, east, north = self.bounds
        places = self.random.uniform((west, south), (east, north), (count, 2))
        places[:, 0] = (places[:, 0] + 180) % 360 - 180
        columns = {
            "H": self.random.normal(200, 10, count),
            "free_air": self.random.normal(0, 8, count),
            "g": self.random.normal(980_000, 8, count),
            "N": self.random.normal(20, 0.05, count),
        }
        return write_points(self.run.folder / self.run.new(".geojson"), places, **columns)

    def some(self, **makers):
        """Each input, present or absent."""
        return {name: make() for name, make in makers.items() if self.random.random() < 0.6}

    def extent(self):
        west, south, east, north = self.bounds
        return f"{west},{east},{south},{north} [EPSG:4326]"

    def stations(self):
        return self.points(60)

    def front_door(self):
        given = self.some(DEM=self.dem, EXTENT=self.extent, BENCHMARKS=lambda: self.points(5))
        if self.random.random() < 0.5:
            given |= self.some(STATIONS=self.stations, GRAVITY=self.gravity)
        if self.random.random() < 0.2:
            given["MORE_DEMS"] = [self.dem()]
        return given | {"SURFACE": int(self.random.integers(2)), "SIGMA": True}

    def steps(self):
        """The three steps of 'Make a geoid', in turn."""
        dem, extent = self.some(DEM=self.dem), self.some(EXTENT=self.extent)
        gravity = self.some(STATIONS=self.stations) or {"GRAVITY": self.gravity()}
        wanted = {"OUTPUT": True, "RESIDUAL_STATIONS": True}
        removed = self.run("removebackground", **gravity, **dem, **extent, **wanted)
        residuals = {
            "INPUT": removed.get("OUTPUT"),
            "RESIDUAL_STATIONS": removed.get("RESIDUAL_STATIONS"),
        }
        weighed = self.run("weighgravity", **residuals, **dem, **extent)
        return {"INPUT": weighed["OUTPUT"], "WEIGHED": weighed["WEIGHED"], **dem}

    def parameters(self, algorithm):
        dem, extent = {"DEM": self.dem()}, self.some(EXTENT=self.extent)
        fields = {"FIELD": "free_air", "HEIGHT_FIELD": "H"}
        if algorithm == "makegeoid":
            return self.front_door()
        if algorithm == "restorebackground":
            return self.steps()
        stations, gravity = self.stations(), self.gravity()
        return {
            "convertgravity": {"STATIONS": stations, **fields, "GRAVITY_KIND": 4, "OUTPUT": True},
            "reducegravity": {"INPUT": stations, **fields, "FIELD": "g"},
            "screenstations": {"INPUT": stations, **fields},
            "gridgravity": {"INPUT": stations, **fields, **extent},
            "stationterrain": {"INPUT": stations, "HEIGHT_FIELD": "H"},
            "computegeoid": {"GRAVITY": gravity, "SCHEME": int(self.random.integers(2))},
            "sweepsettings": {"GRAVITY": gravity, "BENCHMARKS": stations, "N_FIELD": "N"},
            "helmertanomalies": {"INPUT": gravity},
            "molodenskyterm": {"INPUT": gravity},
            "separation": {"INPUT": gravity},
            "terraincorrection": extent,
            "indirecteffect": extent,
            "directeffect": extent,
            "residualterrain": extent,
        }[algorithm] | dem

    def outcome(self, algorithm):
        """None for a sound result, and else the refusal. A fault of the plugin's is an error."""
        from qgis.core import QgsProcessingException

        try:
            given = self.parameters(algorithm)
            result = self.run(algorithm, **given)
        except QgsProcessingException as refusal:
            assert "plugin's fault" not in str(refusal), self.run.listener.notes[-1]
            assert "Traceback" not in str(refusal)
            return str(refusal)
        if algorithm in ("makegeoid", "restorebackground"):
            assert np.abs(read_raster(result["OUTPUT"])).max() < 130, "The geoid is not plausible."
        if algorithm == "makegeoid" and "EXTENT" in given:
            assert np.isfinite(proj_heights(result["OUTPUT"], *spread_over(self.bounds, 9))).all()
            assert read_raster(result["SIGMA"]).min() > 0, "SIGMA is not positive."
        return None


#: Every algorithm with a DEM. The last of the three steps runs the other two first.
ALGORITHMS = (
    *("makegeoid", "restorebackground", "convertgravity", "reducegravity", "screenstations"),
    *("gridgravity", "stationterrain", "computegeoid", "sweepsettings", "helmertanomalies"),
    *("molodenskyterm", "separation", "terraincorrection", "indirecteffect", "directeffect"),
    "residualterrain",
)
