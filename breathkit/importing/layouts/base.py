"""The type of a corpus layout: how a data set's folders and names give subjects and labels."""

from collections.abc import Callable
from dataclasses import dataclass

Cells = dict[str, str]


@dataclass(frozen=True)
class Layout:
    """A way to read subjects and labels from where recordings lie and what they are called.

    ``fits`` tells whether a path is spelt as in this corpus. ``describe`` takes the paths that
    fit, and the folder that was scanned, and returns the cells of each.
    """

    name: str
    summary: str
    fits: Callable[[str], bool]
    describe: Callable[[list[str], str], list[Cells]]
    detected: bool = True
