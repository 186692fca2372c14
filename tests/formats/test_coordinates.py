"""Which columns are the coordinates, and what they mean."""

import re

import numpy as np
import pytest
from osgeo import osr

from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.formats import rows, text
from geoid_toolbox.formats.tables.points import Options, read_points


@pytest.fixture
def read(tmp_path):
    def reader(content, columns="", crs=""):
        (tmp_path / "list.txt").write_text(content, "utf-8")
        reader.feedback = Feedback()
        return read_points(tmp_path / "list.txt", Options(columns, crs), reader.feedback)

    return reader


@pytest.mark.parametrize(
    "names",
    [
        "lonWGS84,latWGS84",
        "DLON,DLAT",
        "nodeLongitude,nodeLatitude",
        "POINT_X,POINT_Y",
        "E,N",
        "decimalLongitude,decimalLatitude",
        "Länge [°],Breite [°]",
        "Longitude (E/W),Latitude (N/S)",
        "XCOORD,YCOORD",
        "долгота,широта",
        "Lon_E,Lat_N",
    ],
)
def test_names_of_coordinates(read, names):
    points = read(f"lat_err,lon_err,{names},g\n0.1,0.2,20.5,35.25,9\n0.1,0.2,21.5,36.25,8\n")
    assert (points.x[0], points.y[0]) == (20.5, 35.25)


@pytest.mark.parametrize(
    "content",
    [
        "Lat (S),Lon (W),g\n35.5,58.25,1\n",
        "Lat (S)  Lon (W)  g (mGal)\n35.5 58.25 1\n",
        "lat_south,LonW,g\n35.5,58.25,1\n",
        "Lat (S),Lon (W),g\n35°30'S,58°15'W,1\n",
        "a,lat,b,lon\nS,35.5,W,58.25\n",
        "lat,lon,lat_hem,lon_hem\n35.5,58.25,South,West\n",
        "35.5 S 58.25 W 1\n",
        "P1 S 35.5 W 58.25 1\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-35,30,0,-58,15,0\n",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n35,30,0,S,58,15,0,W\n",
        "lat,min,lon,min,g\n-35,30.0,-58,15.0,1\n",
        "lat (ddmm.mm),lon (dddmm.mm)\n-3530.00,-5815.00\n",
        "lat_dd.mmss,lon_dd.mmss\n-35.3000,-58.1500\n",
        "lat_ddmmss,lon_ddmmss\n-353000,-581500\n",
        f"lat_rad,lon_rad\n{np.radians(-35.5)},{np.radians(-58.25)}\n",
        "x,y,lat,lon\n1,2,-35.5,-58.25\n",
        "%  GPST  latitude(d'\") longitude(d'\") height(m)\n2300 1.0 -35 30 00.0 -58 15 00.0 7.5\n",
        "% GPST,latitude(deg),longitude(deg),Q\n2025/03/01 10:00:00.0,-35.5,-58.25,1\n",
        "name  lat  lon\nMount Hood  -35.5  -58.25\nSalem  -35.6  -58.35\n",
    ],
)
def test_hemispheres_and_notations(read, content):
    points = read(content)
    assert (points.x[0], points.y[0]) == pytest.approx((-58.25, -35.5), abs=1e-12)
    assert any("35.50000°S, 58.25000°W" in note for note in read.feedback.journal.notes)


def test_a_negative_west_longitude_is_west_with_a_warning(read):
    assert read("lat,Lon (W)\n35,-106\n").x == [-106]
    assert "are negative" in read.feedback.journal.warnings[0]


