"""Kind ``lpcc``.

After Mukherjee et al., "Automatic lung health screening using respiratory sounds".
"""

from dataclasses import dataclass

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp import lpc
from breathkit.dsp.framing import frames
from breathkit.errors import UsageError
from breathkit.features.base import Kind, numbered, rate_setting
from breathkit.io import Clip
from breathkit.settings import setting


@dataclass(frozen=True)
class Settings:
    sample_rate: int = rate_setting(8000)
    dimensions: int = setting(30, "Half are grades, half standard deviations", low=10, high=50)
    order: int | None = setting(
        None, "Order of the predictor; auto is dimensions / 2", low=1, high=1000
    )
    frame: int = setting(256, "Hamming frame in samples", low=16, high=16384)
    overlap: int = setting(100, "Samples that neighbouring frames share", low=0, high=1_000_000)

    def __post_init__(self) -> None:
        if self.dimensions % 2:
            raise UsageError(f"dimensions must be even, not {self.dimensions}")
        if max(self.overlap, self.order or self.dimensions // 2) >= self.frame:
            raise UsageError(f"overlap and order must be less than the frame of {self.frame}")


def _extract(clip: Clip, settings: Settings) -> Floats:
    """Return the band numbers in rising order of their sums over frames, then each band's spread.

    A band is one cepstral coefficient, from c1: the paper's c0 is a constant.
    """
    bands, length = settings.dimensions // 2, settings.frame
    framed = frames(
        clip.samples(settings.sample_rate), length=length, hop=length - settings.overlap
    )
    lags = lpc.autocorrelation(framed, np.hamming(length), order=settings.order or bands)
    cepstra = lpc.cepstrum(lpc.levinson(lags), count=bands)
    grades = 1 + np.argsort(cepstra.sum(axis=1), kind="stable")
    return np.concatenate([grades, cepstra.std(axis=1)])


def _names(settings: Settings) -> list[str]:
    bands = settings.dimensions // 2
    return numbered("lpcc_grade", bands, first=1) + numbered("lpcc_std", bands, first=1)


LPCC = Kind(
    "lpcc",
    "Grades and standard deviations of linear-prediction cepstra: 30 values.",
    Settings,
    _names,
    _extract,
)
