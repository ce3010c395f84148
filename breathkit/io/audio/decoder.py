"""What every decoder gives: one channel of float32, to be read at any place."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Protocol

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.errors import UnusableRecordingError, plural
from breathkit.io.tables.history import ModelChannel

CUT_SHORT = "%s is cut short or damaged; the %.4g s that can be read are used"
_CANCELLING = 0.4  # of the power that the mean of unrelated channels would have
_PROBED = 4096  # samples of a block


@dataclass(frozen=True)
class Header:
    sample_rate: int
    channels: int
    frames: int


class Decoder(Protocol):
    header: Header
    may_hold_nan: bool
    gaps: Sequence[tuple[float, float]]  # seconds that the file lacks, and that are zeros here

    def read(self, first: int, count: int) -> Floats: ...


class Mixer:
    """Reduce ``(frames, channels)`` to one ``channel``, or if that is None to their mean."""

    def __init__(self, channel: int | None) -> None:
        self.channel, self._mixed, self._unrelated = channel, 0.0, 0.0

    def __call__(self, samples: Array) -> Floats:
        count = samples.shape[1]
        self.check(count)
        if self.channel is not None or count == 1:
            return np.ascontiguousarray(samples[:, min(self.channel or 0, count - 1)])
        mean = np.asarray(sum(samples.T[1:], samples[:, 0]) / np.float32(count))
        if len(mean):
            probe = np.nan_to_num(samples[:: 1 + len(mean) // _PROBED].T).astype(float, order="C")
            self._mixed += len(mean) * probe.mean(axis=0).var()
            self._unrelated += len(mean) * probe.var(axis=1).mean() / count
        return mean

    @property
    def cancels(self) -> bool:
        """Tell whether the mean has lost most of the sound so far, as if a wire were crossed."""
        return self._mixed < _CANCELLING * self._unrelated

    def check(self, count: int) -> None:
        lenient = count == 1 and isinstance(self.channel, ModelChannel)
        if (self.channel or 0) >= count and not lenient:
            raise UnusableRecordingError(
                f"it has {plural(count, 'channel')}, from 0, so none is {self.channel}"
            )


class Stored:
    """Read samples that were decoded beforehand."""

    may_hold_nan = True

    def __init__(
        self,
        store: IO[bytes],
        sample_rate: int,
        channels: int,
        gaps: Sequence[tuple[float, float]] = (),
    ) -> None:
        self._store, self.gaps = store, gaps
        self.header = Header(sample_rate, channels, store.seek(0, io.SEEK_END) // 4)

    def read(self, first: int, count: int) -> Floats:
        self._store.seek(4 * first)
        return np.frombuffer(self._store.read(4 * count), dtype=np.float32).copy()

    def __del__(self) -> None:
        self._store.close()


class Window(io.RawIOBase):
    """A stretch of a stream, as a nameless stream of its own."""

    def __init__(self, stream: IO[bytes], first: int, stop: int) -> None:
        self._stream, self._first, self._size, self._place = stream, first, stop - first, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = max(0, offset + (0, self._place, self._size)[whence])
        return self._place

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if self._place >= self._size:
            return 0
        self._stream.seek(self._first + self._place)
        data = self._stream.read(min(len(buffer), self._size - self._place))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


def undecodable(error: Exception) -> str:
    detail = getattr(error, "error_string", None) or getattr(error, "strerror", None) or error
    return f"it cannot be decoded as audio ({str(detail).removeprefix('Error : ').rstrip('.')})"
