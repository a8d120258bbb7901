"""The buttons that step through the shots, which several views of the workspace have."""

from functools import partial

from nearsurf_app.views.base import View
from nearsurf_app.widgets.actions import make_action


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
