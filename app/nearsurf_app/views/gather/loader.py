"""Reading and processing gathers off the GUI thread, with the neighbours made ready in advance."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from nearsurf.core.monitor import Monitor
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.groups import Groups
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.shown_traces import OverlaidGather
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.display import Processing

_PAUSE_MS = 40  # lets the gather on show be painted before the next is read


@dataclass(frozen=True)
class GatherRequest:
    """One gather of a sort with its display processing; also its key in the loader's cache."""

    read: ReadGather
    gathers: Groups
    index: int
    processing: Processing

    @property
    def neighbours(self) -> list["GatherRequest"]:
        return [
            replace(self, index=i)
            for i in (self.index + 1, self.index - 1)
            if 0 <= i < len(self.gathers) and len(self.gathers[i])
        ]

    def load(self, monitor: Monitor) -> tuple["GatherRequest", Gather]:
        raster.warm_up()
        gather = self.read(self.gathers[self.index])
        monitor.check()
        processed = partial(self.processing.applied_to, interval=gather.interval)
        if isinstance(gather, OverlaidGather):
            gather = replace(gather, others=tuple(map(processed, gather.others)))
        return self, replace(gather, samples=processed(gather.samples))


class GatherLoader(QObject):
    """Delivers the gather last asked for, then reads its two neighbours ahead."""

    ready = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: GatherRequest | None = None
        self._kept: dict[GatherRequest, Gather] = {}
        self._reader = Latest(self)
        self._reader.ready.connect(self._take)
        self._reader.failed.connect(self.failed)
        self._ahead = Latest(self)
        self._ahead.ready.connect(self._take)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._read_ahead)

    def request(self, request: GatherRequest) -> None:
        """A gather that is at hand is delivered before this returns."""
        if request == self._wanted:
            return
        self._wanted = request
        self._kept = {near: self._kept[near] for near in (request, *request.neighbours) if near in self._kept}
        self._ahead.drop()
        if request in self._kept:
            self._reader.drop()
            self._take((request, self._kept[request]))
        else:
            self._reader.request(request.load)

    def _take(self, loaded: tuple[GatherRequest, Gather]) -> None:
        request, gather = loaded
        self._kept[request] = gather
        self._pause.start()
        if request == self._wanted:
            self.ready.emit(gather)

    def _read_ahead(self) -> None:
        missing = [near for near in self._wanted.neighbours if near not in self._kept] if self._wanted else []
        if missing and not self._reader.busy:
            self._ahead.request(missing[0].load)
