"""The stacks before and after, at a size at which their wavelets can be seen."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from nearsurf.core.profiles import nearest_index
from nearsurf.statics.quality import Window
from nearsurf.statics.stack import Stack
from nearsurf.steps.reporting.layout import Page
from nearsurf.steps.reporting.style import ORANGE, as_text
from nearsurf.steps.reporting.subject import MeasuredStack, StackQc

_CLIP = 2.8  # mean amplitudes
_MOST_PIXELS = 2400
_PERIODS = 30  # in half a page's height: 2 mm for each, at which peak and trough still print apart
_MOST_ABREAST = 200  # traces in half a page's width, at 0.6 mm each
_MARGIN = 0.08  # of the QC window's length, above and below it


def stack_pages(qc: StackQc, about: str) -> list[Page]:
    """The two on one page; and where that cannot hold all their times, each whole on a page of its own."""
    pages = [Page("Stacks before and after", partial(draw_stacks, qc=qc), about)]
    if np.ptp(times_to_compare(qc)) < 0.8 * np.ptp(_live_times(qc.after.stack)):
        pages += [
            Page(f"Whole stack {when}", partial(_draw_whole, qc=qc, half=half), about)
            for when, half in (("before", qc.before), ("after", qc.after))
        ]
    return pages


def times_to_compare(qc: StackQc) -> tuple[float, float]:
    """In seconds: the QC window, or of a window too long to read, the part where the two stacks are most coherent."""
    stack, window, (first, last) = qc.after.stack, qc.settings.window, _live_times(qc.after.stack)
    start, end = np.clip([window.first_time, window.last_time], first, last)
    start, end = np.clip([start - _MARGIN * (end - start), end + _MARGIN * (end - start)], first, last)
    length = _PERIODS * _period(stack) * (2 if _is_abreast(stack) else 1)
    if end - start <= length:
        return float(start), float(end)
    starts = np.linspace(start, end - length, 200)
    gained = np.zeros(len(starts))
    # Of both, so that the choice does not flatter the new statics.
    for each in (qc.before.stack, stack):
        agreed = np.cumsum(((each.samples.astype(float) * each.fold) ** 2 - each.energy).sum(0))
        gained += np.interp(starts + length, each.times, agreed) - np.interp(starts, each.times, agreed)
    return float(starts[gained.argmax()]), float(starts[gained.argmax()] + length)


def draw_stacks(figure: Figure, qc: StackQc) -> None:
    """With one gain and one time axis."""
    abreast, times = _is_abreast(qc.after.stack), times_to_compare(qc)
    both = figure.subplots(*((1, 2) if abreast else (2, 1)), sharex=True, sharey=True)
    for axes, half in zip(both, (qc.before, qc.after), strict=True):
        image = _draw_half(axes, qc, half, times)
        axes.label_outer()
    figure.colorbar(image, ax=both, label="Amplitude / mean", pad=0.01, aspect=45)


def _draw_whole(figure: Figure, qc: StackQc, half: MeasuredStack) -> None:
    image = _draw_half(figure.subplots(), qc, half, _live_times(qc.after.stack))
    figure.colorbar(image, label="Amplitude / mean", pad=0.01, aspect=45)


def _draw_half(axes: Axes, qc: StackQc, half: MeasuredStack, times: tuple[float, float]) -> AxesImage:
    """Positions may be uneven, so each column of the image takes its nearest trace."""
    after, stack = qc.after.stack, half.stack
    live = (after.fold > 0) & (after.times >= times[0]) & (after.times <= times[1])
    amplitude = float(np.abs(after.samples[live]).mean()) if live.any() else 0.0
    x = np.linspace(stack.x[0], stack.x[-1], min(2 * len(stack.x) - 1, _MOST_PIXELS))
    values = stack.samples[nearest_index(stack.x, x)].T / (amplitude or 1)
    extent = (x[0], max(x[-1], x[0] + 1), 1e3 * stack.times[-1], 1e3 * stack.times[0])
    image = axes.imshow(
        values, "gray_r", aspect="auto", vmin=-_CLIP, vmax=_CLIP, extent=extent, interpolation="hanning"
    )
    _outline(axes, qc.settings.window, stack)
    shift = f", shifted by {1e3 * half.shift:+.0f} ms to line up" * (abs(half.shift) >= 5e-4)
    title = f"{'Before' if half is qc.before else 'After'}: {half.title}{shift}"
    axes.set_title(
        as_text(f"{title}.{chr(10) if _is_abreast(stack) else '  '}{half.quality}"),
        loc="left",
        fontsize="medium",
    )
    axes.set(ylabel="Time (ms)", ylim=(1e3 * times[1], 1e3 * times[0]))
    label = "Midpoint (m)" if stack.kind == "midpoint" else f"{stack.kind.capitalize()} position (m)"
    if stack.on_map is not None:
        east, north = stack.on_map[0]
        label = f"{qc.section.capitalize()} (m), which begins at {east:.0f} E, {north:.0f} N"
    axes.set_xlabel(label)
    return image


def _outline(axes: Axes, window: Window, stack: Stack) -> None:
    if window != Window():
        left, right = np.clip([window.first_x, window.last_x], *stack.x[[0, -1]])
        top, bottom = 1e3 * np.clip([window.first_time, window.last_time], *stack.times[[0, -1]])
        axes.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=ORANGE))


def _is_abreast(stack: Stack) -> bool:
    return len(stack.x) <= _MOST_ABREAST


def _live_times(stack: Stack) -> tuple[float, float]:
    times = stack.times[stack.fold.any(0)]
    return float(times[0]), float(times[-1])


def _period(stack: Stack) -> float:
    """In seconds, at the RMS frequency."""
    samples = stack.samples[:: 1 + len(stack.x) // _MOST_ABREAST].astype(float)
    slope = np.diff(samples) / stack.interval
    return 2 * np.pi * float(np.sqrt((samples**2).sum() / ((slope**2).sum() or 1))) or np.inf
