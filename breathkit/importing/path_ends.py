"""Pair recordings with paths from another machine, by the folders and name at their ends."""

import os
from collections.abc import Callable, Iterable
from typing import NamedTuple

from breathkit.table.cells import composed, name_key

Parts = tuple[str, ...]


class Pairing(NamedTuple):
    paired: dict[str, str]  # a recording, and its foreign path
    spelt: dict[str, str]  # each spelling of such a path, and the one in ``paired``
    ambiguous: dict[str, list[str]]  # a foreign path, and some recordings that it fits


def pair_by_ends(
    recordings: Iterable[str], foreign: Iterable[str], name_of: Callable[[str], str]
) -> Pairing:
    """Pair each foreign path with the one recording that shares the longest end with it.

    Once ``C:/study`` is seen to be ``here``, ``C:/study/P3/a.wav`` can only be ``here/P3/a.wav``:
    it is not paired with ``here/P4/a.wav``, though no other file has that name.
    """
    spellings: dict[Parts, list[str]] = {}
    for path in recordings:
        spellings.setdefault(_parts(os.path.abspath(path), name_of), []).append(path)
    cells: dict[Parts, list[str]] = {}
    for cell in foreign:
        cells.setdefault(_parts(cell, name_of), []).append(cell)
    ours, theirs = _by_end(spellings), _by_end(cells)

    matches: dict[Parts, Parts] = {}  # a foreign path, and its longest end that a recording has
    for parts in cells:
        if end := next((parts[k:] for k in range(len(parts)) if parts[k:] in ours), ()):
            matches[parts] = end
    roots: dict[Parts, tuple[Parts, Parts]] = {
        parts: (parts[: -len(end)], ours[end][0][: -len(end)])
        for parts, end in matches.items()
        if len(ours[end]) == len(theirs[end]) == 1
    }
    known_roots, foreign_roots = set(roots.values()), {root for root, _ in roots.values()}

    pairing = Pairing({}, {}, {})
    for parts, end in matches.items():
        files = (path for fitting in ours[end][:3] for path in spellings[fitting])
        if parts in roots:
            there, here = roots[parts]
            if not any((a, b) in known_roots for a in _above(there) for b in _above(here)):
                recording = [*files]
                if len({*map(os.path.realpath, recording)}) > 1:  # a.wav and a.flac, for "a"
                    pairing.ambiguous[cells[parts][0]] = recording
                else:
                    pairing.paired.update(dict.fromkeys(recording, cells[parts][0]))
                    pairing.spelt.update(dict.fromkeys(cells[parts], cells[parts][0]))
        elif foreign_roots.isdisjoint(_above(parts[: -len(end)])):
            pairing.ambiguous[cells[parts][0]] = [*files]
    return pairing


def _parts(path: str, name_of: Callable[[str], str]) -> Parts:
    """Split a path from any system. Windows ignores the case of folders."""
    folders = composed(path).casefold().replace("\\", "/").split("/")[:-1]
    return (*(folder for folder in folders if folder not in ("", ".")), name_key(name_of(path)))


def _by_end(paths: Iterable[Parts]) -> dict[Parts, list[Parts]]:
    found: dict[Parts, list[Parts]] = {}
    for parts in paths:
        for k in range(len(parts)):
            found.setdefault(parts[k:], []).append(parts)
    return found


def _above(folder: Parts) -> list[Parts]:
    return [folder[:k] for k in range(len(folder))]
