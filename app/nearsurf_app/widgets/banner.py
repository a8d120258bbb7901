"""A strip that shows an error or warnings without stopping the user."""

from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QToolButton

from nearsurf_app.state.failures import split_details
from nearsurf_app.widgets.actions import make_action, make_button
from nearsurf_app.widgets.text import first_few, plain_label, set_role


class Banner(QFrame):
    """One error or one job's warnings, with a button to copy the traceback if there is one."""

    def __init__(self) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        dismiss = QToolButton()
        dismiss.setDefaultAction(make_action(self, "Dismiss", self.hide, icon="close"))
        self._details = self._warned_by = ""
        self.copy_button = make_button(
            "Copy details",
            lambda: QApplication.clipboard().setText(self._details),
            "Put the traceback on the clipboard, for a report of the fault.",
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 4, 5)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.copy_button)
        layout.addWidget(dismiss)
        self.hide()

    def show_error(self, message: str) -> None:
        self._show(message, "error")

    def show_warnings(self, messages: list[str], job: str = "") -> None:
        self._warned_by = job
        self._show(first_few(messages), "warning")

    def hide_outdated(self, job: str) -> None:
        """An error is about the last attempt; warnings stay until they are dismissed, or their job runs again."""
        if self.property("role") == "error" or job == self._warned_by:
            self.hide()

    def _show(self, text: str, role: str) -> None:
        words, self._details = split_details(text)
        self.label.setText(words)
        self.copy_button.setVisible(bool(self._details))
        set_role(self, role)
        self.show()
