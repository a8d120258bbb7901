"""The key to a plot."""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from nearsurf_app.widgets.plot_items import LegendEntry
from nearsurf_app.widgets.text import SMALL_PRINT, small_font

_GAP = "\N{NO-BREAK SPACE}" * 3
_MORE = ("", "", "…")


class Legend(QLabel):
    """A key beside a view's toolbar, where it covers no data.

    Short of room it takes two lines of small print, and leaves what still does not fit to its tooltip.
    """

    changed = Signal()

    def __init__(self, in_units: Callable[[str], str] = str) -> None:
        super().__init__()
        self._in_units = in_units
        self._entries: Sequence[LegendEntry] = ()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setContentsMargins(4, 0, 8, 0)
        self.setMinimumHeight(self.fontMetrics().height() + 4)

    def set_entries(self, entries: Sequence[LegendEntry]) -> None:
        self._entries = entries = [(sign, colour, self._in_units(text)) for sign, colour, text in entries]
        self.setToolTip("<br>".join(f"<nobr>{_markup([entry])}</nobr>" for entry in entries))
        self._fit()
        self.changed.emit()

    @property
    def least_width(self) -> int:
        """At which two lines hold all the entries."""
        metrics, entries = QFontMetrics(small_font(self.font())), self._entries
        splits = (
            max(_width(entries[:at], metrics), _width(entries[at:], metrics)) for at in range(len(entries))
        )
        return min(splits, default=0) + self.width() - self.contentsRect().width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        room = self.contentsRect().width()
        if _width(self._entries, self.fontMetrics()) <= room:
            self.setText(_markup(self._entries))
            return
        metrics = QFontMetrics(small_font(self.font()))
        first = _what_fits(self._entries, metrics, room)
        rest = self._entries[len(first) :]
        second = _what_fits(rest, metrics, room)
        if len(second) < len(rest):
            second = [*_what_fits(rest, metrics, room - _width([_MORE, _MORE], metrics)), _MORE]
        lines = "<br>".join(_markup(line) for line in (first, second) if line)
        self.setText(f'<div style="font-size:{SMALL_PRINT * self.font().pointSizeF()}pt">{lines}</div>')


def _markup(entries: Sequence[LegendEntry]) -> str:
    return _GAP.join(
        f'<span style="color:{colour}">{sign}</span> {escape(text)}' for sign, colour, text in entries
    )


def _width(entries: Sequence[LegendEntry], metrics: QFontMetrics) -> int:
    return metrics.horizontalAdvance(_GAP.join(f"{sign} {text}" for sign, _, text in entries))


def _what_fits(entries: Sequence[LegendEntry], metrics: QFontMetrics, room: int) -> list[LegendEntry]:
    """The leading entries; the first of them is shortened if need be."""
    count = sum(_width(entries[: last + 1], metrics) <= room for last in range(len(entries)))
    if count or not entries:
        return list(entries[:count])
    sign, colour, text = entries[0]
    room -= metrics.horizontalAdvance(f"{sign} ")
    return [(sign, colour, metrics.elidedText(text, Qt.TextElideMode.ElideRight, room))]
