"""``featurize`` against librosa scripts, on the SPRSound audio written out as 8 kHz WAV."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from tests.benchmarks.timing import compare, ratio
from tests.support import BIN, DATA


def write_corpus(folder):
    folder.mkdir()
    sources = sorted((DATA / "sprsound" / "train_wav").glob("*.*"))
    if not sources:
        sys.exit(f"there is no SPRSound audio in {DATA}; set BREATHKIT_DATA")
    for source in sources:
        samples, rate = soundfile.read(source, dtype="int16")
        soundfile.write(folder / f"{source.stem}.wav", samples, rate)
    return folder


def main(work):
    corpus = write_corpus(work / "audio")
    one = min(corpus.iterdir())

    def peer(name, source):
        return [sys.executable, Path(__file__).with_name("peers.py"), name, source, work / name]

    def ours(kind, source, jobs):
        options = ["--quiet", "--kind", kind, "--sample-rate", 8000, "--jobs", jobs]
        return [BIN / "breathkit", "featurize", *options, source, work / f"{kind}.npz"]

    compare({f"warming the cache: {name}": peer(name, one) for name in ("loop", "lpc")}, rounds=1)
    script, single = compare(
        {"one file: librosa": peer("loop", one), "one file: breathkit": ours("mfcc-stats", one, 2)},
        5,
    ).values()
    ratio("share of librosa's time", single.seconds / script.seconds, "at most 0.33")

    loop, flux, joblib, floor, floor2, serial, parallel = compare(
        {
            "mfcc-stats: librosa loop": peer("loop", corpus),
            "mfcc-stats: audioFlux, 1 core": [
                "env",
                "OMP_NUM_THREADS=1",
                *peer("audioflux", corpus),
            ],
            "mfcc-stats: librosa on 2 joblib workers": peer("joblib", corpus),
            "floor: decoding and FFT, 1 core": peer("floor", corpus),
            "floor: decoding and FFT, 2 cores": peer("floor2", corpus),
            "mfcc-stats: breathkit, 1 core": ours("mfcc-stats", corpus, 1),
            "mfcc-stats: breathkit, 2 cores": ours("mfcc-stats", corpus, 2),
        }
    ).values()
    ratio("times as fast as the loop, on 1 core", loop.seconds / serial.seconds)
    ratio("times as fast as audioFlux, on 1 core", flux.seconds / serial.seconds)
    ratio("times as fast as joblib, on 2 cores", joblib.seconds / parallel.seconds, "2.5")
    ratio("times the floor, on 1 core", serial.seconds / floor.seconds)
    ratio("times the floor, on 2 cores", parallel.seconds / floor2.seconds, "1.3")
    gap = np.abs(np.load(work / "mfcc-stats.npz")["X"] - np.load(work / "loop.npy"))
    print(f"  values within 0.01 of librosa's: {(gap < 0.01).mean():.2%}")

    script, serial = compare(
        {
            "lpcc: framing and librosa.lpc": peer("lpc", corpus),
            "lpcc: breathkit, 1 core": ours("lpcc", corpus, 1),
        }
    ).values()
    ratio("times as fast as librosa.lpc, on 1 core", script.seconds / serial.seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
