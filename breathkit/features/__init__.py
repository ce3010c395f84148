"""Feature kinds. To add one, write its module and list it here."""

from typing import Any

from breathkit.features.base import Kind
from breathkit.features.breathing import BREATHING
from breathkit.features.logmel import LOGMEL
from breathkit.features.lpcc import LPCC
from breathkit.features.lung import LUNG
from breathkit.features.lung_frames import LUNG_FRAMES
from breathkit.features.mel_image import MEL_IMAGE
from breathkit.features.mfcc import MFCC
from breathkit.features.mfcc_stats import MFCC_STATS
from breathkit.features.ssd import SSD
from breathkit.features.wheeze_mfcc import WHEEZE_MFCC
from breathkit.registry import Registry

KINDS: Registry[Kind[Any]] = Registry(
    "kind",
    [MFCC_STATS, LUNG, BREATHING, LPCC, SSD, MFCC, LOGMEL, LUNG_FRAMES, MEL_IMAGE, WHEEZE_MFCC],
)
