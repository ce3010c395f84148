"""Draw what ``lung-measures`` counted: the phases, each wheeze's track and each crackle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from breathkit.importing.annotations.event import Event
from breathkit.io import Clip
from breathkit.lung.measures.analysis import events_in
from breathkit.lung.measures.kind import measures
from breathkit.lung.measures.method import LABELS
from breathkit.table.columns import LABEL

_TRACK, _CRACKLE = "#35e0ff", "#009e73"
_LEGEND = {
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


class Measurements:
    """The events behind a clip's measurements, as an overlay for its picture."""

    def __init__(self, clip: Clip) -> None:
        self._events = events = events_in(clip)
        phases = [Event(p.start, p.end, {LABEL: LABELS[p.inspiration]}) for p in events.phases]
        self.lanes = {"phases": phases}
        self.highest_hertz = max((float(track.hertz.max()) for track in events.tracks), default=0)
        self.legend = _LEGEND

    @property
    def summary(self) -> str:
        found = measures(self._events)
        said = ", ".join(text.format(found[name]) for name, text in _SAID.items() if name in found)
        return f"In view: {said.replace(', at', ' at') or 'no breath was found'}"

    def draw(self, waveform: Axes, spectrogram: Axes) -> None:
        for track in self._events.tracks:
            spectrogram.plot(track.times, track.hertz, color=_TRACK, linewidth=1, gid="wheeze")
        times = self._events.crackles[:, 0]
        for axes in (waveform, spectrogram):
            place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "gid": "crackles"}
            axes.scatter(times, np.full(len(times), 0.96), s=12, c=_CRACKLE, marker="v", **place)
