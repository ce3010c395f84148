"""The adapter for the taggers of release 0.2, which must keep giving their answers.

They get less context, keep digital silence, have no ``sure``, and leave the quality to
``lung-quality``.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from breathkit.arrays import Floats
from breathkit.bundled.chunking import Chunk
from breathkit.bundled.loading import bundled_model
from breathkit.bundled.runtime import run_graph
from breathkit.features.extraction import describe
from breathkit.features.plan import Plan
from breathkit.io import Clip, Model
from breathkit.lung.model.calibration import is_of_release_0_2
from breathkit.lung.model.chunking import TAGGER_CHUNK
from breathkit.lung.task.inference import Inference, Part

QUALITY = "lung-quality"
_EXCERPT, _HOP = 151, 200  # frames: that model is given 3 s of every 4


def inference_for(model: Model) -> type[Inference]:
    return InferenceOf02 if is_of_release_0_2(model.heads[0].chosen) else Inference


@dataclass(frozen=True)
class InferenceOf02(Inference):
    given_quality: str = ""

    context, chunk_size = 100, TAGGER_CHUNK

    @property
    def sound_type(self) -> None:
        return None

    @property
    def quality(self) -> str:
        return self.given_quality

    def position(self, frames: Floats) -> Floats:
        return frames

    @classmethod
    def helper_digest(cls) -> str:
        return bundled_model(QUALITY).digest

    @classmethod
    def joined(cls, parts: list[Part], frames: int) -> Self:
        means = np.concatenate(
            [part.qualities for part in parts if part.qualities is not None]
        ).mean(axis=0)
        quality = bundled_model(QUALITY).heads[0].classes[means.argmax()]
        return replace(super().joined(parts, frames), given_quality=quality)

    @staticmethod
    def run_chunk(model: Model, plan: Plan, total: int, work: tuple[Chunk, Clip]) -> Part:
        chunk, clip = work
        frames = describe(plan, clip)
        count = chunk.high - chunk.low  # resampling may round the length the other way
        frames = np.pad(frames[:count], ((0, max(count - len(frames), 0)), (0, 0)), mode="edge")
        kept = frames[chunk.first - chunk.low : chunk.stop - chunk.low]
        starts = range(0, max(len(kept) - _EXCERPT, 0) + 1, _HOP)
        excerpts = np.stack([kept[k : k + _EXCERPT] for k in starts])
        (qualities,) = run_graph(bundled_model(QUALITY).graph, excerpts[:, None])
        outputs = chunk.own(run_graph(model.graph, [frames[None]])[0][0])
        return Part(outputs, np.arange(chunk.first, chunk.stop), qualities)
