"""Run a detector on streaming audio, in blocks with enough context for its receptive field.

Its frames lie on one grid, so a file of any length and a live stream give the same events.
"""

from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from breathkit.arrays import Floats
from breathkit.bundled import COUGHS
from breathkit.bundled.loading import is_bundled, name_of
from breathkit.bundled.runtime import run_graph
from breathkit.dsp.activity import active_seconds
from breathkit.dsp.spans import Spans, union
from breathkit.dsp.windows import Window, Windows
from breathkit.features.cough_frames import COUGH_FRAMES, RATE, STEP, cough_frames
from breathkit.importing.annotations.event import Event
from breathkit.io import Clip, Head, Model, Recording
from breathkit.io.audio.coverage import dead_seconds
from breathkit.jobs.threads import Conveyor
from breathkit.models.proposals import Detections, decode
from breathkit.table.columns import LABEL, SCORE
from breathkit.table.events import COUGH

MARGIN = 5  # seconds: its receptive field, and the length of a cough
_PIECE, _READ = 120, 1 << 19  # seconds of a window; samples that are read at once
_LEAST_GATED, _SHORTEST_GATED = 0.05, 30  # the threshold, and the seconds of a window
_MOST_THREADS = 4  # one thread decodes for them all


class Searched(NamedTuple):
    """The events in some audio, and its stretches of digital silence, ``dead``, if known."""

    events: list[Event]
    dead: Spans | None = None


def event_of(model: Model) -> str:
    """Name the sound that a detector with no classes finds, if that is known."""
    bundled = is_bundled(model) and name_of(model).startswith(COUGHS)
    return COUGH if bundled else str(model.heads[0].chosen.get("event", ""))


def can_track(model: Model) -> bool:
    return model.learner.name == "spotter" and [k.name for k in model.kinds] == [COUGH_FRAMES.name]


def as_events(found: Detections, times: Floats, head: Head) -> list[Event]:
    """Give each detection its ``times``, its ``score``, and a ``label`` if there are classes."""
    return [
        Event(
            start,
            end,
            {SCORE: f"{score:.3f}"} | ({LABEL: head.classes[k]} if head.classes else {}),
        )
        for (start, end), score, k in zip(times.tolist(), found.scores, found.labels, strict=True)
        if end > start
    ]


def searched(model: Model, threshold: float, origin: float, window: Window) -> Searched:
    """Return the events that start in a chunk, apart from its context.

    The stream starts at ``origin``.
    """
    samples = window.samples
    dead = dead_seconds(samples, window.rate, origin + window.start)
    if not (samples[:1024].any() or samples.any()):
        return Searched([], dead)
    gated = event_of(model) == COUGH and threshold >= _LEAST_GATED
    parts = _active_parts(window) if gated else [window]
    return Searched([e for part in parts for e in _events(model, threshold, origin, part)], dead)


def _active_parts(window: Window) -> list[Window]:
    """Return the parts that are not steady background, with margins. The network skips the rest."""
    rate = window.rate
    if len(window.samples) < _SHORTEST_GATED * rate:
        return [window]
    active = window.start + np.flatnonzero(active_seconds(window.samples, rate))
    active = active[(active >= window.own_start - 1) & (active < window.own_end + 1)]
    parts = []
    for first, stop in union((s - 1 - MARGIN, s + 1 + MARGIN) for s in active.tolist()):
        start, core = max(int(first), window.start), (first + MARGIN, stop - MARGIN)
        samples = window.samples[(start - window.start) * rate : int(stop - window.start) * rate]
        core = max(core[0], window.own_start), min(core[1], window.own_end)
        parts += [Window(samples, rate, start, *core)] * (core[1] > core[0])
    return parts


def _events(model: Model, threshold: float, origin: float, window: Window) -> list[Event]:
    import soxr

    samples, start = window.samples, origin + window.start
    slow = samples if window.rate == RATE else soxr.resample(samples, window.rate, RATE)
    frames = cough_frames(slow)
    found = decode(
        run_graph(model.graph, [frames[None]])[0][0], frames=len(frames), threshold=threshold
    )
    times = (start + found.spans * STEP).round(3).clip(start, start + len(samples) / window.rate)
    core = origin + window.own_start, origin + window.own_end
    return [e for e in as_events(found, times, model.heads[0]) if core[0] <= e.start < core[1]]


class Tracker:
    """Receives a recording's samples in order, and runs the detector on other threads meanwhile."""

    def __init__(self, model: Model, threshold: float, origin: float, threads: int) -> None:
        search = partial(searched, model, threshold, origin)
        self._conveyor = Conveyor(search, min(threads, _MOST_THREADS))
        self._windows, self._parts = Windows(MARGIN, MARGIN), list[Searched]()

    @property
    def seconds(self) -> float:
        return self._windows.seconds

    def add(self, samples: Floats, sample_rate: int) -> None:
        self._windows.add(samples, sample_rate)
        while self._windows.ready >= (until := self._windows.done + _PIECE):
            self._parts += self._conveyor.put(self._windows.take(until))

    def skip(self, count: int, sample_rate: int) -> None:
        for first in range(0, count, _READ):
            self.add(np.zeros(min(_READ, count - first), dtype=np.float32), sample_rate)

    def forget(self) -> None:
        self._conveyor.close()
        self._windows, self._parts = Windows(MARGIN, MARGIN), []

    def finished(self) -> Searched:
        last = self._windows.take(self._windows.seconds)
        parts = [*self._parts, *self._conveyor.put(last), *self._conveyor.rest()]
        events = [event for part in parts for event in part.events]
        return Searched(events, [span for part in parts for span in part.dead or ()])


_ahead: "WeakKeyDictionary[Recording, Tracker]" = WeakKeyDictionary()


def start_tracking(model: Model, threshold: float, recording: Recording) -> None:
    """Start detection on a compressed file while it is decoded, before its length is known."""
    tracker = Tracker(model, threshold, 0, recording.threads)
    recording.decode_into(tracker)
    if tracker.seconds:
        _ahead[recording] = tracker


def tracked(model: Model, threshold: float, clip: Clip) -> Searched:
    recording = clip.recording
    tracker = _ahead.pop(recording, None)
    recording.require_sound()
    if tracker is None:
        tracker, rate = (
            Tracker(model, threshold, clip.start, recording.threads),
            recording.header.sample_rate,
        )
        first = min(round(clip.start * rate), recording.header.frames - 1)
        stop = max(round(clip.end * rate), first + 1)
        for place in range(first, stop, _READ):
            tracker.add(recording.read(place, min(place + _READ, stop)), rate)
    return tracker.finished()
