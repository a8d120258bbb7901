"""The project's results, by kind."""

import qtawesome
from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QColor, QHelpEvent, QIcon, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip, QTreeWidget, QTreeWidgetItem

from nearsurf.core.checks import Failure, Verdict
from nearsurf.core.waves import Wave
from nearsurf.project.entries import RESULT_NOUNS, USUAL_WAVES, Entry, Kind
from nearsurf.steps.wording import settings_in_words
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.text import plain_tip
from nearsurf_app.widgets.theme import AMBER, GREEN, ORANGE, PINK
from nearsurf_app.workspaces.verdict_box import go_to_failure

_IDENTITY = Qt.ItemDataRole.UserRole
_ICON_SIZE = 14
# The shapes differ too, for the colour-blind.
_VERDICT_MARKS = {
    Verdict.GOOD: ("check", GREEN),
    Verdict.DOUBTFUL: ("alert", AMBER),
    Verdict.BAD: ("close-octagon", ORANGE),
    None: ("minus", "#7c8894"),
}
_STATES = {
    "Outdated": ("update", ORANGE, "what this was made from has changed since. Shift+F5 makes it again."),
    "Compared": ("compare", PINK, "views show this against the active result."),
}


class ProjectTree(QTreeWidget):
    """A click makes a result the active one, shown in bold; a click on its verdict's mark goes to the failure.

    Its commands are in the right-click menu.
    """

    def __init__(self, document: Document) -> None:
        super().__init__(columnCount=2)
        self.setHeaderHidden(True)
        self.setIndentation(6)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # names tend to differ at their ends
        self.setIconSize(QSize(_ICON_SIZE, _ICON_SIZE))
        self.setRootIsDecorated(False)
        self._document = document
        self._listed: object = None
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, self.header().ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, self.header().ResizeMode.ResizeToContents)
        self.header().setMinimumSectionSize(0)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.compare = make_action(self, "Compare with the active result", self._compare, checked=False)
        self.visit = make_action(self, "Go to the failed check", self._visit_failure)
        self.addActions(
            [
                self.compare,
                self.visit,
                make_action(self, "Copy result", self._copy),
                make_action(
                    self,
                    "Rename result",
                    lambda: self.edit(self.currentIndex().siblingAtColumn(0)),
                    keys=["F2"],
                ),
                make_action(self, "Export result…", self._export),
                make_action(self, "Delete result", self._delete),
            ]
        )
        self.itemClicked.connect(self._activate)
        self.itemActivated.connect(self._activate)
        self.itemChanged.connect(self._rename, Qt.ConnectionType.QueuedConnection)
        self.currentItemChanged.connect(self._enable)
        document.changed.connect(self._refresh)
        self._refresh()

    def item_of(self, entry: Entry) -> QTreeWidgetItem:
        return next(item for item in self._items() if item.data(0, _IDENTITY) == entry.id)

    def viewportEvent(self, event: QEvent) -> bool:
        # Worded on demand: the titles of a step's settings need its module, which is slow to import.
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            index = self.indexAt(event.pos())
            if index.column() == 0 and (entry := self._document.project.entry(index.data(_IDENTITY))):
                tip = plain_tip(_provenance_in_words(entry))
                QToolTip.showText(event.globalPos(), tip, self.viewport(), self.visualRect(index))
                return True
        return super().viewportEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        # A right click opens the menu for a result, and must not make it the active one.
        if event.button() == Qt.MouseButton.LeftButton:
            super().mouseReleaseEvent(event)
            at = event.position().toPoint()
            if 0 <= at.x() - self.visualRect(self.indexAt(at).siblingAtColumn(0)).left() <= _ICON_SIZE + 4:
                self._visit_failure()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self._delete()
        else:
            super().keyPressEvent(event)

    @property
    def _current(self) -> Entry | None:
        item = self.currentItem()
        return self._document.project.entry(item.data(0, _IDENTITY)) if item else None

    def _items(self) -> list[QTreeWidgetItem]:
        return self.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)

    def _refresh(self) -> None:
        document = self._document
        entries = [entry for kind in RESULT_NOUNS for entry in document.project.entries(kind)]
        current = self._current
        self.blockSignals(True)
        if self._listed != [entry.id for entry in entries]:
            self._listed = [entry.id for entry in entries]
            self._list(entries)
        for entry in entries:
            self._describe(self.item_of(entry), entry)
        if current:
            self.setCurrentItem(self.item_of(current))
        self.blockSignals(False)
        self._enable()

    def _list(self, entries: list[Entry]) -> None:
        self.clear()
        if not entries:
            QTreeWidgetItem(self, ["No results yet"]).setFlags(Qt.ItemFlag.NoItemFlags)
        for kind, wave in dict.fromkeys((entry.kind, entry.wave) for entry in entries):
            group = QTreeWidgetItem(self, [_group_title(kind, wave, entries)])
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setFirstColumnSpanned(True)
            group.setForeground(0, QColor("#7c8894"))
            for entry in (entry for entry in entries if (entry.kind, entry.wave) == (kind, wave)):
                item = QTreeWidgetItem(group)
                item.setData(0, _IDENTITY, entry.id)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.expandAll()
        if entries:
            self.scrollToItem(self.item_of(max(entries, key=lambda entry: entry.serial)))

    def _describe(self, item: QTreeWidgetItem, entry: Entry) -> None:
        document = self._document
        outdated, compared = document.project.is_outdated(entry), entry == document.compared(entry.kind)
        font = item.font(0)
        font.setBold(entry == document.active(entry.kind, entry.wave))
        item.setFont(0, font)
        item.setText(0, entry.name)
        item.setIcon(0, _verdict_icon(entry.verdict))
        outdated = outdated and not entry.superseded_by  # its name says that it is old
        # A mark and not a word, which would leave no room for the name.
        state = "Outdated" if outdated else "Compared" if compared else ""
        mark, colour, meaning = _STATES.get(state, ("", "", ""))
        item.setIcon(1, qtawesome.icon(f"mdi6.{mark}", color=colour) if state else QIcon())
        item.setToolTip(1, f"{state}: {meaning}" if state else "")
        item.setData(1, Qt.ItemDataRole.AccessibleTextRole, state.lower())
        item.setFirstColumnSpanned(not state)
        item.setData(0, Qt.ItemDataRole.ForegroundRole, QColor(ORANGE) if outdated else None)

    def _enable(self) -> None:
        entry = self._current
        for action in self.actions():
            action.setEnabled(entry is not None)
        if entry:
            self.compare.setEnabled(entry != self._document.active(entry.kind))
            self.visit.setEnabled(self._failure_to_visit() is not None)
            self.compare.setChecked(entry == self._document.compared(entry.kind))

    def _activate(self) -> None:
        if entry := self._current:
            self._document.activate(entry)

    def _failure_to_visit(self) -> Failure | None:
        entry = self._current
        failures = (check.failure for check in entry.checks) if entry else ()
        return next((failure for failure in failures if failure and failure.location), None)

    def _visit_failure(self) -> None:
        if failure := self._failure_to_visit():
            self._activate()
            go_to_failure(self._document, failure)

    def _compare(self) -> None:
        if entry := self._current:
            self._document.compare_with(entry.kind, entry if self.compare.isChecked() else None)

    def _export(self) -> None:
        if entry := self._current:
            self._document.activate(entry)
            self._document.export_wanted.emit(entry.kind.value)

    def _copy(self) -> None:
        project = self._document.project
        if entry := self._current:
            with self._document.attempt(), project.edit(f"Copy {entry.name}") as edit:
                edit.add(entry.kind, f"{entry.name} copy", project.parts(entry), entry.provenance, entry.wave)

    def _rename(self) -> None:
        entry = self._current
        if entry and (name := self.item_of(entry).text(0)) != entry.name:
            with self._document.attempt(), self._document.project.edit(f"Rename {entry.name}") as edit:
                edit.rename(entry, name)
        self._refresh()

    def _delete(self) -> None:
        if entry := self._current:
            with self._document.attempt(), self._document.project.edit(f"Delete {entry.name}") as edit:
                edit.remove(entry)


