"""Kind ``mfcc-stats``.

After Solanki et al., "Do Vocal Breath Sounds Encode Gender Cues for Automatic Gender
Classification?".
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.statistics import mode, sorted_tracks
from breathkit.features.base import Kind
from breathkit.features.mfcc import MfccSettings, mfcc
from breathkit.io.audio import Clip
from breathkit.settings import setting


@dataclass(frozen=True)
class Settings(MfccSettings):
    frames: int = setting(0, "Use only this many frames, drawn at random; 0 is all", low=0)
    seed: int = setting(0, "Seed of that draw", low=0)


def _extract(clip: Clip, settings: Settings) -> Floats:
    cepstra = mfcc(clip, settings)
    if 0 < settings.frames < len(cepstra):
        cepstra = clip.random(settings.seed).choice(cepstra, settings.frames, replace=False)
    tracks = sorted_tracks(cepstra)
    count = tracks.shape[1]
    median = (tracks[:, (count - 1) // 2] + tracks[:, count // 2]) / 2
    return np.concatenate([tracks.mean(axis=1), median, mode(tracks), tracks.std(axis=1)])


def _names(settings: Settings) -> list[str]:
    statistics = ("mean", "median", "mode", "std")
    return [f"mfcc{index}_{name}" for name in statistics for index in range(settings.coefficients)]


MFCC_STATS = Kind(
    "mfcc-stats",
    "Mean, median, mode and standard deviation of 13 MFCCs: 52 values.",
    Settings,
    _names,
    _extract,
)
