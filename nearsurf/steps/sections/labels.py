"""Writing on a section so that no label covers another."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Literal, TypeAlias

Box: TypeAlias = tuple[float, float, float, float]
"""The least x and y, and the greatest, in a drawing's own units."""
_REPEAT_AFTER = 4  # of its own widths, before which the same velocity says nothing new


@dataclass(frozen=True)
class Label:
    """Text, and the places at which it may stand, the best first."""

    text: str
    places: list[tuple[float, float]]
    side: Literal["centre", "above", "right"] = "centre"
    """Of its place."""


def placed(
    labels: Iterable[Label],
    box_of: Callable[[Label, float, float], Box],
    frame: Box,
    kept_clear: Iterable[Box] = (),
) -> Iterator[tuple[Label, Box]]:
    """Each at the first of its places that is inside the frame and still free, in the order given."""
    taken, reserved = list(kept_clear), dict[str, list[Box]]()
    for label in labels:
        for x, y in label.places:
            box = box_of(label, x, y)
            others = [*taken, *reserved.get(label.text, ())]
            if _is_inside(box, frame) and not any(_overlap(box, other) for other in others):
                taken.append(box)
                if label.side == "centre":
                    apart = _REPEAT_AFTER * (box[2] - box[0])
                    reserved.setdefault(label.text, []).append((box[0] - apart, -inf, box[2] + apart, inf))
                yield label, box
                break


def _is_inside(box: Box, frame: Box) -> bool:
    return frame[0] <= box[0] and frame[1] <= box[1] and box[2] <= frame[2] and box[3] <= frame[3]


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
