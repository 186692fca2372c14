"""An HTML page built from plain text. Everything that goes in is escaped here, and only here."""

from __future__ import annotations

import base64
import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import NamedTuple

from ...algorithms.findings import Verdict

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530;
  max-width: 62em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.7em; margin-bottom: 0; }
h2 { font-size: 1.2em; border-bottom: 1px solid #c8d0d8; margin-top: 1.8em; }
summary { font-weight: 600; margin-top: 1.5em; cursor: pointer; }
table { border-collapse: collapse; margin: 0.7em 0; }
caption { text-align: left; color: #55616e; padding-bottom: 0.2em; }
th, td { padding: 0.2em 0.8em; border-bottom: 1px solid #e2e7ec;
  text-align: left; vertical-align: top; }
td, li { overflow-wrap: anywhere; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.date, figcaption { color: #55616e; }
.warnings { background: #fff5dd; border-left: 4px solid #d98e04; padding: 0.6em 1em 0.6em 2em; }
.verdict { font-size: 1.1em; border-left: 6px solid; padding: 0.7em 1em; }
.good { background: #e8f4ea; border-color: #2e7d43; }
.caution { background: #fff5dd; border-color: #d98e04; }
.unchecked { background: #e9eef4; border-color: #5b6b7d; }
.wrong { background: #fde8e6; border-color: #b3261e; }
figure { display: inline-block; vertical-align: top; width: 48%; min-width: 20em;
  margin: 0.5em 1% 0.5em 0; }
img { width: 100%; }
@page { size: A4; margin: 18mm; }
@media print { body { font-size: 10pt; margin: 0; } figure { min-width: 0; }
  figure, tr { break-inside: avoid; } h2 { break-after: avoid; } }
"""


class Number(NamedTuple):
    value: float
    decimals: int = 2


def _cell(value: object) -> str:
    if isinstance(value, float):
        value = Number(value)
    if isinstance(value, Number):
        number, decimals = value
        text = "–" if math.isnan(number) else f"{round(number, decimals) + 0.0:.{decimals}f}"
        return f'<td class="number">{text}</td>'
    if isinstance(value, int):
        return f'<td class="number">{value:,}</td>'
    return f"<td>{escape(str(value))}</td>"


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        now = datetime.datetime.now().astimezone()
        self._parts = [
            f"<h1>{self._title}</h1>",
            f'<p class="date">Geoid Toolbox, {now:%Y-%m-%d %H:%M}</p>',
        ]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def verdict(self, verdict: Verdict) -> None:
        self._parts.append(
            f'<p class="verdict {verdict.grade.name.lower()}">{escape(verdict.text)}</p>'
        )

    def items(self, texts: Iterable[str], warnings: bool = False) -> None:
        start = '<ul class="warnings">' if warnings else "<ul>"
        self._parts.append(start + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>")

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[object]], caption: str = ""
    ) -> None:
        """Floats are shown with two decimals."""
        numeric = [
            isinstance(value, (int, float, Number)) for value in (rows[0] if rows else header)
        ]
        head = "".join(
            ('<th class="number">' if right else "<th>") + f"{escape(name)}</th>"
            for name, right in zip(header, numeric)
        )
        body = "\n".join("<tr>" + "".join(map(_cell, row)) + "</tr>" for row in rows)
        title = f"<caption>{escape(caption)}</caption>" if caption else ""
        self._parts.append(f"<table>{title}<tr>{head}</tr>\n{body}</table>")

    def figure(self, png: bytes, caption: str) -> None:
        data = base64.b64encode(png).decode()
        text = escape(caption)
        self._parts.append(
            f'<figure><img alt="{text}" src="data:image/png;base64,{data}">'
            f"<figcaption>{text}</figcaption></figure>"
        )

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """What is added meanwhile is hidden until the reader opens it."""
        self._parts.append(f"<details><summary>{escape(summary)}</summary>")
        yield
        self._parts.append("</details>")

    def write(self, path: Path) -> None:
        head = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>\n"
        )
        path.write_bytes(
            (head + "\n".join(self._parts) + "\n</body></html>\n").encode("utf-8", "replace")
        )
