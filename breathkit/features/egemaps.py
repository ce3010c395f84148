"""Kind ``egemaps``: openSMILE's eGeMAPS v02. That library's licence is for non-commercial use."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import UnusableRecordingError
from breathkit.features.base import Kind, require
from breathkit.io import Clip
from breathkit.settings import setting

_LARGEST = 32767 / 32768


@dataclass(frozen=True)
class Settings:
    sample_rate: int = setting(16000, "Analysis rate in Hz", low=8000, high=48000)


@cache
def _smile() -> Any:
    require("opensmile", "egemaps", "egemaps")
    import opensmile

    return opensmile.Smile(opensmile.FeatureSet.eGeMAPSv02, opensmile.FeatureLevel.Functionals)


def _extract(clip: Clip, settings: Settings) -> Floats:
    # The library turns samples into 16 bits, in which a louder one would wrap round.
    samples = clip.samples(settings.sample_rate).clip(-1, _LARGEST)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = np.ravel(_smile()(samples, settings.sample_rate))
    if not np.isfinite(values).all():
        raise UnusableRecordingError("it is too short for egemaps, which needs 60 ms")
    return values


EGEMAPS = Kind(
    "egemaps",
    "openSMILE's 88 eGeMAPS values. Needs the extra egemaps, which is for non-commercial use.",
    Settings,
    lambda settings: list(_smile().feature_names),
    _extract,
    ready=_smile,
)
