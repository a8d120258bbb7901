"""What an opened project hands out besides tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.tabular.table import StructuredArray


@dataclass(frozen=True)
class ResultView:
    """What a project says of one result. It is a copy: changing it changes nothing in the project."""

    kind: str
    name: str
    wave: str
    """"p" or "s". A converted wave is "s", the one that the receivers record."""
    verdict: str | None
    """"good", "doubtful" or "bad"; None for a result that was never checked."""
    outdated: bool
    """Whether anything that it was made from has changed since."""
    checks: list[dict[str, Any]] = field(repr=False)
    """Each has `name`, `value`, `limit`, `unit` and `verdict`, and where it fails `finding`, `where` and `mend`."""
    summary: dict[str, Any] = field(repr=False)
    """What the step that made it returned."""


@dataclass(frozen=True, eq=False)
class GatherView:
    """Some traces as the steps see them: flipped ones are flipped, and killed or dead ones are zeros."""

    samples: Samples = field(repr=False)
    """Amplitudes as float32, shaped (traces, samples), with no gain, filter or statics."""
    interval: float
    """Seconds between samples."""
    headers: StructuredArray = field(repr=False)
    """A row for each trace: the geometry, then `shot`, `receiver`, `offset`, `killed` and `flipped`."""

    @property
    def times(self) -> Floats:
        """Seconds after the shot, shaped like `samples`, since each trace may start at a time of its own."""
        start = self.headers["first_sample_time_s"]
        start = start if np.ptp(start) else start[:1]
        times = start[:, None] + self.interval * np.arange(self.samples.shape[1])
        return np.broadcast_to(times, self.samples.shape)
