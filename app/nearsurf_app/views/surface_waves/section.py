"""The S model as a section, and beside the P model as Vp/Vs or Poisson's ratio."""

import numpy as np
from PySide6.QtGui import QColor

from nearsurf.core.arrays import Bools
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.project.elastic_models import elastic_models
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.steps.sections.velocities import VEILS
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf.surface_waves.ratio import RatioSection, known_range
from nearsurf_app.views.model.section import ModelView, VelocitySection
from nearsurf_app.views.surface_waves.profile import NO_MODEL
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.theme import plot_colours

_VS, _RATIO, _POISSON = "S velocity", "Vp/Vs", "Poisson's ratio"


class VsSectionView(ModelView):
    """Faded below the depth of investigation, and for a ratio wherever either velocity is unknown."""

    title = "Section"
    nothing = NO_MODEL
    takes_depth_axis = True
    ratio: RatioSection | None = None
    """While one is on show."""

    def add_controls(self) -> None:
        self.quantity = self.add_choice("What the colour stands for", [_VS, _RATIO, _POISSON])

    def shown_model(self) -> Model | None:
        return model_of(self.document.project, self.document.active(Kind.MODEL, Wave.S))

    def shown_wave(self) -> Wave:
        return Wave.S

    def compared_model(self) -> Model | None:
        return None

    def new_section(self, model: Model) -> VelocitySection:
        section = super().new_section(model)
        if fit := self.document.project.part(self.document.active(Kind.MODEL, Wave.S), DispersionFit):
            section.reach = np.interp(section.x, model.x, fit.investigation_depth)
        return section

    def paint_section(self, section: VelocitySection) -> None:
        s_model, p_model = (self.document.active(Kind.MODEL, wave) for wave in (Wave.S, Wave.P))
        quantity = self.quantity.currentText()
        if quantity == _VS:
            self.show_velocity(section, section.levels, "S velocity (m/s)")
        elif s_model and p_model:
            models = elastic_models(self.document.project, s_model, p_model)
            self.ratio = ratio = models.section(section.x, section.z, section.by_depth)
            values = ratio.vp_vs if quantity == _RATIO else ratio.poisson
            self.show_values(section, values, quantity, "magma", known_range(values, ratio.ratio_known))
        else:
            self.show_note(f"{quantity} needs a P-wave model too. Build one in the Model workspace.")

    def draw(self) -> None:
        self.ratio = None
        super().draw()
        if self.ratio:
            self._fade(~self.ratio.ratio_known)

    def describe(self, pointer: Pointer) -> str:
        text = super().describe(pointer)
        if ratio := self.ratio:
            at = np.abs(ratio.z - pointer.y).argmin(), np.abs(ratio.x - pointer.x).argmin()
            if np.isfinite(value := ratio.vp_vs[at]):
                text += f"   Vp/Vs {value:.2f}" + " (not known)" * (not ratio.ratio_known[at])
        return text

    def _fade(self, unknown: Bools) -> None:
        pixels = np.empty((*unknown.shape, 4), np.uint8)
        pixels[:] = np.array(QColor(plot_colours().background).getRgb())
        pixels[..., 3] = 255 * VEILS["fade"] * unknown
        self.veil.setImage(pixels, autoLevels=False)
        self.veil.setTransform(self.image.item.transform())
        self.veil.show()
