"""What holds in each of the workspaces."""

from collections import Counter

import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QTextDocumentFragment
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QPushButton,
    QSlider,
    QToolBar,
    QWidget,
    QWidgetAction,
)

from nearsurf_app.widgets.fields import Field
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.theme import apply_theme
from nearsurf_app.workspaces.catalog import WORKSPACES

SMALL_SCREEN = QSize(1280, 680)  # 1920 x 1080 at 150%, less a title bar
SHOWN_UNITS = {"s": "ms", "s/m": "s/km"}
CONTROLS = (QAbstractSpinBox, QCheckBox, QComboBox, QLineEdit, QPushButton, QSlider)


@pytest.fixture(params=[info.title for info in WORKSPACES])
def workspace(request, user, processed):
    user.window.resize(SMALL_SCREEN)
    return user.open(processed, request.param)


def panels_of(workspace):
    return [workspace.panels.widget(index) for index in range(workspace.panels.count())]


def says_something(tip):
    return bool(QTextDocumentFragment.fromHtml(tip).toPlainText().strip())


def controls_in(widget):
    """Without the parts that Qt puts inside them."""
    for child in widget.findChildren(QWidget):
        if isinstance(child, CONTROLS) and not isinstance(child.parent(), CONTROLS):
            yield child


def keys_of(actions):
    native = QKeySequence.SequenceFormat.NativeText
    return [key.toString(native) for action in set(actions) for key in action.shortcuts()]


def test_controls_explain_themselves_and_commands_are_in_the_menus(user, workspace):
    controls = [*controls_in(workspace), *controls_in(workspace.panels)]
    assert controls
    assert not [(control.parent(), control) for control in controls if not says_something(control.toolTip())]
    for field in workspace.panels.findChildren(Field):
        if unit := field.info.unit:
            assert [label.text() for label in field.findChildren(QLabel)] == [SHOWN_UNITS.get(unit, unit)]

    in_menus = set(user.menu_actions())
    owners = [workspace, *workspace.docks, *workspace.findChildren(QToolBar)]
    commands = {
        command
        for owner in owners
        for command in user.menu_actions(owner)
        if not command.isSeparator() and not isinstance(command, QWidgetAction)
    }
    assert commands
    assert not [command.text() for command in commands - in_menus]

    keys = keys_of(in_menus)
    assert not [key for key, count in Counter(keys).items() if count > 1]
    user.keys("?")
    rows = user.dialog().tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    assert set(keys) <= {key for row in rows for key in row.text(1).split("  or  ")}


def test_each_step_runs_from_the_menu(user, workspace, monkeypatch):
    panels, ran = [panel for panel in panels_of(workspace) if hasattr(panel, "run")], []
    assert len(panels) >= len(panels_of(workspace)) - 1
    for panel in panels:
        monkeypatch.setattr(panel, "run", lambda panel=panel: ran.append(panel))
    for menu in workspace.menus:
        if menu.title() == "Run":
            assert set(menu.actions()) <= set(user.menu_actions())
            for action in menu.actions():
                action.trigger()
    assert ran == panels


def test_every_view_and_panel_fits_a_small_screen(user, workspace):
    user.window.banner.show_warnings(["A warning takes room too."])
    for view in workspace.docks:
        user.show(view)
    for panel in panels_of(workspace):
        for form in panel.findChildren(SettingsForm):
            form.more.setChecked(True)
        user.open_panel(panel)
        assert panel.width() <= panel.parent().width(), f"{panel} scrolls sideways"
    assert user.window.minimumSizeHint().expandedTo(SMALL_SCREEN) == SMALL_SCREEN
    assert user.window.size() == SMALL_SCREEN


def layout_of(user):
    """Where each dock that can be seen lies, in every workspace."""
    layout = {}
    for info in WORKSPACES:
        docks = [*user.go_to(info.title).docks.values(), *user.window.page.side_docks]
        layout[info.title] = {
            dock.windowTitle(): dock.geometry().getRect()
            for dock in docks
            if not dock.visibleRegion().isEmpty()
        }
    return layout


def test_size_theme_and_docks_are_remembered(new_user, processed):
    user = new_user(QSize(1300, 700))
    user.open(processed)
    user.command("Dark theme")
    assert user.workspace.gather.canvas.grab().toImage().pixelColor(2, 2).lightness() < 60
    page, at_first = user.window.page, layout_of(user)
    page.side_docks[0].close()
    page.resizeDocks(page.side_docks[1:], [340], Qt.Orientation.Horizontal)
    for info in WORKSPACES:
        first, *_, last = user.go_to(info.title).docks.values()
        user.workspace.resizeDocks([first], [first.height() - 40], Qt.Orientation.Vertical)
        last.close()
        user.wait()
    rearranged = layout_of(user)
    assert all(rearranged[title] != at_first[title] for title in rearranged)
    user.window.close()
    apply_theme("light")

    user = new_user(size=None)
    assert user.window.height() == 700
    user.window.resize(1300, 700)  # Qt has narrowed it to the tests' screen, which is 800 x 800
    user.open(processed)
    assert user.window.palette().window().color().lightness() < 60
    assert layout_of(user) == rearranged
    user.command("Reset layout")
    assert layout_of(user)["Statics QC"].keys() == at_first["Statics QC"].keys()


def test_what_a_view_shows_can_be_chosen_from_the_menu(user, processed):
    section = user.open(processed, "Model").section
    user.command("Show: Ray coverage")
    assert section.quantity.currentText() == "Ray coverage"
    assert "Only grid tomography" in section.note.text()
    user.choose(section.quantity, "Velocity")
    assert "Show: Velocity" in [action.text() for action in section.menu.actions() if action.isChecked()]
