"""A table as one structured array, which numpy and pandas both take."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearsurf.survey.labels import StationLabels

Columns: TypeAlias = dict[str, NDArray[Any]]
"""By heading, in order, and all of one length. A missing number is NaN, and missing text is empty."""
StructuredArray: TypeAlias = NDArray[np.void]

_ROWS_AT_ONCE = 2048  # so that a block stays in the cache while its columns are filled in turn


def structured(columns: Mapping[str, NDArray[Any]]) -> StructuredArray:
    """A read-only copy of the columns. Numbers are widened, so that a type does not depend on the storage."""
    widened = {"f": np.float64, "i": np.int64, "u": np.int64}
    types = [(name, widened.get(column.dtype.kind, column.dtype)) for name, column in columns.items()]
    table = np.empty(len(next(iter(columns.values()))), types)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        for name, column in columns.items():
            table[name][rows] = column[rows]
    table.flags.writeable = False
    return table


def label_columns(labels: StationLabels | None, prefix: str = "") -> Columns:
    """Line, point, index and code. A row without a label has no point, and an index of 0."""
    if labels is None:
        return {}
    columns: Columns = {
        "line": labels.line,
        "point": labels.point,
        "index": np.where(labels.known, labels.index, 0),
        "code": labels.code,
    }
    return {prefix + name: column for name, column in columns.items()}
