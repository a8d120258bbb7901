"""The delay-time step, with the crossovers that the user has dragged."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QPushButton

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.refraction.delay_time.crossovers import Pin
from nearsurf.steps.modelling.delay_time import STEP, pins_of, repin
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.workspaces.step_panel import StepPanel


class DelayTimePanel(StepPanel):
    """A new run keeps the active model's dragged crossovers."""

    def __init__(self, document: Document) -> None:
        self.free_button = QPushButton("Free all crossovers")
        self.free_button.setToolTip("Forget the crossovers that you have dragged.")
        super().__init__(document, STEP, Kind.MODEL)
        self.free_button.clicked.connect(lambda: self._change_pins("Free all crossovers", lambda _: []))
        self.column.insertWidget(2, self.free_button)
        self.refresh()

    def values_from_views(self) -> dict[str, Any]:
        model, layers = self.document.active(Kind.MODEL), self.form.fields["layers"].value()
        pins = pins_of(model) if model else ()
        return {"crossovers": [pin for pin in pins if layers is None or pin.refractor <= layers]}

    def refresh(self) -> None:
        super().refresh()
        if self.free_button.parent():
            self.free_button.setVisible(bool(self.values_from_views()["crossovers"]))

    def set_pin(self, pin: Pin, fixed: bool) -> None:
        def place(other: Pin) -> tuple[float, int, int]:
            return other.source_x, other.refractor, other.side

        title = f"Crossover {pin.refractor} {('left', 'right')[pin.side]} of the shot at {pin.source_x:g} m"
        self._change_pins(
            title, lambda pins: [other for other in pins if place(other) != place(pin)] + [pin] * fixed
        )

    def _change_pins(self, title: str, change: Callable[[tuple[Pin, ...]], list[Pin]]) -> None:
        project, active = self.document.project, self.document.active(Kind.MODEL)
        interpolate = self.form.fields["interpolate_crossovers"].value()

        def work(monitor: Monitor) -> None:
            # Read here, so that drags made while an earlier one was being fitted all count.
            if active and (model := project.entry(active.id)):
                repin(project, model, change(pins_of(model)), interpolate, monitor)

        self.document.jobs.start(Job(title, work))
