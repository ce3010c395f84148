"""Found events beside annotated ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from breathkit.evaluation.events import RECORDING
from breathkit.evaluation.figures import Evaluation
from breathkit.evaluation.matching import Lane, Matching, annotated_spans
from breathkit.importing.annotations.event import Event, own_labels
from breathkit.reports.charts import Chart, agreement_charts
from breathkit.reports.sound import Lanes, draw_lanes, lane_colours, lane_legend
from breathkit.reports.style import short
from breathkit.table import Table, paths, rows_by
from breathkit.table.columns import END, LABEL, PATH, START
from breathkit.table.events import recording_keys

_SHOWN, _LONGEST = 8, 120


@dataclass(frozen=True)
class Timeline:
    path: str
    lanes: Lanes
    hits: int
    first_error: float

    @property
    def errors(self) -> int:
        return sum(map(len, self.lanes.values())) - 2 * self.hits

    @property
    def f1(self) -> float:
        return 2 * self.hits / (2 * self.hits + self.errors)


def events_in(table: Table, labels: Sequence[str]) -> list[Event]:
    pairs = zip(annotated_spans(table).tolist(), labels, strict=True)
    return [Event(start, end, {LABEL: label.strip()}) for (start, end), label in pairs]


def timelines(report: Evaluation) -> list[Timeline]:
    """Return each scored recording, from the lowest F1 up."""
    marked, found = report.rows, report.found or Table({PATH: [], START: [], END: []})
    marks, guesses = events_in(marked, marked.get(LABEL)), events_in(found, own_labels(found))
    ours, lines = rows_by(recording_keys(found, marked)[0]), []
    matching = Matching(report.details["iou"], report.details.get("collar"))
    for key, rows in rows_by(marked.column(RECORDING)).items():
        found_rows = ours.get(key, [])
        lanes = {
            "annotated": [marks[row] for row in rows if marks[row].end > 0],
            "found": [guesses[row] for row in found_rows],
        }
        if not any(lanes.values()):
            continue
        spans = [
            np.array([(e.start, e.end) for e in lane]).reshape(-1, 2) for lane in lanes.values()
        ]
        pairs = matching.pairs(*(Lane(one, np.zeros(len(one))) for one in spans))
        wrong = np.concatenate([np.delete(spans[side][:, 0], pairs[:, side]) for side in (0, 1)])
        path = found.column(PATH)[found_rows[0]] if found_rows else marked.column(PATH)[rows[0]]
        lines.append(Timeline(path, lanes, len(pairs), float(wrong.min()) if len(wrong) else 0))
    return sorted(lines, key=lambda line: (line.f1, -line.errors))


def event_charts(report: Evaluation) -> Iterator[Chart]:
    if hours := report.details.get("hourly"):
        marked, found = (np.array(hours[name], dtype=float) for name in ("marked", "found"))
        yield from agreement_charts(marked, found, ("annotated", "found"), "in each hour")
    if not (lines := timelines(report)):
        return
    lines = [lines[k] for k in np.unique(np.linspace(0, len(lines) - 1, _SHOWN).astype(int))][::-1]
    figure = Figure((10, 0.7 + 0.95 * len(lines)))
    palette = lane_colours([line.lanes for line in lines])
    for axes, line in zip(figure.subplots(len(lines), squeeze=False)[:, 0], lines, strict=True):
        events = [event for lane in line.lanes.values() for event in lane]
        first = min(events).start if min(events).start > _LONGEST / 2 else 0
        last = min(max(event.end for event in events), first + _LONGEST)
        draw_lanes(axes, line.lanes, palette, (first, last))
        axes.set_title(f"{short(paths.file_name(line.path), 60)} · F1 {line.f1:.2f}")
    axes.set_xlabel("Seconds")
    lane_legend(figure, palette)
    yield "Timelines of recordings, evenly chosen from the best F1 to the worst.", figure
