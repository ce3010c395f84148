"""Simulated breaths, wheezes and crackles, at 4 kHz."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import fftconvolve, find_peaks, welch

from breathkit.arrays import Floats
from breathkit.lung.model.kind import RATE
from model_building.sound import (
    Random,
    Sound,
    filtered,
    gain,
    lay,
    log_uniform,
    noise,
    pick_by_share,
    unit,
    wander,
)

_SHAPES = 6  # of the crackles in one shower
_SPARSE = 0.45  # the share of the crackles that come a few at a time
_LOUDEST_BAND = 60  # dB: a band that is so far under the sound holds nothing to compare with


def breathing(random: Random, length: int) -> tuple[Sound, Floats]:
    """Simulate breathing as modulated coloured noise. Also return the breaths' times."""
    period, spans = log_uniform(random, 1.2, 5.5), []
    inhale, exhale = random.uniform(0.25, 0.45), random.uniform(0.25, 0.5)
    swell, now = np.zeros(length, np.float32), -random.uniform(0, period)
    softer, shape = gain(random.uniform(-20, 2)), random.uniform(0.5, 2)
    while now < length / RATE:
        for delay, share, level in ((0, inhale, 1), (inhale, exhale, softer)):
            phase = np.hanning(int(share * period * RATE)) ** (shape / 2)
            lay(swell, phase * level * random.uniform(0.8, 1.2), int((now + delay * period) * RATE))
        spans.append((now, now + period * (inhale + exhale * (softer > 0.3))))
        now += period * random.normal(1, 0.05)
    low = log_uniform(random, 50, 220)
    high, order = low * random.uniform(2, 6), random.uniform(2, 5)
    air = unit(filtered(noise(random, length), RATE, random, low, high, order=order, ripple=2))
    times = np.clip(spans, 0, length / RATE)
    return air * (swell + gain(random.uniform(-40, -12))), times[np.diff(times)[:, 0] > 0.3]


