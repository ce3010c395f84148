"""Near copies: the share that is found among SPRSound's recordings, and ten times the files."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile
import soxr

import breathkit
from tests.benchmarks.featurize import write_corpus
from tests.benchmarks.timing import compare, ratio
from tests.support import BIN

RATE = 8000


def _trimmed(sound, random):
    first, last = (random.uniform(0.5, 2, 2) * RATE).astype(int)
    return sound[first:-last]


CHANGES = {
    "quieter.wav": lambda sound, random: (sound / 8, RATE),
    "4kHz.wav": lambda sound, random: (soxr.resample(sound, RATE, 4000), 4000),
    "44kHz.flac": lambda sound, random: (soxr.resample(sound, RATE, 44100), 44100),
    "coded.mp3": lambda sound, random: (sound, RATE),
    "coded.ogg": lambda sound, random: (sound, RATE),
    "trimmed.wav": lambda sound, random: (_trimmed(sound, random), RATE),
    "all.mp3": lambda sound, random: (
        soxr.resample(_trimmed(sound, random), RATE, 16000) / 2,
        16000,
    ),
}


def plant(corpus):
    """Copy every seventh recording that is long enough to trim."""
    random, planted = np.random.default_rng(0), {}
    long = [path for path in sorted(corpus.iterdir()) if soundfile.info(path).duration > 8]
    for number, path in enumerate(long[::7]):
        name, change = list(CHANGES.items())[number % len(CHANGES)]
        sound, rate = change(soundfile.read(path, dtype="float32")[0], random)
        soundfile.write(copy := corpus / f"planted-{number}-{name}", sound.clip(-1, 1), rate)
        planted[str(copy)] = str(path)
    return planted


def main(work):
    planted = plant(corpus := write_corpus(work / "audio"))
    (tenth := work / "tenth").mkdir()
    for path in sorted(corpus.iterdir())[::10]:
        (tenth / path.name).hardlink_to(path)
    line = [BIN / "breathkit", "scan", "--quality", "--quiet", "--layout", "plain"]
    few, every = compare(
        {
            "a tenth of the files": [*line, tenth, work / "t.csv"],
            "all": [*line, corpus, work / "all.csv"],
        }
    ).values()
    ratio("times as long", every.seconds / few.seconds, "at most 12")
    rows = breathkit.read(work / "all.csv").rows()
    first = {str(Path(r["path"]).resolve()): r["duplicate_of"] or r["path"] for r in rows}
    missed = [Path(copy).name for copy, path in planted.items() if first[copy] != first[path]]
    ratio(f"share of {len(planted)} copies found", 1 - len(missed) / len(planted), "0.95")
    print("  missed:", *missed)
    sounds = {row["path"]: row["audio_id"] for row in rows}
    for row in rows:
        if (other := row["duplicate_of"]) and "planted" not in row["path"]:
            same = "identical" if sounds[other] == row["audio_id"] else "near"
            print(f"  also {same}: {Path(row['path']).name} = {Path(other).name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder).resolve())
