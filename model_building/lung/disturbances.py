"""Simulated negatives: sounds that resemble wheezes or crackles, and non-chest sounds. At 4 kHz."""

import numpy as np

from breathkit.lung.model.kind import RATE
from model_building.sound import (
    Random,
    Sound,
    faded,
    filtered,
    gain,
    lay,
    log_uniform,
    noise,
    unit,
    wander,
)


def heart(random: Random, length: int) -> Sound:
    """Simulate heart sounds, with optional splitting, a third sound, arrhythmia and a murmur."""
    period, top = 60 / random.uniform(45, 170), log_uniform(random, 70, 450)
    systole = 0.36 * period**0.5
    cycle = np.zeros(int((period + 0.6) * RATE), np.float32)
    delays = [0, systole]
    for extra in (systole + 0.04, systole + 0.15, 0.5 * systole, period - 0.09):
        delays += [extra] * (random.random() < 0.15)
    for delay in delays:
        lay(cycle, _beat(random, top) * random.uniform(0.35, 1), int(delay * RATE))
    phases = {(0.03, systole): 0.45, (systole + 0.04, period): 0.2}
    murmurs = [span for span, chance in phases.items() if random.random() < chance]
    high, level = log_uniform(random, 150, 900), gain(random.uniform(-26, -4))
    peak, looped = log_uniform(random, 0.3, 2.5), random.random() < 0.4
    sound, now = np.zeros(length, np.float32), -random.uniform(0, period)
    uneven, flow = random.choice([0.003, 0.04, 0.04, 0.18]), np.zeros(length, np.float32)
    while now < length / RATE:
        lay(sound, cycle * (1 if looped else random.uniform(0.7, 1.3)), int(now * RATE))
        for start, end in murmurs:
            place = np.linspace(0, 1, max(int((end - start) * RATE), 80))
            lay(flow, np.sin(np.pi * place**peak).clip(0) ** 0.7, int((now + start) * RATE))
        now += period * max(random.normal(1, uneven), 0.6)
    if murmurs:
        rush = filtered(noise(random, length), RATE, random, high / 4, high, order=3, ripple=3)
        sound += unit(rush) * flow * level
    return unit(sound)


def _beat(random: Random, top: float) -> Sound:
    time = np.arange(int(0.14 * RATE)) / RATE
    if random.random() < 0.6:
        body = filtered(noise(random, len(time)), RATE, random, 25, top, order=3)
    else:
        body = np.sin(2 * np.pi * top * random.uniform(0.3, 0.6) * time)
    beat = faded(body, RATE, log_uniform(random, 0.002, 0.03)) * np.exp(
        -time * random.uniform(15, 90)
    )
    return np.asarray(beat / np.abs(beat).max())


def knock(random: Random) -> Sound:
    """Simulate a tap on the chest piece or its tube."""
    time = np.arange(int(0.25 * RATE)) / RATE
    sound = noise(random, len(time)) * np.exp(-time / log_uniform(random, 0.008, 0.05))
    sound = filtered(np.pad(sound, (40, 0)), RATE, random, 20, log_uniform(random, 80, 1800))
    return np.asarray(sound / np.abs(sound).max())


def friction(random: Random) -> Sound:
    """Simulate rubbing of skin, hair or a cable: broadband clicks over a rumble."""
    length = int(log_uniform(random, 0.1, 1.2) * RATE)
    clicks = random.random(length) < log_uniform(random, 15, 400) / RATE
    sound = clicks * random.standard_t(2, length).clip(-15, 15) + 0.02 * noise(random, length)
    sound = sound * np.exp(wander(random, length, 15 * length / RATE)) * np.hanning(length) ** 0.5
    return unit(filtered(sound, RATE, random, 15, 1900, ripple=3, tilt=random.uniform(-10, -3)))


def hum(random: Random, length: int) -> Sound:
    """Simulate mains or motor hum: a steady pitch with a random number of harmonics."""
    pitch = random.choice([50, 50, 60, 60, 100, 120, log_uniform(random, 70, 500)])
    orders = np.arange(1, 1 + min(random.choice([1, 3, 5, 8, 14, 40]), int(1900 / pitch)))
    sizes = orders ** -random.uniform(0, 1.5) * np.exp(
        random.normal(0, random.random(), len(orders))
    )
    sizes[1::2] *= random.choice([1, 1, 0.05])
    phases = random.uniform(0, 2 * np.pi, len(orders)) * (random.random() < 0.5)
    turn = np.arange(1025) / 1024
    wave = sizes @ np.sin(2 * np.pi * orders[:, None] * turn + phases[:, None])
    track = pitch * (1 + random.uniform(0, 0.004) * wander(random, length, length / RATE))
    swell = np.exp(random.uniform(0, 0.15) * wander(random, length, 2 * length / RATE))
    return unit(np.interp(np.cumsum(track, dtype=float) / RATE % 1, turn, wave) * swell)


def beeps(random: Random, length: int) -> Sound:
    """Simulate a monitor's beeps, single or as a short tune, with a peak near 1."""
    pitch, note = log_uniform(random, 250, 1900), log_uniform(random, 0.05, 0.5)
    time = np.arange(int(note * RATE)) / RATE
    edge, fade = log_uniform(random, 0.0005, 0.03), random.choice([0, 0, 3]) / note
    fall, count = random.uniform(3, 30), random.choice([1, 1, 1, 2, 3, 5])
    gap, tuned = note + random.uniform(0.04, 0.2), random.random() < 0.4
    tune = np.zeros(int(count * gap * RATE), np.float32)
    for index in range(count):
        own = min(pitch * 2 ** (tuned * random.integers(-5, 6) / 12), 1950)
        orders = np.arange(1, 1 + int(1950 / own))
        tone = 10 ** (-fall * np.log2(orders) / 20) @ np.sin(
            2 * np.pi * own * orders[:, None] * time
        )
        lay(tune, faded(tone, RATE, edge, edge) * np.exp(-fade * time), int(index * gap * RATE))
    period = count * gap + log_uniform(random, 0.2, 4)
    sound = np.zeros(length, np.float32)
    for start in np.arange(random.uniform(-0.5, min(period, 3)), length / RATE, period):
        lay(sound, tune, int(start * RATE))
    return sound


def steady_noise(random: Random, length: int) -> Sound:
    """Generate stationary noise, with a spectrum from white to brown."""
    low, tilt = log_uniform(random, 1, 60), random.uniform(-7, 1)
    return unit(filtered(noise(random, length), RATE, random, low, tilt=tilt, order=1))


def notes(random: Random, length: int) -> Sound:
    """Simulate an alarm or music: one held tone or a few in turn, pure or with harmonics."""
    parts = []
    for time in np.array_split(np.arange(length) / RATE, random.choice([1, 1, 4, 8, 16])):
        pitch, decay = log_uniform(random, 50, 1800), random.choice([0, 3, 8])
        orders = np.arange(1, 1 + min(random.choice([1, 3, 8]), int(1950 / pitch)))
        tone = (1 / orders) @ np.sin(2 * np.pi * pitch * orders[:, None] * time)
        parts.append(tone * np.exp(-decay * (time - time[0])))
    return unit(
        np.concatenate(parts) + gain(random.uniform(-100, -20)) * steady_noise(random, length)
    )
