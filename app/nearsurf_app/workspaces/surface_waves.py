"""The Surface waves workspace: from the ground roll to S-wave layers."""

import pyqtgraph as pg

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind
from nearsurf.steps.surface_waves import dispersion, invert
from nearsurf_app.state.document import Document
from nearsurf_app.state.sounding import Sounding
from nearsurf_app.tools.picking import picking_tools
from nearsurf_app.views.gather.browser import Sort
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.surface_waves.image import DispersionView
from nearsurf_app.views.surface_waves.profile import VsProfileView
from nearsurf_app.views.surface_waves.section import VsSectionView
from nearsurf_app.widgets.theme import ORANGE
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.step_panel import StepPanel, export_button


class SurfaceWavesWorkspace(Workspace):
    """All views follow the window that is nearest to the selected receiver."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.sounding = sounding = Sounding(document)
        self.image = self.add_view(DispersionView(document, sounding))
        self.profile = self.add_view(VsProfileView(document, sounding))
        self.section = self.add_view(VsSectionView(document))
        self.gather = self.add_view(_WindowedGather(document, sounding))
        self.measuring = self.add_panel("Dispersion", StepPanel(document, dispersion.STEP, Kind.DISPERSION))
        self.inverting = self.add_panel("Inversion", _InversionPanel(document))
        export = export_button(document, "dispersion", "Export curves…", "Write the picks as a table.")
        self.measuring.column.insertWidget(2, export)
        self.image.add_tools([Navigate(), *picking_tools(self.image)])

    def arrange(self) -> None:
        self.place(self.image)
        self.place(self.section, self.image, DOWN)
        self.place(self.profile, self.image, ACROSS)
        self.stack(self.section, self.gather)
        if self.sounding.model is None:
            self.bring_forward(self.gather)
        self.share(DOWN, {self.image: 0.58, self.section: 0.42, self.gather: 0.42})
        self.share(ACROSS, {self.image: 0.7, self.profile: 0.3})


class _InversionPanel(StepPanel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, invert.STEP, Kind.MODEL)

    @property
    def wave(self) -> Wave:
        return Wave.S


class _WindowedGather(GatherView):
    """Shades the receivers of the window."""

    def __init__(self, document: Document, sounding: Sounding) -> None:
        super().__init__(document, Style(Mode.DENSITY))
        self._sounding = sounding
        self.span = self.canvas.add(pg.LinearRegionItem(movable=False, brush=ORANGE + "30", pen=ORANGE))

    def draw_selection(self) -> None:
        super().draw_selection()
        try:
            self.span.setRegion(self._sounding.window.receiver_x[[0, -1]])
            self.span.setVisible(self.browser.sort is Sort.SHOT)
        except InputError:
            self.span.hide()
