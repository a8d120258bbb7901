"""The wavefield of the selected shot, played over the model."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QHideEvent
from PySide6.QtWidgets import QSlider

from nearsurf.core.monitor import Monitor
from nearsurf.steps.waveform.simulate import (
    ShootingSettings,
    earth_for,
    elastic_options,
    s_model_entry,
    shooting_for,
)
from nearsurf.waveform.elastic.movie import elastic_movie
from nearsurf.waveform.modelling.forward import Movie, movie
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.waveform.shown_run import ShownRun
from nearsurf_app.views.model.section import VelocitySection
from nearsurf_app.views.waveform.sections import RunModelView
from nearsurf_app.views.waveform.shot_steps import add_shot_steps
from nearsurf_app.widgets.actions import make_action, set_icon
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE, PINK

_COMPONENTS = ("Both components", "Vertical", "In-line")
_FRAME_MS = 50
_CLIP = 0.995  # each frame saturates at this quantile, since waves fade as they spread


class MovieView(RunModelView):
    """A movie is made only when it is played, and is dropped when its shot, model or settings change."""

    title = "Wavefield"

    def __init__(self, document: Document, shown: ShownRun, settings: Callable[[], ShootingSettings]) -> None:
        super().__init__(document, shown)
        self._settings = settings
        self.movie: Movie | None = None
        self._made_of: tuple[object, ...] = ()
        self.waves = self.canvas.add(pg.ImageItem(axisOrder="row-major"))
        self.waves.setLookupTable(_see_through(BLUE, ORANGE))
        self.inline_waves = self.canvas.add(pg.ImageItem(axisOrder="row-major"))
        self.inline_waves.setLookupTable(_see_through(GREEN, PINK))
        self._clock = QTimer(self, interval=_FRAME_MS)
        self._clock.timeout.connect(self._next_frame)
        self._maker = Latest(self)
        self._maker.ready.connect(self._show)
        self._maker.failed.connect(self._give_up)

    def add_controls(self) -> None:
        tip = "Play the selected shot through the model on show, with the settings under Simulate."
        self.play = make_action(
            self, "Play the wavefield", self._toggle, icon="play", keys=["Space"], tip=tip, checked=False
        )
        self.add_actions([self.play])
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("Time after the shot")
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setFixedWidth(140)
        self.slider.setEnabled(False)
        self.slider.valueChanged.connect(self._draw_frame)
        self.slider.sliderPressed.connect(lambda: self._set_playing(False))
        self.toolbar.addWidget(self.slider)
        self.component = self.add_choice("Which motion of an elastic wavefield to show", _COMPONENTS)
        self.component.currentIndexChanged.connect(self._draw_frame)
        self.component.setEnabled(False)
        add_shot_steps(self)

    def paint_section(self, section: VelocitySection) -> None:
        self.show_values(section, section.velocity, "Velocity (m/s)", "pale", section.levels)

    def legend_entries(self) -> list[tuple[str, str, str]]:
        shot = f"Shot {self.selection.shot + 1}"
        if self.movie is None:
            return [("★", ORANGE, f"{shot}: {'shooting…' if self._maker.busy else 'press play'}")]
        time = f"{shot} at {1e3 * self.movie.time[self.slider.value()]:.1f} ms"
        if self.movie.inline is None:
            return [("★", ORANGE, time), ("▮", ORANGE, "High pressure"), ("▮", BLUE, "Low")]
        vertical = [("▮", ORANGE, "Moving down"), ("▮", BLUE, "Up")] * self.waves.isVisible()
        inline = [("▮", PINK, "Moving right"), ("▮", GREEN, "Left")] * self.inline_waves.isVisible()
        return [("★", ORANGE, time), *vertical, *inline]

    def draw_selection(self) -> None:
        super().draw_selection()
        self.play.setEnabled(self.shown.model is not None)
        if self._made_of[:2] != (self.shown.model, self.selection.shot):
            self._drop()
            if self.play.isChecked():
                self._toggle()
        self._draw_frame()

    def stop(self) -> None:
        self._clock.stop()
        super().stop()

    def hideEvent(self, event: QHideEvent) -> None:
        self._set_playing(False)

    def set_uncovered(self, uncovered: bool) -> None:
        super().set_uncovered(uncovered)
        self._set_playing(uncovered and self.play.isChecked())

    def _toggle(self) -> None:
        wanted = self.play.isChecked()
        self._set_playing(False)
        with self.document.attempt():
            if wanted:
                self._make()
                self._set_playing(self.shown.model is not None)

    def _make(self) -> None:
        survey, model = self.document.survey, self.shown.model
        shot, settings = self.selection.shot, self._settings()
        s_entry = s_model_entry(self.document.project, settings)
        if model is None or self._made_of == (model, shot, settings, s_entry):
            return
        earth = earth_for(self.document.project, model, s_entry, settings)

        def shoot(monitor: Monitor) -> Movie:
            shooting = shooting_for(earth.s if earth else model, survey, settings, monitor)
            if earth:
                return elastic_movie(earth, survey, shot, elastic_options(shooting), monitor)
            return movie(model, survey, shot, shooting, monitor)

        self._drop()
        self._made_of = model, shot, settings, s_entry
        self._maker.request(shoot)
        self._draw_frame()

    def _set_playing(self, playing: bool) -> None:
        self.play.setChecked(playing)
        set_icon(self.play, "pause" if playing else "play")
        if playing and self.movie:
            self._clock.start()
        else:
            self._clock.stop()

    def _drop(self) -> None:
        self._maker.drop()
        self._clock.stop()
        self.movie, self._made_of = None, ()

    def _give_up(self, why: str) -> None:
        self._drop()
        self._set_playing(False)
        self._draw_frame()
        self.document.problem.emit(why)

    def _show(self, found: Movie) -> None:
        self.slider.setRange(0, len(found.time) - 1)
        self.slider.setValue(0)
        self.movie = found
        self._set_playing(self.play.isChecked())
        self._draw_frame()

    def _next_frame(self) -> None:
        self.slider.setValue((self.slider.value() + 1) % (self.slider.maximum() + 1))

    def _draw_frame(self) -> None:
        film = self.movie
        elastic, choice = film is not None and film.inline is not None, self.component.currentText()
        self.slider.setEnabled(film is not None)
        self.component.setEnabled(elastic)
        self.waves.setVisible(film is not None and not (elastic and choice == "In-line"))
        self.inline_waves.setVisible(elastic and choice != "Vertical")
        self.legend.set_entries(self.legend_entries())
        if film:
            frames = [each[self.slider.value()] for each in (film.frames, film.inline) if each is not None]
            # One scale for both components, so that their strengths compare.
            size, x, z = np.abs([frame[::2, ::2] for frame in frames]), film.x, film.z
            reach, half = (
                max(float(np.quantile(size, _CLIP)), 0.2 * float(size.max())) or 1.0,
                (x[1] - x[0]) / 2,
            )
            for image, frame in zip((self.waves, self.inline_waves), frames, strict=False):
                image.setImage(frame / reach, levels=(-1, 1))
                image.setRect(QRectF(QPointF(x[0] - half, z[0] + half), QPointF(x[-1] + half, z[-1] - half)))


def _see_through(negative: str, positive: str) -> NDArray[np.uint8]:
    """A table of colours that fade out toward zero, where the model shows."""
    colours = np.repeat([QColor(negative).getRgb(), QColor(positive).getRgb()], 128, axis=0)
    colours[:, 3] = 255 * np.abs(np.linspace(-1, 1, 256)) ** 0.8
    return colours.astype(np.uint8)
