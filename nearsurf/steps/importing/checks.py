"""Checks of a project's whole geometry, which every result made from it inherits."""

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.elevation_checks import check_elevations
from nearsurf.steps.importing.layout import shots_in_order
from nearsurf.steps.importing.position_checks import check_positions
from nearsurf.steps.importing.record_checks import check_copies
from nearsurf.steps.importing.records import seismic_traces
from nearsurf.survey.components import Component
from nearsurf.survey.groups import label_rows
from nearsurf.survey.survey import Survey

SHARED_RECEIVERS = "Traces of a record at one receiver"
_USUAL_LISTS = {2: "vertical,in-line", 3: "vertical,in-line,cross-line"}
_GIVE_POSITIONS = "give the positions (--geometry, --spread-spacing)"


def check_geometry(draft: Draft, survey: Survey, monitor: Monitor) -> None:
    """All that the import judges."""
    _check_shared_receivers(draft, survey, monitor)
    check_positions(draft, survey, monitor)
    check_elevations(draft, survey, monitor)
    check_copies(draft, monitor)


def _check_shared_receivers(draft: Draft, survey: Survey, monitor: Monitor) -> None:
    """Methods take a record's traces at one receiver for one motion. Blows in separate records are that."""
    rows = seismic_traces(draft)
    if not rows.size:
        return
    traces = survey.traces
    record = traces.record[rows] if np.ptp(traces.record[rows]) else shots_in_order(traces, rows)
    live = ~traces.dead[rows]
    rows, record = rows[live], record[live]
    if not rows.size:
        return
    keys = (traces.file, survey.source, survey.receiver, survey.component)
    group = label_rows(record, *(key[rows] for key in keys))[0]
    sharing = np.bincount(group)[group]
    fullest = rows[group == group[sharing.argmax()]]
    failure = _failure(draft, survey, fullest, rows[sharing > 1])
    monitor.judge(Check.at_most(SHARED_RECEIVERS, len(fullest), 1, failure))


def _failure(draft: Draft, survey: Survey, fullest: Ints, crowded: Ints) -> Failure:
    """`fullest` are the traces of the worst receiver in one record, and `crowded` all that share one."""
    first, count = int(fullest[0]), len(fullest)
    component, x = Component(survey.component[first]), float(survey.receiver_chainage[first])
    receivers = len(np.unique(survey.receiver[crowded]))
    example = f"x = {x:.6g} m in {draft.files.record_names[survey.traces.file[first]]}"
    where = (
        example if receivers == 1 else f"{receivers} of {len(survey.receivers)} receivers, such as {example}"
    )
    if component is not Component.UNLABELLED:
        finding = f"{count} traces of one record share a receiver, and all are labelled {component.word}."
        mend = f"Check the order of the components (--components), or {_GIVE_POSITIONS}."
    else:
        finding = f"{count} traces of one record share a receiver, and nothing says which component each is."
        mend = (
            f"Label them in their order (--components{_example(survey.traces.number[fullest])}), "
            f"take one by its channels (--channels), or {_GIVE_POSITIONS}."
        )
    return Failure(finding, mend, where, Location(x, first))


def _example(numbers: Ints) -> str:
    """A list of the right form for traces that lie this far apart in their file."""
    if len(numbers) not in _USUAL_LISTS:
        return ""
    block = int(numbers[1] - numbers[0])
    names = _USUAL_LISTS[len(numbers)].split(",")
    return ", such as " + ",".join(f"{name}:{block}" if block > 1 else name for name in names)
