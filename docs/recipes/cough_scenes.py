"""Lay coughs and other sounds into scenes: ``cough_scenes.py SOURCES FOLDER COUNT``.

Coughs and other sounds come from different corpora. So that nothing but the sound itself tells
them apart, both get the same changes of speed, colour, level, room, clipping and codec, and
coughs that are played backwards are among the other sounds. FOLDER gets the audio,
``scenes.csv`` and ``events.csv``.
"""

import io
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cough_simulation as simulated
import numpy as np
import soundfile
from cough_simulation import RATE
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
    wander,
    write_table,
)

SECONDS = 10
STEADY = (
    "background",
    "rain",
    "sea-waves",
    "helicopter",
    "chainsaw",
    "fire-crackling",
    "clock-tick",
)
# How often each other sound is drawn.
OTHERS = {
    **{"speech": 20, "counting": 6, "breathing": 6, "effect": 14, "background": 3, "rustle": 3},
    **{"dog-bark": 6, "baby-cry": 5, "person-sneeze": 2, "rooster": 1, "chainsaw": 1},
    **{"clock-tick": 1, "fire-crackling": 1, "backwards": 2, "chuckle": 9, "made-up": 28},
}
Sources = dict[str, list[dict[str, str]]]
Spans = np.ndarray  # (coughs, 2) in seconds
_NONE = np.empty((0, 2))


def read_sources(path: Path) -> Sources:
    sources = defaultdict(list)
    for row in read_table(path):
        if row["marks"] or not row["label"].startswith("cough"):
            sources[row["label"]].append(row)
    return dict(sources)


def pick(sources: Sources, label: str, random: Random) -> dict[str, str]:
    return sources[label][random.integers(len(sources[label]))]


def faded(sound: Sound, rise: float = 0.01, fall: float = 0.05) -> Sound:
    place = np.arange(len(sound)) / RATE
    return sound * np.minimum(np.minimum(place / rise, place[::-1] / fall), 1)


def bout(sources: Sources, random: Random) -> tuple[Sound, Spans]:
    """Return a run of marked coughs. What lies further off may be a cough that has no mark."""
    single = "cough-single" in sources and random.random() < 0.12
    row = pick(sources, "cough-single" if single else "cough-bout", random)
    marks = np.array(row["marks"].split(), dtype=float).reshape(-1, 2)
    runs = np.split(marks, 1 + np.flatnonzero(marks[1:, 0] - marks[:-1, 1] > 0.3))
    run = runs[random.integers(len(runs))][: random.choice([1, 2, 9, 9])]
    later = marks[marks[:, 0] > run[-1, 0], 0]
    start, end = max(run[0, 0] - random.uniform(0.03, 0.12), 0), min([run[-1, 1] + 0.2, *later])
    return faded(load(row["path"], RATE)[int(start * RATE) : int(end * RATE)]), run - start


def other(sources: Sources, random: Random, label: str = "") -> Sound:
    made = ("backwards", "chuckle", "made-up")
    shares = {name: share for name, share in OTHERS.items() if name in sources or name in made}
    label = label or random.choice(
        list(shares), p=np.array([*shares.values()]) / sum(shares.values())
    )
    if label == "made-up":
        return simulated.MADE_UP[random.choice(5, p=[0.3, 0.15, 0.12, 0.33, 0.1])](random)
    if label == "backwards":
        return bout(sources, random)[0][::-1]
    if label == "chuckle":
        return chuckle(load(pick(sources, "speech", random)["path"], RATE), random)
    sound = load(pick(sources, label, random)["path"], RATE)
    if label == "effect":
        sound = at_speed(sound[: 8 * RATE], log_uniform(random, 0.5, 1.8))
    length = min(len(sound), int(random.uniform(1, 4) * RATE))
    parts = [stretch(sound, length, random) for _ in range(3)]  # many clips are mostly silence
    return faded(max(parts, key=np.std), 0.002 if length == len(sound) else 0.1)


