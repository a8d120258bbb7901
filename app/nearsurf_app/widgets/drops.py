"""Files that are dragged onto a window."""

from pathlib import Path

from PySide6.QtGui import QDropEvent


def dropped_files(event: QDropEvent) -> list[Path]:
    return sorted(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
