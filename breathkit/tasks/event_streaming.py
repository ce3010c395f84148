"""Run a detector on live audio."""

from math import ceil

from breathkit.dsp.bouts import Bouts
from breathkit.dsp.windows import Window, Windows
from breathkit.errors import UsageError
from breathkit.features import KINDS
from breathkit.features.plan import replan
from breathkit.importing.annotations.event import Event, event_rows
from breathkit.io import Model, Recording
from breathkit.io.audio.signals import signal_of
from breathkit.monitoring.detections import noting_bouts
from breathkit.segmenters.cutting import finder
from breathkit.segmenters.detector import Settings, bouts_of, detect
from breathkit.segmenters.sliding import SLIDE
from breathkit.segmenters.tracking import MARGIN, can_track, searched
from breathkit.table import Table
from breathkit.table.columns import AUDIO_ID, BOUT, LABEL, SCORE
from breathkit.tasks.streaming import NOT_LIVE, Streamer

_RECEPTIVE_FIELD = 350  # frames on each side, of a spotter
_CONTEXT = 24  # seconds before, from which a crnn takes the usual level of each feature


class EventStreamer(Streamer):
    stride = 1.5
    counts_time = True

    def __init__(self, model: Model, source: Table) -> None:
        super().__init__(model, source)
        margins = (MARGIN, MARGIN) if can_track(model) else _margins(model)
        self._bouts: Bouts | None = bouts_of(model.heads[0])
        if self._bouts and self._bouts.size > 1:
            raise UsageError(
                "--live prints a bout's first event at once, so it takes no --bout-size"
            )
        self.windows, self._step = Windows(*margins), finder(None, model, None)[1]
        self._bout, self._last_end = 0, -float("inf")

    def rows(self, window: Window | None) -> Table:
        head, events = self.model.heads[0], []
        for event in self._found(window) if window else ():
            if self._bouts:
                self._bout += event.start - self._last_end >= self._bouts.gap
            self._last_end = event.end
            events.append(Event(event.start, event.end, event.cells | {BOUT: str(self._bout)}))
        table = noting_bouts(event_rows(self.source, [events]), head)
        titles = [
            SCORE,
            *[LABEL] * bool(head.classes),
            *[BOUT] * bool(self._bouts),
            AUDIO_ID,
        ]
        return (
            table.without(*titles, BOUT)
            .with_columns({t: table.get(t) for t in titles})
            .with_step(self._step)
        )

    def _found(self, window: Window) -> list[Event]:
        if can_track(self.model):
            return searched(self.model, self.model.heads[0].chosen["threshold"], 0, window).events
        if not window.samples.any():
            return []
        found = detect(
            self.model, Recording(signal_of(window.samples, window.rate)).clip(), Settings()
        )
        found = [
            Event(round(e.start + window.start, 3), round(e.end + window.start, 3), e.cells)
            for e in found
        ]
        # An event belongs to the window in which it ends. Two windows may place that end apart.
        ending = (e for e in found if window.own_start - 1 < e.end <= window.own_end + 1e-3)
        return [e for e in ending if (e.start + e.end) / 2 > self._last_end]


def _margins(model: Model) -> tuple[int, int]:
    """Return the seconds of context that a streaming detector needs on each side."""
    if how := model.heads[0].chosen.get(SLIDE):
        return _CONTEXT + ceil(how["window"]), ceil(how["window"])
    kinds = replan(model.kinds, model.encoders).kinds
    clocks = [
        clock(settings)[1]
        for name, settings in kinds.items()
        if (clock := KINDS[name].clock) and not KINDS[name].encoder
    ]
    if not kinds or len(clocks) < len(kinds):
        raise UsageError(NOT_LIVE)
    return max(_CONTEXT, ceil(_RECEPTIVE_FIELD * clocks[0])), MARGIN
