"""Stretches of time: their union, difference and intersection."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

Spans = list[tuple[float, float]]
_TOUCHING = 1e-4  # seconds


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


def intersection(first: Iterable[tuple[float, float]], second: Spans) -> Spans:
    """Return the time that lies in both sets of spans."""
    return difference(first, difference([(-np.inf, np.inf)], second))


def length_of(spans: Iterable[tuple[float, float]]) -> float:
    return sum(end - start for start, end in spans)
