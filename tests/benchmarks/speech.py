"""The encoder's input features, on Coswara's counting repeated to about three hours."""

import sys
import tempfile
from pathlib import Path

import breathkit
from breathkit.messages import log
from tests.benchmarks.timing import compare, ratio
from tests.support import BIN, DATA

COPIES = 20

if __name__ == "__main__":
    log.disabled = True
    rows = breathkit.scan(breathkit.read(DATA / "coswara", where=["sound=counting-fast"]))
    rows = breathkit.featurize(rows, kind="tddf").table
    with tempfile.TemporaryDirectory() as work:
        for number, path in enumerate(rows.column("path") * COPIES):
            Path(work, f"{number}.flac").symlink_to(Path(path).resolve())
        kinds = ["--kind", "time-domain", "--kind", "source-filter"]
        peer = [
            sys.executable,
            Path(__file__).with_name("peers.py"),
            "floor",
            work,
            f"{work}/floor",
        ]
        floor, ours = compare(
            {
                "floor: decoding and FFT, 1 core": peer,
                "encoder input, 2 cores": [
                    BIN / "breathkit",
                    "featurize",
                    "-q",
                    *kinds,
                    work,
                    f"{work}/x.npz",
                ],
            }
        ).values()
    ratio("times the floor", ours.seconds / floor.seconds)
    ratio(
        "times real time", COPIES * sum(map(float, rows.column("duration"))) / ours.seconds, "300"
    )
