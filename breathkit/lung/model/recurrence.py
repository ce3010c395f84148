"""Pool breaths into a recording's verdict by how their findings recur.

A real finding comes back with each breath, and a voice or a rub does not. The pooled log-odds are
the mean of the median breath's and of the worst among five breaths, averaged over every choice of
five. Unlike the worst of all, that does not grow with the length of the recording.

Stored models rely on this arithmetic, so it must never change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

import numpy as np

from breathkit.arrays import Floats, Mask
from breathkit.bundled.chunking import STRIDE
from breathkit.lung.model import doubt
from breathkit.lung.model.calibration import RECURRENCE, WORST, Calibration
from breathkit.lung.model.evidence import Probabilities, classify_blocks, classify_found, sigmoid
from breathkit.tasks.doubts import NEAR, SEPARATOR

_DRAWN = 5


@dataclass(frozen=True)
class Pooling:
    """The rule that pools breaths into a recording's prediction. A table's history stores it.

    ``pooling_shift`` is added to each breath's log-odds. ``sure`` and ``sure_normal`` are the
    lowest probabilities at which an abnormal or a normal prediction is marked as sure.
    """

    pooling: str = WORST
    pooling_shift: float = 0
    sure: float = 1
    sure_normal: float = 1
    calibrated: bool = False

    @classmethod
    def of(cls, calibration: Calibration) -> Self:
        least = calibration.least_sure or 1
        rule = calibration.pooling, calibration.pooling_shift
        return cls(*rule, least, calibration.least_sure_normal or least)

    @classmethod
    def from_history(cls, settings: Mapping[str, Any]) -> Self:
        return cls(**{one.name: settings[one.name] for one in fields(cls) if one.name in settings})

    @property
    def decides_sure(self) -> bool:
        """Whether ``sure`` is decided from the pooled probability.

        If not, it is copied from the rows.
        """
        return self.pooling == RECURRENCE or self.calibrated

    def as_history(self) -> dict[str, Any]:
        return asdict(self) if self.decides_sure else {}

    def chance(self, chances: Floats, is_verdict: Mask) -> float:
        """Pool the breaths' probabilities of a finding. An already pooled row is returned
        unchanged.
        """
        if self.pooling != RECURRENCE:
            return float(chances.max())
        chances = chances.clip(1e-12, 1 - 1e-12)
        odds = np.sort(np.log(chances / (1 - chances)) + self.pooling_shift * ~is_verdict)
        drawn, ranks = min(_DRAWN, len(odds)), np.arange(len(odds))
        ways = np.prod((ranks[:, None] - np.arange(drawn - 1.0)).clip(0), axis=1)
        return float(sigmoid((odds @ ways / ways.sum() + np.median(odds)) / 2))

    def is_near(self, normal: float, threshold: float) -> bool:
        if self.calibrated:
            return normal < self.sure_normal if normal >= threshold else 1 - normal < self.sure
        return doubt.is_near(normal, threshold, self.sure, self.sure_normal)

    def doubt(
        self, normal: float, threshold: float, doubts: Sequence[str], breaths: int | None
    ) -> str:
        """Return why a pooled prediction is not sure, given its breaths' ``doubts``, most abnormal
        first.
        """
        near = self.is_near(normal, threshold)
        reasons = {
            one: 2 * sum(one in row_doubts for row_doubts in doubts) >= len(doubts)
            for one in doubt.OF_THE_SOUND
        }
        reasons |= {
            doubt.FEW_BREATHS: normal >= threshold
            and breaths is not None
            and breaths < doubt.FEWEST_BREATHS,
            NEAR: near,
            doubt.DISAGREEMENT: not near and normal < threshold and doubt.DISAGREEMENT in doubts[0],
        }
        return SEPARATOR.join(reason for reason, holds in reasons.items() if holds)


def pooled(rows: Probabilities, is_verdict: Mask, pooling: Pooling) -> Probabilities:
    """Pool the breaths' probabilities into one row for the recording."""
    scale = (1 - rows.normal) / (1 - (1 - rows.wheeze) * (1 - rows.crackle)).clip(1e-300)
    each = (1 - rows.normal, rows.wheeze * scale, rows.crackle * scale)
    either, wheeze, crackle = (np.array([pooling.chance(one, is_verdict)]) for one in each)
    return Probabilities(1 - either, wheeze, crackle, rows.threshold[:1])


def classify_recurrence(outputs: Floats, calibration: Calibration) -> Probabilities:
    """Pool a stretch of network outputs by recurrence: over breaths, or else over 30 s blocks."""
    if calibration.least_score is None:
        rows = classify_blocks(outputs, calibration)
        return pooled(rows, np.ones(len(rows.normal), bool), Pooling.of(calibration))
    _, scores, rows = classify_found(outputs, STRIDE * len(outputs), calibration)
    return pooled(rows, np.isnan(scores), Pooling.of(calibration))
