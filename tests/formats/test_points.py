import numpy as np
import pytest
from cases.damage import garblings, outcomes, truncations

from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.formats.numbers import parse_angle
from geoid_toolbox.formats.tables.points import Options, read_points

CLEAN = "name,lat,lon,g\nMühle,45.5,-1.25,12.5\nB 2,-0.5125,100.75,-3\n007,46,2.5,\n"
ROWS = CLEAN.split("\n", 1)[1]
FORMS = {
    "clean": CLEAN.encode(),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.encode("latin-1"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "bars": CLEAN.replace(",", " | ").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted commas": 'name,lat,lon,g\nMühle,"45,5","-1,25","12,5"\n'
    '"B 2","-0,5125","100,75",-3\n007,46,"2,5",\n'.encode(),
    "spaces": "name lat (deg) lon (deg) g\nMühle  45,5 -1,25 12,5\n"
    '"B 2" -0,5125 100,75 -3\n007 46 2,5 NaN\n'.encode(),
    "titles": f"Survey of 12 May 2020, crew 3\n\n# a comment\n{CLEAN}\n,,,\n% the end\n".encode(),
    "header in a comment": f"# NAME, Latitude, LONGITUDE, g\n{ROWS}".encode(),
    "a blank first column": "".join(f",{line}\n" for line in CLEAN.splitlines()).encode(),
    "units row": f"name,lat,lon,g\n,deg,deg,mGal\n{ROWS}".encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
    "dms": "name;lat;lon;g\nMühle;45°30'N;1° 15' 0\" W;12.5\n"
    "B 2;-0 30 45;E100:45;-3\n007;46N;2d30m;NA\n".encode(),
}


def read(path, columns=""):
    return read_points(path, Options(columns), Feedback())


def written(tmp_path, text, columns=""):
    (tmp_path / "list.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(tmp_path / "list.txt", columns)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, form):
    points = written(tmp_path, FORMS[form])
    names, *numbers = points.columns.values()
    assert names.tolist() == ["Mühle", "B 2", "007"]
    np.testing.assert_allclose(
        numbers, [[45.5, -0.5125, 46], [-1.25, 100.75, 2.5], [12.5, -3, np.nan]]
    )
    np.testing.assert_array_equal([points.y, points.x], numbers[:2])


@pytest.mark.parametrize(
    ("text", "columns", "names"),
    [
        ("7 34.5 -107.25 2000 3.5\n8 34.6 -107.5 2100 4\n", "", "id lat lon H value"),
        ("-107.25 34.5 3.5\n-107.5 34.6 4\n", "", "lon lat value"),
        ("34 30 0 -107 15 0 3.5\n34 36 0 -107 30 0 4\n", "lat,lat,lat,lon,lon,lon,g", "lat lon g"),
        ("lon,lat,h,H\n-107.25,34.5,1,2\n-107.5,34.6,3,4\n", "", "lon lat h_ell H"),
        ("a,b,c\n34.5,-107.25,1\n34.6,-107.5,2\n", "Lat, Lon, N", "Lat Lon N"),
    ],
)
def test_columns_are_named_or_follow_from_the_values(tmp_path, text, columns, names):
    points = written(tmp_path, text, columns)
    assert list(points.columns) == names.split()
    np.testing.assert_allclose([points.y, points.x], [[34.5, 34.6], [-107.25, -107.5]])


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("45.1 1.7 49.2\n46.2 1.8 48.4\n", "", "which column is latitude.*COLUMNS"),
        ("45.1 1.7 49.2\n46.2 1.8 48.4\n", "lat,lon", "COLUMNS names 2 columns"),
        ("lat lon g\n45 1 2\n\n45 1 x2\n45 2 3\n45 3 4\n", "", "line 4: 'x2'"),
        ("45 1.o 2\n45 1 2\n45 2 3\n45 3 4\n", "lat,lon,g", "line 1: '1.o'"),
        ("lat lon g\n45 1 2\n45 1\n45 2 3\n", "", "line 3: there are 2 columns"),
        ("lat,lon,g\n45,1,2\n145,1,2\n", "", "line 3: '145' cannot be a latitude"),
        ("lat;lon;g\n45.5;1.5;2.25\n45.5;1.5;1,234\n", "", "line 3: '1,234' may hold"),
        ("lat,lon,g\n45,5,1,5,2,5\n46,5,1,5,2,5\n", "", "6 columns here, and 3 in the header"),
        ("Dear reader,\nthese are words.\n", "", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "", "binary"),
        ("\n\n", "", "is empty"),
        ("lat,lon,g\n45,1,2\n#REF!,1,2\n45,2,3\n", "", "line 3: '#REF!'"),
        ("101 45.1 1.7\n102 46.2 1.8\n", "", "which column is latitude"),
    ],
)
def test_faults_are_named(tmp_path, text, columns, words):
    with pytest.raises(GeoidError, match=words):
        written(tmp_path, text, columns)


def test_a_quoted_text_may_hold_a_line_break(tmp_path):
    points = written(tmp_path, 'name,lat,lon\n"first\n\nsecond",45,1\nB,46,2\nC,47,3\n')
    assert points.columns["name"].tolist() == ["first\n\nsecond", "B", "C"]


@pytest.mark.parametrize(
    ("name", "page", "warnings"), [("Пулково", "cp1251", 1), ("Mühle", "cp1252", 0)]
)
def test_another_code_page_is_not_misread_silently(tmp_path, name, page, warnings):
    (tmp_path / "list.csv").write_text(f"name,lat,lon\n{name},45,1\n", page)
    read_points(tmp_path / "list.csv", Options(), feedback := Feedback())
    assert len(feedback.journal.warnings) == warnings


def test_short_rows_need_no_last_line_break(tmp_path):
    points = written(tmp_path, "SURVEY_ID\tLAT\tLON\tG\nA\t45\t1\nA\t46\t1\t2\nA\t47\t1")
    np.testing.assert_array_equal(points.columns["G"], [np.nan, 2, np.nan])


def test_a_row_that_reads_as_a_comment_is_not_lost_silently(tmp_path):
    (tmp_path / "list.csv").write_text("name,lat,lon\nA,45,1\n#12,46,2\nC,47,3\n")
    feedback = Feedback()
    assert read_points(tmp_path / "list.csv", Options(), feedback).x.tolist() == [1, 3]
    assert "line 3" in feedback.journal.warnings[0]


@pytest.mark.parametrize(
    "text", ["45°61'", "N45S", "-45N", "45.5 30", "1e999", "12 34 56 78", "", "4_5"]
)
def test_what_is_no_angle(text):
    assert parse_angle(text) is None


def test_random_angles_survive_being_written_as_dms():
    for seconds in np.random.default_rng(1).integers(-180 * 360000, 180 * 360000, 200):
        degrees, rest = divmod(abs(seconds), 360000)
        text = (
            f"{degrees}°{rest // 6000:02d}′{rest % 6000 / 100:05.2f}″{'W' if seconds < 0 else 'E'}"
        )
        assert parse_angle(text) == pytest.approx(seconds / 360000, abs=1e-12)


@pytest.mark.parametrize("form", ["clean", "utf-16", "spaces", "dms", "titles"])
def test_damaged_lists_are_refused_or_hold_places_on_earth(tmp_path, form):
    for points in outcomes(
        tmp_path / "list.txt", [*truncations(FORMS[form]), *garblings(FORMS[form], 300)], read
    ):
        assert np.abs(points.y).max() <= 90
        assert np.abs(points.x).max() <= 360
