"""Synthetic inputs, and the one setting that finds the real recordings."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

from breathkit import Features, Table
from breathkit.io.archives.features import stack
from breathkit.io.audio.recording import Recording

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BREATHKIT_DATA", ROOT.parent / "shared" / "data"))
BIN = Path(sys.executable).parent


def noise(seconds=1.0, rate=8000, seed=0, level=0.1):
    return np.random.default_rng(seed).normal(0, level, round(seconds * rate)).astype(np.float32)


def tone(hertz, seconds=1.0, rate=8000, level=0.3):
    time = np.arange(round(seconds * rate)) / rate
    return (level * np.sin(2 * np.pi * hertz * time)).astype(np.float32)


def bursts(spans, seconds, rate=8000, level=0.1, floor=0.001):
    """Noise in the given spans, over a quiet floor."""
    samples = noise(seconds, rate, level=floor)
    for seed, (start, end) in enumerate(spans, start=1):
        part = noise(end - start, rate, seed, level)
        samples[round(start * rate) :][: len(part)] += part
    return samples


def wav(path, samples=None, rate=8000, subtype="FLOAT"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    samples = noise(rate=rate) if samples is None else samples
    soundfile.write(path, samples, rate, subtype=subtype)
    return str(path)


def clip_of(folder, samples, rate=8000):
    return Recording(wav(Path(folder) / "clip.wav", samples, rate)).clip()


def table_of(**columns):
    return Table({title: [str(cell) for cell in cells] for title, cells in columns.items()})


def cohort(subjects=40, rows=3, width=6, effect=2.5, voice=0.3, classes=2, frames=0, seed=0):
    """Features with a planted ``effect`` of label and level, and a ``voice`` per subject."""
    random = np.random.default_rng(seed)
    subject = np.repeat(np.arange(subjects), rows)
    label = subject % classes
    level = (label + random.normal(0, 0.1, subjects)[subject]).round(3)
    X = random.normal(size=(len(subject), width))
    X += random.normal(0, voice, (subjects, width))[subject]
    X[:, : width // 2] += effect * level[:, None]
    table = table_of(
        path=[f"r{row}.wav" for row in range(len(X))],
        subject=[f"s{one}" for one in subject],
        label=[f"c{one}" for one in label],
        level=level,
    )
    offsets = None
    if frames:
        X, offsets = stack(
            [x + random.normal(size=(frames + i % 3, width)) for i, x in enumerate(X)]
        )
    return Features(X.astype(np.float32), [f"f{i}" for i in range(width)], table, offsets)


def shell(script, folder, **options):
    """Run a script as a user would, with the installed command on the path."""
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", script],
        cwd=folder,
        env=environment | options.pop("env", {}),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        **options,
    )


def overlap(first, second):
    """Intersection over union of two spans."""
    shared = min(first[1], second[1]) - max(first[0], second[0])
    return max(shared, 0) / (max(first[1], second[1]) - min(first[0], second[0]))
