"""The section of the Model workspace: rays, contours, coverage, differences and nodes."""

import contourpy
import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.project.entries import Kind
from nearsurf.refraction.traveltime.forward import rays
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.model.nodes import NodeMarks
from nearsurf_app.views.model.plain_section import ModelView, Section
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.plot_items import NOTHING, curve, with_gaps
from nearsurf_app.widgets.theme import ORANGE, plot_colours

_MOST_RAYS = 80
_CONTOURS = 8
VELOCITY, COVERAGE, DIFFERENCE = "Velocity", "Ray coverage", "Minus the compared model"


class SectionView(ModelView):
    nothing = "No model yet. Choose the settings on the right and run the step."

    def __init__(self, document: Document, trial: TrialModel) -> None:
        self.trial = trial
        super().__init__(document)
        self.contours = curve(self.canvas, "#ffffffb0")
        self.rays = curve(self.canvas, ORANGE + "c0")
        self.nodes = NodeMarks(self, trial, "depth")
        self._contour_step = 0.0
        self._traced: object = None
        self._tracer = Latest(self)
        self._tracer.ready.connect(
            lambda paths: self.rays.setData(*with_gaps((path[:, 0], path[:, 1]) for path in paths))
        )
        self._tracer.failed.connect(document.problem)
        trial.changed.connect(self.invalidate)

    def add_controls(self) -> None:
        self.quantity = QComboBox()
        self.quantity.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.quantity.setToolTip("What the colour stands for")
        self.quantity.addItems([VELOCITY, COVERAGE, DIFFERENCE])
        self.quantity.currentIndexChanged.connect(self.invalidate)
        self.toolbar.addWidget(self.quantity)
        self.show_rays = make_action(
            self, "Rays", self.invalidate, keys=["Y"], tip="Of the selected shot.", checked=False
        )
        self.show_contours = make_action(
            self, "Contours", self.invalidate, keys=["Shift+Y"], tip="Of a grid.", checked=True
        )
        self.add_actions([self.show_rays, self.show_contours])

    def shown_model(self) -> Model | None:
        return self.trial.shown

    def sample(self, model: Model) -> Section:
        # While a node is dragged the scale holds still, or the node would slide away from the mouse.
        if self.nodes.held and self.section:
            return Section(model, self.section.x, self.section.z)
        return super().sample(model)

    def paint_section(self, section: Section) -> None:
        quantity, other = self.quantity.currentText(), self.compared_model()
        super().paint_section(section)
        if other:
            levels = shared_levels(section, Section(other, section.x))
            self.image.set_scale("Velocity (m/s)", "viridis", levels)
        if quantity == COVERAGE and section.coverage is not None:
            density = np.log10(np.where(section.coverage > 0, section.coverage, np.nan))
            self.show_values(
                section, density, "log₁₀ rays (m/m²)", "magma", tuple(np.nanquantile(density, [0.02, 1]))
            )
        elif quantity == DIFFERENCE and other:
            change = section.velocity - other.at(section.x).velocity_at(section.z)
            reach = float(np.quantile(np.abs(np.nan_to_num(change)), 0.98))
            self.show_values(section, change, "Difference (m/s)", "diverging", (-reach, reach))
        elif quantity == COVERAGE:
            self.show_note("Only grid tomography measures ray coverage. For layers, switch on the rays.")
        elif quantity == DIFFERENCE:
            self.show_note("Right-click another model in the project tree, and choose Compare.")
        self._draw_contours(section)

    def legend_entries(self) -> list[tuple[str, str, str]]:
        muted, entries = plot_colours().muted, super().legend_entries()
        entries += [("─", muted, f"every {self._contour_step:g} m/s")] * bool(self._contour_step)
        return entries + [("●", ORANGE, self.trial.caption)] * bool(self.trial.caption)

    def draw(self) -> None:
        super().draw()
        self.nodes.draw()

    def draw_selection(self) -> None:
        super().draw_selection()
        survey, model, shot = self.document.survey, self.trial.shown, self.selection.shot
        wanted = (model, survey, shot) if model and self.show_rays.isChecked() else None
        if wanted != self._traced:
            self._traced = wanted
            if model and wanted:
                traces = survey.shots[shot][:: 1 + len(survey.shots[shot]) // _MOST_RAYS]
                self._tracer.request(lambda monitor: rays(model, survey, traces, monitor))
            else:
                self._tracer.drop()
                self.rays.setData(NOTHING, NOTHING)

    def _draw_contours(self, section: Section) -> None:
        low, high = section.levels
        wanted = self.show_contours.isChecked() and isinstance(section.model, GridModel)
        self._contour_step = round_to_digits((high - low) / _CONTOURS, 1) if wanted else 0.0
        lines: list[Floats] = []
        if step := self._contour_step:
            tracer = contourpy.contour_generator(
                section.x[::2], section.z[::2], section.velocity[::2, ::2], line_type="Separate"
            )
            lines = [
                np.asarray(line)
                for level in step * np.arange(np.ceil(low / step), high / step)
                for line in tracer.lines(level)
            ]
        self.contours.setData(*with_gaps((line[:, 0], line[:, 1]) for line in lines))


class ComparedSectionView(ModelView):
    """The other model, on the same scales as the active one."""

    title = "Compared"
    nothing = "Right-click another model in the project tree, and choose Compare, to see it here."

    def shown_model(self) -> Model | None:
        return super().compared_model()

    def compared_model(self) -> Model | None:
        return None

    def sample(self, model: Model) -> Section:
        active = super().shown_model()
        self._active = Section(active or model, self.document.survey.surface[0])
        return Section(model, self._active.x, self._active.z)

    def paint_section(self, section: Section) -> None:
        levels = shared_levels(self._active, Section(section.model, section.x))
        self.show_values(section, section.velocity, "Velocity (m/s)", "viridis", levels)

    def legend_entries(self) -> list[tuple[str, str, str]]:
        entry = self.document.compared(Kind.MODEL)
        return [("", ORANGE, entry.name)] if entry else []


def shared_levels(first: Section, second: Section) -> tuple[float, float]:
    lows, highs = zip(first.levels, second.levels, strict=True)
    return min(lows), max(highs)
