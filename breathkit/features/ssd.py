"""Kind ``ssd``, the statistical spectrum descriptor.

After Rao et al., "Automatic Prediction of Spirometry Readings from Cough and Wheeze for
Monitoring of Asthma Severity".
"""

from dataclasses import dataclass

from breathkit.arrays import Floats
from breathkit.features.base import Kind, numbered
from breathkit.features.mfcc import MfccSettings, mfcc
from breathkit.io import Clip
from breathkit.settings import inherited


@dataclass(frozen=True)
class Settings(MfccSettings):
    sample_rate: int = inherited(MfccSettings, "sample_rate", 8000)
    window: float = inherited(MfccSettings, "window", 0.025)
    bands: int = inherited(MfccSettings, "bands", 20)
    fmin: float = inherited(MfccSettings, "fmin", 100.0)
    fmax: float | None = inherited(MfccSettings, "fmax", 3700.0)


def _extract(clip: Clip, settings: Settings) -> Floats:
    means: Floats = mfcc(clip, settings).mean(axis=0)
    return means


SSD = Kind(
    "ssd",
    "The mean of 13 MFCCs from 100 to 3,700 Hz, for coughs and wheezes.",
    Settings,
    lambda settings: numbered("ssd", settings.coefficients),
    _extract,
)
