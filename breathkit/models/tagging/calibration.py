"""Fit a tagger's probabilities and thresholds to outputs for people that its networks never saw."""

from typing import Any

import numpy as np

from breathkit.arrays import Floats
from breathkit.models.base import ModelSettings, Problem
from breathkit.models.tagging.evidence import (
    LONGEST_BREATH,
    breath_evidence,
    chances,
    recording_evidence,
)
from breathkit.models.tagging.marks import EITHER
from breathkit.models.thresholds import source_weights, threshold_for

_UNTRAINED: dict[str, Any] = {
    "recordings": [0, 1, 0, 1],
    "breaths": [0, 1, 0, 0, 1, 0],
}
_LEAST_SLOPE = 0.05  # at 0 or less a few unlucky subjects would turn the model upside down


def calibrate(held: Problem, settings: ModelSettings, *, breaths: bool) -> dict[str, Any]:
    """``held.X`` holds each row's outputs. ``breaths`` tells whether they were learnt at all.

    With few rows the result stays near that of the model that training started from.
    """
    before = held.start.heads[0].chosen if held.start else _UNTRAINED
    around = [recording_evidence(outputs, gated=breaths) for outputs in held.X]
    said = np.array([marks.said for marks in held.y]).reshape(-1, 3)
    evidence = np.array([one.max(axis=0) for one in around]).reshape(-1, 2, 1)
    weights, threshold = _fit(evidence, said, held, before["recordings"], settings)
    chosen = {"threshold": threshold, "recordings": weights}

    timed = [
        (row, breath_evidence(outputs, marks.spans[short], around[row]), marks.findings[short])
        for row, (outputs, marks) in enumerate(zip(held.X, held.y, strict=True))
        if (short := np.diff(marks.spans)[:, 0] <= LONGEST_BREATH).any()
    ]
    findings = np.concatenate([np.empty((0, 3)), *(one[2] for one in timed)])
    if {0, 1} <= set(findings[:, EITHER].tolist()):
        owners = held.take(np.concatenate([[row] * len(own) for row, own, _ in timed]))
        evidence = np.concatenate([one[1] for one in timed])
        weights, threshold = _fit(evidence, findings, owners, before["breaths"], settings, True)
    elif held.start:
        weights, threshold = before["breaths"], before["breath_threshold"]
    else:  # no breath has a label, so each is judged as a short recording
        weights = [*weights[:2], 0, *weights[2:], 0]
    return chosen | {"breath_threshold": threshold, "breaths": weights}


def _fit(
    evidence: Floats,
    said: Floats,
    rows: Problem,
    prior: list[float],
    settings: ModelSettings,
    quiet: bool = False,
) -> tuple[list[float], float]:
    """Return the logistic weights of both findings, and the threshold on the chance of neither."""
    from scipy.optimize import minimize

    known = np.isfinite(said[:, EITHER])
    evidence, said, rows = evidence[known], said[known], rows.take(known)
    shares, normal = source_weights(rows), said[:, EITHER] == 0

    def absent(weights: Floats) -> Floats:
        neither = 1 - chances(evidence, weights.reshape(2, -1))
        return np.column_stack([neither, neither.prod(axis=1)])

    def objective(weights: Floats) -> float:
        likelihood = np.where(said == 1, 1 - absent(weights), absent(weights))
        losses = -np.log(likelihood + 1e-12) * np.isfinite(said) @ [0.25, 0.25, 1]
        return float(shares @ losses + ((weights - prior) ** 2).sum())

    bounds = [(None, None), (_LEAST_SLOPE, None), (None, None)][: len(prior) // 2] * 2
    weights = minimize(objective, np.array(prior, float), bounds=bounds).x.round(4)
    if settings.specificity or settings.sensitivity:
        threshold = threshold_for(absent(weights)[:, EITHER], normal, rows, settings, quiet=quiet)
    else:  # calibrated chances then give the best mean of sensitivity and specificity
        threshold = round(float((shares @ normal + 1) / (len(normal) + 2)), 4)
    return weights.tolist(), threshold
