"""Find near copies among recordings, and warn where they cause leakage."""

from collections.abc import Iterable, Sequence

import xxhash

from breathkit import messages
from breathkit.dsp.landmarks import RATE, SECONDS, Landmarks, landmarks, same_sounds
from breathkit.errors import UnusableRecordingError, listing, plural
from breathkit.evaluation.folds import linked
from breathkit.io import Recording
from breathkit.jobs.workers import ordered_map
from breathkit.messages import log
from breathkit.table import Step, Table, paths, rows_by
from breathkit.table.cells import is_missing
from breathkit.table.columns import AUDIO_ID, DUPLICATE_OF, PATH, SUBJECT

COLUMN, STAGE = DUPLICATE_OF, "copies"


def with_copies(table: Table, jobs: int | None) -> Table:
    """Mark each near-duplicate recording with the first recording of the same sound.

    If every recording could be read, the table's history records that the search was complete.
    """
    files = table.get(PATH)
    sounds = list(dict.fromkeys(zip(files, table.channels(), strict=True)))
    marks = ordered_map(_landmarks, sounds, jobs=jobs, label="copies")
    read = [
        (path, fingerprint)
        for (path, _), fingerprint in zip(sounds, marks, strict=True)
        if fingerprint is not None
    ]
    pairs = [
        (read[a][0], read[b][0]) for a, b in same_sounds([fingerprint for _, fingerprint in read])
    ]
    pairs += [(path, f"\0{s}") for path, s in zip(files, table.get(AUDIO_ID), strict=True) if s]
    names = list(dict.fromkeys(files))
    groups = _joined(names, pairs)
    first: dict[int, str] = {}
    original = {name: first.setdefault(k, name) for name, k in zip(names, groups, strict=True)}
    table = table.with_columns({COLUMN: ["" if original[f] == f else original[f] for f in files]})
    if len(read) < len(sounds):
        return table
    return table.with_step(Step(STAGE, xxhash.xxh32_hexdigest(repr(table.get(AUDIO_ID)).encode())))


def _landmarks(sound: tuple[str, int | None]) -> Landmarks | None:
    with messages.recording():  # the stage that describes a recording also says what ails it
        try:
            clip = Recording(sound[0], channel=sound[1]).clip()
            return landmarks(clip.part(0, SECONDS).samples(RATE))
        except UnusableRecordingError:
            return None


def _joined(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[int]:
    """Return a number for each name, which is equal for names that the pairs connect."""
    ends = [(name, "") for name in names]
    ends += [(name, str(k)) for k, pair in enumerate(dict.fromkeys(pairs)) for name in pair]
    numbers: list[int] = linked(*zip(*ends, strict=True))[: len(names)].tolist() if names else []
    return numbers


def were_sought(table: Table) -> bool:
    """Tell whether the table's history shows a search for copies over all its rows."""
    return bool(table.steps(STAGE))


def with_copies_sought(table: Table, jobs: int | None) -> Table:
    """Search for near-duplicate recordings, unless the history shows that this was done."""
    if were_sought(table) or len(set(table.get(PATH)) - {""}) < 2 or AUDIO_ID not in table:
        return table
    found, given = with_copies(table, jobs), table.get(COLUMN)
    if not were_sought(found):
        log.info(
            "not all of the audio is at hand, so near copies may go unnoticed. To find them "
            "beforehand, run featurize on the output of scan --quality."
        )
    cells = [new or old for new, old in zip(found.column(COLUMN), given, strict=True)]
    return (
        found.with_columns({COLUMN: cells})
        if any(cells) or COLUMN in table
        else found.without(COLUMN)
    )


def sound_keys(table: Table) -> list[str]:
    """Return a key for each row that is shared by a recording and its copies, and else blank."""
    files, originals = table.get(PATH), table.get(COLUMN)
    pairs = [(a, b) for a, b in zip(files, originals, strict=True) if a and not is_missing(b)]
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    keys = dict(zip(names, map(str, _joined(names, pairs)), strict=True))
    return [keys.get(file, "") for file in files]


def copies_that_differ(table: Table, title: str) -> list[str]:
    """Name the groups of near copies whose recordings have other values in a column."""
    files, cells, sounds = table.get(PATH), table.get(title), table.get(AUDIO_ID)
    named = []
    for key, rows in rows_by(sound_keys(table)).items():
        values: dict[str, set[str]] = {}
        for row in rows if key else ():
            if not is_missing(cells[row]):
                values.setdefault(files[row], set()).add(cells[row])
        identical = sounds[rows[0]] and len({sounds[row] for row in rows}) == 1
        if len({*map(frozenset, values.values())}) > 1 and not identical:
            named.append(" = ".join(map(paths.file_name, values)))
    return named


def copy_warnings(table: Table, labels: Iterable[str]) -> list[str]:
    """Name the near copies that stand under different subjects, or different ``labels``."""
    if not any(table.get(COLUMN)):
        return []
    checks = {SUBJECT: "subjects"} | {title: f"values of {title}" for title in labels}
    found = {what: copies_that_differ(table, title) for title, what in checks.items()}
    return [
        f"near copies have different {what}, in {plural(len(copy_groups), 'group')}: "
        f"{listing(copy_groups, most=5)}"
        for what, copy_groups in found.items()
        if copy_groups
    ]
