"""Light and dark themes, and the colours of data, which suit both."""

from dataclasses import dataclass
from functools import cache
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

import nearsurf_resources

THEMES = ("system", "light", "dark")

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER = "#0d82cc", "#e8590c", "#009e73", "#cc79a7", "#56b4e9", "#e69f00"

_Role = QPalette.ColorRole
_ROLES = {
    "window": (_Role.Window, _Role.Button, _Role.AlternateBase),
    "base": (_Role.Base, _Role.ToolTipBase),
    "text": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText, _Role.HighlightedText),
    "muted": (_Role.PlaceholderText,),
    "highlight": (_Role.Highlight,),
    "accent": (_Role.Link, _Role.Accent),
}


@dataclass(frozen=True)
class PlotColours:
    """A theme's background, and its foreground in three falling strengths."""

    background: str
    ink: str
    muted: str
    faint: str


def apply_theme(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if name not in ("light", "dark"):
        name = "dark" if application.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    colours = nearsurf_resources.theme_colours(name)
    palette = QPalette(QColor(colours["window"]))
    for key, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(colours[key]))
    for role in _ROLES["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(colours["disabled"]))
    sheet = Template(nearsurf_resources.style_sheet()).substitute(colours)
    if application.styleSheet() != sheet:
        application.setStyle("Fusion")
        application.setPalette(palette)
        application.setStyleSheet(sheet)


def plot_colours() -> PlotColours:
    return _plot_colours("dark" if QApplication.palette().window().color().lightness() < 128 else "light")


@cache
def _plot_colours(theme: str) -> PlotColours:
    colours = nearsurf_resources.theme_colours(theme)
    return PlotColours(*(colours[key] for key in ("base", "text", "muted", "faint")))
