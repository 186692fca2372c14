"""FOLDER, which keeps all of a run's outputs and its settings."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import GeoidError
from ...formats.staging import Staging
from .inputs import Inputs
from .parameters import Kind, Parameter, folder_out

_SUFFIXES = {Kind.RASTER_OUT: ".tif", Kind.LAYER_OUT: ".gpkg", Kind.FILE_OUT: ".html"}
_SETTINGS, _MADE_BY = "settings.json", "Geoid Toolbox"


def parameter() -> Parameter:
    text = "Keeps every output, the report and the settings, so that a saved project reopens whole."
    return folder_out("FOLDER", "Keep all in folder", text, optional=True)


def _is_ours(folder: Path) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return bool(json.loads((folder / _SETTINGS).read_bytes()).get("made_by") == _MADE_BY)
    return False


def require_usable(folder: Path, declared: Iterable[Parameter]) -> None:
    """The user did not choose these files' names, so only an earlier run's may be replaced."""
    if folder.is_file():
        raise GeoidError(f"{folder.name} is a file. Give a folder as FOLDER.")
    files = [*files_in(folder, declared).values(), folder / _SETTINGS]
    if (taken := [path.name for path in files if path.exists()]) and not _is_ours(folder):
        raise GeoidError(
            f"FOLDER has {', '.join(taken)}, which would be lost, and no earlier run kept its "
            "results there. Choose an empty folder."
        )


def files_in(folder: Path, declared: Iterable[Parameter]) -> dict[str, Path]:
    """By output: where it goes, unless the user has named another file."""
    return {
        each.name: folder / (("geoid" if each.name == "OUTPUT" else each.name.lower()) + suffix)
        for each in declared
        if (suffix := _SUFFIXES.get(each.kind))
    }


def complete(
    folder: Path, inputs: Inputs, written: dict[str, tuple[str, Path]], staging: Staging
) -> None:
    """Add the settings, and copies of what went elsewhere.

    ``written`` has, by output, the file that was asked for and where it waits.
    """
    usual = files_in(folder, inputs.parameters.values())
    kept = set()
    for name, (target, staged) in written.items():
        place = usual[name].with_suffix(staged.suffix)
        kept.add(place)
        if os.path.realpath(target) != os.path.realpath(place):
            copy = staging.path(place)
            for part in staged.parent.iterdir():
                ending = part.name.removeprefix(staged.stem)
                shutil.copyfile(part, copy.with_name(place.stem + ending))
    settings = {"made_by": _MADE_BY, "inputs": inputs.repeatable()}
    text = json.dumps(settings, ensure_ascii=False, indent=1)
    staging.path(folder / _SETTINGS).write_bytes(f"{text}\n".encode("utf-8", "replace"))
    if stale := [path.name for path in usual.values() if path not in kept and path.exists()]:
        inputs.feedback.warn(
            f"FOLDER still has {', '.join(stale)} from an earlier run, which this one did not make."
        )
