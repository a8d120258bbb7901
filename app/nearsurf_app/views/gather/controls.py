"""The toolbar controls for gain, AGC, filters and the way in which traces are drawn."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QMenu, QToolButton, QWidget, QWidgetAction

from nearsurf.signal.filters import FrequencyFilter
from nearsurf_app.views.base import View
from nearsurf_app.views.gather.display import Mode, Processing, Style
from nearsurf_app.widgets.actions import exclusive, make_action
from nearsurf_app.widgets.text import plain_tip

_GAIN_STEP, _MOST_GAIN = 3.0, 90.0  # dB
_MODES = {
    Mode.AREA: ("chart-areaspline", "1"),
    Mode.WIGGLE: ("sine-wave", "2"),
    Mode.DENSITY: ("gradient-horizontal", "3"),
}


class DisplayControls(QObject):
    """Adds itself to a view. Several panels may follow one set of controls."""

    restyled = Signal()
    """Only the drawing changes."""
    reprocessed = Signal()

    def __init__(self, view: View, style: Style | None = None) -> None:
        super().__init__(view)
        self._view = view
        self.style = style or Style()
        self.processing = Processing()
        self.modes = {
            mode: make_action(self, mode.value, partial(self._restyle, mode=mode), icon=icon, keys=[key])
            for mode, (icon, key) in _MODES.items()
        }
        exclusive(self, list(self.modes.values()))
        self.modes[self.style.mode].setChecked(True)
        view.add_actions(list(self.modes.values()))
        view.toolbar.addSeparator()
        self._add_gain_and_filter()
        self._add_options_menu()
        # The switches come last, since setting a number switches its process on.
        for name in (
            "gain",
            "agc_window",
            "low_cut",
            "high_cut",
            "notch",
            "agc",
            "filter",
            "balance",
            "colour",
        ):
            view.kept.add(name, getattr(self, name))
        for mode, action in self.modes.items():
            view.kept.add(mode.value, action)

    def suggest_band(self, interval: float) -> None:
        """Corners to start from, until the user sets some."""
        if not self.low_cut.value() and not self.high_cut.value() and not self.filter.isChecked():
            high = float(f"{min(0.2 / interval, 250):.1g}")
            _set_quietly(self.low_cut, high / 10)
            _set_quietly(self.high_cut, high)

    def set_band(self, band: FrequencyFilter) -> None:
        """Corners that are only switched off stay in their boxes."""
        self.filter.setChecked(bool(band.low_cut or band.high_cut))
        if self.filter.isChecked():
            _set_quietly(self.low_cut, band.low_cut)
            _set_quietly(self.high_cut, band.high_cut)
        _set_quietly(self.notch, band.notch)
        self._view.kept.save()
        self._reprocess()

    def _add_gain_and_filter(self) -> None:
        self.agc = make_action(
            self,
            "AGC",
            self._reprocess,
            keys=["A"],
            tip="Even out amplitudes down each trace.",
            checked=False,
        )
        self.filter = make_action(
            self, "Band-pass", self._reprocess, keys=["B"], tip="Filter between the corners.", checked=False
        )
        self._view.add_actions(
            [
                make_action(self, "Less gain", partial(self._gain, -_GAIN_STEP), icon="minus", keys=["-"]),
                make_action(self, "More gain", partial(self._gain, _GAIN_STEP), icon="plus", keys=["+", "="]),
                self.agc,
                self.filter,
            ]
        )

    def _add_options_menu(self) -> None:
        self.balance = make_action(
            self,
            "Balance traces",
            lambda: self._restyle(balanced=self.balance.isChecked()),
            tip="Scale each trace by its own amplitude in the view.",
            checked=self.style.balanced,
        )
        self.colour = make_action(
            self,
            "Density in colour",
            lambda: self._restyle(colours="diverging" if self.colour.isChecked() else "grey"),
            checked=self.style.colours != "grey",
        )
        self._view.add_actions([self.balance, self.colour], in_toolbar=False)
        numbers = QWidget()
        rows = QFormLayout(numbers)
        self.gain = self._number(rows, "Gain", " dB", "", "The + and - keys change it too.")
        self.gain.setRange(-_MOST_GAIN, _MOST_GAIN)
        self.gain.setSingleStep(_GAIN_STEP)
        self.gain.setValue(self.style.gain_db)
        self.gain.valueChanged.connect(lambda gain: self._restyle(gain_db=gain))
        self.agc_window = self._number(
            rows, "AGC window", " ms", "Auto", "By default an eighth of the trace."
        )
        self.low_cut = self._number(rows, "Low cut", " Hz", "Off", "Half amplitude here; zero phase.")
        self.high_cut = self._number(rows, "High cut", " Hz", "Off", "Half amplitude here; zero phase.")
        self.notch = self._number(rows, "Notch", " Hz", "Off", "Removes hum, as from mains at 50 or 60 Hz.")
        self.notch.valueChanged.connect(lambda: self._reprocess())
        for box, switch in (
            (self.agc_window, self.agc),
            (self.low_cut, self.filter),
            (self.high_cut, self.filter),
        ):
            box.valueChanged.connect(partial(self._switch_on, switch))
        holder = QWidgetAction(self)
        holder.setDefaultWidget(numbers)
        menu = QMenu(self._view)
        menu.addActions([holder, self.balance, self.colour])
        self.options = menu_button(self._view, "Display settings", "tune-variant", menu)

    def _number(self, rows: QFormLayout, title: str, unit: str, at_zero: str, tip: str) -> QDoubleSpinBox:
        box = QDoubleSpinBox(decimals=1, maximum=20000, singleStep=5, suffix=unit)
        box.setKeyboardTracking(False)
        box.setSpecialValueText(at_zero)
        box.setToolTip(plain_tip(tip))
        rows.addRow(title, box)
        return box

    def _switch_on(self, switch: QAction, _value: float) -> None:
        switch.setChecked(True)
        self._reprocess()

    def _gain(self, change: float) -> None:
        self.gain.setValue(self.style.gain_db + change)
        self._view.document.status.emit(f"Gain {self.style.gain_db:+.0f} dB")

    def _restyle(self, **changes: Any) -> None:
        self.style = replace(self.style, **changes)
        self.restyled.emit()

    def _reprocess(self) -> None:
        low, high = (self.low_cut.value(), self.high_cut.value()) if self.filter.isChecked() else (0, 0)
        band = FrequencyFilter(low or None, high or None, self.notch.value() or None)
        self.processing = Processing(self.agc.isChecked(), self.agc_window.value() / 1e3 or None, band)
        self.reprocessed.emit()


def _set_quietly(box: QDoubleSpinBox, value: float | None) -> None:
    box.blockSignals(True)
    box.setValue(value or 0)
    box.blockSignals(False)


def menu_button(view: View, title: str, icon: str, menu: QMenu) -> QToolButton:
    """A button in the view's toolbar that drops a menu down."""
    action = make_action(view, title, icon=icon)
    action.setMenu(menu)
    view.toolbar.addAction(action)
    button = view.toolbar.widgetForAction(action)
    assert isinstance(button, QToolButton)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button
