"""Remove a monitor's beeps from a sound, and keep wheezes.

A beep has a sharp onset and a constant pitch, and repeats exactly. A wheeze has none of these.
"""

import numpy as np

from breathkit.arrays import Array, Floats, Ints
from breathkit.dsp.envelope import stretches
from breathkit.dsp.framing import hann
from breathkit.dsp.spectrum import power_spectra

_WINDOW = 0.128  # seconds in which pitches are sought
_BESIDE, _STANDS_OUT = 4, 2.5  # bins; and the factor by which a pitch's power tops theirs
_LOWEST, _MOST_PITCHES = 230, 12
_STEPS = 1000  # a second, of the sound around one pitch. All lengths below are in these
_NARROW, _WIDE = 20.0, 250.0  # Hz to each side: for finding notes, and for subtracting them
_SHORTEST, _LONGEST, _MARGIN, _SLOWEST_START = 35, 450, 50, 35
_CLICK, _CLICKING = 14, 1.8  # to each side of a note's edge; and times the size before it
_FEWEST = 3
_SAME, _SIMILAR = 0.96, 0.7  # correlations: of the notes that prove a beep, and of the others
_STEADY = 0.97  # of the phase within a note


def without_beeps(samples: Floats, sample_rate: int) -> Floats:
    """Subtract each tone that is repeated exactly. A sound that has none comes back as it is."""
    if len(samples) < 2 * sample_rate or not (pitches := _pitches(samples, sample_rate)):
        return samples
    seconds = 4 * -(-(len(samples) // sample_rate + 2) // 4)  # a length that suits the FFT
    padded = np.zeros(seconds * sample_rate, np.float32)
    unpadded = slice(sample_rate // 2, sample_rate // 2 + len(samples))
    padded[unpadded] = samples
    spectrum, edges = np.fft.rfft(padded, norm="forward"), list[Ints]()
    offsets = np.fft.fftfreq(seconds * _STEPS, 1 / _STEPS).astype(np.float32)
    narrow = np.exp(-0.5 * np.square(offsets / _NARROW).clip(max=60))
    for pitch in pitches:
        bins = np.rint(offsets * seconds).astype(int) + round(pitch * seconds)
        inside = (bins > 0) & (bins < len(spectrum))
        around = inside * spectrum.take(bins, mode="clip")
        if not (found := _notes(np.fft.ifft(around * narrow, norm="forward"))):
            continue
        wide = np.exp(-((offsets / min(_WIDE, pitch / 2)) ** 4))
        if beeps := _rebuilt(np.fft.ifft(around * wide, norm="forward"), *found):
            gentle = np.exp(-((offsets / (0.38 * _STEPS)) ** 8))
            spectrum[bins[inside]] -= (gentle * np.fft.fft(beeps[0], norm="forward"))[inside]
            edges.append(beeps[1])
    if not edges:
        return samples
    sound = np.fft.irfft(spectrum, norm="forward")
    for moments in edges:
        _mend_clicks(sound, moments * sample_rate // _STEPS, _CLICK * sample_rate // _STEPS)
    return np.asarray(sound[unpadded], samples.dtype)


def _mend_clicks(sound: Floats, moments: Ints, reach: int) -> None:
    """Remove the clicks at the beeps' edges, by copying in the spectrum of the moment before."""
    places, window = moments[:, None] + np.arange(-reach, reach), hann(2 * reach)
    now, before = (
        np.median(np.abs(np.fft.rfft(sound[places - back] * window)), axis=0)
        for back in (0, 2 * reach)
    )
    shows = np.convolve(now > _CLICKING * before, [0.5, 1, 0.5], "same").clip(max=1)
    if shows.any():
        spectrum = np.fft.rfft(sound, norm="forward")
        spectrum *= np.interp(np.linspace(0, reach, len(spectrum)), np.arange(reach + 1), shows)
        part = np.fft.irfft(spectrum, norm="forward")
        fading = np.sin(np.pi / 2 * (1.5 * window).clip(max=1)) ** 2
        changes = (part[places - 2 * reach] - part[places]) * fading
        sizes = changes.std(axis=1)
        audible = sizes < 3 * np.median(sizes)  # or else something louder hides the click
        np.add.at(sound, places[audible], changes[audible])


def _pitches(samples: Floats, sample_rate: int) -> list[float]:
    """Return the frequencies in Hz of the narrow spectral peaks that are intermittent."""
    window = round(_WINDOW * sample_rate)
    spectra = power_spectra(samples, window=window, hop=window // 2, center=False)
    power = spectra.mean(axis=0)
    bins = np.arange(round(_LOWEST * _WINDOW), len(power) - _BESIDE)
    bins = bins[(power[bins] > power[bins - 1]) & (power[bins] >= power[bins + 1])]
    beside = np.maximum(power[bins - _BESIDE], power[bins + _BESIDE])
    bins = bins[power[bins] > _STANDS_OUT * beside]

    def recurs(place: int) -> bool:
        under, centre, over = spectra[:, place - _BESIDE : place + _BESIDE + 1 : _BESIDE].T
        loud = centre > power[place]
        spans = stretches(loud & (centre > 2 * _STANDS_OUT * np.maximum(under, over)))
        peaks = np.sort([centre[first:stop].max() for first, stop in spans])
        alike = peaks[_FEWEST - 1 :] < 2 * peaks[: 1 - _FEWEST]
        return bool(alike.any() and 2 * len(spans) > len(stretches(loud)))

    loudest = bins[np.argsort(-power[bins])].tolist()
    return [place / _WINDOW for place in loudest[:_MOST_PITCHES] if recurs(place)]


def _notes(tone: Array) -> tuple[Ints, Array] | None:
    """Return the beeps' onsets, and one beep as a template. ``tone`` is demodulated to 0 Hz."""
    sizes = np.abs(tone)
    for level in np.quantile(sizes[::10], [0.93, 0.99]) / 2:
        spans = stretches(sizes > level, _SHORTEST)
        spans = spans[spans[:, 1] - spans[:, 0] <= _LONGEST]
        if len(spans) < _FEWEST:
            continue
        spans = spans[np.argsort(spans[:, 1] - spans[:, 0])]
        for first, stop in spans[len(spans) // 2 - 1 :][:3]:
            note = tone[max(first - _MARGIN, 0) : stop + _MARGIN]
            if _pure(tone[first:stop])[1] > _STEADY and len(starts := _repeats(tone, note)):
                return starts, note
    return None


def _pure(note: Array) -> tuple[Array, float]:
    """Return the pure tone that best fits a beep, and their similarity, up to 1."""
    spectrum = np.fft.fft(note, 4096)
    peak = np.abs(spectrum).argmax()
    angles = 2 * np.pi * peak / len(spectrum) * np.arange(len(note)) + np.angle(spectrum[peak])
    return np.exp(1j * angles), abs(spectrum[peak]) / np.abs(note).sum()


def _repeats(tone: Array, note: Array) -> Ints:
    """Return the onsets of the template's matches, if enough of them are nearly exact."""
    products = np.fft.ifft(np.fft.fft(tone) * np.fft.fft(note, len(tone)).conj())
    sums = np.cumsum(np.abs(tone) ** 2, dtype=float)
    energies, energy = sums[len(note) :] - sums[: -len(note)], np.vdot(note, note).real
    gains = np.abs(products[: len(energies)]) / energy
    peaks = np.array([a + gains[a:b].argmax() for a, b in stretches(gains > 0.7)], dtype=int)
    alike = gains[peaks] * np.sqrt(energy / energies[peaks])
    same = (alike > _SAME) & (np.abs(gains[peaks] - 1) < 0.15)
    similar = (alike > _SIMILAR) & (gains[peaks] < 1.5)
    return peaks[similar] if same.sum() >= max(_FEWEST, similar.sum() / 3) else peaks[:0]


def _rebuilt(wide: Array, starts: Ints, note: Array) -> tuple[Array, Ints] | None:
    """Resynthesise the beeps as the median beep at each onset, and return their edges too.

    Tones with a slow onset are rejected, and so are clicks that only ring in the narrow band.
    """
    places = starts[:, None] + np.arange(len(note))
    waves = np.exp(1j * np.angle(wide[places] @ note.conj()))[:, None] * _pure(note)[0]
    each = wide[places] * waves.conj()
    shape = np.median(each.real, axis=0) + 1j * np.median(each.imag, axis=0)
    smooth = np.convolve(shape.real, np.hanning(9), "same")
    low, high = (np.flatnonzero(smooth >= share * smooth.max()) for share in (0.2, 0.7))
    if smooth.max() <= 0 or high[0] - low[0] > _SLOWEST_START or len(low) < _SHORTEST + 5:
        return None
    shape[: max(low[0] - _CLICK, 0)] = shape[low[-1] + _CLICK :] = 0
    notes = np.zeros_like(wide)
    np.add.at(notes, places, waves * shape)
    return notes, (starts[:, None] + [low[0] + 1, low[-1] - 1]).ravel()
