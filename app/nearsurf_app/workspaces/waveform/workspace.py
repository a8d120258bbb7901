"""The Waveform workspace: early-arrival inversion with RRSD, and its checks."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu

from nearsurf.core.waves import Wave
from nearsurf_app.state.document import Document
from nearsurf_app.state.waveform.shown_run import ShownRun
from nearsurf_app.tools.waveform.reflection import ReflectionTool
from nearsurf_app.views.base import View
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.waveform.comparison import ShotComparisonView
from nearsurf_app.views.waveform.images import MigrationView
from nearsurf_app.views.waveform.misfits import MisfitView, RrsdMisfitView
from nearsurf_app.views.waveform.movie import MovieView
from nearsurf_app.views.waveform.reflection import ReflectionView
from nearsurf_app.views.waveform.rrsd import RrsdMatrixView, RrsdShotView
from nearsurf_app.views.waveform.sections import RunModelView, UpdateView
from nearsurf_app.workspaces.base import ACROSS, DOWN, Workspace
from nearsurf_app.workspaces.waveform.inversion_panel import InversionPanel
from nearsurf_app.workspaces.waveform.panels import MigrationPanel, RrsdPanel, SimulatePanel

_TYPING_MS = 400


class WaveformWorkspace(Workspace):
    """Early-arrival FWI with its RRSD, simulation and migration, around one run on show."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.shown = shown = ShownRun(document, self)
        self.measuring = self.add_panel("RRSD", RrsdPanel(document))
        self.inversion = self.add_panel("Inversion", InversionPanel(document, shown))
        self.migrating = self.add_panel("Migration check", MigrationPanel(document))
        self.simulating = self.add_panel("Simulate", SimulatePanel(document))
        self.panels.setCurrentWidget(self.inversion)

        self.comparison = self.add_view(ShotComparisonView(document, shown, self.inversion.settings))
        self.records = self.add_view(ReflectionView(document))
        self.rrsd = self.add_view(RrsdMatrixView(document, shown))
        self.shot_rrsd = self.add_view(RrsdShotView(document, shown))
        self.movie = self.add_view(MovieView(document, shown, self.simulating.shooting))
        self.migration = self.add_view(MigrationView(document))
        self.model = self.add_view(RunModelView(document, shown))
        self.model_update = self.add_view(UpdateView(document, shown))
        self.misfit = self.add_view(MisfitView(document, shown))
        self.rrsd_misfit = self.add_view(RrsdMisfitView(document, shown))

        self.records.add_tools([ReflectionTool(self.records, self._set_reflection), Navigate()])
        menu = QMenu("Inversion", self)
        menu.addActions(list(self.inversion.unfinished.commands.values()))
        self.menus.append(menu)
        self._follow_panels()
        self._share_keys(self.records, self.comparison)

    @property
    def recorded_wave(self) -> Wave:
        return Wave.P

    def arrange(self) -> None:
        self.place(self.comparison)
        self.place(self.model, self.comparison, DOWN)
        self.place(self.model_update, self.model, ACROSS)
        self.place(self.misfit, self.comparison, ACROSS)
        self.place(self.rrsd_misfit, self.misfit, DOWN)
        self.stack(self.comparison, self.records, self.rrsd, self.shot_rrsd, self.movie, self.migration)
        self.share(DOWN, {self.comparison: 0.64, self.model: 0.36})
        self.share(ACROSS, {self.comparison: 0.77, self.misfit: 0.23})
        self.share(ACROSS, {self.model: 0.5, self.model_update: 0.5})

    def _follow_panels(self) -> None:
        """Each step's view comes forward with its panel and its result, and follows what is typed."""
        views = (self.records, self.comparison, self.migration, self.movie)
        self.panels.currentChanged.connect(lambda index: self.bring_forward(views[index]))
        self.measuring.done.connect(partial(self.bring_forward, self.rrsd))
        self.migrating.done.connect(partial(self.bring_forward, self.migration))
        self.movie.play.triggered.connect(lambda: self.bring_forward(self.movie))
        self.records.tool_actions[ReflectionTool.title].triggered.connect(
            lambda: self.bring_forward(self.records)
        )
        for signal in (self.measuring.form.edited, self.document.changed):
            signal.connect(self._show_reflection)
        self._show_reflection()
        typing = QTimer(self, singleShot=True, interval=_TYPING_MS)
        typing.timeout.connect(self.comparison.invalidate)
        self.inversion.form.edited.connect(typing.start)

    def _show_reflection(self) -> None:
        self.records.show_reflection(self.measuring.reflection)

    def _set_reflection(self, values: dict[str, float]) -> None:
        self.measuring.form.set_values(values)
        self.panels.setCurrentWidget(self.measuring)

    def _share_keys(self, first: View, second: View) -> None:
        """Both gathers answer to the same keys: the first while it is in front, and else the second."""
        shared = _keys_of(first) & _keys_of(second)
        rivals = [
            (view, action, action.shortcuts())
            for view in (first, second)
            for action in view.actions()
            if action.shortcut().toString() in shared
        ]

        def hand_over(first_in_front: bool) -> None:
            holder = first if first_in_front else second
            for view, action, keys in rivals:
                action.setShortcuts(keys if view is holder else [])

        self.docks[first].visibilityChanged.connect(hand_over)
        hand_over(False)


def _keys_of(view: View) -> set[str]:
    return {key.toString() for action in view.actions() for key in action.shortcuts()}
