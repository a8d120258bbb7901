"""The model that the active one is compared with."""

from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf_app.views.model.section import ModelView, VelocitySection
from nearsurf_app.widgets.plot_items import LegendEntry
from nearsurf_app.widgets.theme import PINK


class ComparedSectionView(ModelView):
    """On the same scales as the active model."""

    title = "Compared"
    nothing = "Right-click another model in the project tree, and choose Compare, to see it here."
    takes_depth_axis = True

    def shown_model(self) -> Model | None:
        return super().compared_model()

    def compared_model(self) -> Model | None:
        return None

    def sample(self, model: Model) -> VelocitySection:
        active = self.new_section(super().shown_model() or model)
        self._levels = active.levels_with(model)
        return active.like(model)

    def paint_section(self, section: VelocitySection) -> None:
        self.show_velocity(section, self._levels)

    def legend_entries(self) -> list[LegendEntry]:
        entry = self.document.compared(Kind.MODEL)
        return [("", PINK, entry.name), *super().legend_entries()] if entry else []
