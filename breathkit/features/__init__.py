"""Feature kinds. To add one, write its module and list it here."""

from typing import Any

from breathkit.features.base import Kind
from breathkit.features.breathing import BREATHING
from breathkit.features.egemaps import EGEMAPS
from breathkit.features.embedding import EMBEDDING_KIND
from breathkit.features.encoded import AUTOENCODED, SDBP, SDBP_PARAMS
from breathkit.features.logmel import LOGMEL
from breathkit.features.lpcc import LPCC
from breathkit.features.lung import LUNG
from breathkit.features.lung_frames import LUNG_FRAMES
from breathkit.features.mel_image import MEL_IMAGE
from breathkit.features.mfcc import MFCC
from breathkit.features.mfcc_stats import MFCC_STATS
from breathkit.features.source_filter import SOURCE_FILTER
from breathkit.features.speech_frames import RAW_FRAMES
from breathkit.features.ssd import SSD
from breathkit.features.time_domain import TDDF, TIME_DOMAIN
from breathkit.features.wheeze_mfcc import WHEEZE_MFCC
from breathkit.features.wheeze_peaks import WHEEZE_PEAKS
from breathkit.features.with_librosa import SPECTRAL, VOICE
from breathkit.registry import Registry

KINDS: Registry[Kind[Any]] = Registry(
    "kind",
    [
        *(MFCC_STATS, LUNG, BREATHING, LPCC, SSD, WHEEZE_PEAKS),
        *(SPECTRAL, VOICE, EGEMAPS, EMBEDDING_KIND),
        *(MFCC, LOGMEL, LUNG_FRAMES, MEL_IMAGE, WHEEZE_MFCC),
        *(TDDF, TIME_DOMAIN, SOURCE_FILTER, RAW_FRAMES, SDBP, SDBP_PARAMS, AUTOENCODED),
    ],
)
