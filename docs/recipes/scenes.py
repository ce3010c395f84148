"""What the scripts that make training scenes share: reading sounds, colouring and mixing them."""

import csv
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft

from breathkit.io import Recording

Sound = np.ndarray
Random = np.random.Generator


@lru_cache(maxsize=4000)
def load(path: str, rate: int) -> Sound:
    """Return a recording with mean 0 and deviation 1."""
    return unit(Recording(path).clip().samples(rate))


def unit(sound: Sound) -> Sound:
    sound = sound - sound.mean()
    return (sound / (sound.std() + 1e-9)).astype(np.float32)


def gain(decibels: float) -> float:
    return 10 ** (decibels / 20)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def at_speed(sound: Sound, speed: float) -> Sound:
    return soxr.resample(sound, speed, 1, "LQ")


def wander(random: Random, length: int, points: float) -> Sound:
    """Return a smooth random curve of deviation near 1, with so many turning points."""
    count = max(2, int(points))
    return np.interp(np.linspace(0, count - 1, length), range(count), random.normal(size=count))


def filtered(
    sound: Sound,
    rate: int,
    random: Random,
    low: float = 0,
    high: float = np.inf,
    *,
    order: float = 2,
    ripple: float = 0,
    tilt: float = 0,
) -> Sound:
    """Keep ``low`` to ``high`` Hz, with a ``ripple`` in dB and a ``tilt`` in dB an octave."""
    size = next_fast_len(len(sound) + 64, real=True)
    hertz = np.maximum(np.fft.rfftfreq(size, 1 / rate), 1).astype(np.float32)
    octaves = np.log2(np.maximum(hertz, 30) / 400)
    bumps = np.interp(octaves, np.linspace(-4, 5, 14), random.normal(0, ripple, 14))
    response = 10 ** ((bumps + tilt * octaves) / 20)
    response /= np.sqrt((1 + (low / hertz) ** (2 * order)) * (1 + (hertz / high) ** (2 * order)))
    return irfft(rfft(sound, size) * response.astype(np.float32), size)[: len(sound)]


def noise(random: Random, length: int) -> Sound:
    return random.standard_normal(length, dtype=np.float32)


def lay(scene: Sound, sound: Sound, first: int) -> None:
    """Add as much of ``sound`` as fits, from sample ``first``."""
    part = scene[max(first, 0) : max(first + len(sound), 0)]
    part += sound[max(-first, 0) :][: len(part)]


def stretch(sound: Sound, length: int, random: Random) -> Sound:
    """Return a random stretch of a sound, which is played again if it is too short."""
    first = random.integers(max(len(sound) - length, 0) + 1)
    return np.resize(sound[first:], length)


def read_table(path: Path) -> list[dict[str, str]]:
    """Read a CSV, and start its paths at its folder."""
    with open(path, newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    return [row | {"path": str((path.parent / row["path"]).resolve())} for row in rows]


def write_table(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    rows = list(rows)
    with open(path, "w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
