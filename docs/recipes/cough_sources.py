"""List the sounds that cough scenes are made of: ``cough_sources.py DATA BOUTS FOLDER``.

BOUTS holds the coughs that ``segment --method cough`` cut from ``DATA/coughs``, so those marks
are machine-made. Each person or source clip gets one part: train, tuning or test. FOLDER gets
``sources.csv``, and the samples of two Debian packages, which SOUNDS may name another root for.
"""

import os
import struct
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scenes import read_table, write_table

SOUNDS = Path(os.environ.get("SOUNDS", "/usr/share"))
Row = dict[str, str]


def part_of(subject: str, parts: str = "ttttttt?!!") -> str:
    names = {"t": "train", "?": "tuning", "!": "test"}
    return names[parts[zlib.crc32(subject.encode()) % len(parts)]]


def coughs(data: Path, bouts: Path) -> Iterator[Row]:
    marks = defaultdict(list)
    for row in read_table(bouts):
        marks[row["path"]] += [row["start"], row["end"]]
    for row in read_table(data / "coughs/clips.csv"):
        part = part_of(row["subject"]) if row["kind"] == "bout" else "train"
        own = {"label": f"cough-{row['kind']}", "marks": " ".join(marks[row["path"]])}
        yield {"path": row["path"], "subject": row["subject"], "part": part} | own


def everyday(data: Path) -> Iterator[Row]:
    for row in read_table(data / "everyday/clips.csv"):
        part = "train" if row["label"] in ("background", "rustle") else part_of(row["subject"])
        yield {title: row[title] for title in ("path", "subject", "label")} | {"part": part}


def coswara(data: Path) -> Iterator[Row]:
    """Its coughs are only ever scored, and the people whose coughs have marks are in the test."""
    marked = {row["subject"] for row in read_table(data / "coughs/coswara-marks.csv")}
    labels = {"counting-fast": "counting", "breathing-deep": "breathing", "cough-heavy": "coswara"}
    for path in sorted((data / "coswara").glob("*/*/*")):
        if path.stem in labels and path.stat().st_size > 5000:
            subject = path.parent.name
            part = "test" if subject in marked else part_of(subject, "ttt?!!")
            yield {
                "path": str(path.resolve()),
                "subject": subject,
                "label": labels[path.stem],
                "part": part,
            }


def packaged(folder: Path) -> Iterator[Row]:
    """Drums, noises and effects: sonic-pi-samples is CC0, and fluid-soundfont-gs is MIT."""
    samples, font = SOUNDS / "sonic-pi/samples", SOUNDS / "sounds/sf2/FluidR3_GS.sf2"
    if not (samples.is_dir() and font.is_file()):
        sys.exit("error: install the Debian packages sonic-pi-samples and fluid-soundfont-gs")
    for path in [*sorted(samples.glob("*.flac")), *unpacked(font, folder / "effects")]:
        yield {
            "path": str(path.resolve()),
            "subject": path.stem,
            "label": "effect",
            "part": "train",
        }


def unpacked(font: Path, folder: Path) -> Iterator[Path]:
    """Write the samples of a SoundFont: one block of 16 bits, and a header for each in it."""
    content = font.read_bytes()
    block, headers = content.index(b"smpl") + 8, content.rindex(b"shdr") + 8
    folder.mkdir(parents=True, exist_ok=True)
    for number, place in enumerate(range(headers, len(content) - 2 * 46 + 1, 46)):
        first, stop, _, _, rate = struct.unpack_from("<5I", content, place + 20)
        if stop - first > rate // 20:
            samples = np.frombuffer(content, "<i2", stop - first, block + 2 * first)
            soundfile.write(path := folder / f"{number}.wav", samples, rate)
            yield path


if __name__ == "__main__":
    data, bouts, folder = map(Path, sys.argv[1:])
    rows = [*coughs(data, bouts), *everyday(data), *coswara(data), *packaged(folder)]
    write_table(folder / "sources.csv", rows)
