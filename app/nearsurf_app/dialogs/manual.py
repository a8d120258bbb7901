"""The manual, read offline."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
    QTextTableFormat,
)
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

import nearsurf_resources

_PICTURE_WIDTH = 880


class ManualDialog(QDialog):
    """Browses the Markdown pages that ship with the program."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("NearSurf manual")
        self.resize(_PICTURE_WIDTH + 80, 640)
        self.browser = _Browser()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.back_button = buttons.addButton("Back", QDialogButtonBox.ButtonRole.ResetRole)
        self.back_button.setToolTip("The page that you came from")
        self.back_button.setEnabled(False)
        self.back_button.clicked.connect(self.browser.backward)
        self.browser.backwardAvailable.connect(self.back_button.setEnabled)
        self.pages = QComboBox(maxVisibleItems=30)
        self.pages.setToolTip("All pages of the manual")
        titles = {page.name: _title_of(page) for page in nearsurf_resources.manual_folder().glob("*.md")}
        for name in sorted(titles, key=titles.__getitem__):
            self.pages.addItem(titles[name], name)
        self.pages.activated.connect(lambda: self.show_page(self.pages.currentData()))
        self.browser.sourceChanged.connect(
            lambda source: self.pages.setCurrentIndex(self.pages.findData(source.fileName()))
        )
        column = QVBoxLayout(self)
        for widget in (self.pages, self.browser, buttons):
            column.addWidget(widget)

    def show_page(self, name: str) -> None:
        self.show()
        self.browser.setSource(QUrl.fromLocalFile(nearsurf_resources.manual_folder() / name))
        self.raise_()
        self.activateWindow()


class _Browser(QTextBrowser):
    """Qt reads Markdown, but gives headings no anchors, and pictures no limit to their width."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenExternalLinks(True)
        self.document().setDocumentMargin(16)
        self.sourceChanged.connect(self._finish_page)

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(str(Path(self.source().toLocalFile()).parent / QUrl(name).path()))
        if picture.width() > _PICTURE_WIDTH:
            ratio = self.devicePixelRatioF()
            picture = picture.scaledToWidth(
                round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            picture.setDevicePixelRatio(ratio)
        return picture

    def _finish_page(self, source: QUrl) -> None:
        block = self.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel():
                _mark_heading(block)
            block = block.next()
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                frame.setFormat(self._ruled(frame.format()))
        if source.hasFragment():
            self.scrollToAnchor(source.fragment())

    def _ruled(self, table: QTextTableFormat) -> QTextTableFormat:
        table.setCellPadding(4)
        table.setTopMargin(8)
        table.setBottomMargin(8)
        table.setBorderCollapse(True)
        table.setBorderBrush(self.palette().placeholderText())
        return table


def _title_of(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _mark_heading(heading: QTextBlock) -> None:
    """Its anchor is the one that sites which render Markdown give it."""
    name = "".join(letter for letter in heading.text().lower() if letter.isalnum() or letter in " -_")
    anchor, room, cursor = QTextCharFormat(), heading.blockFormat(), QTextCursor(heading)
    anchor.setAnchor(True)
    anchor.setAnchorNames([name.replace(" ", "-")])
    room.setTopMargin(16)
    room.setBottomMargin(6)
    cursor.setBlockFormat(room)
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
    cursor.mergeCharFormat(anchor)
