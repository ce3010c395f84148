"""Match detected events to reference events, by overlap or by onset.

Mesaros, Heittola and Virtanen, "Metrics for polyphonic sound event detection".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Array, Floats, Ints, Mask
from breathkit.dsp.matching import match, match_onsets, ranges
from breathkit.dsp.spans import Spans
from breathkit.errors import BreathkitError, UsageError
from breathkit.importing.regions import inside
from breathkit.table import Table


class Lane(NamedTuple):
    """The events of one recording: ``(events, 2)`` in seconds, and their labels."""

    spans: Floats
    labels: Array

    def take(self, rows: Array | list[int]) -> "Lane":
        return Lane(self.spans[rows], self.labels[rows])

    def of(self, label: str) -> "Lane":
        return self.take(self.labels == label)


@dataclass(frozen=True)
class Matching:
    """Events match by ``iou`` or, with a ``collar``, by onset. ``segment`` is in seconds."""

    iou: float = 0.5
    collar: float | None = None
    segment: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.iou < 1:
            raise UsageError(f"--iou must be from 0 to under 1, not {self.iou:g}")
        if self.collar is not None and not 0 < self.collar < np.inf:
            raise UsageError(f"--collar must be above 0 seconds, not {self.collar:g}")
        if self.collar and self.iou != Matching.iou:
            raise UsageError("events match by --iou or by --collar, not both")
        if not 0.01 <= self.segment < np.inf:
            raise UsageError(f"--segment-length must be 0.01 seconds or more, not {self.segment:g}")

    def pairs(self, reference: Lane, found: Lane, *, labelled: bool = False) -> Ints:
        """Return ``(hits, 2)`` indices. If ``labelled``, onsets match only within a class."""
        if not self.collar:
            pairs = match(reference.spans, found.spans, iou=self.iou)
        elif not labelled:
            pairs = match_onsets(reference.spans, found.spans, collar=self.collar)
        else:
            pairs = []
            for label in np.unique(reference.labels):
                ours, theirs = (np.flatnonzero(one.labels == label) for one in (reference, found))
                label_pairs = match_onsets(
                    reference.spans[ours], found.spans[theirs], collar=self.collar
                )
                pairs += [(ours[a], theirs[b]) for a, b in label_pairs]
        return np.array(pairs, dtype=int).reshape(-1, 2)

    def within(self, reference: Lane, found: Lane, regions: Spans) -> tuple[Mask, Mask]:
        """Mark the events inside the regions. At an edge, a matched detection follows its reference
        event.
        """
        ours, theirs = inside(reference.spans, regions), inside(found.spans, regions)
        if not (ours.all() and theirs.all()):
            pairs = self.pairs(reference, found)
            theirs[pairs[:, 1]] = ours[pairs[:, 0]]
        return ours, theirs

    def segments(self, reference: Lane, found: Lane, *, labelled: bool) -> tuple[int, int]:
        """Return the counts for segment-based F1: segments active in both lists, and in each."""
        labels = np.append(reference.labels, found.labels)
        codes = np.unique(labels, return_inverse=True)[1] * labelled
        classes, split = int(codes.max(initial=0)) + 1, len(reference.labels)
        ours = self._active(reference.spans, codes[:split], classes)
        theirs = self._active(found.spans, codes[split:], classes)
        return len(np.intersect1d(ours, theirs, assume_unique=True)), len(ours) + len(theirs)

    def _active(self, spans: Floats, codes: Ints, classes: int) -> Ints:
        """Number each pair of a segment and a class in which there is an event."""
        firsts = np.floor(spans[:, 0] / self.segment).astype(int)
        stops = np.ceil(spans[:, 1] / self.segment).astype(int)
        events, segments = ranges(firsts, np.maximum(stops, firsts + 1))
        return np.unique(segments * classes + codes[events])


def annotated_spans(table: Table, *, points: bool = True) -> Floats:
    """Return ``(rows, 2)``. A row with no times names a recording with no event, and is NaN.

    A point annotation, which has no end, ends where it starts.
    """
    spans = table.span_array()
    spans[:, 1] = np.where(np.isnan(spans[:, 1]), spans[:, 0], spans[:, 1])
    right = (spans[:, 1] > spans[:, 0]) | np.isnan(spans).all(axis=1)
    is_point = spans[:, 1] == spans[:, 0]
    if wrong := np.flatnonzero(~(right | is_point & points)).tolist():
        raise BreathkitError(
            f"{table.name} row {wrong[0] + 1}: an event needs a start and a later end"
            + ". To match point annotations by onset, give --collar 0.2." * bool(is_point[wrong[0]])
        )
    return spans
