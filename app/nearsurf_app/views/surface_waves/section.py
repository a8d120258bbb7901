"""The S model as a section, and beside the P model as Vp/Vs or Poisson's ratio."""

import numpy as np

from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.surface_waves.fit import DispersionFit
from nearsurf_app.views.model.section import ModelView, VelocitySection
from nearsurf_app.views.surface_waves.profile import NO_MODEL

_VS, _RATIO, _POISSON = "S velocity", "Vp/Vs", "Poisson's ratio"


class VsSectionView(ModelView):
    """Faded below the depth of investigation, and for a ratio also where no P ray has been."""

    title = "Section"
    nothing = NO_MODEL

    def add_controls(self) -> None:
        self.quantity = self.add_choice("What the colour stands for", [_VS, _RATIO, _POISSON])

    def shown_model(self) -> Model | None:
        return model_of(self.document.project, self.document.active(Kind.MODEL, Wave.S))

    def compared_model(self) -> Model | None:
        return None

    def sample(self, model: Model) -> VelocitySection:
        section = VelocitySection(model, self.document.survey.surface[0])
        if fit := self.document.project.part(self.document.active(Kind.MODEL, Wave.S), DispersionFit):
            base = np.interp(section.x, model.x, model.surface_z - fit.investigation_depth)
            section.coverage = np.where(np.isnan(section.velocity), np.nan, section.z[:, None] > base)
        return section

    def paint_section(self, section: VelocitySection) -> None:
        p_model = model_of(self.document.project, self.document.active(Kind.MODEL, Wave.P))
        quantity = self.quantity.currentText()
        if quantity == _VS:
            self.show_values(section, section.velocity, "S velocity (m/s)", "viridis", section.levels)
        elif p_model is None:
            self.show_note(f"{quantity} needs a P-wave model too. Build one in the Model workspace.")
        else:
            of_p = VelocitySection(p_model, section.x, section.z)
            if of_p.coverage is not None:
                section.coverage = of_p.coverage * (1 if section.coverage is None else section.coverage)
            ratio = of_p.velocity / section.velocity
            # Below 2/√3 no solid is stable: there the two models disagree, and the scale's end shows it.
            values = ratio if quantity == _RATIO else 0.5 - 0.5 / (ratio.clip(1.15) ** 2 - 1)
            low, high = np.nanquantile(values, [0.01, 0.99]) if np.isfinite(values).any() else (0, 1)
            self.show_values(section, values, quantity, "magma", (low, high))
