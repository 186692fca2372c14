"""Opening users' text files, whatever saved them."""

from __future__ import annotations

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TextIO

from ..algorithms.errors import GeoidError

#: The most text that is read whole: about ten million lines of a point list.
MAX_CHARACTERS = 500_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows-1252, which includes Latin-1's letters."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("geoid_toolbox_western", _as_western)


def _encoding(start: bytes, path: Path) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" not in start:
        return "utf-8"
    for name, zeros, others in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in others:
            return name
    raise GeoidError(
        f"{path.name} is a binary file, and a text file is needed here. Check the file chosen."
    )


def _member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    files = [
        item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename
    ]
    if any(item.filename in ("[Content_Types].xml", "mimetype") for item in files):
        raise GeoidError(
            f"{path.name} is an office document. Save it as CSV, or add it to QGIS as a layer."
        )
    files = [item for item in files if item.filename.lower().endswith(".gfc")] or files
    if len(files) != 1:
        raise GeoidError(
            f"The archive {path.name} holds {len(files)} files. Unpack it, and choose one."
        )
    return files[0]


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """The file as text, unpacked if it is gzip or zip. Faults in reading become ``GeoidError``."""
    try:
        with ExitStack() as stack:
            stream: IO[bytes] | Any = stack.enter_context(path.open("rb"))
            magic = stream.read(4)
            stream.seek(0)
            if magic[:2] == b"\x1f\x8b":
                stream = stack.enter_context(gzip.open(stream))
            elif magic == b"PK\x03\x04":
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(archive.open(_member(archive, path)))
            encoding = _encoding(stream.read(4096), path)
            stream.seek(0)
            yield io.TextIOWrapper(stream, encoding, errors="geoid_toolbox_western")
    except (
        EOFError,
        zlib.error,
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise GeoidError(
            f"The archive {path.name} is truncated or damaged ({error}). Fetch it again."
        ) from error
    except OSError as error:
        raise GeoidError(
            f"{path} cannot be read: {error.strerror or error}. Check the path."
        ) from error


def read_lines(path: Path) -> list[str]:
    """Every line of a text file. The last is empty if the file ends with a line break."""
    too_large = GeoidError(
        f"{path.name} holds over {MAX_CHARACTERS // 10**6} MB of text, the limit. Split it."
    )
    with open_text(path) as stream:
        if path.stat().st_size > 2 * MAX_CHARACTERS:
            raise too_large
        text = stream.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise too_large
    if not text.strip():
        raise GeoidError(f"{path.name} is empty. Check the file chosen.")
    for odd, plain in (
        ("\N{MINUS SIGN}", "-"),
        ("\xa0", " "),
        ("\u202f", " "),
        ("\ufeff", ""),
        ("\x1a", ""),
    ):
        text = text.replace(odd, plain)
    return text.split("\n")


def bad_line(path: Path, number: int, line: str, cause: str) -> GeoidError:
    """An error that names a line, counted from 1, and shows its start."""
    return GeoidError(f"{path.name}, line {number}: {cause} The line reads: {line.strip()[:80]!r}")
