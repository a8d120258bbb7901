"""Traces grouped by a label, such as their shot or their receiver."""

from collections.abc import Iterator

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints


class Groups:
    """For each label from 0 to `count` - 1, the rows that carry it, in rising order of `order_by`."""

    def __init__(self, labels: Ints, count: int, order_by: Floats | Ints, among: Bools | None = None) -> None:
        """Rows that are not `among` the chosen ones keep their label, but are in no group."""
        self.labels = labels
        rows = np.lexsort((order_by, labels))
        self._rows = rows if among is None else rows[among[rows]]
        self._starts = np.searchsorted(labels[self._rows], np.arange(count + 1))

    @property
    def first_rows(self) -> Ints:
        """Of each group. None may be empty."""
        return self._rows[self._starts[:-1]]

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, label: int) -> Ints:
        return self._rows[self._starts[label] : self._starts[label + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[label] for label in range(len(self)))


def label_rows(*columns: Floats | Ints) -> tuple[Ints, Ints]:
    """Labels that equal rows share, rising with the columns in turn; and each label's first row."""
    order = np.lexsort(columns[::-1])
    opens = np.zeros(len(order), bool)
    opens[:1] = True
    for column in columns:
        opens[1:] |= np.diff(column[order]) != 0
    labels = np.empty(len(order), np.int64)
    labels[order] = np.cumsum(opens) - 1
    return labels, order[opens]


def occurrence(key: Ints) -> Ints:
    """How many rows with the same key come before each."""
    order = np.argsort(key, kind="stable")
    before = np.empty(len(key), np.int64)
    before[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order])
    return before
