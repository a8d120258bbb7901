"""Saving a view as PNG, SVG or PDF."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf_app.dialogs.saving import SaveDialog, choice_of
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.views.base import View
from nearsurf_app.views.model.section import ModelView
from nearsurf_app.views.traveltimes import TraveltimeView
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.theme import plot_colours

_FORMATS = {"PNG image": ".png", "SVG drawing": ".svg", "PDF": ".pdf"}
_PNG_SCALE = 2
_ON_SCREEN, _FOR_PRINT = "As on the screen", "For print"


class PictureDialog(SaveDialog):
    """Saves a view when accepted, keeping the chosen format and the file's suffix in step."""

    def __init__(self, parent: QWidget, view: View) -> None:
        super().__init__(parent, f"Save “{view.title}” as a picture", "Save")
        self._view = view
        self.format = QComboBox()
        self.format.setToolTip("In SVG and PDF, lines and text stay sharp at any size.")
        self.format.addItems(list(_FORMATS))
        self.style_choice = choice_of(
            "For print it is drawn as in the report: whole, on white, and with a scale."
        )
        self.style_choice.addItems([_ON_SCREEN, _FOR_PRINT])
        self.add_rows({"Format": self.format, "Style": self.style_choice})
        self.rows.setRowVisible(self.style_choice, _printed_result(view) is not None)
        project, words = view.document.project.path, "-".join(re.findall(r"\w+", view.title.lower()))
        self.destination.set_value(project.with_name(f"{project.stem}-{words}.png"))
        self.format.textActivated.connect(self._change_suffix)
        self.destination.edited.connect(self._follow_suffix)
        self.accepted.connect(self._save)

    def files(self, path: Path) -> tuple[Path, ...]:
        """A name that says no format gets the suffix of the chosen one."""
        says_format = path.suffix.lower() in _FORMATS.values()
        return (path if says_format else Path(f"{path}{_FORMATS[self.format.currentText()]}"),)

    def _change_suffix(self, title: str) -> None:
        if self._typed.name:
            self.destination.set_value(self.files(self._typed)[0].with_suffix(_FORMATS[title]))

    def _follow_suffix(self) -> None:
        for title, suffix in _FORMATS.items():
            if self._typed.suffix.lower() == suffix:
                self.format.setCurrentText(title)

    @property
    def _typed(self) -> Path:
        return Path(self.destination.value() or "")

    def _save(self) -> None:
        document, (path,) = self._view.document, self.files(self._typed)
        tell = partial(document.status.emit, f"Wrote {path}")
        with document.attempt():
            if self._view.is_empty or not self._view.is_settled:
                raise InputError("The view has nothing to show yet.", "Save it once it has been drawn.")
            refuse_to_overwrite_input(document.project, path)
            if self.style_choice.currentText() == _FOR_PRINT and (entry := _printed_result(self._view)):
                job = Job("Draw the picture", _printing(document, entry, path), lambda _: tell())
                document.jobs.start(job)
            else:
                save_picture(self._view, path)
                tell()


def _printed_result(view: View) -> Entry | None:
    """The model or picks of a view that can be drawn for print."""
    if isinstance(view, TraveltimeView):
        return view.document.active(Kind.PICKS)
    return view.printed_model() if isinstance(view, ModelView) else None


def _printing(document: Document, entry: Entry, path: Path) -> Callable[[Monitor], None]:
    project, survey, model = document.project, document.survey, document.active(Kind.MODEL)
    labelling = document.labelling

    def work(_monitor: Monitor) -> None:
        # Matplotlib is slow to load, and most pictures do without it.
        from nearsurf.steps.reporting.figures import write_picture
        from nearsurf.steps.reporting.section import SectionSheet, draw_section
        from nearsurf.steps.reporting.traveltimes import draw_traveltimes

        if entry.kind == Kind.PICKS:
            draw = partial(draw_traveltimes, project=project, survey=survey, picks=entry, model=model)
        else:
            draw = partial(draw_section, sheet=SectionSheet.of(project, entry), with_panel=False)
        write_picture(path, draw, labelling)

    return work


def save_picture(view: View, path: Path) -> None:
    """Plots and labels without the buttons around them. Lines and text stay vectors in SVG and PDF."""
    parts = _parts(view)
    area = QRect()
    for _, place in parts:
        area |= place
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    with _device(path, area, buffer, view) as device, QPainter(device) as painter:
        painter.fillRect(area.translated(-area.topLeft()), plot_colours().background)
        for widget, place in parts:
            _paint(painter, widget, place.translated(-area.topLeft()))
    with write_whole(path) as scratch:
        scratch.write_bytes(buffer.data().data())


def _parts(view: View) -> list[tuple[QWidget, QRect]]:
    def shown(kind: type[QWidget]) -> list[QWidget]:
        return [widget for widget in view.findChildren(kind) if widget.isVisible()]

    labels = [label for label in shown(QLabel) if label.property("text")]
    widgets = [*shown(Canvas), *labels] if shown(Canvas) else [view]
    return [(widget, QRect(widget.mapTo(view, QPoint()), widget.size())) for widget in widgets]


def _paint(painter: QPainter, widget: QWidget, place: QRect) -> None:
    painter.save()
    if isinstance(widget, Canvas):
        widget.scene().render(
            painter, QRectF(place), widget.sceneRect(), Qt.AspectRatioMode.IgnoreAspectRatio
        )
    else:
        widget.render(painter, place.topLeft(), renderFlags=QWidget.RenderFlag.DrawChildren)
    painter.restore()


@contextmanager
def _device(path: Path, area: QRect, buffer: QBuffer, view: View) -> Iterator[QPaintDevice]:
    suffix, dots = path.suffix.lower(), view.logicalDpiX()
    if suffix == ".png":
        image = QImage(area.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        yield image
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    elif suffix == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(dots)
        drawing.setSize(area.size())
        drawing.setViewBox(QRect(QPoint(), area.size()))
        drawing.setTitle(view.title)
        yield drawing
    else:
        page = QPdfWriter(buffer)
        page.setResolution(dots)
        size = QSizeF(area.size()) / dots
        page.setPageSize(QPageSize(size, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        page.setPageMargins(QMarginsF())
        page.setTitle(view.title)
        yield page