@pytest.mark.parametrize(
    ("content", "crs", "x", "y"),
    [
        ("X,Y\n5540000,3600000\n", "EPSG:28403", 3600000, 5540000),
        ("X,Y\n3600000,5540000\n", "EPSG:28403", 3600000, 5540000),
        ("N,E,H\n5149603,500000,7\n", "EPSG:32632", 500000, 5149603),
        ("x (km),y (km)\n500,5149.5\n", "EPSG:32632", 500000, 5149500),
        ("x,y,UTM_E,UTM_N\n9,46.5,500000,5149603\n", "EPSG:32632", 500000, 5149603),
        ("A 5149603.1 500000.2 7\n", "EPSG:32632", 500000.2, 5149603.1),
        # South Africa's Y counts west and X south.
        ("Y,X\n50000,3750000\n", "EPSG:2048", 50000, 3750000),
        ("lon,lat\n1,95\n", "EPSG:4807", 1, 95),
        ("48.1 -3.2 7\n48.2 -3.1 8\n", "EPSG:4171", -3.2, 48.1),
        ("lat_nad27,lon_nad27,lat_nad83,lon_nad83\n35,-99,36,-98\n", "EPSG:4269", -98, 36),
    ],
)
def test_the_crs_settles_the_reading(read, content, crs, x, y):
    points = read(content, crs=crs)
    assert (points.x[0], points.y[0], points.crs) == (x, y, crs)
    assert not read.feedback.journal.warnings


@pytest.mark.parametrize(
    ("content", "crs"),
    [
        ("Latitude_NAD27,Longitude_NAD27\n35,-99\n", "EPSG:4267"),
        ("# Coordinates in EPSG:25832\nx,y\n500000,5149603\n", "EPSG:25832"),
    ],
)
def test_a_crs_that_the_file_states_is_used(read, content, crs):
    assert read(content).crs == crs


def test_a_prj_file_is_used_if_it_fits(read, tmp_path):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32632)
    (tmp_path / "list.prj").write_text(reference.ExportToWkt())
    assert "UTM zone 32N" in read("x,y\n500000,5149603\n").crs
    assert read("lon,lat\n9,46\n").crs == ""
    assert "is not used" in read.feedback.journal.warnings[0]


@pytest.mark.parametrize(
    ("content", "crs", "places"),
    [
        ("45.1 1.7 49.2\n46.2 1.8 48.4\n", "", [(1.7, 45.1), (45.1, 1.7)]),
        ("id,X,Y\n1,500000,600000\n", "EPSG:2180", [(600000, 500000), (500000, 600000)]),
        ("x,y\n5149603,500000\n", "EPSG:32632", [(500000, 5149603), (5149603, 500000)]),
        ("lat_a,lon_a,lat_b,lon_b\n1,2,3,4\n", "", [(2, 1), (4, 3)]),
    ],
)
def test_two_readings_are_both_shown_and_each_can_be_chosen(read, content, crs, places):
    with pytest.raises(GeoidError) as refusal:
        read(content, crs=crs)
    offers = re.findall(r"with '([\w,]+)'", str(refusal.value))
    chosen = [read(content, columns, crs) for columns in offers]
    assert [(points.x[0], points.y[0]) for points in chosen] == places


@pytest.mark.parametrize(
    ("content", "crs", "words"),
    [
        ("lon,lat\n9,46\n", "EPSG:32632", "look like degrees"),
        ("x,y\n9,46\n", "EPSG:32632", "look like degrees"),
        ("x (ft),y (ft)\n500000,5149603\n", "EPSG:32632", "is in feet"),
        ("500000.1 5000000.2 100.5 12.3\n", "", "set CRS"),
        ("lat,type,lon\n35,S,58\n", "", "may give the hemisphere"),
        ("lat,NS,lon,EW\n-35,N,58,W\n", "", "line 2: the hemisphere"),
        ("lat,NS,lon,EW\n35,S,58,W\n35,,58,W\n", "", "line 3: the hemisphere"),
        ("lat,NS,lon,EO\n35,S,58,O\n", "", "east in some languages and west in others"),
        ("lat_dms,lon_dms\n35.3015,58.1545\n", "", "minutes and seconds after the point"),
        ("lat_ddmm,lon_ddmm\n3575,5815\n", "", "line 2: .* 60 minutes"),
        ("107 15 3.2 34 30 1.0\n107 16 3.2 34 31 1.0\n", "", "lat,lat,lat,lon,lon,lon"),
        ("lat\tlon\tg\n45\t1\t2\n45\t1\n45\t2\t3\n", "", "line 3: there are 2 columns"),
        ("SURVEY_ID\tLAT\tLON\tG\nA\t45\t1\t2\nA\t45\t1", "", "line 3: there are 3 columns"),
    ],
)
def test_doubts_are_named(read, content, crs, words):
    with pytest.raises(GeoidError, match=words):
        read(content, crs=crs)


