"""How often the kind ``breathing`` is within 1 a minute of RRuJO's paced rate."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile

import breathkit
from breathkit.messages import log
from tests.support import DATA, table_of, wav


def measure(folder, *, speed=1.0, seconds=60):
    """Return the error and the confidence of each recording, played at ``speed``."""
    rows = breathkit.read(DATA / "rrujo" / "rates.csv").rows()
    paths = []
    for row in rows:
        samples, rate = soundfile.read(row["path"])
        path = Path(folder, f"{len(paths)}.wav")
        paths.append(wav(path, samples[: seconds * rate], round(rate * speed)))
    values = breathkit.featurize(table_of(path=paths), kind="breathing").X
    paced = speed * np.array([float(row["paced_bpm"]) for row in rows])
    return values[:, 0] - paced, values[:, 1]


if __name__ == "__main__":
    log.disabled = True
    for options in ({}, {"speed": 1.5}, {"seconds": 20}):
        with tempfile.TemporaryDirectory() as work:
            errors, confidences = measure(work, **options)
        right = np.abs(errors) <= 1
        print(
            f"{options}: {right.sum()} of {len(right)}; lowest confidence {confidences.min():.2f}"
        )
        print("  wrong by, at confidence:", np.c_[errors, confidences][~right].round(1).tolist())
