"""Run a ``lung-tagger``, and the check of quality, in one pass over a recording."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from breathkit.arrays import Floats
from breathkit.bundled.loading import bundled_model
from breathkit.features.extraction import describe
from breathkit.features.lung_frames import LUNG_FRAMES
from breathkit.features.plan import replan
from breathkit.io import Clip, Model, Recording
from breathkit.jobs.threads import in_threads
from breathkit.models.runtime import run_graph
from breathkit.models.tagging.blocks import Block, blocks_of

QUALITY = "lung-quality"
_CHUNK, _HOP = 151, 200  # frames: that model knows 3 s of every 4


@dataclass(frozen=True)
class Heard:
    """The network's ``outputs`` for a recording's ``frames``, which are ``step`` s apart."""

    outputs: Floats
    frames: int
    step: float
    quality: str


class _Part(NamedTuple):
    outputs: Floats
    qualities: Floats


_latest: "WeakKeyDictionary[Recording, Heard]" = WeakKeyDictionary()


def hear(model: Model, recording: Recording, threads: int) -> Heard:
    """Hear a recording whole, once for all of its rows."""
    if recording not in _latest:
        assert LUNG_FRAMES.clock
        step = LUNG_FRAMES.clock(replan(model.kinds).kinds[LUNG_FRAMES.name])[1]
        whole, frames = recording.clip(), 1 + int(recording.duration / step)
        blocks = blocks_of(frames)
        clips = ((one, whole.part(one.low * step, one.high * step).loaded()) for one in blocks)
        parts = list(in_threads(partial(_hear_block, model), clips, min(threads, len(blocks))))
        outputs, qualities = map(np.concatenate, zip(*parts, strict=True))
        quality = bundled_model(QUALITY).heads[0].classes[qualities.mean(axis=0).argmax()]
        _latest[recording] = Heard(outputs, frames, step, quality)
    return _latest[recording]


def _hear_block(model: Model, work: tuple[Block, Clip]) -> _Part:
    block, clip = work
    frames = describe(replan(model.kinds), clip)
    count = block.high - block.low  # resampling may round the length the other way
    frames = np.pad(frames[:count], ((0, max(count - len(frames), 0)), (0, 0)), mode="edge")
    own = frames[block.first - block.low : block.stop - block.low]
    chunks = np.stack([own[k : k + _CHUNK] for k in range(0, max(len(own) - _CHUNK, 0) + 1, _HOP)])
    (qualities,) = run_graph(bundled_model(QUALITY).graph, chunks[:, None])
    return _Part(block.own(run_graph(model.graph, [frames[None]])[0][0]), qualities)
