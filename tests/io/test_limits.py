"""Text that is too large or too deep is refused in one line, before it fills the memory."""

import os
import tracemalloc
from pathlib import Path

import pytest

from tests.support import wav


@pytest.mark.parametrize(
    "line", ["segment --method annotations a.wav", "info a.json", "scan a.json"]
)
def test_deep_nesting(line, cli):
    wav("a.wav")
    Path("a.json").write_text("[" * 200_000)
    done = cli(line)
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "limit of 100 brackets" in done.err


@pytest.mark.parametrize(
    ("name", "size", "line", "message"),
    [
        ("a.csv", 200e6, "scan a.csv", "line over the limit of 16 MB"),
        ("a.csv", 200e6, "scan --labels a.csv a.wav", "line over the limit of 16 MB"),
        ("a.csv", 3e9, "evaluate a.csv", "limit of 2,000 MB"),
        ("a.TextGrid", 200e6, "segment --method annotations a.wav", "limit of 32 MB"),
    ],
)
def test_great_size(name, size, line, message, cli):
    wav("a.wav")
    Path(name).write_text("path,x\n" + "a" * 5000)
    os.truncate(name, int(size))
    cli(line)  # its imports are not what is measured
    tracemalloc.start()
    done = cli(line)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert message in done.err
    assert peak < 40e6
