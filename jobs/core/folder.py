"""FOLDER, which keeps all of a run's outputs and its settings."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from ...formats.staging import Staging
from .inputs import Inputs
from .parameters import Kind, Parameter, folder_out

_SUFFIXES = {Kind.RASTER_OUT: ".tif", Kind.LAYER_OUT: ".gpkg", Kind.FILE_OUT: ".html"}
_SETTINGS = "settings.json"


def parameter() -> Parameter:
    text = "Keeps every output, the report and the settings, so that a saved project reopens whole."
    return folder_out("FOLDER", "Keep all in folder", text, optional=True)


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
    for target, staged in written.values():
        if os.path.realpath(Path(target).parent) != os.path.realpath(folder):
            copy = staging.path(folder / staged.name)
            shutil.copytree(staged.parent, copy.parent, dirs_exist_ok=True)
    text = json.dumps({"inputs": inputs.repeatable()}, ensure_ascii=False, indent=1)
    staging.path(folder / _SETTINGS).write_bytes(f"{text}\n".encode("utf-8", "replace"))
    usual = files_in(folder, inputs.parameters.values())
    if stale := [
        path.name for name, path in usual.items() if name not in written and path.exists()
    ]:
        inputs.feedback.warn(
            f"FOLDER still has {', '.join(stale)} from an earlier run, which this one did not make."
        )
