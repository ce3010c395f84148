"""Channel augmentation of lung frames: another stethoscope, in another room."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.mel import mel_edges
from breathkit.features.lung import FMAX, FMIN
from breathkit.features.lung_frames import FAST_BANDS, SLOW_BANDS

_TO_NEPERS = float(np.log(10)) / 10
SLOW_HERTZ, _FAST = (mel_edges(n, fmin=FMIN, fmax=FMAX)[1:-1] for n in (SLOW_BANDS, FAST_BANDS))
_HERTZ = np.concatenate([SLOW_HERTZ, _FAST, _FAST])
_OCTAVES = np.log2(_HERTZ / 400)
_PEAK_OVER_MEAN = 5.0  # dB, of noise


def augment(rows: Floats, random: np.random.Generator, strength: float) -> Floats:
    """Transpose, filter, scale, add noise to, and mask ``(rows, frames, 80)`` in dB."""
    count, frames, _ = rows.shape
    rows = np.stack([row @ _shifted(np.exp(strength * random.normal(0, 0.12))) for row in rows])
    rows = rows + strength * (random_response(count, random) + random.normal(0, 3, (count, 1, 1)))
    noisy = random.random(count) < 0.5 * strength
    rows[noisy] = _add(rows[noisy], _noise(rows[noisy], random))
    for row in rows[random.random(count) < 0.5 * strength]:
        first = random.integers(frames)
        row[first : first + random.integers(1 + frames // 8)] = row.mean(axis=0)
        low = random.integers(SLOW_BANDS)
        bands = slice(low, min(low + random.integers(6), SLOW_BANDS))
        row[:, bands] = row[:, bands].mean(axis=1, keepdims=True) if row[:, bands].size else 0
    return rows.astype(np.float32)


def mix(rows: Floats, others: Floats, shares: Floats) -> Floats:
    """Mix two log-power spectrograms, adding the second at ``shares`` of the first one's level."""
    level = 20 * np.log10(np.clip([shares, 1 - shares], 1e-6, 1))[:, :, None, None]
    others = others + (rows - others)[:, :, :24].mean(axis=(1, 2), keepdims=True)
    return _add(rows + level[0], others + level[1])


def _shifted(factor: float) -> Floats:
    """Return the matrix that pitch-shifts the 64 ms bands, to imitate another size of chest."""
    places = np.interp(SLOW_HERTZ / factor, SLOW_HERTZ, np.arange(SLOW_BANDS))
    matrix = np.eye(len(_HERTZ), dtype=np.float32)
    matrix[:SLOW_BANDS, :SLOW_BANDS] = np.arange(SLOW_BANDS)[:, None] == places.round()
    return matrix


def random_response(count: int, random: np.random.Generator, octaves: Floats = _OCTAVES) -> Floats:
    """Return smooth frequency responses in dB: a tilt and a few broad bumps."""
    tilt = random.normal(0, 3, (count, 1)) * octaves
    centres, heights = random.uniform(-2.5, 2.3, (3, count, 1)), random.normal(0, 5, (3, count, 1))
    bumps = heights * np.exp(-(((octaves - centres) / 0.8) ** 2))
    return np.asarray(tilt + bumps.sum(axis=0))[:, None]


def _noise(rows: Floats, random: np.random.Generator) -> Floats:
    """Return steady noise of a random slope, 10 to 45 dB under the breath band."""
    count, frames, _ = rows.shape
    level = rows[:, :, 3:12].mean(axis=(1, 2)) - random.uniform(10, 45, count)
    spectrum = level[:, None] + random.uniform(-6, 0, (count, 1)) * _OCTAVES
    slow = np.log(random.gamma(2, 0.5, (count, frames, SLOW_BANDS))) / _TO_NEPERS
    mean, peak = random.normal(0, 1.5, (2, count, frames, FAST_BANDS))
    return np.asarray(
        spectrum[:, None] + np.dstack([slow, mean + peak / 2 + _PEAK_OVER_MEAN, mean])
    )


def _add(first: Floats, second: Floats) -> Floats:
    power = np.exp(_TO_NEPERS * first, dtype=np.float32) + np.exp(
        _TO_NEPERS * second, dtype=np.float32
    )
    return np.asarray(np.log(power) / _TO_NEPERS)
