"""``predict coughs`` on a simulated night at 44.1 kHz, and its count at 8 kHz and as M4A."""

import os
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
import soundfile
import soxr

import breathkit
from model_building.coughs.night import write_night
from model_building.coughs.sources import listed
from tests.benchmarks.timing import compare, ratio
from tests.support import BIN, DATA

HOURS, RATE = float(os.environ.get("HOURS", "8")), 44100
PACKED_SECONDS = 1800  # encoding the whole night would take longer than all the rest


def simulate(work):
    write_night(listed(DATA, work, trial=True), work / "night.flac", HOURS)
    return work / "night.flac"


def widen(night, wide, packed):
    """Write the night at 44.1 kHz, and its beginning as AAC."""
    resampler = soxr.ResampleStream(8000, RATE, 1)
    with soundfile.SoundFile(wide, "w", RATE, 1, "PCM_16") as out, av.open(str(packed), "w") as box:
        stream = box.add_stream("aac", RATE, layout="mono", bit_rate=64000)
        for block in soundfile.blocks(night, 80000, dtype="float32"):
            samples = np.clip(resampler.resample_chunk(block), -1, 1)
            if out.frames < PACKED_SECONDS * RATE:
                frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
                frame.sample_rate = RATE
                box.mux(stream.encode(frame))
            out.write(samples)
        box.mux(stream.encode())


def count(table, end=np.inf):
    return sum(start < end for start, _ in breathkit.read(table).spans())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        night = Path(sys.argv[1]) if sys.argv[1:] else simulate(work)
        files = {"44.1 kHz": work / "wide.wav", "8 kHz": night, "M4A": work / "packed.m4a"}
        widen(night, files["44.1 kHz"], files["M4A"])
        command = [BIN / "breathkit", "predict", "--quiet", "coughs"]
        wide, _, packed = compare(
            {name: [*command, file, work / f"{name}.csv"] for name, file in files.items()}, 1
        ).values()
        ratio("times real time", soundfile.info(night).duration / wide.seconds, "1,000")
        ratio("MB a process", wide.megabytes, "under 500")
        ratio("times real time, as M4A", PACKED_SECONDS / packed.seconds)
        whole = work / "44.1 kHz.csv"
        ratio(
            "count at 8 kHz, over that at 44.1",
            count(work / "8 kHz.csv") / count(whole),
            "0.9 to 1.1",
        )
        ratio(
            "count as M4A, over that as WAV",
            count(work / "M4A.csv", PACKED_SECONDS) / count(whole, PACKED_SECONDS),
            "0.9 to 1.1",
        )
