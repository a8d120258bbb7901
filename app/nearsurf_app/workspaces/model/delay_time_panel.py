"""The delay-time step, with the crossovers that the user has dragged."""

from collections.abc import Callable
from typing import Any

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.refraction.delay_time.crossovers import ManualCrossover
from nearsurf.steps.modelling.delay_time import STEP, pins_of, repin
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.widgets.actions import OccasionalButton, make_action
from nearsurf_app.workspaces.step_panel import StepPanel


class DelayTimePanel(StepPanel):
    """A new run keeps the active model's dragged crossovers."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, STEP, Kind.MODEL)
        self.free = make_action(
            self,
            "Free all crossovers",
            lambda: self._change_pins("Free all crossovers", lambda _: []),
            tip="Forget the crossovers that you have dragged.",
        )
        self.free_button = OccasionalButton(self.free)
        self.column.insertWidget(self.column.indexOf(self.outdated), self.free_button)
        document.changed.connect(self._offer_to_free)
        self._offer_to_free()

    def values_from_views(self) -> dict[str, Any]:
        layers = self.form.fields["layers"].value()
        return {"crossovers": [pin for pin in self._pins() if layers is None or pin.refractor <= layers]}

    def set_pin(self, pin: ManualCrossover, fixed: bool) -> None:
        def place(other: ManualCrossover) -> tuple[float, int, int]:
            return other.source_chainage, other.refractor, other.side

        title = f"Crossover {pin.refractor} {('left', 'right')[pin.side]} of the shot at {pin.source_chainage:g} m"
        added = [pin] if fixed else []
        self._change_pins(title, lambda pins: [each for each in pins if place(each) != place(pin)] + added)

    def _pins(self) -> tuple[ManualCrossover, ...]:
        model = self.document.active(Kind.MODEL)
        return pins_of(model) if model else ()

    def _offer_to_free(self) -> None:
        self.free.setEnabled(bool(self._pins()))

    def _change_pins(
        self, title: str, change: Callable[[tuple[ManualCrossover, ...]], list[ManualCrossover]]
    ) -> None:
        project, active = self.document.project, self.document.active(Kind.MODEL)
        interpolate = self.form.fields["interpolate_crossovers"].value()

        def work(monitor: Monitor) -> None:
            # Read here, so that drags made while an earlier one was being fitted all count.
            if active and (model := project.entry(active.id)):
                repin(project, model, change(pins_of(model)), interpolate, monitor)

        self.document.jobs.start(Job(title, work))
