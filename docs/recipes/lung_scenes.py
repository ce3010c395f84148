"""Make training scenes for lung-sounds: ``lung_scenes.py RECORDINGS EVENTS CLIPS FOLDER``.

A scene is a stretch of one labelled recording, played faster or slower, disturbed, and heard
through another stethoscope. Some healthy ones get simulated wheezes or crackles. CLIPS lists
everyday sounds. FOLDER gets the audio, ``scenes.csv`` and ``events.csv``. A scene keeps its
person, so folds by subject hold.
"""

import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import lung_simulation as simulated
import numpy as np
import soundfile
from lung_simulation import RATE
from scenes import (
    Random,
    Sound,
    at_speed,
    filtered,
    gain,
    lay,
    load,
    log_uniform,
    noise,
    read_table,
    stretch,
    unit,
    write_table,
)
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import find_peaks

SECONDS = 10
# Scenes of a normal and of an abnormal recording. The small corpora hold the only adults.
COPIES = {"sprsound": (1, 3), "kauh": (10, 4), "rrujo": (14, 0)}
Row = dict[str, str]
Mark = tuple[float, float, str, int]  # start, end, label, and whether it is a breath


def scene(
    folder: Path, sounds: dict[str, list[str]], work: tuple[int, Row, list[Mark]]
) -> tuple[Row, list[Mark]]:
    number, row, marks = work
    random = np.random.default_rng(number)
    child, healthy = row["corpus"] == "sprsound", is_normal(row)
    speed = log_uniform(random, *((0.6, 1.15) if child else (0.8, 1.35)))
    sound = at_speed(load(row["path"], RATE), speed)
    first = 0
    if healthy:  # any stretch of it is healthy too
        first = random.integers(max(len(sound) - SECONDS * RATE, 0) + 1)
        sound = sound[first : first + SECONDS * RATE]
    moved = np.array([mark[:2] for mark in marks]).reshape(-1, 2) / speed - first / RATE
    pairs = zip(moved.clip(0, len(sound) / RATE).tolist(), marks, strict=True)
    marks = [(start, end, *old[2:]) for (start, end), old in pairs if end - start > 0.1]
    breaths = [mark[:2] for mark in marks] or loud_spells(sound, random)

    sound = through_stethoscope(disturbed(sound, sounds, random), random)
    label = row["label"]
    if healthy and breaths and random.random() < (0.2 if child else 0.45):
        label, added = with_findings(sound, breaths, random)
        marks += [(0, len(sound) / RATE, "normal", 0), *added]
    if random.random() < 0.15:
        sound = np.tanh(sound / np.quantile(np.abs(sound), random.uniform(0.97, 0.999)))
    path = f"audio/{number}.wav"
    soundfile.write(folder / path, 0.9 * sound / np.abs(sound).max(), RATE, "PCM_24")
    kept = {title: row[title] for title in ("subject", "part", "period", "corpus")}
    source = f"{row['corpus']}-scenes"
    return {"path": path, **kept, "source": source, "label": label, "augmented": "1"}, marks


def is_normal(row: Row) -> bool:
    return row["label"].lower() == "normal"


