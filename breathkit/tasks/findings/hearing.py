"""Run a ``lung-tagger`` over a recording, or over its frames."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.bundled.loading import bundled_model
from breathkit.errors import UnusableRecordingError
from breathkit.features import KINDS
from breathkit.features.extraction import describe
from breathkit.features.lung_detail import SILENT, sounding
from breathkit.features.plan import Plan
from breathkit.io import Clip, Model, Recording
from breathkit.jobs.threads import in_threads
from breathkit.models.findings import doubt
from breathkit.models.findings.blocks import MARGIN_OF_0_2, REACH, Block, blocks_of, by_blocks
from breathkit.models.findings.calibration import Calibration
from breathkit.models.proposals import STRIDE
from breathkit.models.runtime import run_graph

QUALITY = "lung-quality"
_CHUNK, _HOP = 151, 200  # frames: that model knows 3 s of every 4
_PIECE = 12_000  # frames that are read at once: 4 minutes


@dataclass(frozen=True)
class Heard:
    """The ``outputs`` for a row of so many ``frames``, of which those at ``places`` were heard.

    The others are digital silence. Only a model of release 0.2 is told the ``quality``.
    """

    outputs: Floats
    places: Ints
    frames: int
    quality: str = ""

    @property
    def has_sound(self) -> bool:
        return len(self.places) > 1 or self.frames == 1

    @cached_property
    def screened(self) -> doubt.Screened:
        return doubt.screened(self.outputs)

    @cached_property
    def each_network(self) -> list[Floats]:
        return doubt.each_network(self.outputs)


class _Part(NamedTuple):
    outputs: Floats
    places: Ints
    qualities: Floats | None = None


_latest: "WeakKeyDictionary[Recording, Heard]" = WeakKeyDictionary()


def calibration_of(model: Model) -> Calibration:
    return Calibration.from_stored(model.heads[0].chosen)


def step_of(plan: Plan) -> float:
    """Return the seconds between frames."""
    name, settings = next(iter(plan.kinds.items()))
    clock = KINDS[name].clock
    assert clock
    return clock(settings)[1]


def hear_frames(model: Model, frames: Floats) -> Heard:
    places = sounding(frames)
    margin = REACH if calibration_of(model).has_doubts else MARGIN_OF_0_2
    return Heard(outputs_of(model.graph, frames[places], margin), places, len(frames))


def outputs_of(graph: bytes, frames: Floats, margin: int = REACH) -> Floats:
    return by_blocks(lambda block: run_graph(graph, [block])[0], frames, margin)


def hear(model: Model, plan: Plan, recording: Recording) -> Heard:
    """Hear a recording whole, once for all of its rows."""
    if recording not in _latest:
        step, own_screen = step_of(plan), calibration_of(model).has_doubts
        whole, frames = recording.clip(), 1 + int(recording.duration / step)
        blocks = (
            blocks_of(frames, REACH, _PIECE) if own_screen else blocks_of(frames, MARGIN_OF_0_2)
        )
        clips = ((one, whole.part(one.low * step, one.high * step).loaded()) for one in blocks)
        work = partial(_hear_piece if own_screen else _hear_block_of_0_2, model, plan, frames)
        parts = list(in_threads(work, clips, min(recording.threads, len(blocks))))
        if not (parts := [one for one in parts if len(one.places)]):
            raise UnusableRecordingError("it holds nothing but digital silence")
        outputs, quality = np.concatenate([one.outputs for one in parts]), ""
        if qualities := [one.qualities for one in parts if one.qualities is not None]:
            means = np.concatenate(qualities).mean(axis=0)
            quality = bundled_model(QUALITY).heads[0].classes[means.argmax()]
        places = np.concatenate([one.places for one in parts])
        _latest[recording] = Heard(outputs, places, frames, quality)
    return _latest[recording]


def _hear_piece(model: Model, plan: Plan, total: int, work: tuple[Block, Clip]) -> _Part:
    """Keep whole steps of the piece's own sound, so that the pieces' steps follow each other."""
    block, clip = work
    frames = describe(plan, clip)
    places = np.flatnonzero(frames[:, 0] > SILENT)
    first, stop = np.searchsorted(places + block.low, [block.first, block.stop]).tolist()
    stop = len(places) if block.stop == total else stop - (stop - first) % STRIDE
    if stop <= first:
        return _Part(np.empty(0), np.empty(0, int))
    outputs = outputs_of(model.graph, frames[places[first % STRIDE :]])
    steps = slice(first // STRIDE, first // STRIDE - (first - stop) // STRIDE)
    return _Part(outputs[steps], np.minimum(places[first:stop] + block.low, total - 1))


def _hear_block_of_0_2(model: Model, plan: Plan, total: int, work: tuple[Block, Clip]) -> _Part:
    """The models of that release leave the quality to a model of its own."""
    block, clip = work
    frames = describe(plan, clip)
    count = block.high - block.low  # resampling may round the length the other way
    frames = np.pad(frames[:count], ((0, max(count - len(frames), 0)), (0, 0)), mode="edge")
    own = frames[block.first - block.low : block.stop - block.low]
    chunks = np.stack([own[k : k + _CHUNK] for k in range(0, max(len(own) - _CHUNK, 0) + 1, _HOP)])
    (qualities,) = run_graph(bundled_model(QUALITY).graph, chunks[:, None])
    outputs = block.own(run_graph(model.graph, [frames[None]])[0][0])
    return _Part(outputs, np.arange(block.first, block.stop), qualities)
