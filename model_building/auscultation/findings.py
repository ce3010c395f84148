"""How crackles and wheezes are described, and simulated, for their classifiers."""

import numpy as np
from scipy.signal import iirpeak, lfilter

from breathkit.arrays import Floats, Mask
from breathkit.lung.dsp import crackles, wheezes
from breathkit.lung.dsp.clicks import RATE
from breathkit.lung.model.annotations import CRACKLE, WHEEZE
from model_building.auscultation.candidates import Finding
from model_building.lung.findings import breathing, click, loud_spells
from model_building.sound import (
    Random,
    Sound,
    faded,
    filtered,
    gain,
    lay,
    log_uniform,
    unit,
    wander,
)


def _with_crackles(sound: Sound, random: Random) -> tuple[Floats, Mask]:
    """Add crackles of one kind to the breaths."""
    pitch, rate = log_uniform(random, 130, 750), log_uniform(random, 2, 30)
    strength, sort = random.uniform(12, 30), int(random.integers(3))
    band = filtered(sound, RATE, random, random.uniform(110, 0.7 * pitch + 30), 2 * pitch, order=4)
    sound, times, early = sound.copy(), [], random.uniform(-0.1, 0.4)
    for first, stop in ((loud_spells(sound, random) - [early, 0]).clip(0) * RATE).astype(int):
        for place in random.integers(first, stop, random.poisson(rate * (stop - first) / RATE)):
            wave = click(random, pitch * np.exp(random.normal(0, 0.15)), sort)
            size = band[first:stop].std() * gain(strength + random.normal(0, 2))
            lay(sound, wave / np.abs(wave).max() * size, place)
            times.append((place + np.abs(wave).argmax()) / RATE)
    found, features = crackles.candidates(sound)
    off = np.abs(found[:, None] - times).min(axis=1, initial=1)
    clear = (off < 0.006) | (off > 0.012)
    return features[clear], off[clear] < 0.006


def _tracks(sound: Sound) -> tuple[Floats, Floats]:
    found = wheezes.candidates(sound)
    return found.frames[(found.edges[:-1] + found.edges[1:]) // 2, 0], found.features


def _with_wheezes(sound: Sound, random: Random) -> tuple[Floats, Mask]:
    """Add up to three partials to the breaths: steady or wavering, in harmony or not.

    Some sounds are first replaced by plain noise, or given a resonance, which is no wheeze.
    """
    if random.random() < 0.3:
        sound = unit(breathing(random, len(sound))[0])
    if random.random() < 0.4:
        peak = iirpeak(log_uniform(random, 150, 1200), log_uniform(random, 6, 40), RATE)
        sound = sound + random.uniform(1, 8) * lfilter(*peak, sound)
    band, sound = filtered(sound, RATE, random, 100, 1000, order=4), sound.copy()
    count, pitch = random.choice([1, 1, 2, 3]), log_uniform(random, 115, 1100)
    ratios = 1 + np.arange(count) * (1 if random.random() < 0.5 else random.uniform(0.25, 0.8))
    strength, waver = random.uniform(-8, 14), log_uniform(random, 0.001, 0.06)
    pitches = np.zeros((len(sound), count))
    for start, end in loud_spells(sound, random):
        first = int(max(random.uniform(start - 0.2, end), 0) * RATE)
        length = len(pitches[first : first + int(log_uniform(random, 0.15, 1.8) * RATE)])
        if length < 400 or pitches[first : first + length].any():
            continue
        track = pitch * np.exp(waver * wander(random, length, random.uniform(2, 6)))
        pitches[first : first + length] = own = np.outer(track, ratios).clip(max=1900)
        tones = np.sin(2 * np.pi * np.cumsum(own, axis=0) / RATE) @ random.uniform(0.3, 1, count)
        size = band[int(start * RATE) : int(end * RATE)].std() * gain(strength)
        lay(sound, size * faded(tones, RATE, *random.uniform(0.005, 0.1, 2)), first)
    found = wheezes.candidates(sound)
    time, hertz, _ = found.frames[(found.edges[:-1] + found.edges[1:]) // 2].T
    there = pitches[(time * RATE).astype(int).clip(max=len(sound) - 1)]
    return found.features, np.abs(there - hertz[:, None]).min(axis=1) < 20


CRACKLES = Finding(CRACKLE, crackles.candidates, _with_crackles, odds=0.45, steps=3000)
WHEEZES = Finding(WHEEZE, _tracks, _with_wheezes, odds=0.25, steps=800)
