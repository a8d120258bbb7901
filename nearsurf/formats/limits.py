"""How large an input may be. Each limit is checked before memory is set aside for what it counts."""

from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    things: str
    mend: str

    def check(self, count: float, path: Path) -> None:
        if count > self.most:
            raise InputError(
                f"This makes {count:,.0f} {self.things}, and NearSurf takes up to {self.most:,}.",
                self.mend,
                path,
            )


SAMPLES = Limit(1_000_000, "samples in a trace", "Check the headers, or cut the records shorter.")
TRACES = Limit(20_000_000, "traces", "Split the line into parts.")
TABLE_ROWS = Limit(20_000_000, "rows", "Split the line into parts.")
GRID_CELLS = Limit(20_000_000, "grid cells", "Resample the model on a coarser grid.")
TEXT_BYTES = Limit(2_000_000_000, "bytes of text", "Check that this is the right file, or split the line.")