def _group_title(kind: Kind, wave: Wave | None, entries: list[Entry]) -> str:
    """The wave is named wherever a kind has results of any but its usual one."""
    is_plain = all(entry.wave is USUAL_WAVES[kind] for entry in entries if entry.kind == kind)
    title = f"{RESULT_NOUNS[kind]}s" if is_plain or wave is None else f"{wave.name} {RESULT_NOUNS[kind]}s"
    return title[0].upper() + title[1:]


def _verdict_icon(verdict: Verdict | None) -> QIcon:
    name, colour = _VERDICT_MARKS[verdict]
    return qtawesome.icon(f"mdi6.{name}", color=colour)


def _provenance_in_words(entry: Entry) -> str:
    made = entry.provenance
    settings = settings_in_words(made.step, made.settings, made.summary, brief=True)
    failed = [check for check in entry.checks if check.failure]
    said = [check.failure.warning for check in entry.checks if check.failure]
    return "\n".join(
        [
            entry.name,
            f"Made by {made.step or 'hand'} on {entry.created[:10]}",
            f"Verdict: {entry.verdict or 'not checked'}",
            *(str(check) for check in failed),
            *(f"{title}: {text}" for title, text in settings if text),
            *(warning for warning in made.summary.get("warnings", ()) if warning not in said),
        ]
    )
