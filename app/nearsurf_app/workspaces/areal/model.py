"""The Model workspace in 3D."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider

from nearsurf.project.entries import Kind
from nearsurf.refraction.areal.solve import OffsetRange
from nearsurf.steps.modelling import checkerboard, delay_time, tomography
from nearsurf.steps.modelling.tomography_settings import unused_settings
from nearsurf_app.state.document import Document
from nearsurf_app.state.volume_run import VolumeRun
from nearsurf_app.tools.first_breaks.marking import MarkTool
from nearsurf_app.tools.first_breaks.polygon import RejectTool
from nearsurf_app.tools.map import CutTool, RangeTool
from nearsurf_app.views.first_breaks.crossplots import ResidualView
from nearsurf_app.views.map.cloud import LocalCloudView
from nearsurf_app.views.map.cut import Cut
from nearsurf_app.views.map.quantities import AT_DEPTH, SLICES, Quantity, of_model, of_picks, of_survey
from nearsurf_app.views.map.section import CutSectionView, depth_of_interest
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.views.model.convergence import ConvergenceView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.widgets.actions import OccasionalButton, make_action
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.step_panel import StepPanel
from nearsurf_app.workspaces.trace_commands import TraceCommands

_DEPTH_STEPS = 50


class ModelWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.cut, self.run = Cut(document), VolumeRun(document)
        self.slice_depth = QSlider(Qt.Orientation.Horizontal)
        self.slice_depth.setMaximum(_DEPTH_STEPS)
        self.slice_depth.setValue(_DEPTH_STEPS // 4)
        self.slice_depth.setToolTip("The depth of the slice below the surface")
        self.slice_depth.setFixedWidth(140)
        self.map = self.add_view(SurveyMap(document, self._quantities))
        self.section = self.add_view(CutSectionView(document, self.cut, self.run))
        self.cloud = self.add_view(LocalCloudView(document))
        self.residuals = self.add_view(ResidualView(document))
        self.convergence = self.add_view(ConvergenceView(document, self.run))
        self.delay_time = self.add_panel("Delay times", _DelayTimePanel(document, self.cloud))
        self.tomography = self.add_panel("Tomography", _TomographyPanel(document))
        self.resolution = self.add_panel(
            "Checkerboard test", StepPanel(document, checkerboard.STEP, Kind.CHECKERBOARD)
        )
        self._slider = self.map.toolbar.addWidget(self.slice_depth)
        self.slice_depth.valueChanged.connect(self.map.invalidate)
        self.run.changed.connect(self._follow_run)
        self.map.place_hovered.connect(self.cloud.follow_mouse)
        self.map.add_tools([Navigate(), CutTool(self.map, self.cut), MarkTool(self.map, "M")])
        self.cloud.add_tools([RangeTool(self.cloud, self.delay_time.set_range)])
        self.cloud.add_actions([self.delay_time.free], in_toolbar=False)
        self.residuals.add_tools([MarkTool(self.residuals), RejectTool(self.residuals)])
        self.commands = TraceCommands(self)

    def arrange(self) -> None:
        self.place(self.map)
        self.place(self.section, self.map, DOWN)
        self.place(self.cloud, self.section, ACROSS)
        self.stack(self.cloud, self.residuals, self.convergence)
        self.share(DOWN, {self.map: 0.6, self.section: 0.4})
        self.share(ACROSS, {self.section: 0.52, self.cloud: 0.48})

    def _follow_run(self) -> None:
        self.map.invalidate()
        if len(self.run.iterations) == 1 and self.isVisible():
            self.bring_forward(self.convergence)

    def _quantities(self) -> dict[str, Quantity]:
        document, model = self.document, self.run.shown
        deepest = depth_of_interest(model, document) if model else 0.0
        of_its_own = of_model(document, model, round(deepest * self.slice_depth.value() / _DEPTH_STEPS, 1))
        first = next(iter(of_its_own), None)
        self._slider.setVisible(
            AT_DEPTH in of_its_own and (self.map.quantity.currentText() or first) in SLICES
        )
        return of_its_own | of_picks(document) | of_survey(document)


class _DelayTimePanel(StepPanel):
    """A range that is drawn is fitted at once, into a new model; a new run keeps the active model's ranges."""

    def __init__(self, document: Document, cloud: LocalCloudView) -> None:
        self._cloud = cloud
        tip = "Forget the ranges that you have drawn, and fit again."
        self.free = make_action(cloud, "Free all offset ranges", lambda: self._fit(()), tip=tip)
        self.free_button = OccasionalButton(self.free)
        super().__init__(
            document, delay_time.STEP, Kind.MODEL, without=["interpolate_crossovers", "trigger_delays"]
        )
        self.column.insertWidget(self.column.indexOf(self.outdated), self.free_button)

    def values_from_views(self) -> dict[str, Any]:
        return {"offset_ranges": self._cloud.ranges}

    def refresh(self) -> None:
        super().refresh()
        entry = self.document.active(Kind.MODEL)
        stored = entry.provenance.settings.get("offset_ranges", ()) if entry else ()
        self._cloud.ranges = tuple(OffsetRange(**each) for each in stored)
        self.free.setEnabled(bool(stored))

    def set_range(self, new: OffsetRange) -> None:
        place = new.refractor, new.easting, new.northing
        self._fit(
            (*(old for old in self._cloud.ranges if (old.refractor, old.easting, old.northing) != place), new)
        )

    def _fit(self, ranges: tuple[OffsetRange, ...]) -> None:
        with self.document.attempt():
            self.document.run(
                self.step, self.settings().model_copy(update={"offset_ranges": ranges}), self.finished
            )


class _TomographyPanel(StepPanel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, tomography.STEP, Kind.MODEL)
        self.form.hide_settings(["kind", *unused_settings("grid", False, areal=True)])

    def values_from_views(self) -> dict[str, Any]:
        return {"kind": "grid"}
