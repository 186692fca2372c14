"""Imports point one way, down the table in docs/contributing.md."""

import ast
import itertools
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import build_zip
import checkout
import pytest

ARRAYS = {"numpy", "scipy", "pyproj", "distributed"}
FILES = ARRAYS | {"osgeo", "matplotlib", "laspy"}
#: By place: the places of the project, and the other packages, that it may import.
ALLOWED = {
    "__init__": ({"plugin", "api"}, set()),
    "plugin": ({"processing", "jobs", "formats", "algorithms"}, {"qgis", "processing"}),
    "processing": ({"jobs", "formats", "algorithms"}, {"qgis", "numpy"}),
    "api": ({"jobs", "formats", "algorithms"}, set()),
    "cli": ({"jobs", "formats", "algorithms"}, set()),
    "jobs": ({"formats", "algorithms"}, {"numpy"}),
    "formats": ({"algorithms"}, FILES),
    "algorithms": (set(), ARRAYS),
}
SOURCES = [path for path in build_zip.package_files() if path.suffix == ".py"]


def place_of(path):
    return path.relative_to(checkout.ROOT).parts[0].removesuffix(".py")


def imports(path):
    """Dotted names: those inside the project, and those of other packages."""
    folders, inside, outside = path.relative_to(checkout.ROOT).parts[:-1], set(), set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            outside |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            outside.add(node.module)
        elif isinstance(node, ast.ImportFrom):
            start = [*folders[: len(folders) - node.level + 1], *filter(None, [node.module])]
            inside |= {".".join([*start, alias.name]) for alias in node.names}
    return inside, outside


def test_the_table_covers_every_file():
    assert set(map(place_of, SOURCES)) == ALLOWED.keys()


@pytest.mark.parametrize("place", ALLOWED)
def test_imports_point_one_way(place):
    below, packages = ALLOWED[place]
    for path in (path for path in SOURCES if place_of(path) == place):
        inside, outside = ({name.split(".")[0] for name in names} for names in imports(path))
        assert inside <= {place, *below}, path
        assert outside - sys.stdlib_module_names <= packages, path


def modules_used_by(path):
    """The project's modules and packages, as paths without a suffix."""
    for name in imports(path)[0]:
        target = checkout.ROOT.joinpath(*name.split("."))
        is_module = target.is_dir() or target.with_suffix(".py").exists()
        yield target if is_module else target.parent


def folder_of(module):
    return module if module.is_dir() else module.parent


def test_no_module_and_no_folder_is_part_of_a_cycle():
    modules, folders = defaultdict(set), defaultdict(set)
    for path in SOURCES:
        # The package's own root loads the plugin, lazily.
        if path != checkout.ROOT / "__init__.py":
            used = set(modules_used_by(path))
            modules[path.parent if path.stem == "__init__" else path.with_suffix("")] |= used
            folders[path.parent] |= set(map(folder_of, used)) - {path.parent}
    for graph in (modules, folders):
        assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_the_two_methods_do_not_draw_on_each_other():
    for own, other in itertools.permutations(("weighed", "classical")):
        for path in (checkout.ROOT / "algorithms" / "workflow" / own).glob("*.py"):
            assert not [name for name in imports(path)[0] if f".{other}." in name], path


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = Counter(
        node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_loading_the_package_imports_nothing():
    top = ast.parse((checkout.ROOT / "__init__.py").read_text()).body
    assert not [node for node in top if isinstance(node, ast.ImportFrom) and node.level]


def test_nothing_in_qgis_can_reach_the_geodesy():
    geodesy = ("workflow", "harmonics", "stokes", "terrain", "gridding", "combination", "ellipsoid")
    for path in (path for path in SOURCES if place_of(path) in ("processing", "plugin")):
        used = {name.split(".")[1] for name in imports(path)[0] if name.startswith("algorithms.")}
        assert not used & {*geodesy, "validation", "relief", "diagnosis"}, path