def loud_spells(sound: Sound, random: Random) -> Floats:
    """Guess where the breaths are, in seconds. The median passes over heart beats."""
    band = filtered(sound, RATE, random, 150, 800, order=4)
    power = (band[: len(band) // 80 * 80].reshape(-1, 80) ** 2).mean(axis=1)
    level = gaussian_filter1d(median_filter(10 * np.log10(power + 1e-12), 15), 5)
    found = find_peaks(level, prominence=1.5, distance=50, width=15, rel_height=0.6)[1]
    return np.asarray(np.column_stack([found["left_ips"], found["right_ips"]]) / 50)


def add_findings(sound: Sound, breaths: Floats, random: Random) -> list[tuple[float, float, str]]:
    """Add simulated findings to some breaths, at a similar place in each.

    Return times and names.
    """
    annotations = []
    shares = {("wheeze",): 0.36, ("crackle",): 0.56, ("wheeze", "crackle"): 0.08}
    for name in pick_by_share(random, shares):
        make = (_wheezer if name == "wheeze" else _crackler)(random)
        share, place = random.uniform(0.3, 1), random.random()
        chosen = random.random(len(breaths)) < random.uniform(0.4, 1.5)
        chosen[random.integers(len(breaths))] = True
        for start, end in breaths[chosen]:
            length = np.clip((end - start) * share * random.uniform(0.8, 1.2), 0.25, 2.2)
            start = np.clip(start + place * (end - start - length), 0, len(sound) / RATE - length)
            part = sound[int(start * RATE) : int((start + length) * RATE)]
            part += make(part, random)
            annotations.append((start, start + length, name))
    return annotations


def _wheezer(random: Random) -> Callable[[Sound, Random], Sound]:
    pitches = [log_uniform(random, 80, 900) for _ in range(random.choice([1, 1, 2, 3]))]
    return partial(wheeze, pitches=pitches, strength=9 + 24 * random.random() ** 1.5)


def _crackler(random: Random) -> Callable[[Sound, Random], Sound]:
    if random.random() < _SPARSE:
        rate, strength = log_uniform(random, 5, 22), random.uniform(14, 34)
        return partial(pops, low=log_uniform(random, 90, 450), rate=rate, strength=strength)
    pitch = log_uniform(random, 140, 900)  # from coarse to fine
    rate = log_uniform(random, 7, min(190, 0.45 * pitch))
    strength = 11 + 24 * random.random() ** 1.8
    return partial(
        crackles, pitch=pitch, rate=rate, strength=strength, sort=int(random.integers(3))
    )


def wheeze(under: Sound, random: Random, pitches: list[float], strength: float) -> Sound:
    """Return gliding tones, ``strength`` dB above the sound ``under`` them at their pitch."""
    length = len(under)
    hertz, density = _spectrum(under)
    place, sound = np.linspace(0, 1, length), np.zeros(length)
    for index, pitch in enumerate(pitches):
        glide = random.normal(0, 0.12) * (place - 0.5) + random.normal(0, 0.25) * (place - 0.5) ** 2
        glide += random.uniform(0, 0.04) * wander(random, length, 8 * length / RATE)
        glide += random.uniform(0, 0.015) * wander(random, length, 60 * length / RATE)
        track = pitch * np.exp(random.normal(0, 0.05) + glide)
        phase, fall = 2 * np.pi * np.cumsum(track) / RATE, random.uniform(4, 25)
        tone = np.sin(phase)
        for k in range(2, 1 + min(random.choice([1, 1, 2, 3, 5]), int(1900 / track.max()))):
            tone += gain(-fall * (k - 1)) * np.sin(k * phase)
        near = np.abs(hertz - np.median(track)) < 40
        level = np.sqrt(2 * 25 * density[near].mean()) if near.any() else 0
        edges = np.sin(np.pi * place).clip(0) ** random.uniform(0.3, 1.2)
        swell = np.exp(random.uniform(0.1, 0.5) * wander(random, length, 10 * length / RATE))
        level *= gain(strength - index * random.uniform(0, 5))
        sound += level * edges * swell * _muffled(tone, under, pitch, random)
    return sound


def crackles(
    under: Sound, random: Random, pitch: float, rate: float, strength: float, sort: int
) -> Sound:
    """Return a shower of ``rate`` clicks a second, with peaks ``strength`` dB above their band."""
    length = len(under)
    level = filtered(under, RATE, random, 0.6 * pitch, 2 * pitch, order=4).std()
    level = max(level, under.std() * gain(-_LOUDEST_BAND))
    count = max(2, int(rate * length / RATE))
    places = (np.append(random.uniform(0, 0.98, count), [0.02, 0.95]) * length).astype(int)
    sizes = 10 ** (random.normal(-2, random.uniform(2, 6), len(places)).clip(max=6) / 20)
    sizes *= random.choice([-1, 1], len(places)) if random.random() < 0.6 else 1
    shapes, spread = random.integers(_SHAPES, size=len(places)), random.uniform(0.08, 0.35)
    sound = np.zeros(length)
    for shape in range(_SHAPES):
        pulses = np.bincount(places[shapes == shape], sizes[shapes == shape], length)
        wave = click(random, min(pitch * np.exp(random.normal(0, spread)), 1400), sort)
        sound += fftconvolve(pulses, wave / np.abs(wave).max())[:length]
    return _muffled(sound * level * gain(strength), under, pitch, random)


def pops(under: Sound, random: Random, low: float, rate: float, strength: float) -> Sound:
    """Return a few separate clicks, as adults have: brief, of varied amplitude, and broadband."""
    length = len(under)
    level = filtered(under, RATE, random, low, 4 * low, order=4).std()
    level = max(level, under.std() * gain(-_LOUDEST_BAND))
    sound, time = np.zeros(length), np.arange(120) / RATE
    for first in random.integers(length - 40, size=max(3, random.poisson(rate * length / RATE))):
        burst = noise(random, len(time)) * np.exp(-time / log_uniform(random, 0.0005, 0.003))
        own = low * np.exp(random.normal(0, 0.2))
        click = filtered(np.pad(burst, (30, 0)), RATE, random, own, own * random.uniform(2.5, 7))
        size = gain(min(random.normal(-3, 5), 5)) / np.abs(click).max()
        lay(sound, click * size, int(first) - 30)
    return _muffled(sound * level * gain(strength), under, 2 * low, random)


def click(random: Random, pitch: float, sort: int) -> Sound:
    """Simulate one crackle: a damped down-chirp, a struck resonance, or a noise burst."""
    cycles = random.uniform(1.5, 4)
    place = np.linspace(0, 1, max(6, int(cycles * RATE / pitch)))
    if sort == 0:
        wave = np.sin(2 * np.pi * cycles * place ** random.uniform(0.65, 0.9))
        return np.asarray(wave * np.sin(np.pi * place**0.5) ** 2)
    if sort == 1:
        return np.asarray(np.sin(2 * np.pi * cycles * place) * np.exp(-4 * place))
    burst = np.pad(noise(random, len(place)) * np.exp(-6 * place), 16)
    return filtered(burst, RATE, random, 0.5 * pitch, 1.6 * pitch)


def _spectrum(sound: Sound) -> tuple[Floats, Floats]:
    hertz, density = welch(sound, RATE, nperseg=min(256, len(sound)))
    return hertz, density


def _muffled(sound: Sound, under: Sound, pitch: float, random: Random) -> Sound:
    """Attenuate the band above ``pitch``, partly as the chest attenuated the sound ``under``."""
    hertz, density = _spectrum(under)
    level = gaussian_filter1d(np.log(density + 1e-20), 4) / 2
    fall = np.minimum(level - np.interp(pitch, hertz, level), 0) * (hertz > pitch)
    response = np.exp(max(random.uniform(-0.2, 0.9), 0) * fall)
    fine = np.interp(np.fft.rfftfreq(len(sound), 1 / RATE), hertz, response)
    return np.fft.irfft(np.fft.rfft(sound) * fine, len(sound))
