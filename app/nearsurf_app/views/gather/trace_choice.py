"""The controls that say which component a gather shows, and what it does with repeated blows."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from nearsurf.survey.components import Component
from nearsurf_app.state.shown_traces import BlowDisplay
from nearsurf_app.views.base import View
from nearsurf_app.views.gather.controls import menu_button
from nearsurf_app.widgets.actions import exclusive, make_action


class TraceChoice(QObject):
    """Adds itself to a view, and shows only where the survey leaves something to choose."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._document = document = view.document
        self.components = {
            each: make_action(self, each.word.capitalize(), partial(document.show_component, each))
            for each in Component
        }
        self.blows = {
            each: make_action(self, each.label, partial(document.show_blows, each)) for each in BlowDisplay
        }
        self.next_component = make_action(
            self, "Next component", self._next_component, keys=["Z"], tip="The wave on show follows it."
        )
        tip = "Show repeated blows one by one, stacked, subtracted or overlaid."
        self.next_blows = make_action(
            self, "Next way to show blows", self._next_blows, keys=["Shift+B"], tip=tip
        )
        view.add_actions([self.next_component, self.next_blows], in_toolbar=False)
        self._component_button = _text_menu(view, "Component", "Z", list(self.components.values()))
        self._blows_button = _text_menu(view, "Repeated blows", "Shift+B", list(self.blows.values()))
        self.refresh()

    @property
    def caption(self) -> str:
        """What the axis's label adds for the traces on show, so that a saved picture says it too."""
        shown = self._document.shown
        words = [shown.component.word] * (len(self._document.survey.components) > 1)
        words += [f"blows {shown.blows.label.lower()}"] * (shown.blows is not BlowDisplay.SEPARATE)
        return "".join(f", {word}" for word in words)

    def refresh(self) -> None:
        document, shown = self._document, self._document.shown
        for component, action in self.components.items():
            action.setVisible(component in document.survey.components)
        for chosen, step, button, offered in (
            (
                self.components[shown.component],
                self.next_component,
                self._component_button,
                len(document.survey.components) > 1,
            ),
            (
                self.blows[shown.blows],
                self.next_blows,
                self._blows_button,
                shown.has_repeats(document.survey.whole),
            ),
        ):
            chosen.setChecked(True)
            button.setIconText(chosen.text())
            for action in (step, button):
                action.setVisible(offered and not document.is_held)

    def _next_component(self) -> None:
        components = self._document.survey.components
        component = components[(components.index(self._document.shown.component) + 1) % len(components)]
        self._document.show_component(component)
        self._document.status.emit(
            f"{component.word.capitalize()} component, {self._document.wave.name} waves"
        )

    def _next_blows(self) -> None:
        ways = list(BlowDisplay)
        self._document.show_blows(ways[(ways.index(self._document.shown.blows) + 1) % len(ways)])


def _text_menu(view: View, title: str, key: str, actions: list[QAction]) -> QAction:
    menu = QMenu(view)
    menu.addActions(exclusive(menu, actions).actions())
    view.menu.addMenu(title).addActions(actions)
    return menu_button(view, f"{title} ({key})", "", menu).defaultAction()
