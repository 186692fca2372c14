"""Opening users' text files, whatever saved them."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TextIO

from ..algorithms.errors import GeoidError
from ..algorithms.feedback import Feedback
from . import archives

#: The largest text grid or point list.
MAX_BYTES = 500_000_000
_BLOCK = 1 << 20
#: About this many lines, from all over a file, show what it holds.
_SAMPLE = 2000
_PLAIN = {
    "\N{MINUS SIGN}": "-",
    "\xa0": " ",
    "\u202f": " ",
    "\ufeff": "",
    "\x1a": "",
    "\0": "\ufffd",
}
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


def _encoding(start: bytes) -> str | None:
    """The encoding of a file that starts so, or None if it is binary."""
    start = start[:4096]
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
    return None


def unpacked(
    path: Path, suffixes: Sequence[str], feedback: Feedback
) -> AbstractContextManager[Path]:
    """``archives.unpacked``, which gives up on text as soon as it is past the limit."""
    return archives.unpacked(
        path,
        suffixes,
        feedback,
        lambda start: MAX_BYTES if _encoding(start) else archives.MAX_UNPACKED,
    )


@contextmanager
def open_text(path: Path, suffixes: Sequence[str] = ()) -> Iterator[TextIO]:
    """The file as text, unpacked if need be. Faults in reading become ``GeoidError``."""
    if archives.is_office_document(path):
        raise GeoidError(
            f"{path.name} is an office document, and a text file is needed here. Save it as CSV."
        )
    with archives.open_packed(path, suffixes) as stream:
        encoding = _encoding(stream.read(4096))
        if encoding is None:
            raise GeoidError(
                f"{path.name} is a binary file, and a text file is needed here. Check the file "
                "chosen."
            )
        stream.seek(0)
        yield io.TextIOWrapper(stream, encoding, errors="geoid_toolbox_western")


class Text:
    """A text file that is read in blocks of whole lines, so that it is never in memory at once.

    ``head`` holds the lines of the first block. Lines are counted from 0.
    """

    def __init__(self, path: Path, limit: float = MAX_BYTES) -> None:
        self.path = path
        self.name = path.name
        first = next((block for _, block in self.blocks(0, Feedback())), "")
        self.size = path.stat().st_size
        if self.size > limit:
            raise GeoidError(
                f"{path.name} holds over {limit // 10**6:.0f} MB of text, the limit. Split it."
            )
        if not first.strip():
            raise GeoidError(f"{path.name} is empty. Check the file chosen.")
        self.head = first.split("\n")
        #: The file's last lines, once it is read through. The very last is "" after a line break.
        self.tail = self.head[-10:]

    def blocks(self, start: int, feedback: Feedback) -> Iterator[tuple[int, str]]:
        """From line ``start`` on: the index of each block's first line, and its text.

        A block does not end inside a quoted text of a few lines.
        """
        index = done = 0
        with open_text(self.path) as stream:
            size = self.path.stat().st_size
            while block := stream.read(_BLOCK):
                block += stream.readline(_BLOCK)
                if not block.endswith("\n"):
                    block += _rest_of_word(stream)
                for _ in range(20):
                    if block.count('"') % 2 == 0:
                        break
                    block += stream.readline(_BLOCK)
                for odd, plain in _PLAIN.items():
                    block = block.replace(odd, plain)
                feedback.progress(done / size)
                done = done + len(block)
                count = block.count("\n")
                last = block.rsplit("\n", 10)[-10:]
                self.tail = last if len(last) > 9 or not index else self.tail[:-1] + last
                if index >= start:
                    yield index, block
                elif index + count >= start:
                    yield start, block.split("\n", start - index)[-1]
                index += count

    @property
    def may_be_misread(self) -> bool:
        """Whether its start is no UTF-8, and has runs of letters that no Western word has."""
        with archives.reading(self.path), self.path.open("rb") as stream:
            start = stream.read(_BLOCK).rpartition(b"\n")[0]
        unread = start.decode("utf-8", "replace") if _encoding(start) == "utf-8" else ""
        return "\ufffd" in unread and re.search(rb"[\x80-\xff]{4}", start) is not None

    def survey(self, start: int, feedback: Feedback) -> tuple[int, list[str]]:
        """About how many lines are not empty from ``start`` on, and a sample of them."""
        count = 0
        sample = []
        share = max(_SAMPLE * _BLOCK // max(self.size, _BLOCK), 2)
        for _, block in self.blocks(start, feedback):
            count += block.count("\n") - block.count("\n\n") + (not block.endswith("\n"))
            if self.size <= _BLOCK:
                lines = block.split("\n")
                sample += lines[:: len(lines) // share + 1]
            else:
                sample += block.rsplit("\n", share + 1)[1:]
        return count, sample

    def error(self, index: int, cause: str) -> GeoidError:
        """An error that names a line, and shows it."""
        line = next((block for _, block in self.blocks(index, Feedback()) if block), "")
        return bad_line(self.path, index + 1, line.partition("\n")[0], cause)


def _rest_of_word(stream: TextIO) -> str:
    """Up to the next space, for a grid that has all its numbers on one line."""
    rest = ""
    while len(rest) < 99 and (letter := stream.read(1)):
        rest += letter
        if letter.isspace():
            break
    return rest


def read_lines(path: Path) -> list[str]:
    """Every line of a small text file. The last is empty if the file ends with a line break."""
    return "".join(block for _, block in Text(path).blocks(0, Feedback())).split("\n")


def bad_line(path: Path, number: int, line: str, cause: str) -> GeoidError:
    """An error that names a line, counted from 1, and shows its start."""
    return GeoidError(f"{path.name}, line {number}: {cause} The line reads: {line.strip()[:80]!r}")
