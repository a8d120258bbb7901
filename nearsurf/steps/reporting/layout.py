"""Pages of a report: a heading and a title block around a drawing, or around columns of text."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from nearsurf.steps.reporting.style import BLUE, as_text, settle_layout
from nearsurf.steps.reporting.title_block import TitleBlock
from nearsurf.steps.reporting.words import Block

_A4 = (11.69, 8.27)  # inches
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.05, 0.95, 0.895, 0.115
_TITLE_BLOCK = (_LEFT, 0.04, _RIGHT - _LEFT, 0.058)
_GUTTER = 0.025


@dataclass(frozen=True)
class Page:
    """A title, and a function that draws the content when the page is rendered."""

    title: str
    draw: Callable[[Figure], None]
    about: str = ""
    """The result that it shows, with its wave."""


@dataclass(frozen=True)
class Columns:
    """How much text a page holds, and in what size."""

    count: int
    lines: int
    """In each."""
    letters: int
    """In a line."""
    font_size: float


@dataclass(frozen=True)
class _Line:
    left: str
    right: str = ""
    is_heading: bool = False
    colour: str = "black"


SPACIOUS, COMPACT = Columns(2, 31, 66, 10), Columns(3, 43, 54, 7.8)
_CLOSER = Columns(2, 41, 80, 8.3)


def render(page: Page, footer: str, number: str, block: TitleBlock | None = None) -> Figure:
    """`footer` is the maker and the date, with two spaces between."""
    area = (_LEFT - 0.005, _BOTTOM, _RIGHT - _LEFT + 0.01, _TOP - _BOTTOM)
    figure = Figure(_A4, layout=ConstrainedLayoutEngine(rect=area))
    title = as_text(textwrap.shorten(page.title, 70, placeholder="…"))
    figure.text(_LEFT, 0.925, title, size=17, weight="bold", color=BLUE)
    about = as_text(textwrap.shorten(page.about, 85, placeholder="…"))
    figure.text(_RIGHT, 0.925, about, size=10, color="0.3", ha="right")
    figure.add_artist(Line2D([_LEFT, _RIGHT], [0.908, 0.908], color=BLUE, linewidth=1))
    page.draw(figure)
    settle_layout(figure)
    (block or TitleBlock({"Line": ""})).draw(figure, _TITLE_BLOCK, footer, number)
    return figure


def text_pages(title: str, blocks: list[Block], style: Columns) -> list[Page]:
    """What fits on one page is shared evenly among its columns. Smaller print comes before a second page."""
    paragraphs = [list(_lines(block, style.letters)) for block in blocks]
    if style is SPACIOUS and len(_columns(paragraphs, style.lines)) > style.count:
        return text_pages(title, blocks, _CLOSER)
    for height in range(min(max(map(len, paragraphs), default=1), style.lines), style.lines + 1):
        if len(columns := _columns(paragraphs, height)) <= style.count:
            break
    return [
        Page(
            f"{title}, continued" if first else title,
            partial(_draw, columns=columns[first : first + style.count], style=style),
        )
        for first in range(0, len(columns), style.count)
    ]


def _columns(paragraphs: list[list[_Line]], height: int) -> list[list[_Line]]:
    """Only a paragraph that is longer than a column is split."""
    columns: list[list[_Line]] = [[]]
    for lines in paragraphs:
        if columns[-1] and len(columns[-1]) + len(lines) > height:
            columns.append([])
        columns[-1] += lines[:height]
        columns += [lines[first : first + height] for first in range(height, len(lines), height)]
        columns[-1].append(_Line(""))
    return columns


def _lines(block: Block, letters: int) -> Iterator[_Line]:
    yield from (
        _Line(text, "", True, block.colour) for text in textwrap.wrap(block.heading, letters * 5 // 6)
    )
    for label, value in block.rows:
        if not label:
            yield from map(_Line, textwrap.wrap(value, letters, break_on_hyphens=False))
            continue
        halves = (textwrap.wrap(text, letters // 2) for text in (label, value))
        yield from (_Line(left, right) for left, right in zip_longest(*halves, fillvalue=""))


def _draw(figure: Figure, columns: list[list[_Line]], style: Columns) -> None:
    pitch, step = (_RIGHT - _LEFT + _GUTTER) / style.count, (_TOP - _BOTTOM) / style.lines
    write = partial(figure.text, size=style.font_size, va="baseline")
    for index, lines in enumerate(columns):
        for row, line in enumerate(lines):
            x, y = _LEFT + index * pitch, _TOP - (row + 0.7) * step
            weight, colour = "bold" if line.is_heading else "normal", "0.35" if line.right else line.colour
            if line.is_heading and line.colour != "black":
                band = (x - 0.004, y - 0.3 * step), pitch - _GUTTER + 0.004, step
                figure.add_artist(Rectangle(*band, color=line.colour, alpha=0.13, linewidth=0))
            write(x, y, as_text(line.left), weight=weight, color=colour)
            if line.right:
                write(x + 0.45 * pitch, y, as_text(line.right))
