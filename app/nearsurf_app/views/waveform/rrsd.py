"""Measured and modelled RRSD: of the whole line by shot and receiver, and of one shot."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf.survey.survey import Survey
from nearsurf.waveform.rrsd.measurement import Rrsd
from nearsurf.waveform.rrsd.objective import model_rrsd
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.waveform.shown_run import NO_MODEL, ShownRun
from nearsurf_app.views.first_breaks.matrix import MatrixView, TraceValues, paint_matrix
from nearsurf_app.views.line import LineView
from nearsurf_app.views.waveform.shot_steps import add_shot_steps
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, curve, padded_range
from nearsurf_app.widgets.theme import BLUE, ORANGE, plot_colours

_NO_RRSD = (
    "No receiver residual-statics differences (RRSD) yet. Draw a deep reflection (W), then measure them."
)


@dataclass(frozen=True, eq=False)
class _Source:
    """What is needed off the GUI thread."""

    survey: Survey
    rrsd: Rrsd
    model: Model | None
    start: Model | None
    base_z: float | None

    @classmethod
    def of(cls, document: Document, shown: ShownRun) -> "_Source | None":
        rrsd, run = document.active_part(Kind.RRSD, Rrsd), shown.run
        start, base_z = (run.inversion.start, run.inversion.options.rrsd_base_z) if run else (None, None)
        return cls(document.survey, rrsd, shown.model, start, base_z) if rrsd else None

    def modelled(self, model: Model | None) -> Floats:
        """With each shot's trend, which the inversion does not fit."""
        if model is None:
            return np.full(len(self.rrsd.shift), np.nan)
        found = model_rrsd(model, self.survey, self.rrsd, self.base_z)
        return found.shift + found.trend

    def by_trace(self, what: str) -> TraceValues:
        rrsd, values = self.rrsd, np.full(len(self.survey), np.nan)
        if what == "Quality":
            values[rrsd.trace] = rrsd.quality
            return TraceValues(what, values)
        shift = rrsd.shift if what == "Measured" else self.modelled(self.model)
        values[rrsd.trace] = 1e3 * (rrsd.shift - shift if what == "Residual" else shift)
        return TraceValues(f"{what} RRSD (ms)", values, diverging=True)


@dataclass(frozen=True, eq=False)
class _Predicted:
    source: _Source
    by_start: Floats
    by_model: Floats


class RrsdMatrixView(MatrixView):
    """Measured, modelled or residual RRSD, or their quality, by shot and receiver position."""

    title = "RRSD"

    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__(document)
        self._run = shown
        self.mode = self.add_choice("What to show", ("Measured", "Modelled", "Residual", "Quality"))
        shown.changed.connect(self.invalidate)

    def draw(self) -> None:
        source, what = _Source.of(self.document, self._run), self.mode.currentText()
        if source is None or (source.model is None and what in ("Modelled", "Residual")):
            self.painter.drop()
            self.show_note(NO_MODEL if source else _NO_RRSD)
        else:
            # One scale for measured, modelled and residual, so that a small residual looks small.
            reach = 1e3 * float(np.quantile(np.abs(source.rrsd.shift), 0.98))
            levels = (0.0, 1.0) if what == "Quality" else (-reach, reach)
            self.painter.request(
                lambda _: replace(paint_matrix(source.survey, source.by_trace(what)), levels=levels)
            )


class RrsdShotView(LineView):
    """One shot's measured RRSD, against those of the starting and the current model."""

    title = "Shot RRSD"

    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__(document, "RRSD (ms)")
        self._run = shown
        self._found: _Predicted | None = None
        self.start, self.modelled = curve(self.canvas), curve(self.canvas, ORANGE, 1.5)
        self.measured = Dots(self.canvas, BLUE, 6)
        add_shot_steps(self)
        self.add_legend()
        self._loader = Latest(self)
        self._loader.ready.connect(self._show)
        self._loader.failed.connect(self.show_note)
        shown.changed.connect(self.invalidate)

    def draw(self) -> None:
        if source := _Source.of(self.document, self._run):
            self._loader.request(
                lambda _: _Predicted(source, source.modelled(source.start), source.modelled(source.model))
            )
        else:
            self._loader.drop()
            self._found = None
            self.legend.set_entries([])
            self.show_note(_NO_RRSD)

    def draw_selection(self) -> None:
        if self._found is None:
            return
        source, start, modelled = self._found.source, self._found.by_start, self._found.by_model
        shot, muted = self.selection.shot, plot_colours().muted
        survey, rrsd = source.survey, source.rrsd
        rows = survey.shot[rrsd.trace] == shot
        x = (survey.receiver_chainage[rrsd.trace[rows]] + survey.receiver_chainage[rrsd.next_trace[rows]]) / 2
        self.measured.set_points(x, 1e3 * rrsd.shift[rows])
        self.start.setData(x, 1e3 * start[rows], pen=muted)
        self.modelled.setData(x, 1e3 * modelled[rows])
        self.legend.set_entries(
            [("●", BLUE, f"Measured, shot {shot + 1}")]
            + [("━", ORANGE, "Modelled")] * (source.model is not None)
            + [("━", muted, "Start")] * (source.start is not None)
        )
        self.set_heights(padded_range(1e3 * np.append(rrsd.shift[rows], modelled[rows])))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:.2f} ms"

    def _show(self, found: _Predicted) -> None:
        self._found = found
        self.show_note("")
        self.draw_selection()
