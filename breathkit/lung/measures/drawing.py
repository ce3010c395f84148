"""Draw what ``lung-measures`` counted: the phases, each wheeze's track and each crackle."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from breathkit.importing.annotations.event import Event
from breathkit.lung.measures.analysis import Events
from breathkit.lung.measures.kind import measures
from breathkit.segmenters.phases import LABELS
from breathkit.table.columns import LABEL

_TRACK, _CRACKLE = "#35e0ff", "#009e73"
KEYS = {
    "wheeze track": Line2D([], [], color=_TRACK),
    "crackle counted": Line2D([], [], color=_CRACKLE, marker="v", linestyle=""),
}
_SAID = {
    "wheeze_occupation": "wheeze occupation {:.2f}",
    "wheeze_hz": "at {:.0f} Hz",
    "crackles_per_breath": "{:.1f} crackles a breath",
    "ie_ratio": "I:E {:.2f}",
    "f50_hz": "F50 {:.0f} Hz",
}


def phase_lane(events: Events) -> list[Event]:
    return [Event(one.start, one.end, {LABEL: LABELS[one.inspiration]}) for one in events.phases]


def summary(events: Events) -> str:
    found = measures(events)
    said = ", ".join(text.format(found[name]) for name, text in _SAID.items() if name in found)
    return f"In view: {said.replace(', at', ' at') or 'no breath was found'}"


def draw_events(waveform: Axes, spectrogram: Axes, events: Events) -> None:
    for track in events.tracks:
        spectrogram.plot(track.times, track.hertz, color=_TRACK, linewidth=1, gid="wheeze")
    times = events.crackles[:, 0]
    for axes in (waveform, spectrogram):
        place = {"transform": axes.get_xaxis_transform(), "gid": "crackles"}
        axes.scatter(times, np.full(len(times), 0.96), s=12, c=_CRACKLE, marker="v", **place)  # type: ignore[arg-type]
