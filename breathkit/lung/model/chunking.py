"""The chunks in which a ``lung-tagger`` takes its frames. Stored models rely on this layout."""

from itertools import pairwise

from breathkit.arrays import Floats
from breathkit.bundled.chunking import STRIDE, Chunk, Network, run_chunks

TAGGER_CHUNK, TAGGER_CONTEXT = 1500, 240  # frames: 30 s, and the tagger's receptive field each way


def even_chunks(frames: int, context: int = 0, size: int = TAGGER_CHUNK) -> list[Chunk]:
    """Cut into equal chunks of about ``size``."""
    count = max(1, round(frames / size))
    edges = [k * frames // count // STRIDE * STRIDE for k in range(count)] + [frames]
    return [Chunk(max(a - context, 0), a, b, min(b + context, frames)) for a, b in pairwise(edges)]


def run_as_tagger(run: Network, frames: Floats, context: int = TAGGER_CONTEXT) -> Floats:
    return run_chunks(run, frames, even_chunks(len(frames), context))
