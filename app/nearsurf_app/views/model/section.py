"""A model as a section, for every workspace that shows one."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import VelocitySection as VelocitySection
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.steps.sections.boreholes import PlacedBoreholes, place_boreholes
from nearsurf.steps.sections.interfaces import EVERYWHERE, UNREVERSED, Span, interface_lines
from nearsurf.steps.sections.labels import Label
from nearsurf.steps.sections.palettes import Palette
from nearsurf.steps.sections.settings import SectionSettings, section_settings
from nearsurf.steps.sections.velocities import (
    VEILS,
    VelocityScale,
    contour_labels,
    contour_lines,
    layer_labels,
    velocity_scale,
)
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import LineView
from nearsurf_app.views.model.annotations import Annotations
from nearsurf_app.views.model.section_form import SectionDialog
from nearsurf_app.views.stations import StationMarks, StationPlot
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, LegendEntry, ValueImage, curve, with_gaps
from nearsurf_app.widgets.theme import ORANGE, PINK, plot_colours

_ROOM_ABOVE, _ROOM_FOR_NAMES = 0.05, 0.14  # of the section's height, for stations and for boreholes' names


class ModelView(StationPlot, LineView):
    """Shows the active model as the project's section settings say, and the interfaces of the compared one."""

    title = "Model section"
    nothing = "No model yet. Build one in the Model workspace, or import one."
    takes_depth_axis = False
    """For a view that places all that it adds by the section's `height_of`, and not by elevation."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Elevation (m)")
        self.look = SectionSettings()
        self.image = ValueImage(self.canvas)
        self.contours = curve(self.canvas)
        self.interfaces, self.unreversed = curve(self.canvas), curve(self.canvas)
        self.veil = self.canvas.add(pg.ImageItem(axisOrder="row-major"))
        self.outline = curve(self.canvas)
        self.section: VelocitySection | None = None
        self.scale: VelocityScale | None = None
        """While the colours stand for velocity."""
        self._sampled_as: tuple[object, ...] = ()
        self._surface = curve(self.canvas)
        self.compared = curve(self.canvas, PINK, 1.5, dashed=True)
        self.annotations = Annotations(self.canvas)
        self.stations = StationMarks(self.canvas, receiver_size=2, source_size=4)
        self._key: list[LegendEntry] = []
        self.add_controls()
        self.set_look = make_action(
            self,
            "Section settings…",
            self._open_settings,
            icon="palette-outline",
            tip="Palette, colour range, contours, vertical exaggeration, depth axis and boreholes.",
        )
        self.add_actions([self.set_look])
        self.add_legend()

    def add_controls(self) -> None:
        """Subclasses fill the toolbar here."""

    def shown_model(self) -> Model | None:
        return model_of(self.document.project, self.document.active(Kind.MODEL))

    def shown_wave(self) -> Wave:
        return self.document.wave

    def compared_model(self) -> Model | None:
        return model_of(self.document.project, self.document.compared(Kind.MODEL))

    def printed_model(self) -> Entry | None:
        """The project's result whose velocities are on show, for a picture that is drawn for print."""
        project, model = self.document.project, self.shown_model()
        if model is None or (self.section and self.scale is None):
            return None
        kept = (self.document.active(Kind.MODEL, self.shown_wave()), self.document.compared(Kind.MODEL))
        return next((entry for entry in kept if model_of(project, entry) is model), None)

    def reversed_span(self) -> Span:
        """Outside it, interfaces are dashed."""
        return EVERYWHERE

    def is_trimmed(self) -> bool:
        """Whether the ground below the rays is treated as the settings say."""
        return True

    def new_section(self, model: Model) -> VelocitySection:
        by_depth = self.takes_depth_axis and self.look.vertical_axis == "depth"
        span = self.document.survey.surface[0]
        return VelocitySection(model, span, by_depth=by_depth, down_to=self.look.max_depth)

    def sample(self, model: Model) -> VelocitySection:
        span, old = self.document.survey.surface[0], self.section
        before, self._sampled_as = self._sampled_as, (span[0], span[-1], self.look)
        return old if old and old.model is model and before == self._sampled_as else self.new_section(model)

    def paint_section(self, section: VelocitySection) -> None:
        self.show_velocity(section, section.levels)

    def show_velocity(
        self, section: VelocitySection, levels: tuple[float, float], label: str = "Velocity (m/s)"
    ) -> None:
        """With the project's palette, contours and labels. `levels` serve where it states no range."""
        self.scale = velocity_scale(levels, self.look, self._per_metre)
        self.show_values(section, section.velocity, label, self.scale.palette, self.scale.levels)

    def show_values(
        self,
        section: VelocitySection,
        values: Floats,
        label: str,
        colours: str | Palette,
        levels: tuple[float, float],
    ) -> None:
        self.image.set_values(values, (section.x[0], section.x[-1]), (section.z[0], section.z[-1]))
        self.image.set_scale(label, colours, levels)

    def legend_entries(self) -> list[LegendEntry]:
        entry = self.document.compared(Kind.MODEL)
        is_drawn = isinstance(self.compared_model(), LayeredModel)
        return [*([("┅", PINK, entry.name)] if entry and is_drawn else []), *self._key]

    def draw(self) -> None:
        model, survey = self.shown_model(), self.document.survey
        self.look = section_settings(self.document.project, self.shown_wave())
        self.show_note("" if model else self.nothing)
        self.section = section = self.sample(model) if model else None
        if model is None or section is None:
            return
        self.scale, self._key = None, []
        self.paint_section(section)
        self._draw_interfaces(section)
        self._trim(section)
        self.annotations.set_content(self._draw_velocities(section), self._boreholes(section))
        self._surface.setData(model.x, section.height_of(model.x, model.surface_z), pen=plot_colours().ink)
        sources, receivers = survey.sources, survey.receivers
        self.stations.set_points(
            (sources.x, section.height_of(sources.x, sources.z - sources.depth)),
            (receivers.x, section.height_of(receivers.x, receivers.z)),
        )
        self.legend.set_entries(self.legend_entries())
        self._frame(section)

    def describe(self, pointer: Pointer) -> str:
        if not self.section:
            return ""
        here = self.section.model.at(np.array([pointer.x]))
        depth = self.section.depth_at(pointer.x, pointer.y)
        text = f"{pointer.x:.1f} m   Elevation {here.surface_z[0] - depth:.1f} m"
        velocity = here.velocity_below(np.array([[depth]]))[0, 0]
        return text + (f"   Depth {depth:.1f} m   {velocity:.0f} m/s" if depth >= 0 else "")

    @property
    def _per_metre(self) -> float:
        return self.document.labelling.per_metre

    def _open_settings(self) -> None:
        dialog = self.findChild(SectionDialog) or SectionDialog(self, self.document, self.shown_wave())
        dialog.show()
        dialog.raise_()

    def _frame(self, section: VelocitySection) -> None:
        box, exaggeration = self.canvas.box, self.look.exaggeration
        if (section.by_depth, bool(exaggeration)) != (box.yInverted(), bool(box.state["aspectLocked"])):
            self.zoomed = False
        box.invertY(section.by_depth)
        box.setAspectLocked(bool(exaggeration), 1 / (exaggeration or 1))
        self.canvas.getAxis("left").set_label("Depth (m)" if section.by_depth else "Elevation (m)")
        room = _ROOM_FOR_NAMES if self.annotations.boreholes.names else _ROOM_ABOVE
        low, high = sorted((section.z[0], section.z[-1] + room * (section.z[-1] - section.z[0])))
        self.set_heights((low, high))

    def _follow_span(self) -> None:
        """At a fixed exaggeration the width alone would cut the section's top and bottom off."""
        if self._home and self.look.exaggeration and not (self.selection.span or self.zoomed):
            self.show_range(*self._home)
        else:
            super()._follow_span()

    def _draw_interfaces(self, section: VelocitySection) -> None:
        ink = self.scale.palette.ink if self.scale else "w"
        inside, outside = interface_lines(section, section.model, self.reversed_span())
        self.interfaces.setData(*with_gaps(inside), pen=pg.mkPen(ink, width=1.5))
        self.unreversed.setData(*with_gaps(outside), pen=pg.mkPen(ink, width=1.5, style=Qt.PenStyle.DashLine))
        self.compared.setData(*with_gaps(interface_lines(section, self.compared_model())[0]))
        self._key += [("┅", plot_colours().muted, UNREVERSED)] * bool(outside)

    def _draw_velocities(self, section: VelocitySection) -> Sequence[Label]:
        """Contours, and the labels of those or of the layers."""
        self.contours.setData(NOTHING, NOTHING)
        if self.scale is None:
            return []
        if not (self.look.contours and isinstance(section.model, GridModel)):
            return layer_labels(section, self._per_metre) if self.look.velocity_labels else []
        lines = contour_lines(section, self.scale.interval, whole=self.look.unreached == "show")
        pieces = ((piece[:, 0], piece[:, 1]) for each in lines.values() for piece in each)
        self.contours.setData(*with_gaps(pieces), pen=f"{self.scale.palette.ink}b0")
        every = f"{self._per_metre * self.scale.interval:.5g} {'m/s' if self._per_metre == 1 else 'ft/s'}"
        self._key.append(("─", plot_colours().muted, f"every {every}"))
        return contour_labels(section, lines, self._per_metre) if self.look.velocity_labels else []

    def _boreholes(self, section: VelocitySection) -> PlacedBoreholes:
        try:
            boreholes = place_boreholes(self.look.boreholes, self.document.survey, section, self._per_metre)
        except InputError as error:
            boreholes = PlacedBoreholes(left_out=str(error))
        self._key += [("⚠", ORANGE, boreholes.left_out)] * bool(boreholes.left_out)
        self._key += [("■", fill, text) for text, fill in boreholes.key.items()]
        return boreholes

    def _trim(self, section: VelocitySection) -> None:
        reach = section.reach if self.is_trimmed() else None
        self.veil.setVisible(reach is not None)
        self.outline.setVisible(reach is not None)
        if reach is None:
            return
        # The share of each pixel that lies below the outline, or its edge would be a staircase again.
        below = ((section.depth - reach) / abs(section.z[1] - section.z[0]) + 0.5).clip(0, 1)
        pixels = np.empty((*below.shape, 4), np.uint8)
        pixels[:] = np.array(QColor(plot_colours().background).getRgb())
        pixels[..., 3] = 255 * VEILS[self.look.unreached] * below
        self.veil.setImage(pixels, autoLevels=False)
        self.veil.setTransform(self.image.item.transform())
        heights = np.where(reach > 0, section.height_at_depth(section.x, reach), np.nan)
        self.outline.setData(section.x, heights, pen=pg.mkPen(plot_colours().muted, width=1.5))
