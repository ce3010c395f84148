"""Channel augmentation of ``lung-detail``: another chest, and another stethoscope."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.features.lung_frames import SLOW_BANDS
from breathkit.lung.dsp import clicks
from breathkit.lung.model.kind import CLICK_STEPS
from breathkit.models.networks.augmentation import SLOW_HERTZ, random_response

_DETAIL_HERTZ = np.append(SLOW_HERTZ, np.tile(np.prod(clicks.BANDS, axis=1) ** 0.5, CLICK_STEPS))


def recolour(rows: Floats, random: np.random.Generator, strength: float) -> Floats:
    """Pitch-shift and filter ``lung-detail`` in place.

    Added noise would be unrealistic in its clicks.
    """
    octaves = np.log2(_DETAIL_HERTZ / 400)
    rows += strength * random_response(len(rows), random, octaves).astype(np.float32)
    for row, factor in zip(rows, np.exp(random.normal(0, 0.08 * strength, len(rows))), strict=True):
        places = np.interp(SLOW_HERTZ / factor, SLOW_HERTZ, np.arange(SLOW_BANDS))
        weights = np.maximum(1 - np.abs(np.arange(SLOW_BANDS)[:, None] - places), 0)
        row[:, :SLOW_BANDS] = row[:, :SLOW_BANDS] @ weights.astype(np.float32)
    return rows
