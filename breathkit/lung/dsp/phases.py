"""Inspiration and expiration: band envelopes as features, and decoding of frame log-odds."""

from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats, Mask
from breathkit.dsp.envelope import moving_mean, stretches
from breathkit.dsp.rhythm import FRAME_RATE, quiet_levels
from breathkit.dsp.spectrum import band_filters, decibels, power_spectra

RATE = 4000
BANDS = [(100.0, 200.0), (200.0, 350.0), (350.0, 600.0), (600.0, 1000.0)]  # Hz
_WINDOW = RATE // FRAME_RATE
_SWITCH = 1.0  # log-odds that a change of phase costs
_SHORTEST = 4  # frames
_AUDIBLE = 0.2  # of the way from the quiet level to a phase's peak, in dB
_LEAST_RISE = 1.0  # dB of a phase's peak over the quiet level
_LEAST_SWING = 2.6  # dB, in the band that swings most; steady noise has less


class Phase(NamedTuple):
    """An inspiration or expiration, in seconds.

    ``score`` is the label's confidence, from 0 to 1.
    """

    start: float
    end: float
    inspiration: bool
    score: float


def chest_levels(samples: Floats) -> Floats:
    """Return ``(frames, bands)`` in dB, 20 a second, without heart beats and clicks."""
    filters = band_filters(BANDS, sample_rate=RATE, fft=_WINDOW)
    power = power_spectra(samples, window=_WINDOW, hop=_WINDOW // 2, filters=filters)
    return quiet_levels(decibels(power, floor=1e-30, span=100))


def normalised(levels: Floats) -> Floats:
    """Bring each band to about -1 in the pauses and 1 in the breaths, whatever the device."""
    low, high = np.percentile(levels, [10, 90], axis=0)
    return np.asarray(((2 * levels - low - high) / (high - low + 3)).clip(-2, 2), np.float32)


def chest_phases(levels: Floats, logits: Floats) -> list[Phase]:
    """Turn each frame's log-odds of inspiration into phases, and trim the pauses off them."""
    smooth = np.column_stack([moving_mean(band, 5) for band in levels.T])
    swings = np.ptp(np.percentile(smooth, [10, 90], axis=0), axis=0)
    if swings.max() < _LEAST_SWING:
        return []
    level = levels @ (swings / swings.sum())
    level -= np.percentile(level, 10)
    inward, phases = likeliest(logits, np.full(len(logits), _SWITCH)), []
    for inspiration in (True, False):
        for first, stop in stretches(inward == inspiration, _SHORTEST).tolist():
            peak = np.percentile(level[first:stop], 80)
            loud = first + np.flatnonzero(level[first:stop] > _AUDIBLE * peak)
            if peak > _LEAST_RISE and len(loud) >= _SHORTEST:
                phase_logits = logits[loud] if inspiration else -logits[loud]
                span = max(loud[0] - 0.5, 0) / FRAME_RATE, (loud[-1] + 0.5) / FRAME_RATE
                phases.append(
                    Phase(*span, inspiration, float(np.mean(1 / (1 + np.exp(-phase_logits)))))
                )
    return sorted(phases)


def likeliest(logits: Floats, costs: Floats) -> Mask:
    """Decode two states by Viterbi. ``costs`` are the penalties for a change at each step."""
    margins, lead = [], 0.0  # how far the best path into True leads the best one into False
    for logit, cost in zip(logits.tolist(), costs.tolist(), strict=True):
        margins.append(lead := max(lead, -cost) - max(0.0, lead - cost) + logit)
    path = [lead > 0] * len(margins)
    for step in range(len(path) - 1, 0, -1):
        path[step - 1] = margins[step - 1] > (-costs[step] if path[step] else costs[step])
    return np.array(path, dtype=bool)
