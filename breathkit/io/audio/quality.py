"""What is technically wrong with a recording: silence, clipping, an offset, a narrow band."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.envelope import moving_mean
from breathkit.dsp.framing import frames
from breathkit.dsp.spectrum import decibels, power_spectra
from breathkit.io.audio.recording import Clip
from breathkit.table.columns import AUDIO_ID

_BLOCK = 1 << 20
_SILENT = 1e-4  # deviation of 20 ms, which is -80 dB of full scale
_ROUNDING = 2.0**-30 / 12  # the power of a 16-bit file's own noise
_MOSTLY, _CLIPPED, _OFFSET, _NARROW = 0.5, 0.001, 0.01, 0.6


def measure(clip: Clip) -> dict[str, str]:
    """Return the cells of ``scan --quality``."""
    recording, rate = clip.recording, clip.recording.header.sample_rate
    first = min(round(clip.start * rate), recording.header.frames - 1)
    stop, window = max(round(clip.end * rate), first + 1), max(16, 1 << (rate // 16).bit_length())
    shares, spectrum, peak = np.zeros(3), np.zeros(window // 2 + 1), 0.0
    for place in range(first, stop, _BLOCK):
        samples = recording.read(place, min(place + _BLOCK, stop))
        weight, peak = len(samples) / (stop - first), max(peak, float(np.abs(samples).max()))
        length = max(2, rate // 50)
        with np.errstate(over="ignore", invalid="ignore"):
            quiet = frames(samples, length=length, hop=length).std(axis=1) < _SILENT
            power = power_spectra(samples - samples.mean(), window=window, hop=window, center=False)
            shares += weight * np.array(
                [quiet.mean(), _clipped(samples), samples.mean(dtype=float)]
            )
            spectrum += weight * np.nan_to_num(power.mean(axis=0)) / (0.375 * window)
    silence, clipping, offset = shares
    bandwidth = _filled_share(spectrum) * rate / 2
    problems = {
        "silent": silence > _MOSTLY,
        "clipped": clipping > _CLIPPED,
        "offset": abs(offset) > _OFFSET,
        "narrow": 0 < bandwidth < _NARROW * rate / 2,
        "cancelling": recording.cancels,
        "drowned": recording.drowned is not None,
    }
    return {
        "peak": f"{peak:.4g}",
        "silence": f"{silence:.3f}",
        "clipping": f"{clipping:.4f}",
        "dc_offset": f"{offset:z.4f}",
        "bandwidth": f"{bandwidth:.0f}",
        AUDIO_ID: recording.digest if peak else "",
        "problems": " ".join(name for name, present in problems.items() if present),
    }


def _clipped(samples: Floats) -> float:
    """Return the share of samples at full scale, or in a flat run at the maximum or minimum."""
    low, high = samples.min(), samples.max()
    if low == high:
        return 0.0
    full = (np.abs(np.abs(samples) - 1) < 1e-4).mean()
    edge = ((samples == low) | (samples == high)) & (np.abs(samples) > 0.01)
    flat = edge[1:-1] & (samples[1:-1] == samples[:-2]) & (samples[1:-1] == samples[2:])
    return float(max(full, flat.sum() / len(samples)))


def _filled_share(spectrum: Floats) -> float:
    """Estimate the occupied bandwidth, as a share of the Nyquist frequency.

    It ends at the highest frequency within 80 dB of the peak and 10 dB above 16-bit quantisation
    noise.
    """
    if not spectrum.any():
        return 0.0
    levels = decibels(moving_mean(spectrum, 5), floor=1e-30, span=None)
    threshold = np.clip(10 * np.log10(_ROUNDING) + 10, levels.max() - 80, levels.max() - 20)
    return float(np.flatnonzero(levels >= threshold)[-1] / (len(levels) - 1))
