"""The tables with a row for each trace: geometry and picks; and that of the shots."""

from collections.abc import Sequence

import numpy as np

from nearsurf.core.arrays import Bools, Ints, Texts
from nearsurf.survey.components import Component, components_of_codes
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE, POSITION_COLUMNS, TraceTable
from nearsurf.tabular.table import Columns, label_columns


def geometry_columns(traces: TraceTable, file_names: Sequence[str]) -> Columns:
    """`trace` counts from 1 in its file, and is 0 for a pick that came without records."""
    return _positions(traces, file_names) | _names(traces)


def pick_columns(traces: TraceTable, file_names: Sequence[str], picks: Picks) -> Columns:
    """Of every trace given; `listed` says which of them belong in a table of picks."""
    times: Columns = {
        "time_s": picks.time,
        "uncertainty_s": picks.uncertainty,
        "origin": np.array([Origin(code).name.lower() for code in range(len(Origin))])[picks.origin],
    }
    return _positions(traces, file_names) | times | _names(traces)


def identity_columns(traces: TraceTable, indices: Ints) -> Columns:
    """What a program needs besides to find a trace again. `indices` are the rows' places in the survey."""
    return {"trace_index": indices, "record": traces.record, "channel": traces.channel, "dead": traces.dead}


def shot_columns(survey: Survey, file_names: Sequence[str]) -> Columns:
    first = survey.traces.take(np.array([traces[0] for traces in survey.shots]))
    return {
        "shot": np.arange(len(survey.shots)) + 1,
        "station": survey.shot_source + 1,
        "x": survey.sources.x[survey.shot_source],
        "file": _positions(first, file_names)["file"],
        "record": first.record,
        "traces": np.array([len(traces) for traces in survey.shots]),
        **label_columns(first.source_labels),
    }


def listed(picks: Picks) -> Bools:
    """The traces with a pick, and those whose pick the user has erased."""
    return picks.picked | (picks.origin == Origin.MANUAL)


def component_words(components: Ints) -> Texts:
    """Empty for an unlabelled trace."""
    words = {int(each): each.word for each in Component if each is not Component.UNLABELLED}
    return np.array([words.get(code, "") for code in range(max(Component) + 1)])[components]


def _positions(traces: TraceTable, file_names: Sequence[str]) -> Columns:
    return {
        "file": np.array([*file_names, ""])[traces.file],  # NO_FILE indexes the last
        "trace": np.where(traces.file == NO_FILE, 0, traces.number + 1),
        **{name: getattr(traces, name) for name in (*POSITION_COLUMNS, "source_depth")},
        "first_sample_time_s": traces.first_sample_time,
    }


def _names(traces: TraceTable) -> Columns:
    # From each row's own code, so that any range of rows reads as it does in the whole table.
    return {
        "component": component_words(components_of_codes(traces.kind)),
        **label_columns(traces.source_labels, "source_"),
        **label_columns(traces.receiver_labels, "receiver_"),
    }
