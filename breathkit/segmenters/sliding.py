"""Run a classifier over sliding windows, and merge neighbours of one class into events."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.features.extraction import describe
from breathkit.features.plan import Plan, replan
from breathkit.importing.annotations.event import Event
from breathkit.importing.windows import merged
from breathkit.io import Clip, Model
from breathkit.io.archives.model import RECALIBRATION
from breathkit.models.recalibration import Recalibration
from breathkit.models.views import run_row
from breathkit.table.columns import LABEL, SCORE
from breathkit.table.predictions import decisions

SLIDE = "slide"  # in a head's ``chosen``: the windows, and the classifier's own classes and choices


def slide(model: Model, clip: Clip) -> list[Event]:
    """Detect events by sliding a classifier. An event's ``score`` is its windows' highest
    probability.
    """
    head, plan = model.heads[0], replan(model.kinds, model.encoders)
    how = head.chosen[SLIDE]
    length, classes, chosen = min(how["window"], clip.duration), how["classes"], how["chosen"]
    last = clip.end - length
    grid = np.arange(np.ceil(clip.start / how["hop"]), last / how["hop"]) * how["hop"]
    starts = np.unique(np.round([clip.start, *grid, last], 6))
    chances = np.array([_outputs(model, plan, clip.part(s, s + length)) for s in starts.tolist()])
    if stored := chosen.get(RECALIBRATION):
        normal = classes.index(stored["normal"]) if stored["normal"] else None
        chances, chosen = Recalibration.from_stored(stored).applied(chances, normal), stored
    labels = decisions(classes, chances, chosen.get("normal", ""), chosen.get("threshold", 0))
    labels = [
        label if chance == chance else ""
        for label, chance in zip(labels, chances[:, 0], strict=True)
    ]
    return [
        Event(
            round(start, 3),
            round(end, 3),
            {SCORE: f"{chances[rows, classes.index(label)].max():.3f}", LABEL: label},
        )
        for start, end, label, rows in merged(np.column_stack([starts, starts + length]), labels)
        if label in head.classes
    ]


def _outputs(model: Model, plan: Plan, window: Clip) -> Floats:
    """Classify the windows. Digital silence is always background."""
    if not window.loaded().samples().any():
        return np.full(len(model.heads[0].chosen[SLIDE]["classes"]), np.nan)
    return run_row(model, describe(plan, window)).astype(float)
