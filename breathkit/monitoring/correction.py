"""Estimate how many candidates are true from a stratified sample of them.

The estimate is the stratified one (Cochran, "Sampling Techniques"). A Wald interval fails where a
stratum's answers are all alike, so each stratum gets Wilson's interval, with the finite-population
correction. Those are added by the method of variance estimates recovery (Zou and Donner,
"Construction of confidence limits about effect measures").
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from breathkit.arrays import Floats, Ints, Mask
from breathkit.monitoring.answers import NO, UNCHECKED, UNSURE, YES

_Z = 1.959964


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Strata(NamedTuple):
    """For each score stratum: its candidates, the checked answers, and a fallback share of true
    ones.

    ``certain`` counts the true candidates in fully annotated regions, which are not sampled.
    """

    sizes: Floats
    yes: Floats
    no: Floats
    unsure: Floats
    assumed: Floats
    certain: float = 0


def wilson(shares: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return Wilson's interval of a share.

    A size of 0 gives 0 to 1, and an infinite one no width.
    """
    pull = _Z**2 / (np.maximum(sizes, 1e-12) + _Z**2)
    middle = shares + pull * (0.5 - shares)
    reach = np.sqrt(pull * (1 - pull) * shares * (1 - shares) + pull**2 / 4)
    return (middle - reach).clip(0, 1), (middle + reach).clip(0, 1)


def estimated(strata: Strata) -> Estimate:
    """Estimate the number of true candidates.

    Unsure answers are left out of the estimate, and the CI allows for all of them being true or
    false.
    """
    sizes, yes, no, unsure, assumed, certain = strata
    decided, checked = yes + no, yes + no + unsure
    shares = np.where(decided > 0, yes / np.maximum(decided, 1e-12), assumed)
    effective = checked * np.maximum(sizes - 1, 1) / np.maximum(sizes - checked, 1e-12)
    ends = []
    for side, sign in enumerate((-1, 1)):
        bound_shares = np.where(
            checked > 0, (yes + side * unsure) / np.maximum(checked, 1e-12), assumed
        )
        # A sum is less skewed than its parts, so Wilson's short side is widened to Wald's.
        wald = (
            _Z
            * np.sqrt(bound_shares * (1 - bound_shares) / np.maximum(effective, 1e-12))
            * (checked > 0)
        )
        gaps = sizes * np.maximum(
            np.abs(wilson(bound_shares, effective)[side] - bound_shares), wald
        )
        ends.append(float(sizes @ bound_shares + sign * np.sqrt(gaps @ gaps)))
    low, high = max(ends[0], float(yes.sum())), min(ends[1], float((sizes - no).sum()))
    return Estimate(*(certain + count for count in (float(sizes @ shares), low, high)))


def checks_to_halve(strata: Strata) -> int | None:
    """Return the further checks that would halve the interval, if the answers went on as so far.

    None if even checking all would not, since too many answers are unsure.
    """
    checked = strata.yes + strata.no + strata.unsure
    now = estimated(strata)
    weights = np.where(
        checked > 0, checked, strata.sizes * checked.sum() / max(strata.sizes.sum(), 1)
    )
    answers = np.where(
        checked > 0,
        np.array(strata[1:4]) / np.maximum(checked, 1),
        [strata.assumed, 1 - strata.assumed, 0 * checked],
    )

    def planned(factor: float) -> tuple[bool, int]:
        counts = np.minimum(weights * factor, strata.sizes)
        yes, no, unsure = answers * counts
        then = estimated(strata._replace(yes=yes, no=no, unsure=unsure))
        return then.high - then.low <= (now.high - now.low) / 2 + 1e-6, int(
            np.ceil(counts.sum() - checked.sum() - 1e-6)
        )

    low, high = 1.0, float((strata.sizes / np.maximum(weights, 1e-9)).max(initial=1))
    if not planned(high)[0]:
        return None
    for _ in range(16):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if planned(middle)[0] else (middle, high)
    return planned(high)[1]


@dataclass(frozen=True)
class Design:
    """The sampling design: each candidate's sampling ``cell``, score and answer.

    A ``known`` candidate lies in an annotated region, and is not extrapolated from.
    """

    cell: Ints
    scores: Floats
    answers: Ints
    known: Mask

    def checked(self, rows: Ints) -> int:
        return int((self.answers[rows] != UNCHECKED).sum())

    def is_corrected(self, rows: Ints) -> bool:
        """Tell whether a group's count can be corrected: it has a checked candidate, or needs
        none.
        """
        sampled = self.answers[rows][~self.known[rows]]
        return not len(sampled) or bool(np.isin(sampled, (YES, NO)).any())

    def strata(self, rows: Ints, among: "Shares") -> Strata:
        """Tally a group's answers by stratum. An unchecked stratum borrows its share from
        ``among``.
        """
        every = np.asarray(rows, int)
        sampled = every[~self.known[every]]
        cells, index = np.unique(self.cell[sampled], return_inverse=True)
        sizes, yes, no, unsure = (
            np.bincount(index, weights, len(cells)).astype(float)
            for weights in (
                None,
                *(self.answers[sampled] == answer for answer in (YES, NO, UNSURE)),
            )
        )
        means = np.bincount(index, self.scores[sampled], len(cells)) / np.maximum(sizes, 1)
        certain = float((self.answers[every[self.known[every]]] == YES).sum())
        return Strata(sizes, yes, no, unsure, among.at(means), certain)

    def shares(self, rows: Ints, strata: Ints) -> "Shares":
        sampled = np.asarray(rows, int)
        sampled = sampled[~self.known[sampled] & np.isin(self.answers[sampled], (YES, NO))]
        parts = [sampled[strata[sampled] == stratum] for stratum in np.unique(strata[sampled])]
        return Shares(
            [float(self.scores[part].mean()) for part in parts],
            [float((self.answers[part] == YES).mean()) for part in parts],
        )


class Shares(NamedTuple):
    """The share of true candidates at some scores."""

    scores: list[float]
    shares: list[float]

    def at(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, self.scores, self.shares)) if self.scores else scores


def with_missed(count: Estimate, found: Floats) -> Estimate | None:
    """Correct a count for events that were never candidates, by the recall in annotated regions.

    Events of one bout are missed together, so the recall's CI counts bouts.
    """
    hits, events, bouts = found.tolist()
    if not hits:
        return None
    share = hits / events
    low, high = (float(bound[0]) for bound in wilson(np.array([share]), np.array([bouts])))
    value = count.value / share
    down = np.hypot((count.value - count.low) / share, value - count.value / high)
    up = np.hypot((count.high - count.value) / share, count.value / low - value)
    return Estimate(value, max(value - float(down), count.low), value + float(up))
