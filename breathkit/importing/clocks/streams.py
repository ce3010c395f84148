"""The time of a live stream: when each second of it came, and which were usable."""

from bisect import bisect_right
from datetime import UTC, datetime, tzinfo

from breathkit.compat.heard import cell_of, entry_of
from breathkit.dsp.spans import Spans, difference, length_of, union
from breathkit.dsp.windows import Window
from breathkit.importing.coverage import Recorded
from breathkit.io.audio.coverage import dead_seconds
from breathkit.io.audio.live import Packet
from breathkit.messages import log

# All in seconds.
_LOST = 1.0  # a lag that means lost sound
_BUFFERED = 3.0  # what a pipe may hold when reading starts
_DEAD = 5.0  # of digital silence, after which it is named


class StreamClock:
    """Maps a stream's seconds to wall-clock time, allowing for stalls."""

    def __init__(self, zone: tzinfo | None) -> None:
        self._zone, self._least = zone, 0.0
        self.seconds: list[float] = []  # from each of these on, the sound has its own origin
        self.origins: list[float] = []

    def note(self, block: Packet, first: float) -> None:
        """Record the arrival of a packet that starts at the stream's second ``first``."""
        origin = block.arrival - first - len(block.samples) / block.rate
        if not self.origins or origin > self.origins[-1] + _LOST:
            self._least = self.origins[-1] if self.origins else origin - _BUFFERED
            self.seconds.append(first)
            self.origins.append(origin)
        elif origin < self.origins[-1]:  # it was held up on the way, and not lost
            self.origins[-1] = max(origin, self._least)
            if len(self.origins) > 1 and self.origins[-1] < self.origins[-2] + _LOST / 2:
                del self.seconds[-1], self.origins[-1]
                self._least = self.origins[-1]

    def origin(self, second: float) -> float:
        return self.origins[max(bisect_right(self.seconds, second) - 1, 0)]

    def at(self, second: float) -> datetime:
        return self.moment(self.origin(second) + second)

    def moment(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, UTC).astimezone(self._zone)


class StreamLog:
    """The recorded time of a stream that has not yet been written to its rows or its coverage."""

    def __init__(self, path: str, name: str, clock: StreamClock) -> None:
        self._path, self._name, self._clock = path, name, clock
        self._fresh: Spans = []
        self._unsaved: Spans = []
        self._usable = self._dead = self._dead_run = 0.0

    def note(self, window: Window) -> None:
        window_spans = [(window.own_start, window.own_end)]
        usable = difference(window_spans, dead_seconds(window.samples, window.rate, window.start))
        for spans in (self._fresh, self._unsaved):
            spans[-1:] = union(spans[-1:] + usable)
        dead = length_of(window_spans) - length_of(usable)
        before, self._dead_run = self._dead_run, 0 if usable else self._dead_run + dead
        self._usable, self._dead = self._usable + length_of(usable), self._dead + dead
        if before < _DEAD <= self._dead_run:
            since = self._clock.at(window.own_end - self._dead_run)
            log.warning("%s has held only digital silence since %s", self._name, f"{since:%F %T}")

    def cell(self) -> str:
        spans, self._fresh = self._fresh, []
        return cell_of([entry_of(run, self._path, 0) for run in self._runs(spans)])

    def unsaved(self) -> list[Recorded]:
        spans, self._unsaved = self._unsaved, []
        return self._runs(spans)

    def _runs(self, spans: Spans) -> list[Recorded]:
        edges = [*self._clock.seconds, float("inf")]
        return [
            Recorded("", self._path, self._clock.moment(origin), run_spans)
            for k, origin in enumerate(self._clock.origins)
            if (run_spans := difference(spans, [(-1, edges[k]), (edges[k + 1], float("inf"))]))
        ]

    def sum_up(self) -> None:
        dead = f", and {self._dead:.1f} s of dead input" * (self._dead > 0.05)
        log.info("analysed %.1f s%s", self._usable, dead)
