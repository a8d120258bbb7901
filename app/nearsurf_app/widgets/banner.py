"""A strip that shows an error or warnings without stopping the user."""

from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QPushButton, QToolButton

from nearsurf_app.state.failures import split_details
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.text import plain_label, set_role

_MOST_WARNINGS = 4


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        dismiss = QToolButton()
        dismiss.setDefaultAction(make_action(self, "Dismiss", self.hide, icon="close"))
        self._details = ""
        self.copy_button = QPushButton("Copy details")
        self.copy_button.clicked.connect(lambda: QApplication.clipboard().setText(self._details))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 4, 5)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.copy_button)
        layout.addWidget(dismiss)
        self.hide()

    def show_error(self, message: str) -> None:
        self._show(message, "error")

    def show_warnings(self, messages: list[str]) -> None:
        more = len(messages) - _MOST_WARNINGS
        self._show("\n".join(messages[:_MOST_WARNINGS] + [f"And {more} more."] * (more > 0)), "warning")

    def hide_error(self) -> None:
        """An error is about the last attempt; warnings stay until they are dismissed."""
        if self.property("role") == "error":
            self.hide()

    def _show(self, text: str, role: str) -> None:
        words, self._details = split_details(text)
        self.label.setText(words)
        self.copy_button.setVisible(bool(self._details))
        set_role(self, role)
        self.show()
