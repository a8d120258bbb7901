"""What the window remembers between runs."""

from pathlib import Path

from platformdirs import user_config_path
from PySide6.QtCore import QByteArray, QSettings

_RECENT_PROJECTS = 8


class Preferences:
    """The theme, recent projects and dock layouts, in an INI file of the user's."""

    def __init__(self, file: Path | None = None) -> None:
        file = file or user_config_path("NearSurf", appauthor=False) / "window.ini"
        self._settings = QSettings(str(file), QSettings.Format.IniFormat)

    @property
    def theme(self) -> str:
        return str(self._settings.value("theme", "system"))

    @theme.setter
    def theme(self, name: str) -> None:
        self._settings.setValue("theme", name)

    @property
    def recent_projects(self) -> list[Path]:
        paths = map(Path, str(self._settings.value("recent", "")).splitlines())
        return [path for path in paths if path.is_file()]

    def remember_project(self, path: Path) -> None:
        paths = dict.fromkeys([path, *self.recent_projects])
        self._settings.setValue("recent", "\n".join(map(str, list(paths)[:_RECENT_PROJECTS])))

    def layout(self, name: str) -> QByteArray:
        stored = self._settings.value(f"layout/{name}")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    def remember_layout(self, name: str, state: QByteArray) -> None:
        self._settings.setValue(f"layout/{name}", state)
        self._settings.sync()
