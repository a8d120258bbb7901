"""The map, the elevation profile and the table of headers."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Location
from nearsurf.project.contents import load_input_files
from nearsurf.survey.components import Component
from nearsurf_app.state.document import Document
from nearsurf_app.views.base import View
from nearsurf_app.views.line import LineView
from nearsurf_app.views.stations import STATION_LEGEND, StationMarks, StationPlot
from nearsurf_app.widgets.array_table import ArrayTable, TableColumn
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import curve, padded_range
from nearsurf_app.widgets.theme import plot_colours


class MapView(StationPlot):
    """Stations by easting and northing, around the line on which they are projected."""

    title = "Map"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.canvas.set_labels("Easting (m)", "Northing (m)")
        self.canvas.use_map_axes()
        self._line = curve(self.canvas)
        self.stations = StationMarks(self.canvas)
        self.add_legend()
        self.legend.set_entries(STATION_LEGEND)

    def draw(self) -> None:
        survey = self.document.survey
        sources, receivers = survey.sources, survey.receivers
        self._line.setData(survey.line.easting, survey.line.northing, pen=plot_colours().faint)
        self.stations.set_points((sources.easting, sources.northing), (receivers.easting, receivers.northing))
        self.set_home(
            padded_range(np.append(sources.easting, receivers.easting)),
            padded_range(np.append(sources.northing, receivers.northing)),
        )

    def describe(self, pointer: Pointer) -> str:
        x = self.document.survey.line.project(np.array([pointer.x]), np.array([pointer.y]))[0][0]
        return f"Easting {pointer.x:.1f} m   Northing {pointer.y:.1f} m   {x:.1f} m along the line"


class ElevationView(StationPlot, LineView):
    """The surface along the line, with each source at its depth below it."""

    title = "Elevation"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Elevation (m)")
        self._surface = curve(self.canvas)
        self.stations = StationMarks(self.canvas)
        self.add_legend()
        self.legend.set_entries(STATION_LEGEND)

    def draw(self) -> None:
        survey = self.document.survey
        source_z = survey.sources.z - survey.sources.depth
        self._surface.setData(*survey.surface, pen=plot_colours().faint)
        self.stations.set_points((survey.sources.x, source_z), (survey.receivers.x, survey.receivers.z))
        self.set_heights(padded_range(np.append(source_z, survey.receivers.z), 0.15))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   Surface at {np.interp(pointer.x, *self.document.survey.surface):.2f} m"


class HeaderView(View):
    """A row of geometry for each trace, which both follows and sets the selection."""

    title = "Headers"

    def __init__(self, document: Document) -> None:
        self.table = ArrayTable()
        super().__init__(document, self.table)
        self.table.row_chosen.connect(lambda trace: document.go_to(Location(trace=trace)))

    def draw(self) -> None:
        survey, names = self.document.survey, [*load_input_files(self.document.project).record_names, ""]
        traces, numbers, labelling = survey.traces, TableColumn.of_numbers, self.document.labelling

        def lengths(title: str, metres: Floats) -> TableColumn:
            return numbers(
                labelling.in_units(title), labelling.per_metre * metres if labelling.feet else metres, 2
            )

        is_labelled = survey.components != (Component.UNLABELLED,)
        self.table.set_columns(
            len(survey),
            [
                TableColumn("File", lambda row: names[traces.file[row]]),
                numbers("Trace", traces.number + 1),
                numbers("Record", traces.record),
                numbers("Channel", traces.channel),
                *(
                    [TableColumn("Component", lambda row: Component(survey.component[row]).word)]
                    * is_labelled
                ),
                lengths("Offset (m)", survey.offset),
                *(
                    lengths(f"{role.capitalize()} {axis} (m)", getattr(traces, f"{role}_{axis}"))
                    for role in ("source", "receiver")
                    for axis in "xyz"
                ),
                lengths("Source depth (m)", traces.source_depth),
                numbers("First sample (ms)", 1e3 * traces.first_sample_time, 2),
            ],
        )

    def draw_selection(self) -> None:
        self.table.follow(self.selection.trace)
