"""The Converted waves workspace: from radial records to raypath-dependent receiver statics."""

from functools import cached_property

from PySide6.QtWidgets import QDialog, QMenu

from nearsurf.core.waves import Wave
from nearsurf_app.dialogs.converted.annealing import AnnealDialog
from nearsurf_app.dialogs.converted.uphole import UpholeDialog
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.tools.converted.limits import LimitsTool
from nearsurf_app.tools.converted.references import ReferenceTool, SelectReceiver
from nearsurf_app.tools.converted.stack import HorizonTool, SelectOnStack, WindowTool
from nearsurf_app.tools.picking import picking_tools
from nearsurf_app.views.converted.correlation import CorrelationView
from nearsurf_app.views.converted.fit import FitView
from nearsurf_app.views.converted.profiles import DelayProfileView, StaticsPanelView
from nearsurf_app.views.converted.section import SWaveSectionView
from nearsurf_app.views.converted.sensitivity import SensitivityView
from nearsurf_app.views.converted.stack import ReceiverStackView
from nearsurf_app.views.converted.traces import RadialGatherView, TauPView
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.controls import menu_button
from nearsurf_app.views.plot import Navigate
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.converted.reference_panel import ReferencePanel
from nearsurf_app.workspaces.converted.step_panels import DtauPanel, InvertPanel, RaypathStaticsPanel


class ConvertedWorkspace(Workspace):
    """τ-p panels, Δτ picks and the S-wave model, linked by one receiver and one slowness."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.raypath = raypath = RaypathState(document, self, raster.warm_up)
        self.editor = ReferenceEditor(document, self)
        self.gather = self.add_view(RadialGatherView(raypath))
        self.taup = self.add_view(TauPView(raypath, self.gather.display, of_reference=False))
        self.reference = self.add_view(TauPView(raypath, self.gather.display, of_reference=True))
        self.correlation = self.add_view(CorrelationView(raypath))
        self.section = self.add_view(SWaveSectionView(raypath, self.editor))
        self.receiver_stack = self.add_view(ReceiverStackView(raypath, self.gather.display))
        self.profile = self.add_view(DelayProfileView(raypath))
        self.fit = self.add_view(FitView(raypath))
        self.sensitivity = self.add_view(SensitivityView(raypath))
        self.statics_panel = self.add_view(StaticsPanelView(raypath))
        self.references = self.add_panel(
            "References", ReferencePanel(document, self.editor, lambda: _open(self.uphole))
        )
        self.dtau = self.add_panel("Measure Δτ", DtauPanel(raypath))
        self.inversion = self.add_panel("Invert Δτ", InvertPanel(raypath))
        self.statics = self.add_panel("Raypath statics", RaypathStaticsPanel(raypath))
        self.panels.setCurrentWidget(self.dtau if raypath.references else self.references)
        self.editor.chosen.connect(lambda: self.panels.setCurrentWidget(self.references))
        self._add_tools()
        self._add_menus()
        self._link_time_axes()

    @cached_property
    def uphole(self) -> UpholeDialog:
        return UpholeDialog(self, self.document, self.editor)

    @cached_property
    def annealing(self) -> AnnealDialog:
        return AnnealDialog(self, self.document)

    @property
    def recorded_wave(self) -> Wave:
        return Wave.PS

    def arrange(self) -> None:
        self.place(self.gather)
        self.place(self.correlation, self.gather, DOWN)
        self.place(self.taup, self.gather, ACROSS)
        self.place(self.reference, self.taup, ACROSS)
        self.place(self.section, self.correlation, ACROSS)
        self.stack(
            self.section, self.receiver_stack, self.profile, self.fit, self.sensitivity, self.statics_panel
        )
        self.share(DOWN, {self.gather: 0.45, self.correlation: 0.55})
        self.share(ACROSS, {self.gather: 0.31, self.taup: 0.29, self.reference: 0.40})
        self.share(ACROSS, {self.correlation: 0.45, self.section: 0.55})

    def _add_tools(self) -> None:
        self.correlation.add_tools([Navigate(), *picking_tools(self.correlation)])
        self.section.add_tools([SelectReceiver(), ReferenceTool(self.section)])
        stack, draw = self.receiver_stack, self.dtau.draw_settings
        stack.add_tools([SelectOnStack(), WindowTool(stack, draw), HorizonTool(stack, draw)])
        for view in (self.taup, self.reference):
            view.canvas.use(LimitsTool(view, self.dtau.set_limit))
        for under in (self.profile, self.fit, self.statics_panel):
            under.indent()
        # It serves all views, and is wider than its own.
        self.gather.toolbar.setObjectName("receiver")
        self.gather.toolbar.setMovable(False)
        self.addToolBar(self.gather.toolbar)

    def _add_menus(self) -> None:
        methods = [
            make_action(self, "Uphole…", lambda: _open(self.uphole), tip="Invert times at one station."),
            make_action(
                self, "Annealing…", lambda: _open(self.annealing), tip="Invert differences between two."
            ),
        ]
        menu = QMenu("One station", self)
        menu.addActions(methods)
        self.gather.toolbar.addSeparator()
        menu_button(self.gather, "One-station methods", "chart-scatter-plot", menu)
        self.menus += [self.references.menu, menu]

    def _link_time_axes(self) -> None:
        views = (self.gather, self.taup, self.reference)

        def follow(leader: RadialGatherView | TauPView) -> None:
            for view in views:
                view.canvas.box.setYRange(*leader.canvas.box.viewRange()[1], padding=0)
                view.note_zoom()

        for view in views:
            view.canvas.moved_by_hand.connect(lambda leader=view: follow(leader))


def _open(dialog: QDialog) -> None:
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()
