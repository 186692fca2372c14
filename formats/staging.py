"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType

from ..algorithms.errors import GeoidError

#: Files beside a raster that describe its old contents.
_STALE = (".aux.xml", ".ovr")


class Staging:
    """A run's output files, written in hidden folders beside their targets.

    They take their places together when the ``with`` block ends well, and vanish if it does not.
    Earlier files of the same names are untouched until then.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._inputs = [path for path in inputs if os.path.isfile(path)]
        self._folders: dict[Path, Path] = {}

    def path(self, target: Path) -> Path:
        """Where to write ``target``. Files written beside that path are published with it."""
        target = Path(os.path.realpath(target))
        if target.exists() and any(target.samefile(source) for source in self._inputs):
            raise GeoidError(
                f"The output {target.name} is also an input, which would be lost. Choose another "
                "name."
            )
        if target in self._folders:
            raise GeoidError(f"Two outputs are both named {target.name}. Give each its own name.")
        if target.is_dir():
            raise GeoidError(f"The output {target} is a folder. Give a file name.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp: on Windows its files would stay closed to other users after the move.
            folder = target.with_name(f".geoid-partial-{uuid.uuid4().hex[:8]}")
            folder.mkdir()
            self._folders[target] = folder
        except OSError as error:
            raise _unwritable(target, error) from error
        return self._folders[target] / target.name

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._publish()
            elif isinstance(error, OSError) and self._folders:
                raise _unwritable(next(iter(self._folders)).parent, error) from error
        finally:
            for folder in self._folders.values():
                shutil.rmtree(folder, ignore_errors=True)

    def _publish(self) -> None:
        for target, folder in self._folders.items():
            try:
                written = sorted(folder.iterdir(), key=lambda path: path.name != target.name)
                for path in written:
                    os.replace(path, target.parent / path.name)
                    if path.name == target.name:
                        for suffix in _STALE:
                            target.with_name(target.name + suffix).unlink(missing_ok=True)
            except OSError as error:
                raise _unwritable(target, error) from error


def _unwritable(target: Path, error: OSError) -> GeoidError:
    return GeoidError(
        f"Cannot write to {target}: {error.strerror or error}. Check that the folder is writable "
        "and has room, and that no program holds the file open."
    )
