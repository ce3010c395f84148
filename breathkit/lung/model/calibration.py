"""The numbers that turn a ``lung-tagger``'s outputs into answers, and their names in its file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

RECURRENCE, WORST = "recurrence", "worst"
_OF_RECURRENCE = ("pooling", "pooling_shift", "breath_shift")
_STORED_AS = {
    "recording_weights": "recordings",
    "breath_weights": "breaths",
    "least_score": "breath",
    "least_sure": "sure",
    "least_sure_normal": "sure_normal",
}


def is_of_release_0_2(chosen: Mapping[str, Any]) -> bool:
    return chosen.get("sure") is None


@dataclass(frozen=True)
class Calibration:
    """The thresholds and logistic weights that turn a lung tagger's logits into predictions.

    A row is normal if that probability reaches its threshold. The weights are for wheezes and then
    for crackles: a bias, a slope for the row's evidence and, for a breath, a slope for its
    context's.
    """

    threshold: float
    recording_weights: list[float]
    breath_threshold: float
    breath_weights: list[float]
    least_score: float | None  # of a breath; None if the model was trained on no breaths
    least_sure: float | None = None  # probability of a sure verdict; None if it cannot say
    least_sure_normal: float | None = None  # the same for "normal", if that differs
    pooling: str = WORST  # how breaths become a verdict
    pooling_shift: float = 0  # log-odds that are added to the pooled breaths
    breath_shift: float = 0  # and to each breath that is found

    @property
    def crackles_need_a_breath(self) -> bool:
        """The models of release 0.2 count crackles only where they find a breath."""
        return self.least_score is not None and self.least_sure is None

    @classmethod
    def from_stored(cls, chosen: Mapping[str, Any]) -> Self:
        keys = {one.name: _STORED_AS.get(one.name, one.name) for one in fields(cls)}
        return cls(**{name: chosen[key] for name, key in keys.items() if key in chosen})

    def as_stored(self) -> dict[str, Any]:
        names = [one.name for one in fields(self)]
        names = [name for name in names if self.pooling != WORST or name not in _OF_RECURRENCE]
        return {_STORED_AS.get(name, name): getattr(self, name) for name in names}
