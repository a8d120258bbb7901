"""The checkers that were laid on a model, and what came back."""

from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.interpolation import interpolate_rows
from nearsurf.project.entries import Kind
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf_app.views.model.section import ModelView, VelocitySection


class CheckerboardView(ModelView):
    """The imposed or recovered anomalies of a resolution test, or their semblance."""

    title = "Checkerboard"
    nothing = "Run a checkerboard test on a grid model, to see which anomalies the picks can reveal."
    takes_depth_axis = True

    def add_controls(self) -> None:
        self.quantity = self.add_choice(
            "Semblance is 1 where the checkers came back, and 0.5 where nothing did.",
            ["Recovered", "Imposed", "Semblance"],
        )

    def shown_model(self) -> Model | None:
        return self.document.active_part(Kind.CHECKERBOARD, GridModel)

    def compared_model(self) -> Model | None:
        return None

    def paint_section(self, section: VelocitySection) -> None:
        board, name = self.document.active_part(Kind.CHECKERBOARD, Checkerboard), self.quantity.currentText()
        assert board
        values = section.of_grid(interpolate_rows(section.x, section.model.x, getattr(board, name.lower())))
        assert values is not None
        if name == "Semblance":
            self.show_values(section, values, name, "viridis", (0.5, 1))
        else:
            reach = 100 * float(board.imposed.max())
            self.show_values(section, 100 * values, "Velocity change (%)", "diverging", (-reach, reach))
