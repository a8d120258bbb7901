"""The model of the inversion on show, and how it differs from its start."""

import numpy as np

from nearsurf.models.convert import Model
from nearsurf_app.state.document import Document
from nearsurf_app.state.waveform.shown_run import NO_MODEL, ShownRun
from nearsurf_app.views.model.section import ModelView, VelocitySection
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.theme import ORANGE


class RunModelView(ModelView):
    """The section of the waveform inversion on show, be it finished or not."""

    title = "Model"
    nothing = NO_MODEL

    def __init__(self, document: Document, shown: ShownRun) -> None:
        self.shown = shown
        super().__init__(document)
        self.canvas.set_labels("Distance (m)", "Elevation (m)")
        shown.changed.connect(self.invalidate)

    def shown_model(self) -> Model | None:
        return self.shown.model

    def legend_entries(self) -> list[tuple[str, str, str]]:
        return [("●" * self.shown.is_unfinished, ORANGE, self.shown.caption), *super().legend_entries()]


class UpdateView(RunModelView):
    """The inverted velocity less the starting one, on a scale centred on zero."""

    title = "Update"
    nothing = "Invert waveforms to see here how the model changes from its start."

    def shown_model(self) -> Model | None:
        return self.shown.model if self.shown.run else None

    def paint_section(self, section: VelocitySection) -> None:
        run = self.shown.run
        assert run
        update = section.velocity - run.inversion.start.at(section.x).velocity_at(section.z)
        reach = float(np.nanquantile(np.abs(update[:, ::3]), 0.998)) or 1.0
        self.show_values(section, update, "Update (m/s)", "diverging", (-reach, reach))

    def legend_entries(self) -> list[tuple[str, str, str]]:
        return [("", ORANGE, "Gained since the start")]

    def describe(self, pointer: Pointer) -> str:
        text = super().describe(pointer)
        if run := self.shown.run:
            x, z = np.array([pointer.x]), np.array([pointer.y])
            before = run.inversion.start.at(x).velocity_at(z)[0, 0]
            text += f", from {before:.0f} m/s" if np.isfinite(before) else ""
        return text
