"""Labelling the components of traces, and keeping one of them."""

from collections.abc import Collection

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import RecordLayout
from nearsurf.survey.components import NAMED_COMPONENTS, Component, components_of_codes, records
from nearsurf.survey.groups import label_rows
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


def label_components(draft: Draft, rows: Ints, component: Ints, by: str, monitor: Monitor) -> None:
    """`by` names who says so. Dead and auxiliary traces keep their codes."""
    traces = draft.traces
    if changes := contradictions(traces, rows, component):
        said = "The project" if draft.held[rows].all() else "The headers"
        monitor.warn(f"{said} had other components than {by}, which was followed: {changes}.")
    differs = components_of_codes(traces.kind[rows]) != component
    free = differs & (component != Component.UNLABELLED) & ~(traces.dead | traces.auxiliary)[rows]
    draft.traces = traces.updated(rows[free], {"kind": component[free]})


def contradictions(traces: TraceTable, rows: Ints, component: Ints) -> str:
    """In words, where both the traces and `component` name one, and not the same; empty where they agree."""
    pairs = np.column_stack([components_of_codes(traces.kind[rows]), component])
    pairs = pairs[(pairs != Component.UNLABELLED).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
    return ", ".join(
        f"{count} {Component(old).word} traces as {Component(new).word}"
        for (old, new), count in zip(*np.unique(pairs, axis=0, return_counts=True), strict=True)
    )


def warn_of_unsuited(component: Ints, wave: Wave, monitor: Monitor) -> None:
    """`component` is that of each trace that has a pick of this wave."""
    for each in NAMED_COMPONENTS:
        if not records(each, wave) and (count := np.sum(component == each)):
            monitor.warn(
                f"{count} {wave.adjective} picks lie on {each.word} traces. Check the wave of the picks (--wave) "
                "and the components (--components)."
            )


def warn_of_lone_components(survey: Survey, listed: Collection[Component], monitor: Monitor) -> None:
    """A list that was meant for the files, one name each, labels their channels in turn instead."""
    pairs = label_rows(survey.receiver, survey.component)[1]
    if len(set(listed) & set(survey.components)) > 1 and len(pairs) == len(survey.receivers):
        monitor.warn(
            "No receiver has more than one component. The list of components runs over the channels of each "
            "record: if each file holds one, import the files in turn, each with its own (--components)."
        )


def keep_component(draft: Draft, wanted: Component, named: Ints) -> None:
    """Of the new traces among the `named` ones."""
    new = ~draft.held[named]
    if not new.any():
        return
    component = RecordLayout(draft.traces, named).component
    present = [each for each in NAMED_COMPONENTS if (component[new] == each).any()]
    if wanted not in present:
        raise InputError(
            f"No trace is marked as the {wanted.word} component.",
            f"Choose {' or '.join(each.word for each in present)}."
            if present
            else "Say what the channels hold (--components), or take them by number (--channels).",
            draft.path_of(named[new][0]),
        )
    draft.drop(named[new & (component != wanted)])
