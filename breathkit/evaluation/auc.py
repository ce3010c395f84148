"""The area under the ROC curve, for many weightings of the subjects at once."""

from collections.abc import Callable

import numpy as np

from breathkit.arrays import Floats, Ints, Mask


def weighted_auc(score: Floats, positive: Mask, unit: Ints) -> Callable[[Floats], Floats]:
    """Sort once, and return a function from ``(resamples, units)`` weights to the areas.

    The area is the chance that a positive row outscores a negative one; a tie counts half.
    """
    order = np.argsort(score)
    negatives, positives = order[~positive[order]], order[positive[order]]
    below = np.searchsorted(score[negatives], score[positives], side="left")
    not_above = np.searchsorted(score[negatives], score[positives], side="right")
    negative_units, positive_units = unit[negatives], unit[positives]

    def area(weights: Floats) -> float:
        running = np.append(0, np.cumsum(weights[negative_units]))
        own = weights[positive_units]
        return float(own @ (running[below] + running[not_above]) / (2 * own.sum() * running[-1]))

    return lambda weights: np.array([area(one) for one in weights])
