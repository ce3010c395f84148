"""Large tables against pandas, growth with the input, and small jobs against release 0.4.0.

Name some of ``PARTS`` to run only those.
"""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import breathkit
from breathkit.messages import log
from tests.benchmarks.timing import compare, ratio
from tests.released.sides import COMMIT
from tests.simulated_trial import answer, write_onsets, write_timestamps, write_trial
from tests.support import BIN, DATA, ROOT, chest, wav

BREATHKIT = BIN / "breathkit"
PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1]).groupby(['subject', 'visit']).size()"
ENDPOINTS = ["--baseline", "visit=day0", "--control", "arm=placebo"]


def count(trial, *options, source="candidates.csv", by="subject,visit"):
    coverage = ["--coverage", trial / "coverage.csv"]
    return [BREATHKIT, "count", "-q", *coverage, "--by", by, *options, trial / source]


def candidates(work):
    """500,000 candidates of 75 subjects and 3 visits, of which 100 a visit are checked."""
    trial = write_trial(work / "trial", 75, 2222)
    source, sample = trial / "candidates.csv", trial / "sample.csv"
    review = [BREATHKIT, "review", "-q", "--sample", 100, "--by", "subject,visit", source, sample]
    subprocess.run([*map(str, review)], check=True)
    checked = ["--checked", answer(sample, trial / "checked.csv"), "--diary", trial / "diary.csv"]
    breathkit.read(source).save(packed := source.with_suffix(".parquet"))
    timings = compare(
        {
            "pandas: read_csv and groupby": [sys.executable, "-c", PANDAS, source],
            "count": count(trial),
            "count, from Parquet": count(trial, source=packed.name),
            "count --checked --diary, with endpoints": count(trial, *checked, *ENDPOINTS),
            "review --sample to CSV": review,
        },
        5,
    )
    (_, peer), *ours = timings.items()
    for (name, timing), goal in zip(ours, (3, 3, 5, 5), strict=True):
        ratio(f"{name}: times pandas' time", timing.seconds / peer.seconds, f"at most {goal}")
        ratio("  and its memory", timing.megabytes / peer.megabytes, "at most 2" * (goal == 3))
    print(
        f"  CSV: {source.stat().st_size / 1e6:.0f} MB; Parquet: {packed.stat().st_size / 1e6:.1f}"
    )


def growth(work):
    """Each job, and the same on ten times the events, files or diary rows."""

    def collar(size):
        folder = write_onsets(work / f"onsets{size}", size)
        reference = ["--reference", folder / "reference.csv"]
        return [BREATHKIT, "evaluate", "-q", "--collar", 0.2, *reference, folder / "found.csv"]

    def timestamps(size):
        folder = write_timestamps(work / f"files{size}", size)
        return count(folder, source="events.csv", by="clock-hour")

    def diary(size):
        trial = write_trial(work / f"diary{size}", size // 3, 10)
        return count(trial, "--diary", trial / "diary.csv", *ENDPOINTS)

    def events(size):
        return count(write_trial(work / f"events{size}", size // 6666, 2222))

    for name, command, size in (
        ("count, candidates", events, 200_000),
        ("evaluate --collar, events", collar, 20_000),
        ("count of timestamps, files", timestamps, 2_400),
        ("count --diary, rows", diary, 900),
    ):
        small, large = compare({f"{name}: {n:,}": command(n) for n in (size, 10 * size)}).values()
        ratio("times as long", large.seconds / small.seconds, "at most 12")
        ratio("times the memory", large.megabytes / small.megabytes, "at most 10")


def small_jobs(work):
    """Commands that read no large table, against the release that had no typed one."""
    (release := work / "release").mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT, "breathkit"])
    subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
    compileall.compile_dir(release, quiet=1)
    file, out = wav(work / "chest.wav", chest(seconds=15), 4000, "PCM_16"), work / "out.npz"
    mfcc = ["featurize", "-q", "--kind", "mfcc-stats"]
    for name, arguments, rounds in (
        ("featurize, one file", [*mfcc, file, out], 21),
        ("predict lung-sounds, one file", ["predict", "-q", "lung-sounds", file], 21),
        ("mfcc-stats, a folder", [*mfcc, DATA / "sprsound", out], 7),
    ):
        commands = {
            f"{name}: {version}": ["env", f"PYTHONPATH={tree}", BREATHKIT, *arguments]
            for version, tree in (("0.4.0", release), ("this tree", ROOT))
        }
        old, new = compare(commands, rounds).values()
        ratio("times as long", new.seconds / old.seconds, "at most 1.05")


PARTS = {part.__name__: part for part in (candidates, growth, small_jobs)}

if __name__ == "__main__":
    log.disabled = True
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))
