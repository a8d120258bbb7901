"""The section on which a model is built and judged: rays, contours, coverage, differences and nodes."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.project.entries import Kind
from nearsurf.refraction.traveltime.forward import rays
from nearsurf.steps.sections.interfaces import Span, reversed_span
from nearsurf.steps.sections.settings import section_settings
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.model.nodes import NodeMarks
from nearsurf_app.views.model.section import ModelView, VelocitySection
from nearsurf_app.views.model.section_form import set_section_settings
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.plot_items import NOTHING, LegendEntry, curve, with_gaps
from nearsurf_app.widgets.theme import ORANGE

_MOST_RAYS = 80
_CLIPPED = 0.02  # the share of the section that may lie beyond a colour scale
VELOCITY, COVERAGE, DIFFERENCE = "Velocity", "Ray coverage", "Minus the compared model"


class WorkingSectionView(ModelView):
    """The trial model as velocity, coverage or difference, under its rays, contours and nodes."""

    nothing = "No model yet. Press Build delay-time model, on the right, for a first one."
    takes_depth_axis = True

    def __init__(self, document: Document, trial: TrialModel) -> None:
        self.trial = trial
        super().__init__(document)
        self.rays = curve(self.canvas, ORANGE + "c0")
        self.nodes = NodeMarks(self, trial, "depth")
        self._traced: object = None
        self._tracer = Latest(self)
        self._tracer.ready.connect(self._draw_rays)
        self._tracer.failed.connect(document.problem)
        trial.changed.connect(self.invalidate)

    def add_controls(self) -> None:
        self.quantity = self.add_choice("What the colour stands for.", [VELOCITY, COVERAGE, DIFFERENCE])
        self.show_rays = make_action(
            self, "Rays", self.invalidate, keys=["Y"], tip="Trace those of the selected shot.", checked=False
        )
        self.show_contours = make_action(
            self,
            "Contours",
            self._toggle_contours,
            keys=["Shift+Y"],
            tip="Outline the velocities of a grid.",
            checked=True,
        )
        self.add_actions([self.show_rays, self.show_contours])

    def shown_model(self) -> Model | None:
        return self.trial.shown

    def sample(self, model: Model) -> VelocitySection:
        # While a node is dragged the scale holds still, or the node would slide away from the mouse.
        if self.nodes.held and self.section:
            return self.section.like(model)
        return super().sample(model)

    def paint_section(self, section: VelocitySection) -> None:
        quantity, other = self.quantity.currentText(), self.compared_model()
        if quantity == COVERAGE:
            self._paint_coverage(section)
        elif quantity == DIFFERENCE:
            self._paint_difference(section, other)
        else:
            self.show_velocity(section, section.levels_with(other) if other else section.levels)
        self.show_contours.setEnabled(quantity == VELOCITY and isinstance(section.model, GridModel))
        self.show_contours.setChecked(self.look.contours)

    def legend_entries(self) -> list[LegendEntry]:
        return [*self.nodes.legend_entries(), *super().legend_entries()]

    def reversed_span(self) -> Span:
        return reversed_span(self.document.active(Kind.MODEL), self.document.survey)

    def is_trimmed(self) -> bool:
        return self.quantity.currentText() != COVERAGE

    def draw(self) -> None:
        look = section_settings(self.document.project, self.shown_wave())
        self.nodes.by_depth = look.vertical_axis == "depth"
        self.nodes.draw()
        super().draw()

    def draw_selection(self) -> None:
        super().draw_selection()
        survey, model, shot = self.document.survey, self.trial.shown, self.selection.shot
        wanted = (model, survey, shot, self.nodes.by_depth) if model and self.show_rays.isChecked() else None
        if wanted != self._traced:
            self._traced = wanted
            if model and wanted:
                traces = survey.shots[shot][:: 1 + len(survey.shots[shot]) // _MOST_RAYS]
                self._tracer.request(lambda monitor: rays(model, survey, traces, monitor))
            else:
                self._tracer.drop()
                self.rays.setData(NOTHING, NOTHING)

    def _draw_rays(self, paths: list[Floats]) -> None:
        if section := self.section:
            self.rays.setData(*with_gaps((path[:, 0], section.height_of(*path.T)) for path in paths))

    def _toggle_contours(self) -> None:
        look = self.look.model_copy(update={"contours": self.show_contours.isChecked()})
        set_section_settings(self.document, self.shown_wave(), look)

    def _paint_coverage(self, section: VelocitySection) -> None:
        if section.coverage is None:
            self.show_note("Only grid tomography measures ray coverage. For layers, switch on the rays.")
            return
        density = np.log10(np.where(section.coverage > 0, section.coverage, np.nan))
        low, high = np.nanquantile(density, [_CLIPPED, 1])
        self.show_values(section, density, "log₁₀ rays (m/m²)", "magma", (low, high))

    def _paint_difference(self, section: VelocitySection, other: Model | None) -> None:
        if other is None:
            self.show_note("Right-click another model in the project tree, and choose Compare.")
            return
        change = section.velocity - section.like(other).velocity
        reach = float(np.quantile(np.abs(np.nan_to_num(change)), 1 - _CLIPPED))
        self.show_values(section, change, "Difference (m/s)", "diverging", (-reach, reach))