def loud_spells(sound: Sound, random: Random) -> list[tuple[float, float]]:
    """Guess where the breaths are. The median passes over heart beats."""
    band = filtered(sound, RATE, random, 150, 800, order=4)
    power = (band[: len(band) // 80 * 80].reshape(-1, 80) ** 2).mean(axis=1)
    level = gaussian_filter1d(median_filter(10 * np.log10(power + 1e-12), 15), 5)
    found = find_peaks(level, prominence=1.5, distance=50, width=15, rel_height=0.6)[1]
    return list(zip(found["left_ips"] / 50, found["right_ips"] / 50, strict=True))


def disturbed(sound: Sound, sounds: dict[str, list[str]], random: Random) -> Sound:
    """Add what a stethoscope also hears. Levels are relative to the band of breath sounds."""
    length = len(sound)
    sound = sound / filtered(sound, RATE, random, 120, order=4).std()

    def everyday(label: str) -> Sound:
        clip = at_speed(load(random.choice(sounds[label]), RATE), log_uniform(random, 0.85, 1.2))
        return unit(filtered(clip, RATE, random, 60, log_uniform(random, 300, 2000), ripple=4))

    def scatter(count: int, make: partial[Sound], low: float, high: float) -> None:
        level = random.uniform(low, high)
        for _ in range(random.integers(1, count + 1)):
            lay(sound, make() * gain(level + random.normal(0, 3)), random.integers(-RATE, length))

    if random.random() < 0.35:
        sound += simulated.heart(random, length) * gain(random.uniform(-6, 14))
    if random.random() < 0.25:
        scatter(4, partial(everyday, "speech"), -18, 0)
    if random.random() < 0.1:
        scatter(1, partial(everyday, "baby-cry"), -20, -3)
    if random.random() < 0.15:
        scatter(2, partial(everyday, "rustle"), -18, 0)
    if random.random() < 0.3:
        scatter(6, partial(simulated.knock, random), 6, 28)
    if random.random() < 0.25:
        scatter(3, partial(simulated.friction, random), -10, 10)
    if random.random() < 0.15:
        sound += simulated.machine(random, length) * gain(random.uniform(-32, -10))
    if random.random() < 0.2:
        room = random.choice(["background", "sea-waves", "helicopter", "rain", "clock-tick"])
        sound += stretch(everyday(room), length, random) * gain(random.uniform(-28, -8))
    return sound


def through_stethoscope(sound: Sound, random: Random) -> Sound:
    low, high = log_uniform(random, 15, 160), log_uniform(random, 350, 4000)
    sound = filtered(sound, RATE, random, low, high, ripple=3.5, tilt=random.normal(0, 2))
    floor = unit(filtered(noise(random, len(sound)), RATE, random, tilt=random.uniform(-7, 0)))
    level = filtered(sound, RATE, random, 120, order=4).std()
    return sound + floor * level * gain(random.uniform(-55, -12))


def with_findings(
    sound: Sound, breaths: list[tuple[float, float]], random: Random
) -> tuple[str, list[Mark]]:
    """Lay findings on some of the breaths, at a like place in each. Return the scene's label."""
    label = str(random.choice(["wheeze", "crackle", "both"], p=[0.5, 0.4, 0.1]))
    marks = []
    for name in ("wheeze", "crackle") if label == "both" else (label,):
        if name == "wheeze":
            pitches = [log_uniform(random, 90, 800) for _ in range(random.choice([1, 1, 2, 3]))]
            make = partial(simulated.wheeze, pitches=pitches, strength=random.uniform(9, 25))
        else:
            pitch = log_uniform(random, 130, 600)
            make = partial(simulated.crackles, pitch=pitch, strength=random.uniform(10, 21))
        share, place = random.uniform(0.3, 0.95), random.random()
        chosen = random.random(len(breaths)) < random.uniform(0.3, 1.2)
        chosen[random.integers(len(breaths))] = True
        for start, end in np.array(breaths)[chosen]:
            length = np.clip((end - start) * share * random.uniform(0.8, 1.2), 0.25, 1.8)
            start = np.clip(start + place * (end - start - length), 0, len(sound) / RATE - length)
            part = sound[int(start * RATE) : int((start + length) * RATE)]
            part += make(part, random)
            marks.append((start, start + length, name, 0))
    return label, marks


def main(recordings: Path, events: Path, clips: Path, folder: Path) -> None:
    sounds, marks = defaultdict(list), defaultdict(list)
    for row in read_table(clips):
        sounds[row["label"]].append(row["path"])
    for row in read_table(events):
        marks[row["path"]].append((float(row["start"]), float(row["end"]), row["label"], 1))
    rows = [
        row
        for row in read_table(recordings)
        for _ in range(COPIES[row["corpus"]][not is_normal(row)])
    ]
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    work = [(number, row, marks[row["path"]]) for number, row in enumerate(rows)]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        made = list(pool.map(partial(scene, folder, sounds), work, chunksize=64))
    write_table(folder / "scenes.csv", (row for row, _ in made))
    write_table(
        folder / "events.csv",
        (
            {"path": row["path"], "start": f"{a:.3f}", "end": f"{b:.3f}", "label": c, "breath": d}
            for row, own in made
            for a, b, c, d in own
        ),
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
