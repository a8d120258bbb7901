"""A model as a section, for every workspace that shows one."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import nearest_index
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import LineView
from nearsurf_app.views.stations import StationMarks, StationPlot
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, LegendEntry, ValueImage, curve, with_gaps
from nearsurf_app.widgets.theme import PINK, plot_colours

_PIXELS = (900, 300)
_HEADROOM = 1.03  # over the highest velocity, so that a uniform model has a range too
_VEIL = 170  # of 255: how much of the background covers the ground that no ray reaches


class VelocitySection:
    """A model sampled for the screen, with rows from the bottom up."""

    def __init__(self, model: Model, span: Floats, z: Floats | None = None) -> None:
        self.model = model
        self.x = np.linspace(span[0], span[-1], _PIXELS[0])
        self.z = section_elevations(model, _PIXELS[1]) if z is None else z
        self._sampled = model.at(self.x)
        self.velocity = self._sampled.velocity_at(self.z)
        self.coverage = self.of_grid(self._sampled.coverage) if isinstance(self._sampled, GridModel) else None

    def of_grid(self, values: Floats | None) -> Floats | None:
        """Values that have a row for each of a grid's elevations, and a column for each of the section's x."""
        if values is None or not isinstance(self.model, GridModel):
            return None
        levels = self.model.z[::-1]
        nearest = nearest_index(levels, self.z)
        return np.where(np.isnan(self.velocity), np.nan, values[::-1][nearest])

    @property
    def levels(self) -> tuple[float, float]:
        """The range of velocities where there is evidence for them."""
        seen = self.velocity
        if self.coverage is not None and (self.coverage > 0).any():
            seen = seen[self.coverage > 0]
        low, high = np.nanquantile(seen[..., ::3], [0.002, 0.998])
        return float(low), _HEADROOM * float(high)

    def levels_with(self, other: Model) -> tuple[float, float]:
        """A range that suits both models."""
        lows, highs = zip(self.levels, VelocitySection(other, self.x).levels, strict=True)
        return min(lows), max(highs)


class ModelView(StationPlot, LineView):
    """Shows the active model, and the interfaces of the one that it is compared with."""

    title = "Model section"
    nothing = "No model yet. Build one in the Model workspace, or import one."

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Elevation (m)")
        self.image = ValueImage(self.canvas)
        self.veil = self.canvas.add(pg.ImageItem(axisOrder="row-major"))
        self.section: VelocitySection | None = None
        self._surface = curve(self.canvas)
        self.interfaces = curve(self.canvas, "w", 1.5)
        self.compared = curve(self.canvas, PINK, 1.5, dashed=True)
        self.stations = StationMarks(self.canvas, receiver_size=2, source_size=4)
        self.add_controls()
        self.add_legend()

    def add_controls(self) -> None:
        """Subclasses fill the toolbar here."""

    def shown_model(self) -> Model | None:
        return model_of(self.document.project, self.document.active(Kind.MODEL))

    def compared_model(self) -> Model | None:
        return model_of(self.document.project, self.document.compared(Kind.MODEL))

    def sample(self, model: Model) -> VelocitySection:
        span, old = self.document.survey.surface[0], self.section
        if old and old.model is model and (old.x[0], old.x[-1]) == (span[0], span[-1]):
            return old
        return VelocitySection(model, span)

    def paint_section(self, section: VelocitySection) -> None:
        self.show_velocity(section, section.levels)

    def show_velocity(self, section: VelocitySection, levels: tuple[float, float]) -> None:
        self.show_values(section, section.velocity, "Velocity (m/s)", "viridis", levels)

    def show_values(
        self, section: VelocitySection, values: Floats, label: str, colours: str, levels: tuple[float, float]
    ) -> None:
        self.image.set_values(values, (section.x[0], section.x[-1]), (section.z[0], section.z[-1]))
        self.image.set_scale(label, colours, levels)

    def legend_entries(self) -> list[LegendEntry]:
        entry = self.document.compared(Kind.MODEL)
        return [("┅", PINK, entry.name)] if entry and isinstance(self.compared_model(), LayeredModel) else []

    def draw(self) -> None:
        model, survey = self.shown_model(), self.document.survey
        self.show_note("" if model else self.nothing)
        self.section = section = self.sample(model) if model else None
        if model is None or section is None:
            return
        self.paint_section(section)
        self._fade_unreached(section)
        self._surface.setData(model.x, model.surface_z, pen=plot_colours().ink)
        self.interfaces.setData(*_interfaces(model))
        self.compared.setData(*_interfaces(self.compared_model()))
        self.stations.set_points(
            (survey.sources.x, survey.sources.z - survey.sources.depth),
            (survey.receivers.x, survey.receivers.z),
        )
        self.legend.set_entries(self.legend_entries())
        self.set_heights((section.z[0], section.z[-1] + 0.05 * np.ptp(section.z)))

    def describe(self, pointer: Pointer) -> str:
        text = f"{pointer.x:.1f} m   Elevation {pointer.y:.1f} m"
        if self.section:
            here = self.section.model.at(np.array([pointer.x]))
            depth, velocity = here.surface_z[0] - pointer.y, here.velocity_at(np.array([pointer.y]))[0, 0]
            text += f"   Depth {depth:.1f} m   {velocity:.0f} m/s" if depth >= 0 else ""
        return text

    def _fade_unreached(self, section: VelocitySection) -> None:
        self.veil.setVisible(section.coverage is not None)
        if section.coverage is not None:
            pixels = np.empty((*section.coverage.shape, 4), np.uint8)
            pixels[:] = np.array(QColor(plot_colours().background).getRgb())
            pixels[..., 3] = _VEIL * (section.coverage == 0)
            self.veil.setImage(pixels, autoLevels=False)
            self.veil.setTransform(self.image.item.transform())


def _interfaces(model: Model | None) -> tuple[Floats, Floats]:
    if not isinstance(model, LayeredModel):
        return NOTHING, NOTHING
    return with_gaps((model.x, model.surface_z - depth) for depth in model.depth)
