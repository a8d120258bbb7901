"""The cells of a table, held in about as much memory as their text takes in the file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Self

_BLOCK = 500  # rows; more would outlive the young generation of the garbage collector, which then slows


@dataclass(frozen=True, eq=False)
class Cells:
    """In blocks of rows. A block has one string for each column, with a cell to a line."""

    blocks: list[list[str]]
    count: int

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], width: int) -> Self:
        """Short rows are filled with empty cells, and long ones cut."""
        rest, blocks, count = iter(rows), [], 0
        while block := list(islice(rest, _BLOCK)):
            columns = chain(zip_longest(*block, fillvalue=""), [("",) * len(block)] * width)
            blocks.append([_joined(column) for column in islice(columns, width)])
            count += len(block)
        return cls(blocks, count)

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[list[str]]:
        for block in self.blocks:
            yield from map(list, zip(*(column.split("\n") for column in block), strict=True))

    def first(self, count: int) -> list[list[str]]:
        return list(islice(self, count))

    def column(self, at: int) -> Iterator[str]:
        return chain.from_iterable(block[at].split("\n") for block in self.blocks)

    def holds(self, character: str) -> bool:
        return any(character in column for block in self.blocks for column in block)

    def with_column(self, at: int, cells: Iterable[str]) -> Self:
        """In place of the one that is there, or after the last."""
        rest = iter(cells)
        blocks = [
            [*block[:at], _joined(list(islice(rest, block[0].count("\n") + 1))), *block[at + 1 :]]
            for block in self.blocks
        ]
        return type(self)(blocks, self.count)


def _joined(cells: Sequence[str]) -> str:
    text = "\n".join(cells)
    return text if text.count("\n") < len(cells) else "\n".join(cell.replace("\n", " ") for cell in cells)
