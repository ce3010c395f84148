"""Write synthetic sounds that are no lung sounds, for lung-quality: ``noises.py FOLDER``."""

import sys
from pathlib import Path

import numpy as np
import soundfile

RATE, SECONDS, COUNT = 8000, 4, 400


def noise(random: np.random.Generator) -> np.ndarray:
    """Steady noise, from white to brown."""
    hertz = np.fft.rfftfreq(RATE * SECONDS, 1 / RATE)
    slope = np.maximum(hertz, random.uniform(1, 50)) ** random.uniform(-1.1, 0.2)
    sound = np.fft.irfft(np.fft.rfft(random.normal(size=RATE * SECONDS)) * slope)
    return sound / sound.std()


def notes(random: np.random.Generator) -> np.ndarray:
    """One held tone or a few in turn, pure or with overtones, as from mains, alarms or music."""
    parts = []
    for time in np.array_split(np.arange(RATE * SECONDS) / RATE, random.choice([1, 1, 4, 8, 16])):
        pitch, decay = np.exp(random.uniform(np.log(50), np.log(1800))), random.choice([0, 3, 8])
        overtones = [k for k in range(1, 1 + random.choice([1, 3, 8])) if k * pitch < RATE / 2]
        tone = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in overtones)
        parts.append(tone * np.exp(-decay * (time - time[0])))
    return np.concatenate(parts) + 10 ** random.uniform(-5, -0.5) * noise(random)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(COUNT):
        sound = (noise, notes)[index % 2](np.random.default_rng(index))
        soundfile.write(folder / f"noise{index}.wav", 0.5 * sound / np.abs(sound).max(), RATE)
