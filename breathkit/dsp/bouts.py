"""Group events that follow closely on one another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats, Ints


@dataclass(frozen=True)
class Bouts:
    """Events under ``gap`` seconds apart are a bout, if there are ``size`` of them or more."""

    gap: float
    size: int = 1

    def numbers(self, spans: Sequence[Sequence[float]] | Floats) -> list[int]:
        """Number each event's bout from 1, in order of time. 0 is in no bout."""
        _, sizes = self._runs(np.array(spans, float).reshape(-1, 2))
        kept = sizes >= self.size
        return list(np.repeat(kept.cumsum() * kept, sizes).tolist())

    def firsts(self, spans: Floats) -> Ints:
        """Return the index of each bout's first event, for ``(events, 2)`` in order of time."""
        firsts, sizes = self._runs(spans)
        return firsts[sizes >= self.size]

    def _runs(self, spans: Floats) -> tuple[Ints, Ints]:
        opens = np.append(True, spans[1:, 0] - spans[:-1, 1] >= self.gap)[: len(spans)]
        firsts = np.flatnonzero(opens)
        return firsts, np.diff(firsts, append=len(spans))
