"""The recordings that ``lung-sounds`` is made of, each with its person and its annotations."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import breathkit
from breathkit.arrays import Floats
from breathkit.io import Recording
from breathkit.lung.model.annotations import EITHER, Annotations
from breathkit.lung.model.kind import RATE, STEP
from breathkit.lung.task.labels import said_by
from breathkit.table.events import event_spans
from model_building.running import rows_of
from model_building.sound import Sound, load, unit
from model_building.tables import read_table

HALVES = ("a", "b")  # the parts whose people give the figures
NORMAL, UNKNOWN = np.zeros(3), np.full(3, np.nan)
_FADE = 40  # samples over which two cycles are joined
_LEAST_NORMAL = 4 / STEP  # frames


@dataclass(frozen=True)
class Person:
    """A row of ``people.csv``. The network numbered ``fold`` holds them out; 0 is none."""

    corpus: str
    subject: str
    part: str
    fold: int = 0


NOBODY = Person("simulated", "", "train")


class Piece(NamedTuple):
    """A file, or its samples from ``first`` to ``stop``."""

    path: str
    first: int = 0
    stop: int | None = None


@dataclass(frozen=True)
class Source:
    """A recording, or the ``pieces`` of files that make one.

    Normal and abnormal sounds are balanced within each ``device``.
    """

    pieces: tuple[Piece, ...]
    person: Person
    device: str
    annotations: Annotations
    poor: bool = False
    later: bool = False  # of SPRSound's test period
    excerpt: bool = False  # only the normal cycles of a recording

    @property
    def is_file(self) -> bool:
        return len(self.pieces) == 1 and self.pieces[0].stop is None

    def sound(self) -> Sound:
        return load(self.pieces[0].path, RATE) if self.is_file else _joined(self.pieces)


@cache
def people() -> dict[tuple[str, str], Person]:
    rows = read_table(Path(__file__).with_name("people.csv"))
    found = (Person(r["corpus"], r["subject"], r["part"], int(r["fold"] or 0)) for r in rows)
    return {(one.corpus, one.subject): one for one in found}


def person(corpus: str, subject: str) -> Person:
    """Look a subject up. One who is not in the table is in the training set."""
    return people().get((corpus, subject), Person(corpus, subject, "train"))


def untimed(said: Floats) -> Annotations:
    return Annotations(said, np.empty((0, 2)), np.empty((0, 3)), None)


def sources(data: Path) -> list[Source]:
    found = [
        *_timed(data / "sprsound", "sprsound"),
        *(replace(one, later=True) for one in _timed(data / "sprsound-later", "sprsound")),
        *(_whole(row, "kauh", said_by(row["label"])) for row in rows_of(data / "kauh").rows()),
        *_icbhi(data),
        *(_whole(row, "rrujo", NORMAL) for row in read_table(data / "rrujo/rates.csv")),
        *(_whole(row, "heart", NORMAL) for row in read_table(data / "heart/clips.csv")),
        *(
            _whole({"path": str(path), "subject": path.name.split("_")[0]}, "copd", UNKNOWN)
            for path in sorted((data / "copd/audio").iterdir())
        ),
    ]
    return [one for one in found if one.person.part != "dropped"]


def _whole(row: dict[str, str], corpus: str, said: Floats) -> Source:
    return Source((Piece(row["path"]),), person(corpus, row["subject"]), corpus, untimed(said))


def _timed(folder: Path, corpus: str) -> Iterator[Source]:
    """SPRSound annotates breaths or phases. ICBHI's whole cycles are weak labels."""
    table = rows_of(folder)
    events = breathkit.segment(table, method="annotations", jobs=1)
    spans, labels, owned = event_spans(events) / STEP, events.column("label"), defaultdict(list)
    for number, path in enumerate(events.column("path")):
        owned[path].append(number)
    for row in table.rows():
        own, poor, loose = owned[row["path"]], row["label"] == "Poor Quality", corpus == "icbhi"
        findings = np.array([said_by(labels[k]) for k in own]).reshape(-1, 3)
        said = UNKNOWN if poor else np.fmax.reduce([said_by(row["label"]), *findings])
        annotations = Annotations(
            said, spans[own], findings, None if loose else spans[own], loose=loose
        )
        whole = _whole(row, corpus, said)
        yield replace(whole, device=row.get("device", corpus), annotations=annotations, poor=poor)


def _icbhi(data: Path) -> Iterator[Source]:
    """Yield the whole recordings, those that are joined from cycles, and their normal cycles.

    One device has only abnormal recordings. Their normal cycles keep it from meaning "ill".
    """
    found = list(_timed(data / "icbhi-whole", "icbhi"))
    known, cycles = {Path(one.pieces[0].path).stem for one in found}, defaultdict(list)
    for row in read_table(data / "icbhi-cycles/cycles.csv"):
        cycles[Path(row["path"]).stem.rpartition("_c")[0]].append(row)
    for name, rows in cycles.items():
        if name not in known:
            pieces = [Piece(row["path"], 0, len(load(row["path"], RATE))) for row in rows]
            whole = replace(_whole(rows[0], "icbhi", UNKNOWN), device=rows[0]["device"])
            found.append(_of_cycles(whole, pieces, np.array([said_by(r["label"]) for r in rows])))
    yield from found
    for one in found:
        normal = one.annotations.findings[:, EITHER] == 0
        if not normal.all() and np.diff(one.annotations.spans[normal]).sum() >= _LEAST_NORMAL:
            edges = (one.annotations.spans * STEP * RATE).astype(int).tolist()
            cut = [Piece(one.pieces[0].path, a, b) for a, b in edges] if one.is_file else one.pieces
            kept = [piece for piece, keep in zip(cut, normal, strict=True) if keep]
            yield _of_cycles(replace(one, excerpt=True), kept, one.annotations.findings[normal])


def _of_cycles(like: Source, pieces: list[Piece], findings: Floats) -> Source:
    edges = np.append(0, np.cumsum([(one.stop or 0) - one.first - _FADE for one in pieces]))
    spans = np.column_stack([edges[:-1], edges[1:]]) / RATE / STEP
    annotations = Annotations(findings.max(axis=0), spans, findings, None, loose=True)
    return replace(like, pieces=tuple(pieces), annotations=annotations)


def _joined(pieces: tuple[Piece, ...]) -> Sound:
    parts = [Recording(path).clip().samples(RATE)[first:stop] for path, first, stop in pieces]
    sound, rise = parts[0].copy(), np.sin(np.linspace(0, np.pi / 2, _FADE)) ** 2
    for part in parts[1:]:
        if len(part) > _FADE:
            sound[-_FADE:] += (part[:_FADE] - sound[-_FADE:]) * rise
            sound = np.append(sound, part[_FADE:])
    return unit(sound)
