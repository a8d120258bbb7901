"""The export dialog."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.exporting.request import Format
from nearsurf.steps.exporting.step import FORMATS, ExportSettings
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import Part, solution_entries
from nearsurf_app.dialogs.saving import SaveDialog, choice_of
from nearsurf_app.state.document import Document

_TRACES = "traces"
_TITLES = {
    "dtau": "Δτ picks",
    "rrsd": "RRSD",
    "velocities": "Stacking velocities",
    _TRACES: "Traces with statics",
}


class ExportDialog(SaveDialog):
    """Offers only what the project holds."""

    def __init__(self, parent: QWidget, document: Document, what: str = "") -> None:
        super().__init__(parent, "Export", "Export")
        self._document = document
        self.what = choice_of("The kind of result to write.")
        self.result_name = choice_of("The result to write; for traces, their statics.")
        self.format = choice_of("The format of the file.")
        self.sign = choice_of("How the program that will read the statics applies them.")
        self.sign.addItem("Corrected time = recorded time + static", "add")
        self.sign.addItem("Corrected time = recorded time − static", "subtract")
        self.apply = QCheckBox("Apply the statics to the traces, and mark them as applied")
        self.apply.setToolTip("Otherwise they only go into the headers, which cannot hold raypath statics.")
        self.add_rows(
            {
                "What": self.what,
                "Result": self.result_name,
                "Format": self.format,
                "Sign": self.sign,
                "": self.apply,
            }
        )
        for name in FORMATS:
            if document.reader if name == _TRACES else document.project.entries(Kind(name)):
                self.what.addItem(_TITLES.get(name, name.replace("-", " ").capitalize()), name)
        self.what.setCurrentIndex(max(self.what.findData(what or self._newest_kind()), 0))
        self.what.currentIndexChanged.connect(self._offer)
        self.format.currentIndexChanged.connect(self._follow_format)
        self.result_name.currentIndexChanged.connect(self._follow_result)
        self._offer()

    def settings(self) -> ExportSettings:
        values = {
            "what": self.what.currentData(),
            "out": self.destination.value(),
            "format": self._format.name,
            "name": self.result_name.currentData(),
        }
        options = {"sign": self.sign.currentData(), "apply": self.apply.isChecked()}
        return validated(
            ExportSettings, values | {k: v for k, v in options.items() if k == self._format.option}
        )

    def files(self, path: Path) -> tuple[Path, ...]:
        return self._format.files(path)

    @property
    def _format(self) -> Format:
        return FORMATS[self.what.currentData()][max(self.format.currentIndex(), 0)]

    def _newest_kind(self) -> str:
        entries = [entry for name in FORMATS if name != _TRACES for entry in self._entries(name)]
        return max(entries, key=lambda entry: entry.serial).kind.value

    def _entries(self, what: str) -> list[Entry]:
        project = self._document.project
        return solution_entries(project) if what == _TRACES else project.entries(Kind(what))

    def _offer(self) -> None:
        what = self.what.currentData()
        self.result_name.clear()
        if what == _TRACES:
            self.result_name.addItem("No statics", Part.NONE.value)
        for entry in self._entries(what):
            self.result_name.addItem(entry.name, entry.name)
            if entry == self._document.active(entry.kind):
                self.result_name.setCurrentIndex(self.result_name.count() - 1)
        self.rows.setRowVisible(self.result_name, what != Kind.GEOMETRY)
        self.format.clear()
        self.format.addItems([f"{offered.title} ({offered.suffixes[0]})" for offered in FORMATS[what]])

    def _follow_result(self) -> None:
        """Raypath statics can only be applied, and no statics cannot be."""
        name, project = self.result_name.currentData(), self._document.project
        kinds = [entry.kind for entry in solution_entries(project) if entry.name == name]
        is_free = Kind.STATICS in kinds
        if not (is_free and self.apply.isEnabled()):
            self.apply.setChecked(bool(kinds) and not is_free)
        self.apply.setEnabled(is_free)

    def _follow_format(self) -> None:
        """A name that the user has typed keeps its stem."""
        self.rows.setRowVisible(self.sign, self._format.option == "sign")
        self.rows.setRowVisible(self.apply, self._format.option == "apply")
        project, typed = self._document.project.path, Path(self.destination.value() or "")
        if not (self.destination.editor.isModified() and typed.name):
            name = f"{project.stem}-{self.what.currentData()}{self._format.suffixes[0]}"
            self.destination.set_value(project.with_name(name))
        elif typed.suffix.lower() not in self._format.suffixes:
            self.destination.set_value(typed.with_suffix(self._format.suffixes[0]))
            self.destination.editor.setModified(True)
        self.check_file()
