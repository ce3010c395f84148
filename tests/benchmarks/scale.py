"""Large jobs: ten times the audio, the cache, the memory of sequences, and one long recording."""

import os
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import soxr

from tests.benchmarks.featurize import write_corpus
from tests.benchmarks.timing import compare, ratio
from tests.support import BIN

HOURS, RATE = 8, 44100


def command(line, *files):
    return [BIN / "breathkit", *line.split(), *files, "--quiet"]


def many_files(work, corpus):
    tenfold, out = work / "tenfold", work / "out.npz"
    for copy in range(10):
        (tenfold / str(copy)).mkdir(parents=True)
        for path in corpus.iterdir():
            os.link(path, tenfold / str(copy) / path.name)
    line = "featurize --kind mfcc-stats --sample-rate 8000"
    once, ten = compare(
        {"SPRSound": command(line, corpus, out), "ten times as much": command(line, tenfold, out)}
    ).values()
    ratio("times as long", ten.seconds / once.seconds, "at most 11")

    cached = command(f"{line} --cache", work / "cache", corpus, out)
    first, again = compare({"empty cache": cached, "full cache": cached}, 1).values()
    ratio("share of the first run's time", again.seconds / first.seconds, "under 0.5")

    (frames,) = compare(
        {"logmel": command("featurize --kind logmel --sample-rate 8000", corpus, out)}, 1
    ).values()
    ratio("memory over output", frames.megabytes * 2**20 / out.stat().st_size, "well under 2")


def one_long_file(work, corpus):
    """Join SPRSound's recordings end to end, as often as it takes."""
    long, paths = work / "long.wav", sorted(corpus.iterdir())
    with soundfile.SoundFile(long, "w", RATE, 1, "PCM_16") as file:
        while file.frames < HOURS * 3600 * RATE:
            samples, rate = soundfile.read(paths[0], dtype="float32")
            file.write(np.clip(soxr.resample(samples, rate, RATE), -1, 1))
            paths.append(paths.pop(0))
    rows, out = work / "rows.csv", work / "out.npz"
    timings = compare(
        {
            "8 hours: segment": command("segment", long, rows),
            "8 hours: featurize those segments": command("featurize --kind mfcc-stats", rows, out),
            "8 hours: featurize it whole": command("featurize --kind mfcc-stats", long, out),
            "8 hours: predict lung-sounds": command("predict lung-sounds", long, rows),
        },
        1,
    )
    ratio("most MB a process", max(one.megabytes for one in timings.values()), "under 500")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        audio = write_corpus(Path(folder, "audio"))
        many_files(Path(folder), audio)
        one_long_file(Path(folder), audio)
