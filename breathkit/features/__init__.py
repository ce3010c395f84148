"""Feature kinds. To add one, write its module and list it here."""

from typing import Any

from breathkit.features.base import Kind
from breathkit.registry import LazyRegistry

KINDS: LazyRegistry[Kind[Any]] = LazyRegistry(
    "kind",
    __name__,
    {
        "mfcc-stats": "mfcc_stats.MFCC_STATS",
        "lung": "lung.LUNG",
        "lung-measures": "breathkit.lung.measures.kind.LUNG_MEASURES",
        "breathing": "breathing.BREATHING",
        "lpcc": "lpcc.LPCC",
        "ssd": "ssd.SSD",
        "wheeze-peaks": "wheeze_peaks.WHEEZE_PEAKS",
        "spectral": "with_librosa.SPECTRAL",
        "voice": "with_librosa.VOICE",
        "egemaps": "egemaps.EGEMAPS",
        "embedding": "embedding.EMBEDDING_KIND",
        "mfcc": "mfcc.MFCC",
        "logmel": "logmel.LOGMEL",
        "lung-frames": "lung_frames.LUNG_FRAMES",
        "lung-detail": "breathkit.lung.model.kind.LUNG_DETAIL",
        "cough-frames": "cough_frames.COUGH_FRAMES",
        "mel-image": "mel_image.MEL_IMAGE",
        "wheeze-mfcc": "wheeze_mfcc.WHEEZE_MFCC",
        "tddf": "time_domain.TDDF",
        "time-domain": "time_domain.TIME_DOMAIN",
        "source-filter": "source_filter.SOURCE_FILTER",
        "raw-frames": "speech_frames.RAW_FRAMES",
        "sdbp": "encoded.SDBP",
        "sdbp-params": "encoded.SDBP_PARAMS",
        "autoencoded": "encoded.AUTOENCODED",
    },
    plugins="breathkit.kinds",
)
