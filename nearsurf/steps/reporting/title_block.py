"""The title block at the foot of every page: logo, client, site, line and author."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray
from PIL import Image
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.formats.files import open_input
from nearsurf.steps.reporting.style import as_text
from nearsurf.steps.settings import Settings

TITLE_BLOCK = "report"
"""The name under which a project keeps it."""
_LOGO_PIXELS = (900, 300)  # more than print resolves in its box
_LOGO_WIDTH, _MAKER_WIDTH, _NUMBER_WIDTH, _PAD = 0.12, 0.115, 0.06, 0.006  # of the page's width
_LETTERS = 135  # of 9 points across the page


class TitleSettings(Settings):
    """What a project keeps of its report's title block."""

    title: str | None = Field(
        default=None,
        max_length=200,
        title="Line",
        description="The name of the line; by default the project's.",
    )
    client: str | None = Field(
        default=None, max_length=200, title="Client", description="Who the work is for."
    )
    site: str | None = Field(default=None, max_length=200, title="Site", description="The site or the job.")
    author: str | None = Field(
        default=None, max_length=200, title="Processed by", description="Your name, or your firm's."
    )
    logo: Path | None = Field(default=None, title="Logo", description="A PNG or JPEG picture.")


@dataclass(frozen=True, eq=False)
class TitleBlock:
    fields: dict[str, str]
    """By caption; only those that were filled in."""
    logo: NDArray[np.uint8] | None = None

    @classmethod
    def of(cls, settings: TitleSettings, line: str) -> Self:
        fields = {
            "Client": settings.client,
            "Site": settings.site,
            "Line": line,
            "Processed by": settings.author,
        }
        return cls(
            {key: text for key, text in fields.items() if text},
            read_logo(settings.logo) if settings.logo else None,
        )

    def draw(self, figure: Figure, area: tuple[float, float, float, float], maker: str, number: str) -> None:
        """`area` is left, bottom, width and height, as shares of the page."""
        left, bottom, width, height = area
        room = width - _MAKER_WIDTH - _NUMBER_WIDTH - _LOGO_WIDTH * (self.logo is not None)
        needs = np.clip([len(text) for text in self.fields.values()], 14, 60)
        cells = [("", "", _LOGO_WIDTH)] * (self.logo is not None)
        cells += zip(self.fields, self.fields.values(), (room * needs / needs.sum()).tolist(), strict=True)
        made_by, _, day = maker.rpartition("  ")
        for caption, text, share in (*cells, (made_by, day, _MAKER_WIDTH), ("Page", number, _NUMBER_WIDTH)):
            figure.add_artist(
                Rectangle((left, bottom), share, height, fill=False, color="0.5", linewidth=0.6)
            )
            figure.text(left + _PAD, bottom + 0.74 * height, caption, size=6.5, color="0.4")
            letters = int(_LETTERS * (share - 2 * _PAD))
            is_long = len(text) > letters
            lines = (
                textwrap.wrap(text, int(letters * 1.3), max_lines=2, placeholder="…") if is_long else [text]
            )
            middle = bottom + 0.36 * height
            figure.text(left + _PAD, middle, as_text("\n".join(lines)), size=7 if is_long else 9, va="center")
            left += share
        if self.logo is not None:
            axes = figure.add_axes(
                (area[0] + _PAD, bottom + 0.1 * height, _LOGO_WIDTH - 2 * _PAD, 0.8 * height)
            )
            axes.imshow(self.logo, interpolation="none")
            axes.set_axis_off()


def read_logo(path: Path) -> NDArray[np.uint8]:
    with open_input(path) as stream:
        try:
            with Image.open(stream, formats=("PNG", "JPEG")) as picture:
                picture.thumbnail(_LOGO_PIXELS)
                return np.asarray(picture.convert("RGBA"))
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            mend = "Give a PNG or JPEG file as the logo (--logo)."
            raise InputError("This cannot be read as a picture.", mend, path) from None
