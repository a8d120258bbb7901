"""The model section, with the base down to which statics replace it."""

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.steps.statics.weathering import weathering_of
from nearsurf_app.state.document import Document
from nearsurf_app.views.model.section import ModelView
from nearsurf_app.widgets.plot_items import NOTHING, curve, symbols
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.widgets.theme import ORANGE


class WeatheringView(ModelView):
    """The model that statics go through, with the base that the form's settings would give."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.settings = StaticsSettings()
        self.base = curve(self.canvas, ORANGE, 2, dashed=True)
        self.base_points = symbols(self.canvas, "o", 9, ORANGE, "w")
        self.warning = plain_label(role="warning", wrap=True)
        self.grid.addWidget(self.warning, self.grid.rowCount(), 1)

    def set_settings(self, settings: StaticsSettings) -> None:
        same_model, self.settings = settings.model == self.settings.model, settings
        if same_model and self.isVisible():
            self._draw_base()
        else:
            self.invalidate()

    def shown_model(self) -> Model | None:
        """The one that the statics will go through, which need not be the active one."""
        return model_of(self.document.project, self.document.named_or_active(Kind.MODEL, self.settings.model))

    def draw(self) -> None:
        super().draw()
        self._draw_base()

    def _draw_base(self) -> None:
        points, entries, warning = self.settings.base, self.legend_entries(), ""
        self.base_points.setData(np.array([at.x for at in points]), np.array([at.z for at in points]))
        self.base.setData(NOTHING, NOTHING)
        model = self.shown_model()
        if model and not self.settings.elevation_only:
            try:
                slow = weathering_of(model, self.settings)[0]
            except InputError as error:
                warning = str(error)
            else:
                level = self.settings.intermediate_datum
                self.base.setData(
                    model.x, np.minimum(model.surface_z - slow.base, np.inf if level is None else level)
                )
                entries.append(
                    (
                        "┅",
                        ORANGE,
                        f"Replaced down to here; {slow.velocity_beneath:g} m/s beneath the weathering",
                    )
                )
        self.legend.set_entries(entries)
        show_text(self.warning, warning)
