"""The statics that the profiles and the table show."""

from dataclasses import dataclass

from nearsurf.project.entries import Kind
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.raypath_reader import vertical_ray_statics
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison, Side

NO_STATICS = "No statics yet. Build a model, then choose a datum on the right and run the step."


@dataclass(frozen=True, eq=False)
class ShownStatics:
    """A solution's statics by station, in one form for datum and raypath statics."""

    receivers: StationStatics
    sources: StationStatics | None
    """Raypath statics have none."""


def shown_statics(document: Document, comparison: Comparison) -> ShownStatics | None:
    """The active ones; or the vertical ray's, while the solution after is raypath-dependent."""
    if panels := document.project.part(comparison.solution(Side.AFTER).entry, RaypathStatics):
        receivers = document.survey.receivers
        return ShownStatics(
            vertical_ray_statics(panels, receivers).split(long_wavelength(document.survey)), None
        )
    statics = document.active_part(Kind.STATICS, Statics)
    return ShownStatics(statics.receivers, statics.sources) if statics else None
