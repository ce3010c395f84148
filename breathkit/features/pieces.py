"""Describe a long clip a piece at a time, so that its samples are never all in memory."""

import math
from collections.abc import Callable

import numpy as np

from breathkit.arrays import Floats
from breathkit.io import Clip
from breathkit.io.audio.recording import LONGEST, PIECE

Extractor = Callable[[Clip], Floats]
_MARGIN = 2  # seconds, which is longer than any window


def framed_in_pieces(extract: Extractor, clip: Clip, step: float) -> Floats:
    """Return frames that are ``step`` s apart. Pieces overlap, so their edges leave no mark."""
    if clip.duration <= LONGEST:
        return extract(clip)
    size, margin, total = math.ceil(PIECE / step), math.ceil(_MARGIN / step), clip.duration / step
    firsts = range(0, int(total) - margin, size)
    for first in firsts:
        before, last = min(first, margin), first == firsts[-1]
        stop = clip.end if last else clip.start + (first + size + margin) * step
        found = extract(clip.part(clip.start + (first - before) * step, stop))
        found = found[before:] if last else found[before : before + size]
        if not first:
            frames = np.empty((int(total) + 2, found.shape[1]), dtype=np.float32)
        frames[first : first + len(found)] = found
    return frames[: first + len(found)]


def joined_pieces(extract: Extractor, clip: Clip) -> Floats:
    """Return the mean of the pieces' vectors, or their frames one after another."""
    parts = [extract(piece) for piece in clip.pieces()]
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if parts[0].ndim == 2 else np.mean(parts, axis=0)
