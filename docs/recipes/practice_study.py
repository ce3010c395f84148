"""Make the synthetic study of the tutorial: ``practice_study.py FOLDER``.

It has 30 made-up patients with two recordings each, and an Excel sheet. Most of those with asthma
wheeze, some of them faintly.
"""

import sys
from pathlib import Path

import numpy as np
import openpyxl
import soundfile
from scipy.signal import butter, sosfilt

RATE, SECONDS, PATIENTS = 4000, 12, 30


def recording(random: np.random.Generator, top: float, period: float, wheeze: float) -> np.ndarray:
    time = np.arange(RATE * SECONDS) / RATE
    swell = np.sin(np.pi * np.clip((time % period / period - 0.15) / 0.6, 0, 1)) ** 2
    air = sosfilt(
        butter(3, (90, top), "band", fs=RATE, output="sos"), random.normal(size=len(time))
    )
    pitch = np.cumsum(random.uniform(250, 450) + 40 * np.sin(2 * np.pi * time / period)) / RATE
    return 0.2 * air * (swell + 0.06) + wheeze * swell**2 * np.sin(2 * np.pi * pitch)


if __name__ == "__main__":
    folder, random = Path(sys.argv[1]), np.random.default_rng(0)
    (folder / "audio").mkdir(parents=True)
    book = openpyxl.Workbook()
    book.active.append(["Patient", "Diagnosis", "Age", "Clinic"])
    for number in range(1, PATIENTS + 1):
        ill, name = number % 2, f"P{number:02}"
        wheeze = ill * (random.random() < 0.8) * random.uniform(0.03, 0.15)
        chest = random.uniform(300, 600), random.uniform(2, 3.5)
        for side in ("left", "right"):
            sound = recording(random, *chest, wheeze)
            soundfile.write(folder / "audio" / f"{name}_{side}.wav", sound, RATE)
        age, clinic = int(random.integers(20, 70)), str(random.choice(["north", "south"]))
        book.active.append([name, ("healthy", "asthma")[ill], age, clinic])
    book.save(folder / "patients.xlsx")
