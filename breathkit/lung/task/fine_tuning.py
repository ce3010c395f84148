"""What fine-tuning a ``lung-tagger`` keeps, and how the result is compared with its start."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.io import Head, Model
from breathkit.lung.model.annotations import EITHER, Annotations
from breathkit.lung.model.calibration import Calibration
from breathkit.lung.model.evidence import classify_given, classify_recording
from breathkit.lung.model.kind import sounding
from breathkit.lung.task.inference import outputs_of
from breathkit.models.base import Problem
from breathkit.tasks.base import Tally
from breathkit.tasks.kept_classes import lacking

_REFUTING_SHARE, _MOST_CHECKED = 0.8, 50  # of the normal rows


def kept_findings(problem: Problem) -> tuple[int, ...]:
    """List the sounds that fine-tuning leaves unchanged. The label "abnormal" counts for both."""
    present = []
    for annotations in problem.y:
        said = np.vstack([annotations.said, annotations.findings])
        present.append((said[said[:, EITHER] == 1, :EITHER] != 0).any(axis=0))
    return lacking(np.array(present), problem.groups, ("wheeze", "crackle"), _refuted(problem))


def _refuted(problem: Problem) -> list[int]:
    normal = [row for row, annotations in enumerate(problem.y) if annotations.said[EITHER] == 0]
    if not (problem.start and normal):
        return []
    calibration, reported = Calibration.from_stored(problem.start.heads[0].chosen), []
    for frames in problem.X[normal[:: 1 + len(normal) // _MOST_CHECKED]]:
        verdict = classify_recording(_outputs(problem.start, frames), calibration)
        likelier = np.r_[verdict.wheeze, verdict.crackle] >= max(
            verdict.wheeze[0], verdict.crackle[0]
        )
        reported.append(likelier & (verdict.normal < verdict.threshold))
    return [int(k) for k in np.flatnonzero(np.mean(reported, axis=0) >= _REFUTING_SHARE)]


def _counts(head: Head, frames: Floats, outputs: Floats, annotations: Annotations) -> list[float]:
    """Count a row's normal and abnormal breaths, and the correct predictions among each.

    A row with no labelled breaths counts as one.
    """
    calibration, annotations = (
        Calibration.from_stored(head.chosen),
        annotations.among(sounding(frames)),
    )
    known = np.isfinite(annotations.findings[:, EITHER])
    truth = annotations.findings[known, EITHER] if known.any() else annotations.said[[EITHER]]
    verdicts = [classify_given(outputs, a, b, calibration) for a, b in annotations.spans[known]]
    verdicts = verdicts or [classify_recording(outputs, calibration)]
    normal = np.array([verdict.normal[0] >= verdict.threshold[0] for verdict in verdicts])
    sides = (truth == 0, normal & (truth == 0), truth == 1, ~normal & (truth == 1))
    return [float(side.sum()) for side in sides]


def _outputs(model: Model, frames: Floats) -> Floats:
    return outputs_of(model.graph, frames[sounding(frames)])


TALLY = Tally(
    "UAR of normal against abnormal",
    _counts,
    lambda totals: (totals[:, 1] / totals[:, 0] + totals[:, 3] / totals[:, 2]) / 2,
    _outputs,
)
