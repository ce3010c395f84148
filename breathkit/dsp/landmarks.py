"""Audio fingerprints that survive a change of gain, rate, codec or start.

They are spectrogram peaks, as in Wang, "An Industrial-Strength Audio Search Algorithm" (2003).
Breath is noise, so no two breaths share their fine peaks. Each band is normalised by its own
typical level, so filtering does not move the peaks.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Array, Floats, Ints
from breathkit.dsp.envelope import moving_mean
from breathkit.dsp.spectrum import power_spectra

RATE, SECONDS = 2000, 40  # only the start of a long recording is looked at
_WINDOW, _HOP = 256, 32
_BINS = slice(8, 112)  # 60 to 870 Hz, which a stethoscope passes, and most of it a telephone
_WIDTH = _BINS.stop - _BINS.start
_NEAR_FRAMES, _NEAR_BINS = 8, 4  # a peak is the highest within these
_RANGE = 1e-6  # under the strongest band, a codec or rounding decides what is left
_SMOOTH = 9  # bins; else a trimmed copy would have other usual levels, and so other peaks
_FOLLOWERS, _MOST_KEYS, _MOST_SHARERS = 4, 400, 6
_FEWEST_VOTES, _FEWEST_PEAKS, _LEAST_SHARE, _LEAST_OVERLAP = 2, 14, 0.4, 0.5


class Landmarks(NamedTuple):
    """A fingerprint. ``peaks`` is ``(peaks, 2)``: frame and bin. ``keys`` hash triples of peaks."""

    peaks: Array
    keys: Array
    key_frames: Array


def landmarks(samples: Floats) -> Landmarks:
    """Return the fingerprint of samples at ``RATE``."""
    centred = samples - samples.mean()
    centred = centred / (np.abs(centred).max() + 1e-30)
    power = power_spectra(centred, window=_WINDOW, hop=_HOP, center=False)[:, _BINS]
    sounding = power[power.max(axis=1) > _RANGE**2 * power.max()][::3]
    if not len(sounding):
        return Landmarks(np.empty((0, 2), np.int16), np.empty(0, np.uint32), np.empty(0, np.int16))
    median_spectrum = np.median(sounding, axis=0)
    median_spectrum = np.log(np.maximum(median_spectrum, _RANGE * median_spectrum.max() + 1e-30))
    height: Floats = power * np.exp(-moving_mean(median_spectrum, _SMOOTH), dtype=np.float32)
    highest = _running_max(_running_max(height, _NEAR_FRAMES).T, _NEAR_BINS).T
    peaks = np.argwhere((height == highest) & (height > 1))
    keys, frames = _triples(peaks)
    # The keys are scrambled, so the smallest are a sample that a copy draws too.
    keys, first = np.unique(keys, return_index=True)
    return Landmarks(peaks.astype(np.int16), keys[:_MOST_KEYS], frames[first[:_MOST_KEYS]])


def _running_max(values: Floats, reach: int) -> Floats:
    """Return a sliding maximum. ``reach`` must be a power of two."""
    padded = np.pad(values, ((reach, reach), (0, 0)))
    wide, span = padded, 1
    while span < 2 * reach:
        wide, span = np.maximum(wide[:-span], wide[span:]), 2 * span
    return np.asarray(np.maximum(wide[:-1], padded[2 * reach :]))


def _triples(peaks: Ints) -> tuple[Array, Array]:
    """Hash each peak with two later ones, by their bins and time differences."""
    count = max(len(peaks) - _FOLLOWERS, 0)
    later = [peaks[k : k + count].astype(np.uint64) for k in range(_FOLLOWERS + 1)]
    keys = []
    for pair in combinations(later[1:], 2):
        key: Array = later[0][:, 1]
        for one in pair:
            key = (key << 8 | one[:, 1]) << 12 | (one[:, 0] - later[0][:, 0])
        keys.append(key * np.uint64(0x9E3779B97F4A7C15) >> 32)
    frames = np.tile(peaks[:count, 0], len(keys))
    return np.concatenate(keys).astype(np.uint32), frames.astype(np.int16)


def same_sounds(every: Sequence[Landmarks]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of recordings that are near copies.

    Only those that share hashes are compared.
    """
    done = set()
    for first, second, shift in _suspects(every):
        if (first, second) not in done and _coincide(
            every[first].peaks, every[second].peaks, shift
        ):
            done.add((first, second))
            yield first, second


def _suspects(every: Sequence[Landmarks]) -> list[list[int]]:
    """List the candidate matches: two recordings and a shift in frames at which several hashes
    agree.
    """
    if len(every) < 2:
        return []
    keys = np.concatenate([one.keys for one in every])
    order = np.argsort(keys, kind="stable")
    owners = np.repeat(np.arange(len(every), dtype=np.int32), [len(one.keys) for one in every])
    frames = np.concatenate([one.key_frames for one in every])
    keys, owners, frames = keys[order], owners[order], frames[order]
    shifts, votes = 2 * SECONDS * RATE // _HOP + 8, []
    for step in range(1, _MOST_SHARERS + 1):
        here = np.flatnonzero(keys[:-step] == keys[step:])
        pairs = owners[here].astype(np.int64) * len(every) + owners[here + step]
        votes.append(pairs * shifts + (frames[here + step] - frames[here] + shifts // 2))
    codes = np.sort(np.concatenate(votes))
    reach = _FEWEST_VOTES - 1
    codes = np.unique(codes[:-reach][codes[reach:] - codes[:-reach] <= 1])
    pairs, shift = np.divmod(codes, shifts)
    found: list[list[int]] = np.column_stack(
        [*np.divmod(pairs, len(every)), shift - shifts // 2]
    ).tolist()
    return found


def _coincide(first: Array, second: Array, shift: int) -> bool:
    """Confirm a match: most of one recording overlaps the other, and their peaks coincide there."""
    moved = second.astype(int) - [shift, 0]
    low, high = max(first[0, 0], moved[0, 0]), min(first[-1, 0], moved[-1, 0])
    ours, theirs = (one[(one[:, 0] >= low) & (one[:, 0] <= high)] for one in (first, moved))
    if max(len(ours) / len(first), len(theirs) / len(second)) < _LEAST_OVERLAP:
        return False
    near = np.zeros((high - low + 4, _WIDTH + 2), bool)
    for frame, band in np.ndindex(3, 3):
        near[theirs[:, 0] - low + frame, theirs[:, 1] + band] = True
    shared = near[ours[:, 0] - low + 1, ours[:, 1] + 1].sum()
    return bool(shared >= max(_FEWEST_PEAKS, _LEAST_SHARE * (len(ours) + len(theirs)) / 2))
