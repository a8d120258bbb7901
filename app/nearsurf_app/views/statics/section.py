"""The model section, with the base down to which statics replace it."""

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.p_models import load_model
from nearsurf.steps.statics.datum import StaticsSettings, weathering_of
from nearsurf_app.state.document import Document
from nearsurf_app.views.model.plain_section import ModelView
from nearsurf_app.widgets.plot_items import NOTHING, curve, symbols
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.widgets.theme import ORANGE


class WeatheringSection(ModelView):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.settings = StaticsSettings()
        self.base = curve(self.canvas, ORANGE, 2, dashed=True)
        self.base_points = symbols(self.canvas, "o", 9, ORANGE, "w")
        self._remark = plain_label(role="muted", wrap=True)
        self.grid.addWidget(self._remark, self.grid.rowCount(), 1)

    def set_settings(self, settings: StaticsSettings) -> None:
        self.settings = settings
        if self.isVisible():
            self._draw_base()
        else:
            self.invalidate()

    def draw(self) -> None:
        super().draw()
        self._draw_base()

    def _draw_base(self) -> None:
        points, line, remark = self.settings.base, (NOTHING, NOTHING), ""
        self.base_points.setData(np.array([at.x for at in points]), np.array([at.z for at in points]))
        if (entry := self.document.active(Kind.MODEL)) and not self.settings.elevation_only:
            try:
                slow = weathering_of(load_model(self.document.project, entry), self.settings)[0]
                line = slow.model.x, slow.model.surface_z - slow.base
                remark = f"Replaced down to the dashed line, under which the velocity is {slow.velocity_beneath:g} m/s."
            except InputError as error:
                remark = str(error)
        self.base.setData(*line)
        show_text(self._remark, remark)
