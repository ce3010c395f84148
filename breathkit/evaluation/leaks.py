"""Detect leakage: test rows whose subject or audio was in the training set."""

import hashlib
import unicodedata
from collections.abc import Iterable

from breathkit.errors import listing, plural
from breathkit.evaluation import copies
from breathkit.io import Model
from breathkit.table import Table, paths, rows_by
from breathkit.table.cells import is_missing
from breathkit.table.columns import AUDIO_ID, END, PATH, START, SUBJECT, TIME
from breathkit.table.predictions import in_training, repeats


def subject_digest(subject: str) -> str:
    """Hash a subject's name, so that a model can recognise it without storing it."""
    return hashlib.sha256(subject.encode()).hexdigest()[:16]


def _digests(subject: str) -> list[str]:
    """Return the hashes under which a model may have stored a name.

    Release 0.1 did not normalise Unicode, and took ``NA`` for a name.
    """
    return [
        subject_digest(unicodedata.normalize(form, subject)) for form in ("NFC", "NFD") if subject
    ]


def seen_by(models: Iterable[Model], table: Table, *, subjects: bool = True) -> list[str]:
    """Say for each row whether its ``subject``, its ``audio`` or both were in a model's training
    set.
    """
    models = list(models)
    for model in models:  # the list grows as it is read
        models += model.encoders
    names, sounds = (
        {digest for model in models for digest in model.training.get(key, ())}
        for key in ("subjects", "audio")
    )
    known = {
        one for one in set(table.get(SUBJECT)) if subjects and not names.isdisjoint(_digests(one))
    }
    words = ("", "subject", "audio", "subject+audio")
    pairs = zip(table.get(SUBJECT), table.get(AUDIO_ID), strict=True)
    return [words[(subject in known) + 2 * (sound in sounds)] for subject, sound in pairs]


def seen_warning(table: Table) -> str:
    """Count the rows that are marked as in training, if there are any."""
    rows = [row for row, seen in enumerate(in_training(table)) if seen]
    if not rows:
        return ""
    subjects, files = table.get(SUBJECT), table.get(PATH)
    who = dict.fromkeys(subjects[row] or paths.file_name(files[row]) for row in rows)
    return (
        f"{len(rows):,} of {plural(len(table), 'row')} are of subjects or audio that the model "
        f"was trained on ({listing(who, most=5)}), so their scores leak"
    )


def twin_warnings(table: Table, labels: Iterable[str]) -> list[str]:
    """Warn of identical or near-identical audio under different subjects or ``labels``."""
    near = copies.copy_warnings(table, labels := list(labels))
    if AUDIO_ID not in table:
        return near
    files, sounds = table.get(PATH), table.get(AUDIO_ID)
    named = dict.fromkeys(zip(sounds, files, table.get(SUBJECT), strict=True))
    repeated = {s for s, rows in rows_by(s for s, _, _ in named).items() if s and len(rows) > 1}
    part = table.take(row for row, sound in enumerate(sounds) if sound in repeated)
    places = zip(part.get(AUDIO_ID), part.get(START), part.get(END), part.get(TIME), strict=True)
    stretches = [*map(" ".join, places)]
    checks = [("subjects", part.get(AUDIO_ID), "subject")]
    checks += [(f"values of {title}", stretches, title) for title in labels]
    warnings = []
    for what, keys, title in checks:
        cells, names = part.get(title), part.get(PATH)
        twins = {
            " = ".join(dict.fromkeys(paths.file_name(names[row]) for row in rows)): None
            for rows in rows_by(keys).values()
            if len({cells[row] for row in rows if not is_missing(cells[row])}) > 1
        }
        if twins:
            warnings.append(f"identical audio has different {what}: {listing(twins, most=3)}")
    return warnings + near


def crossing_warning(table: Table, title: str = "fold") -> str:
    """Warn of subjects, or else of copied sounds, that lie in several folds of one repeat."""
    if title not in table:
        return ""
    for noun, crossing in (
        ("subject", _crossing(table, table.get(SUBJECT), title)),
        ("identical sound", _crossing(table, table.get(AUDIO_ID), title)),
        ("recording", _crossing(table, table.get(PATH), title)),
        ("near-copied sound", _crossing_copies(table, title)),
    ):
        if crossing:
            return (
                f"the folds in '{title}' split {plural(len(crossing), noun)} "
                f"({listing(crossing, most=3)}), so the scores leak"
            )
    return ""


def crossing_sounds(table: Table) -> bool:
    """Tell whether duplicates of one recording lie in different folds."""
    files, sounds = table.get(PATH), table.get(AUDIO_ID)
    twins = {
        s
        for s, rows in rows_by(s for s, _ in set(zip(sounds, files, strict=True))).items()
        if len(rows) > 1
    }
    return bool(
        twins.intersection(_crossing(table, sounds, "fold")) or _crossing_copies(table, "fold")
    )


def _crossing_copies(table: Table, title: str) -> list[str]:
    if not any(table.get(copies.COLUMN)):
        return []
    keys = copies.sound_keys(table)
    names = dict(zip(keys, map(paths.file_name, table.get(PATH)), strict=True))
    return [names[key] for key in _crossing(table, keys, title)]


def _crossing(table: Table, keys: list[str], title: str) -> list[str]:
    cells = zip(keys, repeats(table), table.column(title), strict=True) if any(keys) else ()
    first: dict[tuple[str, str], str] = {}
    crossing = (
        name
        for name, repeat, fold in dict.fromkeys(cells)
        if first.setdefault((name, repeat), fold) != fold and not is_missing(name)
    )
    return list(dict.fromkeys(crossing))
