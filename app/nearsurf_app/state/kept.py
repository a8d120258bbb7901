"""Keeping a view's or a form's settings with the project."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QTimer

from nearsurf.steps.kept import keep_settings
from nearsurf.steps.settings import Settings
from nearsurf_app.state.document import Document

_TIMER = "save kept settings"
_REST_MS = 1000  # a knob that is being turned writes once, when it has come to rest


def keep(document: Document, name: str, values: Mapping[str, Any] | Settings) -> None:
    """Nothing is redrawn. Read them back with `project.kept.get`, or `kept_settings` for a class of settings."""
    if isinstance(values, Settings):
        keep_settings(document.project, name, values)
    else:
        document.project.kept.put(name, values)
    timer = document.findChild(QTimer, _TIMER) or _saving_timer(document)
    timer.start(_REST_MS)


def _saving_timer(document: Document) -> QTimer:
    timer = QTimer(document, singleShot=True)
    timer.setObjectName(_TIMER)
    # A closed document has its signals blocked, and its project has saved them already.
    timer.timeout.connect(lambda: None if document.signalsBlocked() else document.project.kept.save())
    return timer
