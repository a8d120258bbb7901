"""The controls that steer a tomogram by hand."""

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSlider, QWidget

from nearsurf.core.profiles import round_to_digits
from nearsurf_app.widgets.text import plain_label, plain_tip

_STEPS_IN_DECADE = 10
_FOLLOW = "After each change of the picks, go on from the active tomogram and show the result."


class Steering(QWidget):
    """A slider for the smoothing factor, from a tenth to ten, and a switch to follow the picks."""

    smoothed = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-_STEPS_IN_DECADE, _STEPS_IN_DECADE)
        self.slider.setPageStep(_STEPS_IN_DECADE // 2)
        self.slider.setAccessibleName("Smoothing")
        self.slider.setToolTip(
            plain_tip(
                "Multiplies the smoothing that the data choose. The active tomogram follows, if it is small."
            )
        )
        self.factor = plain_label()
        self.factor.setMinimumWidth(self.fontMetrics().horizontalAdvance("× 0.00"))
        self.follow = QCheckBox("Follow the picks")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for column, widget in enumerate((plain_label("Smoothing"), self.slider, self.factor)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.follow, 1, 0, 1, 3)
        self.slider.valueChanged.connect(self._slid)
        self.show_factor(1.0)

    def show_factor(self, factor: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(_STEPS_IN_DECADE * math.log10(factor)))
        self.factor.setText(f"× {factor:g}")

    def show_hindrance(self, hindrance: str) -> None:
        self.follow.setEnabled(not hindrance)
        self.follow.setToolTip(plain_tip(f"{_FOLLOW} {hindrance}".strip()))

    def _slid(self, step: int) -> None:
        factor = round_to_digits(10 ** (step / _STEPS_IN_DECADE), 2)
        self.show_factor(factor)
        self.smoothed.emit(factor)