def test_a_time_of_day_is_no_angle(read):
    points = read("2025/03/01 10:00:00 120.25 35.75 7.5\n2025/03/01 10:00:01 120.35 35.85 7.5\n")
    assert (points.x[0], points.y[0]) == (120.25, 35.75)


def test_a_file_of_many_blocks_reads_as_one(read, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 256)
    lines = [f"P{k},{k / 10},{-k / 5},{k if k % 7 else ''}\n" for k in range(300)]
    lines[100] = '"two\nlines",10.0,-20.0,100\n# a remark\n\n'
    lines[200] += "name,lat,lon,g\n"
    content = "name,lat,lon,g\n" + "".join(lines)
    points = read(content)
    np.testing.assert_array_equal(points.y, np.arange(300) / 10)
    assert np.flatnonzero(np.isnan(points.columns["g"])).tolist() == list(range(0, 300, 7))
    assert points.columns["name"][99:102].tolist() == ["P99", "two\nlines", "P101"]
    with pytest.raises(GeoidError, match=r"line 256: '25\.0x'.*'P250,25\.0x"):
        read(content.replace("P250,25.0", "P250,25.0x"))
    with pytest.raises(GeoidError, match="line 256: there are 5 columns"):
        read(content.replace("P250,", "P250,1,").replace("P251,", ""))


def test_rows_that_would_not_fit_in_memory_are_refused(read, monkeypatch):
    monkeypatch.setattr(rows, "MAX_MEMORY", 100 * (48 + 3 * 8))
    assert read("120.5 35.5 1\n" * 100).x.size == 100
    with pytest.raises(GeoidError, match=r"101 rows .* the limit .* is 100\."):
        read("120.5 35.5 1\n" * 101)


