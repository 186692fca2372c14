"""Files that arrive packed: zip, tar, gzip, bzip2 and xz, known by their contents."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable, NamedTuple

from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from .disk import reason, remedy

#: The most that is unpacked: the largest grid in double precision, with room for a header.
MAX_UNPACKED = 3_300_000_000
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_UNSUPPORTED = {
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"\x1f\x9d": "Unix compress",
}
#: What comes with a data file: its other parts, its description and its licence.
_COMPANION = re.compile(
    r"\.(prj|qpj|cpg|dbf|shx|qix|hdr|wld|tfw|ovr|xml|qml|csvt|cof|pdf|docx?|html?|md|png|jpe?g)$"
    r"|^(read_?me|lisez_?moi|licen[cs]e|copying|\.)",
    re.IGNORECASE,
)
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_BLOCK = 1 << 22


class _Member(NamedTuple):
    path: PurePosixPath
    #: In bytes; 0 where the archive does not tell.
    size: int
    open: Callable[[], Any]


def is_office_document(path: Path) -> bool:
    """XLSX, ODS and their like are zip files, but no archives."""
    with reading(path), path.open("rb") as stream:
        if stream.read(4) != b"PK\x03\x04":
            return False
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(
            zipfile.ZipFile(stream).namelist()
        )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Faults in reading or unpacking ``path`` become ``GeoidError``."""
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        # gzip and bzip2 report damage as an OSError without a number.
        if isinstance(error, OSError) and error.errno:
            raise GeoidError(f"{path} cannot be read: {reason(error)}. Check the path.") from error
        raise GeoidError(
            f"The archive {path.name} is truncated or damaged ({error}). Fetch it again."
        ) from error


def _open_zipped(archive: zipfile.ZipFile, item: zipfile.ZipInfo, path: Path) -> IO[bytes]:
    try:
        return archive.open(item)
    except RuntimeError as error:
        raise GeoidError(
            f"The archive {path.name} needs a password, or is packed by a method that Python "
            "lacks. Unpack it first."
        ) from error


def _members(path: Path, stack: ExitStack) -> list[_Member] | None:
    """The files in an archive, or None if ``path`` is none."""
    stream = stack.enter_context(path.open("rb"))
    start = stream.read(512)
    stream.seek(0)
    for magic, name in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise GeoidError(
                f"{path.name} is a {name} archive, which is not read. Unpack it first."
            )
    if start.startswith(b"PK\x03\x04") and not is_office_document(path):
        zipped = stack.enter_context(zipfile.ZipFile(stream))
        return [
            _Member(
                PurePosixPath(item.filename.replace("\\", "/")),
                item.file_size,
                partial(_open_zipped, zipped, item, path),
            )
            for item in zipped.infolist()
            if not item.is_dir()
        ]
    expand = next((f for magic, f in _COMPRESSIONS.items() if re.match(magic, start)), None)
    if expand:
        stream = stack.enter_context(expand(stream))
        start = stream.read(512)
        stream.seek(0)
    if start[257:262] == b"ustar":
        tar = stack.enter_context(tarfile.open(fileobj=stream, mode="r:"))  # noqa: SIM115
        return [
            _Member(PurePosixPath(item.name), item.size, partial(tar.extractfile, item))
            for item in tar
            if item.isfile()
        ]
    name = re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", path.name)
    return [_Member(PurePosixPath(name), 0, lambda: stream)] if expand else None


def _choose(members: list[_Member], suffixes: Sequence[str], path: Path) -> _Member:
    """The one data file, or the one with a wanted suffix."""
    files = [item for item in members if "__MACOSX" not in item.path.parts]
    files = [item for item in files if not _COMPANION.search(item.path.name)] or files
    files = [item for item in files if item.path.suffix.lower() in suffixes] or files
    if len(files) != 1:
        names = ", ".join(item.path.name for item in files[:5]) + ", …" * (len(files) > 5)
        raise GeoidError(
            f"The archive {path.name} holds {len(files)} files{f' ({names})' if names else ''}. "
            "Unpack it, and choose one."
        )
    return files[0]


@contextmanager
def open_packed(path: Path, suffixes: Sequence[str] = ()) -> Iterator[IO[bytes]]:
    """The bytes of a file, or of the file inside it, unpacked as they are read."""
    with reading(path), ExitStack() as stack:
        members = _members(path, stack)
        stream = path.open("rb") if members is None else _choose(members, suffixes, path).open()
        yield stack.enter_context(stream)


def _copy(member: _Member, target: Path, limit: Callable[[bytes], int], feedback: Feedback) -> None:
    with member.open() as source, target.open("wb") as copy:
        data = source.read(_BLOCK)
        most = limit(data)
        count = 0
        while data:
            feedback.check()
            count += len(data)
            if max(count, member.size) > most:
                raise GeoidError(
                    f"Unpacked, {member.path.name} is over {most // 10**6:,} MB, the limit. "
                    "Split it."
                )
            try:
                copy.write(data)
            except OSError as error:
                raise GeoidError(
                    f"Cannot unpack {target.name} into {target.parent.parent}: {reason(error)}. "
                    f"{remedy(error)}"
                ) from error
            data = source.read(_BLOCK)


@contextmanager
def unpacked(
    path: Path,
    suffixes: Sequence[str],
    feedback: Feedback,
    limit: Callable[[bytes], int] = lambda _: MAX_UNPACKED,
) -> Iterator[Path]:
    """``path`` itself, or the file inside it in a temporary folder, with its side files.

    ``suffixes`` pick among several files. ``limit`` gives a file's greatest size from its start.
    """
    with ExitStack() as folders:
        # Twice, for a zip that holds a gzip.
        for _ in range(2):
            with reading(path), ExitStack() as stack:
                members = _members(path, stack)
                if members is None:
                    break
                main = _choose(members, suffixes, path).path
                folder = Path(tempfile.mkdtemp(prefix="geoid-"))
                folders.callback(shutil.rmtree, folder, ignore_errors=True)
                for member in members:
                    name = member.path.name
                    beside = name.startswith(main.stem + ".") and _COMPANION.search(name)
                    if member.path == main or (beside and member.path.parent == main.parent):
                        _copy(member, folder / _safe(name), limit, feedback)
                path = folder / _safe(main.name)
        yield path


def _safe(name: str) -> str:
    """A member's name as that of a file inside a folder, on any system."""
    return re.sub(r'[\\:*?"<>|\x00-\x1f]|^\.*$', "_", name)


def inner_name(path: Path, suffixes: Sequence[str]) -> str:
    """The name of the file that ``unpacked`` would give."""
    with reading(path), ExitStack() as stack:
        members = _members(path, stack)
        return path.name if members is None else _choose(members, suffixes, path).path.name
