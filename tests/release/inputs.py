"""The inputs of the pinned runs, made with NumPy and GDAL alone.

``files/`` holds what the releases wrote. Never write those again: users have such files.
"""

import shutil
from pathlib import Path

import numpy as np
from cases.clouds import wkt_record, write_cloud
from cases.files import read_raster, write_points, write_raster
from scipy.ndimage import gaussian_filter, map_coordinates

STORED = Path(__file__).with_name("files")
WEST, NORTH, CELL, ROWS, COLUMNS = 15.0, 51.0, 0.05, 40, 52
CELLS = (WEST, CELL, 0, NORTH, 0, -CELL)


def make_inputs(folder):
    """Every input's path by its file name, with copies of the stored files among them."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    heights, gravity = write_rasters(folder)
    write_stations(folder, heights, gravity)
    write_benchmarks(folder, heights)
    write_model(folder / "model.gfc")
    places = np.random.RandomState(5).uniform((59e4, 554e4, 200), (60e4, 555e4, 900), (40, 3))
    write_cloud(folder / "cloud.las", places, [wkt_record("EPSG:32633")])
    nodes = (f"{50 + i / 2},{16 + j / 2},{40 + i - j * j / 8}" for i in range(3) for j in range(4))
    (folder / "nodes.csv").write_text("\n".join(["lat,lon,value", *nodes]) + "\n")
    (folder / "nodes.gri").write_text("50 51 16 17 0.5 0.5\n41 42 43\n44 9999 46\n47 48 49.5\n")
    (folder / "points.txt").write_text("A1 50 07 30 16 30 00 412.5\nB2 50 45 00 16 06 36 388.25\n")
    return {path.name: str(path) for path in folder.iterdir()}


def hills(split):
    """The terrain, on cells ``split`` times finer than the gravity's."""
    random = np.random.RandomState(1)  # Unlike default_rng, its stream is frozen.
    rows, columns = (np.indices((ROWS * split, COLUMNS * split)) + 0.5) / split
    heights = np.full(rows.shape, 150.0)
    for row, column, top, width in random.uniform((4, 4, 300, 1), (36, 48, 1100, 2.5), (24, 4)):
        square = (rows - row) ** 2 + (0.64 * (columns - column)) ** 2
        heights += top * np.exp(-square / (2 * width**2))
    return heights


def write_rasters(folder):
    def write(name, values, cells=CELLS, crs="EPSG:4326"):
        write_raster(folder / name, values.astype(np.float32), cells, crs, no_data=-9999)

    heights, (rows, columns) = hills(1), np.indices((ROWS, COLUMNS))
    gravity = (
        read_raster(STORED / "model_gravity.tif")
        + 0.105 * (heights - gaussian_filter(heights, (3, 5)))
        + 4 * np.sin(rows / 1.7) * np.cos(columns / 2.3)
    )
    write("gravity.tif", gravity)
    write("gaps.tif", np.where((abs(rows - 12) < 2) & (abs(columns - 30) < 3), -9999, gravity))
    write("error.tif", 0.5 + columns / 20)
    write("dem.tif", hills(2), (WEST, CELL / 2, 0, NORTH, 0, -CELL / 2))
    write("coarse_dem.tif", heights)
    write("coast.tif", heights - 500)
    write("density.tif", 2400.0 + 10 * columns)
    write("sea_floor.tif", heights - 5000)
    write("utm_dem.tif", heights[:24, :30], (590_000, 300, 0, 5_550_000, 0, -300), "EPSG:32633")
    return heights, gravity


def scatter(random, count, margin):
    """Places as longitude and latitude, and a function that reads a grid there."""
    rows, columns = (random.uniform(margin, size - 1 - margin, count) for size in (ROWS, COLUMNS))
    places = np.column_stack([WEST + CELL * (columns + 0.5), NORTH - CELL * (rows + 0.5)])
    return places, lambda grid: map_coordinates(grid, [rows, columns], order=3, mode="nearest")


def write_stations(folder, heights, gravity):
    random = np.random.RandomState(2)
    places, at = scatter(random, 260, 9)
    height, free_air = at(heights), at(gravity) + random.normal(0, 0.3, len(places))
    places[1], height[1], free_air[1] = places[0], height[0], free_air[0] + 0.4  # A repeat.
    free_air[2] += 90  # A gross error.
    height[3] += 900  # A wrong height.
    normal = 978032.7 * (1 + 0.0053024 * np.sin(np.radians(places[:, 1])) ** 2)
    columns = {
        "H": height,
        "h_ell": height + 43,
        "free_air": free_air,
        "g": normal - 0.3086 * height + free_air,
        "error": random.uniform(0.2, 0.6, len(places)),
    }
    for name, part in (("raw", np.s_[:240]), ("stations", np.s_[4:240]), ("checks", np.s_[240:])):
        rounded = {key: values[part].round(3) for key, values in columns.items()}
        write_points(folder / f"{name}.geojson", places[part], **rounded)


def write_benchmarks(folder, heights):
    random = np.random.RandomState(3)
    places, at = scatter(random, 36, 8)
    east, north = (places - (16.3, 50)).T
    datum = 0.3 + 0.04 * east - 0.03 * north + 0.03 * np.sin(5 * east) * np.cos(6 * north)
    geoid = at(read_raster(STORED / "geoid.tif")) + datum + random.normal(0, 0.008, len(places))
    geoid[5] += 0.4  # An outlier.
    write_points(
        folder / "benchmarks.geojson",
        places,
        name=[f"BM{k}" for k in range(len(places))],
        N=geoid.round(4),
        H=at(heights).round(4),
        h_ell=(at(heights) + geoid).round(4),
        network=np.where(east < 0, "west", "east").tolist(),
        check=(np.arange(len(places)) % 6 == 0).astype(int),
    )
    write_points(folder / "few.geojson", np.column_stack([places, at(heights)])[:5])


def write_model(path, degree=40):
    """An invented model: the normal field, plus noise that falls off by Kaula's rule."""
    random = np.random.RandomState(4)
    normal = {0: 1.0, 2: -4.84167e-4, 4: 7.903e-7, 6: -1.7e-9}
    lines = [
        "product_type gravity_field",
        "modelname invented",
        "earth_gravity_constant 3.986004415e14",
        "radius 6378136.3",
        f"max_degree {degree}",
        "errors formal",
        "norm fully_normalized",
        "tide_system zero_tide",
        "end_of_head",
    ]
    for n in range(degree + 1):
        for m in range(n + 1):
            c, s = random.normal(0, 1e-5 / n**2, 2) if n > 1 else (0, 0)
            c, s = (c, s) if m else (c + normal.get(n, 0), 0)
            sigma = 1e-11 * n * (n > 1)
            lines.append(f"gfc {n} {m} {c:.10e} {s:.10e} {sigma:.3e} {sigma * (m > 0):.3e}")
    path.write_text("\n".join(lines) + "\n")
