"""The report dialog."""

from PySide6.QtWidgets import QCheckBox, QWidget

from nearsurf.core.errors import InputError
from nearsurf.models.grid import GridModel
from nearsurf.project import codec
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.kept import kept_settings
from nearsurf.steps.reporting.step import ReportSettings
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.reporting.title_block import TITLE_BLOCK, TitleSettings, read_logo
from nearsurf.steps.settings import describe, validated
from nearsurf.steps.statics.solutions import Part, Solution, offered_parts, solution_entries
from nearsurf_app.dialogs.saving import SaveDialog, choice_of
from nearsurf_app.state.document import Document
from nearsurf_app.state.kept import keep
from nearsurf_app.widgets.fields import TextField, field_for
from nearsurf_app.widgets.text import show_text

_CHOICES = "form/report"


class ReportDialog(SaveDialog):
    """Asks for the title block, which solution or model the PDF is about, and what its stack is compared with."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Report", "Write")
        self._document, project = document, document.project
        infos = {info.name: info for info in describe(ReportSettings)}
        self.fields = {name: field_for(infos[name]) for name in ("client", "site", "title", "author", "logo")}
        self.depth_to = TextField(infos["depth_to"])
        self.depth_to.set_value(project.kept.get(_CHOICES).get("depth_to", ()))
        for name, value in kept_settings(project, TITLE_BLOCK, TitleSettings):
            field = self.fields[name]
            assert isinstance(field, TextField)
            field.set_value(value)
            field.editor.setPlaceholderText(project.path.stem if name == "title" else "")
        self.subject = choice_of(
            "Statics come with the model and picks behind them; a model comes with its picks."
        )
        self.against = choice_of("The statics of the stack that it is compared with.")
        self.stacks = QCheckBox("Stack the records before and after")
        self.stacks.setToolTip("With the window and processing of the newest stack that you kept.")
        self.stacks.setChecked(True)
        self.stacks.toggled.connect(self.against.setEnabled)
        self._offer_results()
        rows: dict[str, QWidget] = {field.info.title: field for field in self.fields.values()}
        rows |= {
            "Report on": self.subject,
            "Depths to": self.depth_to,
            "": self.stacks,
            "Stack before": self.against,
        }
        self.add_rows(rows)
        self.subject.currentIndexChanged.connect(self._show_rows)
        self._show_rows()
        self.destination.set_value(project.path.with_name(f"{project.path.stem}-report.pdf"))

    def settings(self) -> ReportSettings:
        chosen = self._chosen
        values = {name: field.value() or "" for name, field in self.fields.items()}
        values |= {"out": self.destination.value(), "against": self.against.currentData()}
        values |= {"stacks": self.stacks.isChecked(), "depth_to": self.depth_to.value()}
        if chosen:
            values["model" if chosen.kind == Kind.MODEL else "statics"] = chosen.name
        return validated(ReportSettings, values)

    def accept(self) -> None:
        """What cannot be is said here, while all that was typed is still there."""
        try:
            settings = self.settings()
            if self.fields["logo"].value() and settings.logo:
                read_logo(settings.logo)
        except InputError as error:
            show_text(self.notice, str(error))
            return
        keep(self._document, _CHOICES, {"depth_to": settings.depth_to})
        super().accept()

    @property
    def _chosen(self) -> Entry | None:
        return self._document.project.entry(self.subject.currentData())

    def _offer_results(self) -> None:
        """At first the active statics, unless the active model is newer and so not the one behind them."""
        document, project = self._document, self._document.project
        for part, title in offered_parts(project).items():
            self.against.addItem(title, part.value)
        for entry in solution_entries(project):
            self.against.addItem(entry.name, entry.name)
            self.subject.addItem(f"Statics: {entry.name}", entry.id)
        for entry in project.entries(Kind.MODEL):
            self.subject.addItem(f"Model: {entry.name}", entry.id)
        active = [each for each in solution_entries(project) if each == document.active(each.kind)]
        if first := max(
            filter(None, [*active, document.active(Kind.MODEL)]), key=lambda e: e.serial, default=None
        ):
            self.subject.setCurrentIndex(self.subject.findData(first.id))

    def _show_rows(self) -> None:
        project, chosen = self._document.project, self._chosen
        has_statics = chosen is not None and chosen.kind != Kind.MODEL
        model = Subject.of(project, Solution(chosen, Part.WHOLE)).model if has_statics else chosen
        self.rows.setRowVisible(self.subject, chosen is not None)
        self.rows.setRowVisible(self.depth_to, bool(model and codec.holds(model.layout, GridModel)))
        for widget in (self.stacks, self.against):
            self.rows.setRowVisible(widget, has_statics and self._document.reader is not None)
