"""Count annotated and found events by the hour, for their agreement."""

from collections.abc import Mapping, Sequence

import numpy as np

from breathkit.arrays import Floats
from breathkit.evaluation.hourly import HourlyCounts, Scored
from breathkit.importing.coverage import Recorded
from breathkit.monitoring.timeline import HOUR, Occurrence, SubjectTimeline
from breathkit.table import rows_by

_FEWEST_HOURS = 3
_LONG = HOUR / 2  # without clocks, only such a recording has hours


def hourly_counts(
    recordings: Mapping[str, Scored],
    marked: Mapping[str, Floats],
    found: Mapping[str, Floats],
    units: Sequence[int],
) -> HourlyCounts | None:
    """Count by the hours of the clock over each subject's recordings, or else by the files'."""
    keys, every = list(recordings), list(recordings.values())
    if any(one.spans is None for one in every):
        return None
    clocked = all(one.start for one in every)
    if not clocked and max((one.spans or [(0, 0)])[-1][1] for one in every) < _LONG:
        return None
    # Recordings of no known subject may be anybody's, so they share no hour.
    owners = [
        one.subject if clocked and one.subject else f"\0{key}" for key, one in recordings.items()
    ]
    columns: list[list[int]] = [[], [], []]
    for numbers in rows_by(owners).values():
        recorded = [
            Recorded("", keys[k], every[k].start if clocked else None, every[k].spans or [])
            for k in numbers
        ]
        timelines = [
            SubjectTimeline(
                [
                    (one, [Occurrence(*span) for span in sorted(events[one.path].tolist())])
                    for one in recorded
                ],
                quiet=True,
            )
            for events in (marked, found)
        ]
        hours = [
            list(timeline.hours(None).values()) if timeline.recorded else []
            for timeline in timelines
        ]
        for ours, theirs in zip(*hours, strict=True):
            if ours.seconds:
                for column, value in zip(
                    columns,
                    (ours.labels.total(), theirs.labels.total(), units[numbers[0]]),
                    strict=True,
                ):
                    column.append(value)
    return HourlyCounts(*map(np.array, columns)) if len(columns[0]) >= _FEWEST_HOURS else None
