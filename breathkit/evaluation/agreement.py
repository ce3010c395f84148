"""How well counts by the hour agree with a reference's, as validation studies report it.

Lin, "A concordance correlation coefficient to evaluate reproducibility"; Bland and Altman,
"Statistical methods for assessing agreement between two methods of clinical measurement".
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from breathkit.arrays import Floats, Ints
from breathkit.dsp.spans import Spans
from breathkit.evaluation.hours import HOUR, Course, Happening
from breathkit.io import rows_by
from breathkit.io.clocks.listening import Listening

_FEWEST_HOURS = 3
_LONG = HOUR / 2  # without clocks, only such a recording has hours
_NO_CLOCK = datetime(2000, 1, 1)
NO_SKILL = {"hourly_concordance": 0.0}


@dataclass(frozen=True)
class Audible:
    """What is known of a scored recording: the seconds that were ``heard``, and its ``start``."""

    heard: Spans | None
    start: datetime | None = None
    subject: str = ""


@dataclass(frozen=True)
class HourlyCounts:
    """For each hour that was heard: the ``marked`` and the ``found`` events, and its ``unit``."""

    marked: Ints
    found: Ints
    unit: Ints

    def scores(self, weights: Floats) -> dict[str, Floats]:
        each = weights[:, self.unit]
        count = each.sum(axis=1)

        def mean(values: Ints) -> Floats:
            return np.asarray(each @ values / count)

        marked, found, errors = mean(self.marked), mean(self.found), self.found - self.marked
        covariance = mean(self.marked * self.found) - marked * found
        bias, squared = mean(errors), mean(errors**2)
        reach = 1.96 * np.sqrt(((squared - bias**2) * count / (count - 1)).clip(0))
        return {
            "hourly_concordance": 2 * covariance / (squared + 2 * covariance),
            "hourly_bias": bias,
            "hourly_lower_limit": bias - reach,
            "hourly_upper_limit": bias + reach,
        }


def hourly_counts(
    recordings: Mapping[str, Audible],
    marked: Mapping[str, Floats],
    found: Mapping[str, Floats],
    units: Sequence[int],
) -> HourlyCounts | None:
    """Count by the hours of the clock over each subject's recordings, or else by the files'."""
    keys, every = list(recordings), list(recordings.values())
    if any(one.heard is None for one in every):
        return None
    clocked = all(one.start for one in every)
    if not clocked and max((one.heard or [(0, 0)])[-1][1] for one in every) < _LONG:
        return None
    # Recordings of no known subject may be anybody's, so they share no hour.
    owners = [
        one.subject if clocked and one.subject else f"\0{key}" for key, one in recordings.items()
    ]
    columns: list[list[int]] = [[], [], []]
    for numbers in rows_by(owners).values():
        listenings = [
            Listening("", keys[k], (clocked and every[k].start) or _NO_CLOCK, every[k].heard or [])
            for k in numbers
        ]
        courses = [
            Course(
                [
                    (one, [Happening(*span) for span in sorted(events[one.path].tolist())])
                    for one in listenings
                ],
                quiet=True,
            )
            for events in (marked, found)
        ]
        hours = [list(course.hours(None).values()) if course.heard else [] for course in courses]
        for ours, theirs in zip(*hours, strict=True):
            if ours.seconds:
                for column, value in zip(
                    columns,
                    (ours.labels.total(), theirs.labels.total(), units[numbers[0]]),
                    strict=True,
                ):
                    column.append(value)
    return HourlyCounts(*map(np.array, columns)) if len(columns[0]) >= _FEWEST_HOURS else None
