"""Simulated wheezes and crackles, and the sounds that get mistaken for them. All are at 4 kHz."""

import numpy as np
from scenes import Random, Sound, filtered, gain, lay, log_uniform, noise, unit, wander
from scipy.ndimage import gaussian_filter1d
from scipy.signal import welch

RATE = 4000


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
        phase, fall = 2 * np.pi * np.cumsum(track) / RATE, random.uniform(6, 25)
        overtones = range(1, 1 + random.choice([1, 1, 2, 3, 5]))
        tone = sum(
            gain(-fall * (k - 1)) * np.sin(k * phase) for k in overtones if k * track.max() < 1900
        )
        tone = _muffled(tone, under, pitch, random)
        near = np.abs(hertz - np.median(track)) < 40
        level = np.sqrt(2 * 25 * density[near].mean()) if near.any() else 0
        edges = np.sin(np.pi * place) ** random.uniform(0.3, 1.2)
        swell = np.exp(random.uniform(0.1, 0.5) * wander(random, length, 10 * length / RATE))
        sound += level * gain(strength - index * random.uniform(0, 5)) * edges * swell * tone
    return sound


def crackles(under: Sound, random: Random, pitch: float, strength: float) -> Sound:
    """Return a burst of short damped waves, whose peaks are ``strength`` dB above their band."""
    length = len(under)
    level = filtered(under, RATE, random, 0.6 * pitch, 2 * pitch, order=4).std()
    sound = np.zeros(length)
    count = max(3, int(log_uniform(random, 7, 35) * length / RATE))
    for first in np.append(random.uniform(0, 0.98, count), [0.02, 0.95]) * length:
        own = pitch * np.exp(random.normal(0, 0.25))
        cycles = random.uniform(2, 4)
        place = np.linspace(0, 1, max(6, int(cycles * RATE / own)))
        wave = np.sin(2 * np.pi * cycles * place ** random.uniform(0.65, 0.9))
        wave *= np.sin(np.pi * place**0.5) ** 2 * random.choice([-1, 1])
        lay(sound, level * gain(strength + random.normal(-2, 4)) * wave, int(first))
    return _muffled(sound, under, pitch, random)


def _spectrum(sound: Sound) -> tuple[Sound, Sound]:
    return welch(sound, RATE, nperseg=min(256, len(sound)))


def _muffled(sound: Sound, under: Sound, pitch: float, random: Random) -> Sound:
    """Take from what lies above ``pitch`` much of what the chest took from the sound ``under``."""
    hertz, density = _spectrum(under)
    level = gaussian_filter1d(np.log(density + 1e-20), 4) / 2
    fall = np.minimum(level - np.interp(pitch, hertz, level), 0) * (hertz > pitch)
    response = np.exp(random.uniform(0.2, 0.9) * fall)
    spectrum = np.fft.rfft(sound) * np.interp(
        np.fft.rfftfreq(len(sound), 1 / RATE), hertz, response
    )
    return np.fft.irfft(spectrum, len(sound))


def heart(random: Random, length: int) -> Sound:
    sound, time = np.zeros(length), np.arange(int(0.12 * RATE)) / RATE
    period, top = 60 / random.uniform(50, 140), log_uniform(random, 70, 260)
    beats = [
        filtered(noise(random, len(time)), RATE, random, 25, top, order=3)
        * np.hanning(len(time))
        * np.exp(-time * random.uniform(10, 70))
        * random.uniform(0.4, 1)
        for _ in range(2)
    ]
    now = -random.uniform(0, period)
    while now < length / RATE:
        for delay, beat in zip((0, 0.36 * period**0.5), beats, strict=True):
            lay(sound, beat * random.uniform(0.7, 1.3), int((now + delay) * RATE))
        now += period * random.normal(1, 0.04)
    return unit(sound)


def knock(random: Random) -> Sound:
    """A tap on the chest piece or its tube."""
    time = np.arange(int(0.25 * RATE)) / RATE
    sound = noise(random, len(time)) * np.exp(-time / log_uniform(random, 0.003, 0.05))
    sound = filtered(np.pad(sound, (40, 0)), RATE, random, 20, log_uniform(random, 80, 1800))
    return sound / np.abs(sound).max()


def friction(random: Random) -> Sound:
    """Skin, hair or a cable sticking and slipping: wide clicks, of any size, with a rumble."""
    length = int(log_uniform(random, 0.1, 1.2) * RATE)
    clicks = random.random(length) < log_uniform(random, 15, 400) / RATE
    sound = clicks * random.standard_t(2, length).clip(-15, 15) + 0.02 * noise(random, length)
    sound = sound * np.exp(wander(random, length, 15 * length / RATE)) * np.hanning(length) ** 0.5
    tilt = random.uniform(-9, 0)
    return unit(filtered(sound, RATE, random, 15, 1900, ripple=3, tilt=tilt))


def machine(random: Random, length: int) -> Sound:
    """The hum of the mains, or a monitor's beeps: tones of a fixed pitch."""
    time = np.arange(length) / RATE
    if random.random() < 0.5:
        pitch = random.choice([50, 60, 100, 120, log_uniform(random, 80, 600)])
        overtones = [k for k in range(1, random.integers(2, 9)) if k * pitch < 1900]
        return unit(
            sum(random.random() ** 2 * np.sin(2 * np.pi * k * pitch * time) for k in overtones)
        )
    period = random.uniform(0.4, 3)
    on = (time + random.uniform(0, period)) % period < random.uniform(0.06, 0.3)
    on = np.convolve(on, np.hanning(40), "same")
    return unit(on * np.sin(2 * np.pi * random.uniform(400, 1800) * time))
