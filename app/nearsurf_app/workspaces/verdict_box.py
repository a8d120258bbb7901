"""A result's verdict and its checks, of which each that failed leads to its place."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QToolButton, QVBoxLayout, QWidget

from nearsurf.core.checks import Check, Failure, Verdict
from nearsurf.project.entries import Entry
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.text import plain_label, show_text


class VerdictBox(QWidget):
    """Failed checks stand first, worst first; those that passed are listed on request."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._checks: list[Check] = []
        self.heading, self.passed = plain_label(role="heading"), plain_label(role="muted", wrap=True)
        self.cards: list[FailureCard] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self.heading)
        self.unfold = QToolButton(autoRaise=True)
        self.unfold.setCheckable(True)
        self.unfold.setToolTip("Show or hide each check's figure and limit.")
        self.unfold.toggled.connect(self._show_passed)
        self._column.addWidget(self.unfold)
        self._column.addWidget(self.passed)

    def show_verdict_of(self, entry: Entry | None) -> None:
        self.setVisible(entry is not None)
        self.heading.setText(f"Verdict: {entry.verdict or 'not checked'}" if entry else "")
        checks = entry.checks if entry else []
        before, self._checks = self._checks, checks
        self._show_passed()
        if checks == before:
            return
        for card in self.cards:
            card.hide()
            card.deleteLater()
        worst_first = sorted(checks, key=lambda check: check.verdict is not Verdict.BAD)
        self.cards = [
            FailureCard(self._document, check, check.failure) for check in worst_first if check.failure
        ]
        for row, card in enumerate(self.cards, 1):
            self._column.insertWidget(row, card)

    def _show_passed(self) -> None:
        passed = [f"✓ {check.name}: {check.figures}" for check in self._checks if not check.failure]
        is_open = self.unfold.isChecked()
        self.unfold.setVisible(bool(passed))
        self.unfold.setText(f"{'▾' if is_open else '▸'} Checks passed: {len(passed)}")
        show_text(self.passed, "\n".join(passed) * is_open)


class FailureCard(QFrame):
    """What a check found, where, and what to do. A click selects the place in all views."""

    def __init__(self, document: Document, check: Check, failure: Failure) -> None:
        super().__init__()
        self._document, self._failure = document, failure
        self.setProperty("role", "error" if check.verdict is Verdict.BAD else "warning")
        origin = f" in “{check.inherited_from}”" if check.inherited_from else ""
        texts = {
            f"{check.name}{origin}: {check.figures}": "heading",
            failure.warning: "",
            f"Where: {failure.where}": "",
        }
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 6)
        column.setSpacing(4)
        for text, role in texts.items():
            label = plain_label(text, role, wrap=True)
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            column.addWidget(label)
        self.button = make_button("Go there", self._go, "Select this place in all views.")
        column.addWidget(self.button, alignment=Qt.AlignmentFlag.AlignLeft)
        self.button.setVisible(failure.location is not None)
        if failure.location:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._go()

    def _go(self) -> None:
        go_to_failure(self._document, self._failure)


def go_to_failure(document: Document, failure: Failure) -> None:
    if failure.location:
        document.go_to(failure.location)
        document.status.emit(f"Selected: {failure.where}")
