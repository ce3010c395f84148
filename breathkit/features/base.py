"""What a feature kind is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from breathkit.arrays import Floats
from breathkit.io import Clip, Trace
from breathkit.settings import setting

S = TypeVar("S")


@dataclass(frozen=True)
class Kind(Generic[S]):
    """A named way to describe a clip.

    ``extract`` returns ``(features,)``, or ``(frames, features)`` for a sequence. ``settings`` is
    a frozen dataclass with a ``sample_rate``, and an ``fmax`` if it stops short of half of that.
    ``clock`` gives the time of the first frame's middle, and the step between frames.
    ``encoder`` is the task of a model whose output, a ``Trace``, it describes in place of a clip.
    A long clip is given to it in pieces, unless it ``streams`` one by itself.
    """

    name: str
    summary: str
    settings: type[S]
    names: Callable[[S], list[str]]
    extract: Callable[[Clip, S], Floats] | Callable[[Trace, S], Floats]
    sequence: bool = False
    clock: Callable[[S], tuple[float, float]] | None = None
    encoder: str = ""
    streams: bool = False


def rate_setting(default: int) -> Any:
    return setting(default, "Analysis rate in Hz; audio is resampled to it", low=1000, high=192000)


def top_frequency(settings: Any) -> float:
    """Return the highest frequency that a kind looks at, in Hz."""
    return float(getattr(settings, "fmax", None) or getattr(settings, "sample_rate", 0) / 2)


def numbered(prefix: str, count: int, *, first: int = 0) -> list[str]:
    return [f"{prefix}{index}" for index in range(first, first + count)]
