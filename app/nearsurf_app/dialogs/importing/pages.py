"""The import settings, on the pages of a tab widget."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QPlainTextEdit,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.survey.components import NAMED_COMPONENTS
from nearsurf_app.dialogs.importing.header_mapping import HeaderMapping
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label

_RECORDS = ("interval", "first_sample_time", "header_unit", "sample_format", "receiver_line")
_CHANNELS = ("channels", "components", "keep_component")
_CHANNEL_EXAMPLES = (
    ("1-24,49-72", "two ranges of channels"),
    ("1-72:3", "every third: 1, 4, 7…"),
    ("cross-line", "one component on all"),
    ("vertical,in-line,cross-line", "three in turn"),
    ("vertical:24,in-line:24", "two blocks of 24"),
)
_SPREAD = ("spread_first", "spread_spacing", "spread_roll")
_WITHOUT_A_FORM = ("files", "sps", "name", "header", "header_map", "shot_positions", "columns")
_SPELLED_OUT = {
    "wave": (("P", "p"), ("S", "s")),
    "time_unit": (("Seconds", "s"), ("Milliseconds", "ms"), ("Microseconds", "us")),
    "length_unit": (
        ("Metres", "m"),
        ("Feet", "ft"),
        ("US survey feet", "us-ft"),
        ("Kilometres", "km"),
        ("Decimetres", "dm"),
        ("Centimetres", "cm"),
        ("Millimetres", "mm"),
        ("Yards", "yd"),
    ),
    "downhole": (("As buried shots", "reciprocal"), ("Leave out", "omit")),
    "sample_format": (("IBM floats", "ibm"), ("IEEE floats", "ieee")),
    "pick_columns": (("Source x, receiver x, time", "positions"), ("Shot, channel, time", "channels")),
    "distances": (
        ("Horizontal", "horizontal"),
        ("All along the slope", "slope"),
        ("Topography along the slope", "slope-topography"),
    ),
}


class ImportPages(QTabWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.tables = SettingsForm(
            ImportSettings, without=(*_RECORDS, *_CHANNELS, *_SPREAD, *_WITHOUT_A_FORM)
        )
        self.records, self.spread, self.mapping = _form_of(_RECORDS), _form_of(_SPREAD), HeaderMapping()
        self.channels = _form_of(_CHANNELS)
        self.shot_positions = QPlainTextEdit()
        self.shot_positions.setAccessibleName("Shot positions")
        self.shot_positions.setToolTip("Distances along the line in metres, or station numbers.")
        self.shot_positions.setTabChangesFocus(True)
        self.shot_positions.setPlaceholderText(
            "Paste a column from a spreadsheet: one position for each shot, in the order of the list above. "
            "A single position rolls with the spread."
        )
        blanks = ("0", "As in the headers", "0", "All", "As in the headers")
        for name, shown in zip((*_SPREAD, *_CHANNELS), blanks, strict=False):
            (self.spread.fields | self.channels.fields)[name].editor.setPlaceholderText(shown)  # type: ignore[union-attr]
        kept = self.channels.fields["keep_component"]
        assert isinstance(kept, ChoiceField)
        kept.set_choices(
            [("All components", None), *((c.word.capitalize(), c.word) for c in NAMED_COMPONENTS)]
        )
        for name, choices in _SPELLED_OUT.items():
            field = (self.tables.fields | self.records.fields)[name]
            assert isinstance(field, ChoiceField)
            field.set_choices([("Auto", None), *choices])
        self._add_page("Tables", "These override the headers.", self.tables)
        self._add_page("Records", "For headers that are silent, wrong or ambiguous.", self.records)
        self._add_page(
            "Channels",
            "Which channels of each record to take, and what they hold.",
            self.channels,
            _examples(),
        )
        self._add_page("Headers", "", self.mapping)
        self._add_page(
            "Spread",
            "For records with no positions. With a station table, give station numbers for metres.",
            self.spread,
            plain_label("Shot positions"),
            self.shot_positions,
        )
        for part in (self.tables, self.records, self.channels, self.spread, self.mapping):
            part.edited.connect(self.edited)
        self.shot_positions.textChanged.connect(self.edited)

    def values(self) -> dict[str, Any]:
        shots = self.shot_positions.toPlainText().strip() or None
        forms = self.tables.values() | self.records.values() | self.channels.values() | self.spread.values()
        return forms | {"header": self.mapping.words(), "shot_positions": shots}

    def turn_to(self, part: QWidget) -> None:
        self.setCurrentWidget(
            next(page for page in self.findChildren(QScrollArea) if page.isAncestorOf(part))
        )

    def _add_page(self, title: str, note: str, *parts: QWidget) -> None:
        content, page = QWidget(), QScrollArea()
        column = QVBoxLayout(content)
        for part in (plain_label(note, "muted", wrap=True), *parts) if note else parts:
            column.addWidget(part)
        if self.shot_positions not in parts:
            column.addStretch()
        page.setWidget(content)
        page.setWidgetResizable(True)
        page.setFrameShape(QFrame.Shape.NoFrame)
        self.addTab(page, title)


def _examples() -> QWidget:
    examples = QWidget()
    rows = QFormLayout(examples)
    rows.setContentsMargins(0, 12, 0, 0)
    rows.addRow(plain_label("Examples", "heading"))
    for written, meaning in _CHANNEL_EXAMPLES:
        label = plain_label(written)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        rows.addRow(label, plain_label(meaning, "muted"))
    rows.addRow(plain_label("Rotated components are radial and transverse.", "muted", wrap=True))
    return examples


def _form_of(names: Collection[str]) -> SettingsForm:
    return SettingsForm(ImportSettings, without=ImportSettings.model_fields.keys() - set(names))
