"""Taking some of the channels of each record, and saying which components they hold."""

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.components import label_components
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import MOSTLY_FILLED, RecordLayout
from nearsurf.steps.importing.notation import in_ranges, parse_channels, parse_components
from nearsurf.steps.importing.settings import ImportSettings


def choose_channels(draft: Draft, settings: ImportSettings, named: Ints, monitor: Monitor) -> Ints:
    """Label the chosen channels of the `named` traces, and give the new traces that are to be left out.

    The caller drops those once the geometry is in, since its table may count them.
    """
    if not (settings.channels or settings.components):
        return named[:0]
    layout = RecordLayout(draft.traces, named[~draft.traces.auxiliary[named]])
    if not layout.rows.size:
        raise InputError("There are no records whose channels could be chosen.", "Import records with it.")
    if layout.counted.any():
        monitor.warn(
            "The headers do not number each record's channels, so the traces of a record were counted from 1."
        )
    ranges = parse_channels(settings.channels or "1-")
    chosen, held = in_ranges(layout.channel, ranges), draft.held[layout.rows]
    _require_some(draft, layout, chosen, settings)
    if settings.components:
        pattern = np.array(parse_components(settings.components))
        turn = _turns(draft, layout.rows[chosen], layout.channel[chosen], ranges, len(pattern))
        label_components(draft, layout.rows[chosen], pattern[turn], "the list of components", monitor)
    unwanted = layout.rows[~chosen & ~held & bool(settings.channels)]
    if unwanted.size:
        monitor.warn(
            f"{unwanted.size} of {len(layout.rows)} traces are not on channels {settings.channels}, "
            "and were left out."
        )
    return unwanted


def _require_some(draft: Draft, layout: RecordLayout, chosen: Bools, settings: ImportSettings) -> None:
    file, held = draft.traces.file[layout.rows], draft.held[layout.rows]
    for index in np.setdiff1d(file, file[chosen])[:1]:
        own = layout.channel[file == index]
        raise InputError(
            f"None of the channels {settings.channels} is in this file, which has {own.min()} to {own.max()}.",
            "Choose among those (--channels), or import this file by itself.",
            draft.record_paths[index],
        )
    if held[chosen].all() and held[~chosen].any() and not settings.components:
        raise InputError(
            f"The project holds {np.sum(held & ~chosen)} traces on other channels than {settings.channels}, "
            "and an import removes none.",
            "Import these channels into a new project, or say what each channel holds (--components).",
            draft.record_paths[file[0]],
        )


def _turns(draft: Draft, rows: Ints, channel: Ints, ranges: list[range], length: int) -> Ints:
    """Each trace's place in a list of that length. A trace that is missing does not shift those after it."""
    present = np.unique(channel)
    orders = [present]
    if int(present[-1]) - int(present[0]) < MOSTLY_FILLED * len(present):
        run = np.arange(present[0], int(present[-1]) + 1)
        orders.insert(0, run[in_ranges(run, ranges)])
    for order in orders:
        if len(order) % length == 0:
            return np.searchsorted(order, channel) % length
    raise InputError(
        f"The list of components covers {length} channels, which does not divide the {len(present)} of a record.",
        "Choose the channels that it is meant for (--channels), or give counts, as in vertical:24,in-line:12.",
        draft.path_of(rows[0]),
    )
