"""The interface of streaming inference: the chunk size, and the rows for each chunk."""

from abc import ABC, abstractmethod

from breathkit.dsp.windows import Window, Windows
from breathkit.io import Model
from breathkit.table import Table

NOT_LIVE = (
    "--live takes lung-sounds, a detector whose kinds have frames at a fixed pace, or a classifier "
    "with --slide. This one needs the whole recording"
)


class Streamer(ABC):
    """Runs a model on ``stride`` seconds at a time. ``source`` is the stream's row."""

    windows: Windows
    stride: float
    counts_time = False  # whether its rows come with the recorded time
    batches = True  # whether a backlog of sound may be taken as one longer chunk

    def __init__(self, model: Model, source: Table) -> None:
        self.model, self.source = model, source

    @abstractmethod
    def rows(self, window: Window | None) -> Table:
        """Return the rows of a chunk, apart from its context.

        With no chunk, return the columns alone.
        """
