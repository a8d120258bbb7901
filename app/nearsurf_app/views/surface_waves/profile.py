"""S velocity against depth at one place, among the models that fit nearly as well."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.core.arrays import Floats
from nearsurf.surface_waves.fit import staircase
from nearsurf_app.state.document import Document
from nearsurf_app.state.sounding import Sounding
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import REACH, Pointer, Tool
from nearsurf_app.widgets.plot_items import curve, padded_range, with_gaps
from nearsurf_app.widgets.theme import BLUE, ORANGE

NO_MODEL = "No S-wave layers yet. Measure the dispersion, and then invert it."


class VsProfileView(PlotView):
    """Its layers can be dragged."""

    title = "Profile"
    leads = True

    def __init__(self, document: Document, sounding: Sounding) -> None:
        super().__init__(document)
        self._sounding = sounding
        self.canvas.box.invertY()
        self.canvas.set_labels("S velocity (m/s)", "Depth (m)")
        self.members, self._reach = (
            curve(self.canvas, BLUE + "40"),
            curve(self.canvas, "#888888", dashed=True),
        )
        self.layers = curve(self.canvas, ORANGE, 2.5)
        self._tool = _LayerTool(sounding)
        self.canvas.use(self._tool)
        self.add_legend()
        sounding.changed.connect(self.invalidate)

    def draw(self) -> None:
        self.show_note("" if self._sounding.model else NO_MODEL)

    def draw_selection(self) -> None:
        if (model := self._sounding.model) is None:
            return
        at, fit = self._sounding.column, self._sounding.fit
        bottom = 1.3 * max(model.depth.max(), fit.investigation_depth.max() if fit else 0)
        speeds = padded_range(np.append(1.2 * model.velocity, 0))
        self.layers.setData(*staircase(model.depth[:, at], model.velocity[:, at], bottom))
        members = fit.members[..., at] if fit else ()
        self.members.setData(
            *with_gaps(
                staircase(each[: model.layers].cumsum(), each[model.layers :], bottom) for each in members
            )
        )
        self._reach.setData(
            *((np.array(speeds), np.full(2, fit.investigation_depth[at])) if fit else ([], []))
        )
        key = [("━", ORANGE, f"At {model.x[at]:.6g} m"), ("━", BLUE, "Ensemble"), ("┅", "#888888", "Reach")]
        self.legend.set_entries(key if fit else key[:1])
        if not self._tool.is_dragging:
            self.set_home(speeds, (0, bottom))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.0f} m/s   {pointer.y:.1f} m   Drag a velocity or an interface to change it."


class _LayerTool(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, sounding: Sounding) -> None:
        self._sounding = sounding
        self._held: tuple[bool, int] | None = None
        """Whether it is a velocity or an interface, and which."""

    @property
    def is_dragging(self) -> bool:
        return self._held is not None

    def press(self, pointer: Pointer) -> bool:
        if self._sounding.model is None or pointer.button != Qt.MouseButton.LeftButton:
            return False
        depth, velocity = self._column()
        layer, interface = int(np.searchsorted(depth, pointer.y)), int(np.abs(depth - pointer.y).argmin())
        to_layer = abs(velocity[layer] - pointer.x) / pointer.pixel[0]
        to_interface = abs(depth[interface] - pointer.y) / pointer.pixel[1]
        if min(to_layer, to_interface) < REACH:
            self._held = (True, layer) if to_layer < to_interface else (False, interface)
        return self.is_dragging

    def drag(self, pointer: Pointer) -> None:
        assert self._held
        (is_velocity, at), (depth, velocity) = self._held, self._column()
        if is_velocity:
            velocity[at] = max(pointer.x, 20)
        else:
            bounds = np.array([0, *depth, np.inf])
            depth[at] = np.clip(pointer.y, bounds[at], bounds[at + 2])
        self._sounding.try_layers(depth, velocity)

    def release(self, pointer: Pointer) -> None:
        self._held = None
        self._sounding.keep_layers()

    def abandon(self) -> None:
        self._held = None
        self._sounding.try_layers(None)

    def _column(self) -> tuple[Floats, Floats]:
        model, at = self._sounding.model, self._sounding.column
        assert model
        return model.depth[:, at].copy(), model.velocity[:, at].copy()
