"""A recording's annotations of adventitious sounds: from its label, timed events, or both."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.bundled.chunking import STRIDE

# A label says three things, each 1, 0 or NaN for unknown. "Abnormal" says only the last.
WHEEZE, CRACKLE, EITHER = range(3)


@dataclass(frozen=True, eq=False)
class Annotations:
    """The labels of one training row.

    ``said`` is ``(3,)``, for the whole row. ``spans`` is ``(events, 2)`` in frames, and
    ``findings`` is ``(events, 3)``. ``breaths`` holds the spans that are breaths, or None if those
    were not annotated. An ``augmented`` row is trained on, but not used for calibration. ``loose``
    events are weak labels: the sound lies somewhere within them.
    """

    said: Floats
    spans: Floats
    findings: Floats
    breaths: Floats | None
    augmented: bool = False
    loose: bool = False

    @property
    def stratum(self) -> int:
        """Return the row's stratum for folds: 0 is normal or unknown, and 1 abnormal."""
        return int(self.said[EITHER] == 1)

    def moved(self, first: float, speed: float, frames: float) -> "Annotations":
        """Return the annotations of a crop of ``frames`` frames from ``first``, played at
        ``speed``.
        """
        return self._mapped(lambda spans: np.clip((spans - first) / speed, 0, frames))

    def among(self, places: Ints) -> "Annotations":
        """Return the annotations for a row of which only the frames at ``places`` are kept."""
        return self._mapped(lambda spans: among(spans, places))

    def _mapped(self, move: Callable[[Floats], Floats]) -> "Annotations":
        spans = move(self.spans)
        kept = spans[:, 1] > spans[:, 0]
        breaths = None if self.breaths is None else move(self.breaths)
        if breaths is not None:
            breaths = breaths[breaths[:, 1] > breaths[:, 0]]
        return replace(self, spans=spans[kept], findings=self.findings[kept], breaths=breaths)

    def by_step(self, steps: int) -> Floats:
        """Return frame-level targets, ``(steps, 3)``.

        Absent classes are negative everywhere; present ones are positive only inside their
        annotations.
        """
        known = np.tile(np.where(self.said == 0, 0, np.nan).astype(np.float32), (steps, 1))
        centres = STRIDE * np.arange(steps) + 0.5
        for (start, end), findings in zip(self.spans, self.findings, strict=True):
            inside = np.abs(centres - (start + end) / 2) <= max(end - start, STRIDE) / 2
            known[inside] = np.fmax(known[inside], findings)
        return known


def among(times: Floats, places: Ints) -> Floats:
    """Map ``times`` in a row's frames to times among the frames kept at ``places``."""
    before = np.searchsorted(places, np.floor(times))
    is_kept = places[np.minimum(before, len(places) - 1)] == np.floor(times)
    return np.asarray(before + is_kept * (times % 1))
