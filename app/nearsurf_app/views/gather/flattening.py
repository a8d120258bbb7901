"""Shifting each trace on the screen, so that the first arrival lies level, and the times that then frame it."""

from enum import Enum

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFormLayout, QMenu, QSpinBox, QWidget, QWidgetAction

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import fill_gaps, round_to_digits
from nearsurf_app.views.base import View
from nearsurf_app.views.gather.controls import menu_button
from nearsurf_app.views.gather.trace_image import TracePanel
from nearsurf_app.widgets.actions import exclusive, make_action

_VELOCITY_WITHOUT_PICKS = 2000.0
_SLOWEST_ARRIVAL = 400.0  # m/s: frames a line that has no picks
_FEWEST_PICKS, _FEWEST_SAMPLES, _MOST_TRACES = 20, 40, 20_000


class Flatten(Enum):
    """What gives each trace its shift on the screen; the values are their labels."""

    NONE = "No flattening"
    MOVEOUT = "Flatten by linear moveout"
    PICKS = "Flatten by the picks"
    MODEL = "Flatten by the model"


_FRAMES = {
    Flatten.NONE: (-0.08, 1.6),
    Flatten.MOVEOUT: (-0.15, 0.85),
    Flatten.PICKS: (-0.25, 0.4),
    Flatten.MODEL: (-0.25, 0.4),
}
"""The top and the bottom of the view, as multiples of the line's latest first arrival."""


class Flattening(QObject):
    """Adds itself to a view."""

    changed = Signal()

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._document = view.document
        self.choices = {
            way: make_action(self, way.value, self.changed.emit, keys=[key])
            for way, key in zip(Flatten, "0789", strict=True)
        }
        exclusive(self, list(self.choices.values()))
        self.choices[Flatten.NONE].setChecked(True)
        view.add_actions(list(self.choices.values()), in_toolbar=False)
        self.velocity = QSpinBox(maximum=20000, singleStep=50, suffix=" m/s")
        self.velocity.setKeyboardTracking(False)
        self.velocity.setSpecialValueText("Auto")
        self.velocity.setToolTip("By default that of the farther picks.")
        self.velocity.valueChanged.connect(self.choices[Flatten.MOVEOUT].trigger)
        row = QWidget()
        QFormLayout(row).addRow("Moveout velocity", self.velocity)
        holder = QWidgetAction(self)
        holder.setDefaultWidget(row)
        menu = QMenu(view)
        menu.addActions([*self.choices.values(), holder])
        menu_button(view, "Flatten", "format-vertical-align-center", menu)

    @property
    def way(self) -> Flatten:
        return next(way for way, action in self.choices.items() if action.isChecked())

    def shifts(self, traces: Ints) -> Floats:
        """Seconds by which each trace is drawn earlier."""
        document, way = self._document, self.way
        if way is Flatten.MOVEOUT:
            return np.abs(document.survey.offset[traces]) / (
                self.velocity.value() or self._derived_velocity()
            )
        times = document.picks.time if way is Flatten.PICKS else document.modelled
        if way is Flatten.NONE or times is None or np.isnan(times[traces]).all():
            return np.zeros(len(traces))
        return fill_gaps(np.arange(len(traces), dtype=float), times[traces])

    def time_range(self, panel: TracePanel) -> tuple[float, float]:
        """In milliseconds. It suits the whole line, so that the scale holds still from gather to gather."""
        first, last = panel.y_range
        latest = max(min(1e3 * self._latest_arrival(), last), _FEWEST_SAMPLES * panel.step)
        top, bottom = (share * latest for share in _FRAMES[self.way])
        if self.way is Flatten.NONE:
            return max(first, top), max(min(bottom, last), first + panel.step)
        return top, bottom

    def _latest_arrival(self) -> float:
        survey, picks = self._document.survey, self._document.picks
        some = slice(None, None, 1 + len(survey) // _MOST_TRACES)
        if picks.picked[some].sum() > _FEWEST_PICKS:
            return float(np.nanquantile(picks.time[some], 0.99))
        return float(np.abs(survey.offset[some]).max()) / _SLOWEST_ARRIVAL

    def _derived_velocity(self) -> float:
        picks = self._document.picks
        distance, time = np.abs(self._document.survey.offset[picks.picked]), picks.time[picks.picked]
        far = distance >= np.quantile(distance, 0.4) if distance.size else distance > 0
        slowness = np.polyfit(distance[far], time[far], 1)[0] if far.any() and np.ptp(distance[far]) else 0
        return round_to_digits(1 / slowness) if slowness > 0 else _VELOCITY_WITHOUT_PICKS
