"""The page of the import dialog that says where the headers keep each field."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.formats.header_map import (
    FIELDS,
    LABEL_FIELDS,
    NOWHERE,
    WORD_BYTES,
    HeaderWord,
    read_header_map,
    write_header_map,
)
from nearsurf.formats.segy.reader import STANDARD_BYTES
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.text import plain_label

_TITLES = {
    "kind": "Trace kind",
    "source_z": "Source elevation",
    "receiver_z": "Receiver elevation",
    "first_sample_time": "Delay",
}
_FILES = "Header mappings (*.csv)"


class WordRow:
    """Empty where the standard holds."""

    def __init__(self, field: str) -> None:
        self.field = field
        self.title = _TITLES.get(field, field.replace("_", " ").capitalize())
        self.place, self.type, self.scale = CompactCombo(), QComboBox(), QLineEdit()
        self.editor = QLineEdit()
        self.place.setLineEdit(self.editor)
        self.place.setCompleter(None)  # type: ignore[arg-type]
        self.place.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.place.setToolTip(
            "A SEG-Y byte, or a SEG-2 or SEG-D name. The list shows what the first trace has there."
        )
        self.type.addItems(["Auto", *WORD_BYTES])
        self.type.setToolTip("How the SEG-Y header stores the number.")
        self.scale.setPlaceholderText("Auto")
        self.scale.setMaximumWidth(64)
        self.scale.setToolTip("Multiplies the value, in place of the header's scalar.")
        for widget, name in ((self.place, "place"), (self.type, "type"), (self.scale, "factor")):
            widget.setAccessibleName(f"{self.title} {name}")

    def text(self) -> str:
        place = self.editor.text().partition("(")[0].strip()
        more = [self.type.currentText()] * bool(self.type.currentIndex()) + self.scale.text().split()
        return (
            f"{self.field}={':'.join([place or self.editor.placeholderText(), *more])}"
            if place or more
            else ""
        )

    def show_word(self, word: HeaderWord) -> None:
        self.editor.setText(word.place)
        self.type.setCurrentText(word.type or "Auto")
        self.scale.setText("" if word.scale is None else f"{word.scale:.12g}")

    def offer(self, places: Sequence[str], is_segy: bool) -> None:
        typed = self.editor.text()
        self.place.blockSignals(True)
        self.place.clear()
        self.place.addItems(["", *places])
        self.editor.setText(typed)
        self.place.blockSignals(False)
        usual = str(STANDARD_BYTES.get(self.field, "Not used"))
        has_keyword = not is_segy and self.field in (*STANDARD_BYTES, *LABEL_FIELDS)
        self.editor.setPlaceholderText("Standard" if has_keyword else usual)
        self.type.setEnabled(is_segy)


class HeaderMapping(QWidget):
    edited = Signal()
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.rows = {field: WordRow(field) for field in FIELDS}
        self.load_button = make_button("Load…", self._ask_load, "Take a mapping that was saved earlier.")
        self.save_button = make_button("Save…", self._ask_save, "Keep this mapping for other lines.")
        self.reset_button = make_button(
            "Standard", lambda: self._show_words(()), "Read every field from where the standard has it."
        )
        self._offered: Mapping[str, float] | None = None
        grid, buttons = QGridLayout(self), QHBoxLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        buttons.setSpacing(6)
        buttons.setContentsMargins(0, 0, 0, 6)
        grid.setColumnStretch(1, 1)
        for button in (self.load_button, self.save_button, self.reset_button):
            buttons.addWidget(button)
        grid.addLayout(buttons, 0, 0, 1, 4)
        for column, heading in enumerate(("Byte or keyword", "Type", "Factor"), 1):
            grid.addWidget(plain_label(heading, "muted"), 1, column)
        for line, row in enumerate(self.rows.values(), 2):
            for column, widget in enumerate((plain_label(row.title), row.place, row.type, row.scale)):
                grid.addWidget(widget, line, column)
            for signal in (row.place.editTextChanged, row.type.currentTextChanged, row.scale.textChanged):
                signal.connect(self.edited)
        self.offer({})

    def words(self) -> list[str]:
        return [text for row in self.rows.values() if (text := row.text())]

    def offer(self, first_header: Mapping[str, float]) -> None:
        if first_header != self._offered:
            self._offered = first_header
            places = [f"{place}  ({value:.10g})" for place, value in first_header.items() if value]
            for row in self.rows.values():
                row.offer([f"{NOWHERE}  (always zero)", *places], all(map(str.isdecimal, first_header)))

    def load(self, path: Path) -> None:
        try:
            self._show_words(read_header_map(path))
        except InputError as error:
            self.failed.emit(str(error))

    def _show_words(self, words: Sequence[HeaderWord]) -> None:
        given = {word.field: word for word in words}
        for field, row in self.rows.items():
            row.show_word(given.get(field, HeaderWord(field, "")))

    def _ask_load(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Load a header mapping", "", _FILES)[0]:
            self.load(Path(name))

    def _ask_save(self) -> None:
        try:
            words = [HeaderWord.parse(text) for text in self.words()]
            if not words:
                self.failed.emit("There is nothing to save: every field is where the standard has it.")
                return
            name, _ = QFileDialog.getSaveFileName(self, "Save the header mapping", "mapping.csv", _FILES)
            if name:
                write_header_map(Path(name), words)
        except (InputError, ValueError) as error:
            self.failed.emit(f"The mapping was not saved: {error}")
