"""Cut a recording's frames into the blocks that the network hears, and that get a verdict each."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats
from breathkit.models.proposals import STRIDE

_BLOCK = 1500  # frames: 30 s
REACH = 240  # frames: as far as a network hears on each side of a step
MARGIN_OF_0_2 = 100  # frames: what the models of that release are given


class Block(NamedTuple):
    """The frames ``first`` to ``stop``, which are heard with those from ``low`` to ``high``."""

    low: int
    first: int
    stop: int
    high: int

    @property
    def steps(self) -> slice:
        """Its steps among those of the recording."""
        return slice(self.first // STRIDE, -(-self.stop // STRIDE))

    def own(self, outputs: Floats) -> Floats:
        """Drop the margins from the outputs for ``low`` to ``high``."""
        shift = self.low // STRIDE
        return outputs[self.steps.start - shift : self.steps.stop - shift]


def blocks_of(frames: int, margin: int = 0, size: int = _BLOCK) -> list[Block]:
    count = max(1, round(frames / size))
    edges = [k * frames // count // STRIDE * STRIDE for k in range(count)] + [frames]
    return [Block(max(a - margin, 0), a, b, min(b + margin, frames)) for a, b in pairwise(edges)]


def by_blocks(run: Callable[[Floats], Floats], frames: Floats, margin: int = REACH) -> Floats:
    """Return ``(steps, outputs)`` from a network that takes ``(1, frames, features)``."""
    blocks = blocks_of(len(frames), margin)
    return np.concatenate([one.own(run(frames[None, one.low : one.high])[0]) for one in blocks])
