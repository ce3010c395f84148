"""Streaming inference: each breath is classified with the preceding half minute as context."""

import numpy as np

from breathkit.dsp.windows import Window, Windows
from breathkit.errors import UsageError
from breathkit.io import Model
from breathkit.lung.model.kind import NAMES, detail_frames
from breathkit.lung.task import inference
from breathkit.lung.task.postprocessing import Row, found_rows
from breathkit.lung.task.tables import tabulated, with_history
from breathkit.table import Table
from breathkit.tasks.streaming import NOT_LIVE, Streamer

_BEFORE, _AFTER, _GRID = 24, 5, 2  # seconds; the last is a whole number of the network's steps
_NO_ROW = Row(0, 1, 1, 1, 0, 0, 0.5, "")


class BreathStreamer(Streamer):
    stride = 1.5
    batches = False  # a breath's class depends on its whole chunk, so timing must not size that

    def __init__(self, model: Model, source: Table) -> None:
        super().__init__(model, source)
        self._calibration = inference.calibration_of(model)
        if model.feature_names != NAMES or self._calibration.least_score is None:
            raise UsageError(NOT_LIVE)
        self.windows, self._last_end = Windows(_BEFORE, _AFTER, _GRID), 0.0

    def rows(self, window: Window | None) -> Table:
        breaths, quality = [], ""
        if window and window.samples.any():
            inferred = inference.Inference.of_frames(
                self.model, detail_frames(window.samples, window.rate)
            )
            span = (window.start, window.start + len(window.samples) / window.rate)
            # A breath belongs to the window in which it ends. A row with no score is no breath.
            for row in found_rows(inferred, span, self._calibration) if inferred.has_sound else ():
                fresh = (
                    row.start + row.end
                ) / 2 > self._last_end and row.end > window.own_start - 1
                if fresh and row.end <= window.own_end and not np.isnan(row.score):
                    breaths.append(row)
                    self._last_end = row.end
            quality = inferred.quality
        table = tabulated(
            self.source, self.model.heads[0], [breaths or [_NO_ROW]], found=True, audio_ids=[""]
        )
        table = table.with_columns({"quality": [quality] * len(table)}).take(range(len(breaths)))
        return with_history(self.model, table)
