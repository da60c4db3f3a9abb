"""The parts that a page is made of. They hold plain text, which only the template makes HTML."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from mtbejax.report.panels import Panel
from mtbejax.report.style import ACCENT, LINE, MUTED

REPORT_FORMATS = (".html", ".htm")
_OPEN_ROWS, _MOST_ROWS = 40, 600


@dataclass(frozen=True)
class Grid:
    """A table. The rows numbered in `marked` stand out."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()
    marked: Collection[int] = ()


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Names, each with a short text."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Code:
    """Text to copy."""

    text: str


@dataclass(frozen=True)
class Panels:
    """Small charts from `panels.panel`, side by side."""

    panels: Sequence[Panel]


@dataclass(frozen=True)
class Section:
    """Parts under a heading. A part that is plain text is a paragraph."""

    title: str
    parts: Sequence["Part"]


class Folded(Section):
    """Parts that the reader opens."""


Part = str | Grid | Bullets | Facts | Code | Panels | Section


def long_grid(headings: Sequence[str], rows: Sequence[Sequence[str]], texts: int) -> list[Part]:
    """A table of numbers after `texts` columns, with the rows past a screenful folded away."""
    numeric = range(texts, len(headings))
    parts: list[Part] = [Grid(headings, rows[:_OPEN_ROWS], numeric)]
    if rest := rows[_OPEN_ROWS:_MOST_ROWS]:
        parts.append(Folded(f"{len(rest)} more rows", [Grid(headings, rest, numeric)]))
    if len(rows) > _MOST_ROWS:
        parts.append(f"The first {_MOST_ROWS} of {len(rows):,} rows are shown.")
    return parts


def save_page(
    path: Path, title: str, subtitle: str, warnings: Sequence[str], sections: Sequence[Section]
) -> None:
    """Write one file that needs no other, and no script."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (files("mtbejax.report") / name).read_text(encoding="utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    html = environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        warnings=warnings,
        sections=sections,
        colours={"line": LINE, "muted": MUTED, "accent": ACCENT},
    )
    path.write_text(html, encoding="utf-8", errors="replace")  # a file's name may not be Unicode