def sexagesimal(angle, letters):
    degrees, rest = divmod(round(abs(angle) * 3_600_000), 3_600_000)
    return str(degrees), str(rest // 60_000), f"{rest % 60_000 / 1000:.3f}", letters[int(angle < 0)]


#: Each gives the names and the fields of one coordinate, from its name, its value and its letters.
NOTATIONS = {
    "signed": lambda name, angle, letters: ([name], [f"{angle:.6f}"]),
    "backwards": lambda name, angle, letters: ([f"{name}_{letters[1]}"], [f"{-angle:.6f}"]),
    "letters": lambda name, angle, letters: (
        [name, letters],
        [f"{abs(angle):.6f}", letters[int(angle < 0)]],
    ),
    "symbols": lambda name, angle, letters: (
        [name],
        ["{}°{}′{}″{}".format(*sexagesimal(angle, letters))],
    ),
    "parts": lambda name, angle, letters: (
        [f"{name}_deg", f"{name}_min", f"{name}_sec", letters],
        sexagesimal(angle, letters),
    ),
}
DEGREE_NAMES = [
    ("lon", "lat"),
    ("Longitude", "Latitude"),
    ("DLON", "DLAT"),
    ("lon_wgs84", "lat_wgs84"),
]
MAP_NAMES = [("Easting", "Northing"), ("E", "N"), ("POINT_X", "POINT_Y")]
#: A place in each CRS, and whether its own X is north.
MAPS = {
    32632: (9, 47, False),
    32755: (147, -35, False),
    28403: (15, 50, True),
    31467: (9, 51, True),
    2180: (19, 52, True),
    6677: (139.8, 36.2, True),
    2154: (2, 47, False),
    2263: (-73.5, 40.8, False),
}


def random_coordinates(random, count):
    """The CRS, x and y, and for each the names and the fields by row."""
    if random.uniform() < 0.3:
        code = int(random.choice(list(MAPS)))
        *centre, x_is_north = MAPS[code]
        own, world = osr.SpatialReference(), osr.SpatialReference()
        for reference, number in ((own, code), (world, 4326)):
            reference.ImportFromEPSG(number)
            reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        places = (centre + random.uniform(-0.2, 0.2, (count, 2))).tolist()
        xy = np.array(osr.CoordinateTransformation(world, own).TransformPoints(places))[
            :, :2
        ].round(3)
        names = [*MAP_NAMES, *[("Y", "X")] * 2 * x_is_north]
        names = names[random.integers(len(names))]
        groups = [([name], [[f"{v:.3f}"] for v in axis]) for name, axis in zip(names, xy.T)]
        return f"EPSG:{code}", xy, groups
    centre, size = random.uniform((-170, -75), (170, 75)), 10 ** random.uniform(-1.5, 0.8)
    xy = (centre + size * random.uniform(-1, 1, (count, 2))).round(6)
    notation, groups = random.choice(list(NOTATIONS)), []
    names = DEGREE_NAMES[random.integers(len(DEGREE_NAMES))]
    for name, axis, letters in zip(names, xy.T, ("EW", "NS")):
        # Nobody counts to the west in the eastern hemisphere.
        own = "signed" if notation == "backwards" and axis.min() > 0 else notation
        made = [NOTATIONS[own](name, angle, letters) for angle in axis]
        groups.append((made[0][0], [list(fields) for _, fields in made]))
    return "", xy, groups


def random_table(random):
    """Text, its CRS, its true x and y, and whether its header leaves no doubt."""
    count = int(random.integers(3, 40))
    crs, xy, groups = random_coordinates(random, count)
    names = [name for group in groups for name in group[0]]
    others = [
        (["H"], [[f"{v:.1f}"] for v in random.uniform(0, random.choice([80, 300, 3000]), count)]),
        (["anomaly"], [[f"{v:.2f}"] for v in random.normal(0, 60, count)]),
        (["g"], [[f"{v:.2f}"] for v in random.normal(980_000, 60, count)]),
    ]
    others = [others[k] for k in random.permutation(3)[: random.integers(1, 4)]]
    cut = random.integers(len(others) + 1) * (random.uniform() < 0.4)
    label = random.choice(["", "", "{}", "P{}"])
    groups = [*others[:cut], *groups[:: random.choice([1, -1])], *others[cut:]]
    groups = [(["id"], [[label.format(k + 101)] for k in range(count)])] * bool(label) + groups
    # Without its header, a longitude that counts west cannot be told from any other.
    headed = random.uniform() < 0.65 or any(name.endswith(("_W", "_S")) for name in names)
    table = [[name for group in groups for name in group[0]]] * int(headed)
    table += [[field for group in groups for field in group[1][k]] for k in range(count)]
    separator = random.choice([",", ";", "\t", " ", "   ", " | "])
    content = "".join(separator.join(row) + "\n" for row in table)
    if separator in (";", "\t") and random.uniform() < 0.4:
        content = content.replace(".", ",")
    title = random.choice(["", "", "Gravity survey\n\n", "# made in May\n"])
    return title + content, crs, xy, headed and not {"X", "POINT_X"} & set(names)


def test_random_tables_are_read_right_or_refused_and_never_misplaced(read):
    random, unnamed_right = np.random.default_rng(15), 0
    for _ in range(300):
        content, crs, xy, certain = random_table(random)
        try:
            points = read(content, crs=crs)
        except GeoidError as error:
            assert not certain, f"{error}\n{content}"
            assert "COLUMNS" in str(error), content
            continue
        found = np.transpose([points.x, points.y])
        np.testing.assert_allclose(found, xy, rtol=0, atol=3e-7, err_msg=content)
        unnamed_right += not certain
    assert unnamed_right > 50
