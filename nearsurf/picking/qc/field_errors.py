"""What the first breaks show to be wrong with a line's timing, geometry and wiring."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.geometry import MisplacedSource, ReversedSpread, find_wrong_geometry
from nearsurf.picking.qc.polarity import ReversedPolarity, find_reversed_polarity
from nearsurf.picking.qc.trigger_delays import TriggerDelay, find_trigger_delays
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey


@dataclass(frozen=True)
class FieldErrors:
    """Shots are indices in `survey.shots`, which change when a source moves."""

    trigger_delays: tuple[TriggerDelay, ...]
    misplaced_sources: tuple[MisplacedSource, ...]
    reversed_spreads: tuple[ReversedSpread, ...]
    reversed_polarity: tuple[ReversedPolarity, ...]


def find_field_errors(survey: Survey, picks: Picks, read: ReadGather | None, monitor: Monitor) -> FieldErrors:
    """Find trigger delays, geometry errors and reversed polarity. Polarity needs records to `read`.

    The time zero of a shot with wrong geometry is not judged: fix the geometry, and look again.
    """
    geometry = find_wrong_geometry(survey, picks.time, monitor)
    placed = np.where(np.isin(survey.shot, [error.shot for error in geometry]), np.nan, picks.time)
    return FieldErrors(
        find_trigger_delays(survey, placed, monitor),
        tuple(error for error in geometry if isinstance(error, MisplacedSource)),
        tuple(error for error in geometry if isinstance(error, ReversedSpread)),
        () if read is None else find_reversed_polarity(survey, picks.time, read, monitor),
    )
