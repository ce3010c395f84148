"""The one type that every annotation format and every segmenter gives."""

from dataclasses import dataclass, field


@dataclass(frozen=True, order=True)
class Event:
    """A stretch of time in seconds, and the table cells that belong to it."""

    start: float
    end: float
    cells: dict[str, str] = field(default_factory=dict, compare=False)
