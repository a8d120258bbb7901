"""Toolbar controls that several views of the workspace have."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QComboBox

from nearsurf_app.views.base import View
from nearsurf_app.widgets.actions import make_action


def add_choice(view: View, choices: Sequence[str], keys: Sequence[str] = ()) -> QComboBox:
    """What the view shows: a box in its toolbar, and an entry in its menu for each choice."""
    box = view.add_choice("What to show", choices)
    actions = [
        make_action(
            view, f"Show: {choice}", partial(box.setCurrentIndex, index), keys=keys[index : index + 1]
        )
        for index, choice in enumerate(choices)
    ]
    view.add_actions(actions, in_toolbar=False)
    return box


def add_shot_steps(view: View, keys: bool = False) -> None:
    def step(by: int) -> None:
        view.selection.select_shot(min(max(view.selection.shot + by, 0), len(view.document.survey.shots) - 1))

    view.add_actions(
        [
            make_action(
                view, "Previous shot", partial(step, -1), icon="chevron-left", keys=["PgUp", ","] * keys
            ),
            make_action(
                view, "Next shot", partial(step, 1), icon="chevron-right", keys=["PgDown", "."] * keys
            ),
        ]
    )
