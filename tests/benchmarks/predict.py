"""``predict lung-sounds`` on one recording, against importing torch, and on a folder."""

import sys

import breathkit
from breathkit.messages import log
from tests.benchmarks.timing import compare, ratio
from tests.support import BIN, DATA

if __name__ == "__main__":
    log.disabled = True
    corpus = breathkit.scan(DATA / "sprsound")
    seconds = [*map(float, corpus.column("duration"))]
    one = next(path for path, s in zip(corpus.column("path"), seconds, strict=True) if 15 < s < 16)
    command = [BIN / "breathkit", "predict", "--quiet", "lung-sounds"]
    torch, ours = compare(
        {"import torch": [sys.executable, "-c", "import torch"], "one 15 s file": [*command, one]},
        5,
    ).values()
    ratio("times importing torch", ours.seconds / torch.seconds, "under 1.5")
    (folder,) = compare({"all of SPRSound": [*command, DATA / "sprsound"]}, 1).values()
    ratio("times real time", sum(seconds) / folder.seconds, "300")
