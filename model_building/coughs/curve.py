"""Measure coughs found against false alarms an hour, and choose the named points on that curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.bundled.chunking import STRIDE
from breathkit.dsp.matching import match
from breathkit.features.cough_frames import RATE, STEP, cough_frames
from breathkit.models.proposals import decode
from model_building import cache
from model_building.coughs import mixtures
from model_building.coughs.sources import Source, of_part
from model_building.coughs.training import COUGHS
from model_building.sound import load

THRESHOLDS = np.arange(0.2, 0.991, 0.01).round(2)
# The false alarms an hour that each point may raise in the tuning part.
POINTS = {"sensitive": 12.0, "balanced": 3.0, "strict": 0.8}
DEFAULT = "balanced"
_FIRST_SEED = 10**6  # far from those of the training mixtures
_LEAST_OVERLAP = 0.2  # the annotations are machine-made


@dataclass(frozen=True)
class Trial:
    """Mixtures with their ``coughs``, and recordings that hold none with their ``labels``."""

    mixtures: Array
    coughs: list[Floats]
    others: Array
    labels: list[str]


@dataclass(frozen=True)
class Curve:
    """At each of ``THRESHOLDS``: the share of the coughs that is found, and the false alarms."""

    found: Floats
    false_an_hour: Floats
    hours: float

    def threshold_for(self, false_an_hour: float) -> float:
        allowed = THRESHOLDS[self.false_an_hour <= false_an_hour]
        return float(allowed[0] if len(allowed) else THRESHOLDS[-1])


def trial_of(sources: list[Source], part: str, work: Path, count: int) -> Trial:
    """Make a set for measuring the curve.

    Sneezes are too few for a stable threshold, and left out.
    """
    laid, plain = work / f"{part}-mixtures", work / f"{part}-others"
    if not cache.is_stored(laid):
        mixtures.make(laid, of_part(sources, part), range(_FIRST_SEED, _FIRST_SEED + count))
    if not cache.is_stored(plain):
        own = (s for s in sources if s.part == part and s.label not in (*COUGHS, "person-sneeze"))
        cache.store(plain, ((cough_frames(load(one.path, RATE)), one.label) for one in own))
    return Trial(*cache.fetch(laid), *cache.fetch(plain))


def scores_in(outputs: Floats) -> Floats:
    return decode(outputs, frames=STRIDE * len(outputs), threshold=THRESHOLDS[0]).scores


def measured(trial: Trial, of_scenes: Array, of_others: Array) -> Curve:
    """Compute the curve from a counter's outputs on mixtures and on negatives.

    A cough matches once.
    """
    hits: list[float] = []
    for outputs, coughs in zip(of_scenes, trial.coughs, strict=True):
        found = decode(outputs, frames=STRIDE * len(outputs), threshold=THRESHOLDS[0])
        hits += [found.scores[k] for _, k in match(coughs[:, :2], found.spans, iou=_LEAST_OVERLAP)]
    alarms = np.concatenate([scores_in(outputs) for outputs in of_others])
    hours = sum(map(len, trial.others)) * STEP / 3600
    total = max(sum(map(len, trial.coughs)), 1)
    reached = (np.array(scores) >= THRESHOLDS[:, None] for scores in (hits, alarms))
    found_counts, false_counts = (one.sum(axis=1) for one in reached)
    return Curve(found_counts / total, false_counts / hours, hours)
