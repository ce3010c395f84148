"""Group events that follow closely on one another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Bouts:
    """Events under ``gap`` seconds apart are a bout, if there are ``size`` of them or more."""

    gap: float
    size: int = 1

    def numbers(self, spans: Sequence[Sequence[float]]) -> list[int]:
        """Number each event's bout from 1, in order of time. 0 is in no bout."""
        runs, run = [], 0
        for k, span in enumerate(spans):
            run += k == 0 or span[0] - spans[k - 1][1] >= self.gap
            runs.append(run)
        kept = [run for run, size in Counter(runs).items() if size >= self.size]
        number = {run: k for k, run in enumerate(kept, 1)}
        return [number.get(run, 0) for run in runs]