def chuckle(words: Sound, random: Random) -> Sound:
    """Laugh or grunt with a real voice: take its loudest vowel, higher than it was spoken."""
    size, speed = int(random.uniform(0.08, 0.24) * RATE), random.uniform(1, 1.6)
    first = np.convolve(words[::8] ** 2, np.ones(size // 8), "valid").argmax() * 8
    vowel, period = unit(words[first : first + size]), random.uniform(0.15, 0.27)
    air = unit(np.fft.irfft(np.fft.rfft(vowel, 2 * size) * np.fft.rfft(noise(random, 2 * size))))
    air *= np.hanning(len(air)) * gain(random.uniform(-25, -5))
    count = random.choice([1, random.integers(2, 10)], p=[0.4, 0.6])
    sound = np.zeros(int((count * period + 0.7) * RATE))
    for call in range(count):
        part = air.copy()
        lay(part, faded(vowel, random.uniform(0.01, 0.04), 0.06)[: len(part)], size // 2)
        part = at_speed(part, speed * np.exp(random.normal(-0.025 * call, 0.04)))
        lay(
            sound,
            part * gain(random.normal(-call, 2)),
            int((call + random.uniform(0, 0.1)) * period * RATE),
        )
    return sound


def peak_of(sound: Sound) -> float:
    """Return the level of the loudest 50 ms."""
    padded = np.pad(sound, (0, -len(sound) % 400))
    return float(np.sqrt((padded.reshape(-1, 400) ** 2).mean(axis=1).max())) + 1e-9


def varied(sound: Sound, spans: Spans, random: Random) -> tuple[Sound, Spans]:
    """Make it another person's or thing's, with a peak of 1."""
    speed = float(np.exp(random.normal(0, 0.1)))
    sound = at_speed(sound.astype(np.float32), speed)
    low = log_uniform(random, 20, 300)
    sound = filtered(sound, RATE, random, low, ripple=2.5, tilt=random.normal(0, 1.5))
    sound /= peak_of(sound)
    if random.random() < 0.2:
        sound = np.tanh(sound * random.uniform(0.5, 3))
    return sound / peak_of(sound), spans / speed


def background(sources: Sources, length: int, random: Random) -> Sound:
    sound = unit(
        filtered(noise(random, length), RATE, random, 30, ripple=3, tilt=random.uniform(-7, 1))
    )
    if random.random() < 0.45:
        label = random.choice([name for name in (*STEADY, "counting") if name in sources])
        steady = stretch(load(pick(sources, label, random)["path"], RATE), length, random)
        sound = unit(steady + sound * gain(random.uniform(-30, 0)))
    return sound * gain(random.uniform(0, 2) * wander(random, length, length / RATE))


def recorded(sound: Sound, random: Random) -> Sound:
    """Pass it through a microphone, perhaps a telephone's band or a noise gate, and a codec."""
    phone = random.random() < 0.25
    low, high = (
        (250, 3400) if phone else (log_uniform(random, 20, 250), log_uniform(random, 2000, 16000))
    )
    sound = filtered(sound, RATE, random, low, high, order=4 if phone else 2, ripple=2)
    sound = np.clip(sound / np.abs(sound).max() * random.choice([1, 1, 1, 1, 2, 4]), -1, 1)
    if random.random() < 0.2:
        level = np.sqrt(np.convolve(sound**2, np.hanning(200) / 100, "same"))
        sound *= level**2 / (level**2 + (2 * np.quantile(level, 0.25)) ** 2 + 1e-14)
    form = random.choice(
        ["", "WAV GSM610", "WAV ULAW", "MP3 MPEG_LAYER_III"], p=[0.6, 0.2, 0.1, 0.1]
    )
    sound = sound * gain(random.uniform(-20, -1))
    if not form:
        return sound
    container, subtype = form.split()
    soundfile.write(stream := io.BytesIO(), sound, RATE, subtype, format=container)
    stream.seek(0)
    with soundfile.SoundFile(stream) as decoded:
        return decoded.read(len(sound))


def scene(sources: Sources, folder: Path, number: int) -> Spans:
    random, length = np.random.default_rng(number), SECONDS * RATE
    sound, found = np.zeros(length, np.float32), [_NONE]
    share, talk = random.choice([0, 0.3, 0.6, 1], p=[0.25, 0.35, 0.3, 0.1]), random.random() < 0.15
    now, pause, spread = (
        random.uniform(-0.5, 1),
        log_uniform(random, 0.15, 2.5),
        random.uniform(3, 22),
    )
    while now < SECONDS:
        if random.random() < share and now >= 0:
            part, spans = varied(*bout(sources, random), random)
        else:
            part, spans = varied(other(sources, random, "speech" * talk), _NONE, random)
        if not len(spans) or now + spans[-1, 1] < SECONDS:
            lay(sound, part * gain(-random.uniform(0, spread)), int(now * RATE))
            found.append(now + spans)
        now += len(part) / RATE + random.exponential(pause) - 0.1 * (not len(spans))
    if random.random() < 0.55:
        sound = simulated.in_room(sound, simulated.room(random))
    floor = -spread - random.choice([random.uniform(8, 30), random.uniform(20, 65)])
    sound = recorded(sound + background(sources, length, random) * gain(floor), random)
    soundfile.write(folder / f"audio/{number}.wav", sound, RATE, "PCM_16")
    return np.concatenate(found)


def main(table: Path, folder: Path, count: int) -> None:
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        made = list(
            pool.map(partial(scene, read_sources(table), folder), range(count), chunksize=100)
        )
    paths = [f"audio/{number}.wav" for number in range(count)]
    write_table(
        folder / "scenes.csv", ({"path": path, "subject": f"scene {path}"} for path in paths)
    )
    write_table(
        folder / "events.csv",
        (
            {"path": path, "start": f"{start:.3f}", "end": f"{end:.3f}"}
            for path, spans in zip(paths, made, strict=True)
            for start, end in spans
        ),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
