"""Stretches of time: their overlap, one-to-one matching, union and difference."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from breathkit.arrays import Floats

Spans = list[tuple[float, float]]
_TOUCHING = 1e-4  # seconds


def overlaps(span: Floats, others: Floats) -> Floats:
    """Return the intersection over union of one span with each of the others."""
    shared = np.minimum(span[1], others[:, 1]) - np.maximum(span[0], others[:, 0])
    whole = np.maximum(span[1], others[:, 1]) - np.minimum(span[0], others[:, 0])
    return np.asarray(np.maximum(shared, 0) / np.maximum(whole, 1e-12))


def match(marked: Floats, found: Floats, *, iou: float) -> list[tuple[int, int]]:
    """Pair each marked event with at most one found one that overlaps it by more than ``iou``.

    The pairs are as many as can be, and among such pairings the best overlapping.
    """
    edges = [
        (row, int(column), float(shares[column]))
        for row, span in enumerate(marked)
        for shares in [overlaps(span, found)]
        for column in np.flatnonzero(shares > iou + 1e-9)
    ]
    rows, columns = ({edge[side] for edge in edges} for side in (0, 1))
    if len(rows) == len(columns) == len(edges):  # nothing is contested
        return [(row, column) for row, column, _ in edges]

    from scipy.optimize import linear_sum_assignment

    gains = np.zeros((len(marked), len(found)))
    for row, column, share in edges:
        gains[row, column] = len(edges) + share
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return [(int(row), int(column)) for row, column in pairs if gains[row, column]]


def union(spans: Iterable[tuple[float, float]]) -> Spans:
    """Join the spans that overlap or touch, in order of time."""
    joined: Spans = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + _TOUCHING:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        elif end > start:
            joined.append((start, end))
    return joined


def difference(spans: Iterable[tuple[float, float]], holes: Iterable[tuple[float, float]]) -> Spans:
    """Return what lies in the spans, and in none of the holes."""
    holes, left = union(holes), []
    for start, end in union(spans):
        for k in range(max(bisect_left(holes, (start,)) - 1, 0), bisect_left(holes, (end,))):
            left.append((start, holes[k][0]))
            start = max(start, holes[k][1])
        left.append((start, end))
    return [(start, end) for start, end in left if end > start + _TOUCHING]


def length_of(spans: Iterable[tuple[float, float]]) -> float:
    return sum(end - start for start, end in spans)
