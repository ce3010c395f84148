"""The task of ``lung-tagger``: the breaths of a recording, their findings, and its verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.bundled.loading import bundled_model
from breathkit.errors import UsageError, listing, plural
from breathkit.evaluation.case import Case, Request
from breathkit.features.lung_frames import NAMES
from breathkit.features.plan import replan
from breathkit.features.rows import warn_of_narrow_bands
from breathkit.io import FINDINGS, Clip, Event, Features, Head, Model, Step, Table, Target
from breathkit.io.annotations.event import event_rows, have_own_labels
from breathkit.io.tables.events import event_spans
from breathkit.io.tables.predictions import RECORDING_TRUTH, THRESHOLD, as_cells, decisions
from breathkit.jobs.batch import Result, map_rows
from breathkit.jobs.threads import spare_threads
from breathkit.messages import log
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.runtime import run_graph
from breathkit.models.tagging.blocks import by_blocks
from breathkit.models.tagging.evidence import Judged, judge_found, judge_given, judge_recording
from breathkit.tasks.base import AudioOptions, Goal
from breathkit.tasks.classes import Classes
from breathkit.tasks.finding_audio import QUALITY, hear
from breathkit.tasks.finding_labels import finding_target, in_classes
from breathkit.tasks.finding_verdicts import class_chances, verdicts
from breathkit.tasks.inputs import check_features, features_in, predicted_by
from breathkit.tasks.rows import with_own_truth, with_predictions

_FOUND = Step("segment", "model", {"labels": False})
_DOUBTS = {
    "poor": "of poor quality, so trust the answers less",
    "other": "unlike any lung sound that the model knows, so distrust the answers",
}
Lines = list[list[float]]  # for each row: its start, end and score, then the fields of Judged


class _Answer(NamedTuple):
    lines: Lines
    audio_id: str
    quality: str
    sample_rate: int


class Findings(Classes):
    """Its rows are scored as any classifier's are, so its reports say ``classification``."""

    name = FINDINGS
    batch, checked_rows, has_steps = 1, 20, True

    def check_given(self, model: str, *, targets: bool, events: bool) -> None:
        if not (targets or events):
            raise UsageError(f"{model} needs --target COLUMN, --events TABLE, or both")

    def read_targets(self, features: Features, goal: Goal, settings: Any) -> list[Target]:
        if len(goal.targets) > 1:
            raise UsageError("a lung-tagger learns one --target")
        if features.offsets is None or features.feature_names != NAMES:
            raise UsageError("a lung-tagger takes features of --kind lung-frames alone")
        name = next(iter(goal.targets), "")
        return [finding_target(features, name, goal.events, goal.renames, settings.normal)]

    def fit(
        self, learner: Learner, settings: Any, problem: Problem, target: Target, features: Features
    ) -> Fitted:
        fitted = learner.fit(replace(problem, balance=settings.balance), settings)
        normal = target.classes[0] if len(target.classes) == 2 else "normal"
        marked = any(marks.breaths is not None for marks in problem.y)
        return replace(fitted, chosen={"normal": normal, **fitted.chosen, "marked": marked})

    def head(self, target: Target, y: Array, fitted: Fitted) -> Head:
        head = Head(target.name, target.classes, len(y), None, fitted.chosen, target.renames)
        return replace(head, encodes=FINDINGS)

    def run_exported(self, graph: bytes, head: Head, viewed: Array) -> list[Floats]:
        return [np.concatenate([_outputs(graph, row) for row in viewed])]

    def fold_rows(
        self, features: Features, head: Head, outputs: Array, variants: Mapping[str, Floats]
    ) -> Table:
        """Give the breaths if they were marked for training, and else each row's verdict."""
        return _rows_of(features, head, outputs, find=head.chosen["marked"])

    def from_features(self, model: Model, features: Features) -> Table:
        if features.kinds[1:] and features.feature_names[: len(NAMES)] == NAMES:
            first = features.X[:, : len(NAMES)]  # further kinds are of no use to it
            features = replace(features, X=first, feature_names=NAMES, kinds=features.kinds[:1])
        check_features(model, features)
        outputs = [_outputs(model.graph, frames) for frames in features.sequences()]
        return predicted_by(model, _rows_of(features, model.heads[0], outputs, find=False))

    def from_audio(self, model: Model, table: Table, options: AudioOptions) -> Table:
        if features := features_in(table, model):
            return self.from_features(model, features)
        find = not options.whole and model.heads[0].chosen["breath"] is not None
        work = partial(_answer, model, find, spare_threads(options.run, table))
        recipe = f"findings {model.digest} {bundled_model(QUALITY).digest} {find}"
        batch = map_rows(
            work, table, options.run, label="predict", recipe=recipe, restore=_Answer._make
        )
        table, answers = batch.table, batch.facts
        if not len(table):
            return table
        warn_of_narrow_bands(replan(model.kinds), table, [one.sample_rate for one in answers])
        cells = [{"audio_id": one.audio_id, "\0quality": one.quality} for one in answers]
        table = _tabulated(table, model.heads[0], [one.lines for one in answers], cells, found=find)
        kept = {"input_quality": table.column("quality")} if "quality" in table else {}
        table = table.with_columns(kept | {"quality": table.column("\0quality")})
        return predicted_by(model, table.without("\0quality"))

    def checked(self, table: Table) -> Table:
        pairs = dict(zip(table.get("path"), table.get("quality"), strict=True))
        for quality, meaning in _DOUBTS.items():
            if paths := [path for path, own in pairs.items() if own == quality]:
                count = plural(len(paths), "recording")
                log.warning("%s %s: %s", count, meaning, listing(paths, most=5))
        # Scripts may count columns, so those that other classifiers lack come last.
        last = [t for t in table.columns if t == RECORDING_TRUTH or t.startswith(THRESHOLD)]
        return table.without(*last).with_columns({title: table.columns[title] for title in last})

    def pool(self, table: Table, by: str) -> Table:
        return verdicts(table, by)

    def case(self, table: Table, request: Request) -> Case:
        if not request.by:
            return super().case(table, request)
        case = super().case(self.pooled_as_asked(table, request), replace(request, by=None))
        return replace(case, by=request.by)


def _outputs(graph: bytes, frames: Floats) -> Floats:
    return by_blocks(lambda block: run_graph(graph, [block])[0], frames)


def _answer(model: Model, find: bool, threads: int, clip: Clip) -> Result[_Answer]:
    recording, chosen = clip.recording, model.heads[0].chosen
    heard, span = hear(model, recording, threads), (clip.start, clip.end)
    if find:
        lines = _found(heard.outputs, heard.frames, span, chosen)
    elif clip.duration >= recording.duration - heard.step:
        lines = _one(span, judge_recording(heard.outputs, chosen))
    else:
        start, end = clip.start / heard.step, clip.end / heard.step
        lines = _one(span, judge_given(heard.outputs, start, end, chosen))
    return _Answer(lines, recording.digest, heard.quality, recording.header.sample_rate), None


def _rows_of(features: Features, head: Head, outputs: Any, *, find: bool) -> Table:
    table, lines = features.table, []
    cut = table.steps("segment") != ()
    for own, frames, span in zip(outputs, features.sequences(), event_spans(table), strict=True):
        if find and not cut:
            lines.append(_found(own, len(frames), span, head.chosen))
        elif cut:
            lines.append(_one(span, judge_given(own, 0, len(frames), head.chosen)))
        else:
            lines.append(_one(span, judge_recording(own, head.chosen)))
    return _tabulated(table, head, lines, [{}] * len(table), found=find and not cut)


def _one(span: Sequence[float], judged: Judged) -> Lines:
    return [[*span, np.nan, *(float(values[0]) for values in judged)]]


def _found(outputs: Floats, frames: int, span: Sequence[float], chosen: dict[str, Any]) -> Lines:
    spans, scores, judged = judge_found(outputs, frames, chosen)
    times = (span[0] + spans * ((span[1] - span[0]) / frames)).round(3).clip(span[0], span[1])
    times[spans == frames] = span[1]
    lines: Lines = np.column_stack([times, scores, *judged]).tolist()
    return lines


def _tabulated(
    table: Table, head: Head, lines: list[Lines], cells: list[dict[str, str]], *, found: bool
) -> Table:
    """Replace each row by its ``lines``, which all get its ``cells``."""

    def event(line: list[float], shared: dict[str, str]) -> Event:
        score = {"score": "" if np.isnan(line[2]) else f"{line[2]:.3f}"} if found else {}
        return Event(line[0], line[1], score | shared)

    if found:
        pairs = zip(table.column("path"), lines, strict=True)
        if bare := [path for path, own in pairs if all(np.isnan(line[2]) for line in own)]:
            log.warning(
                "found no breath in %s of %s, taken whole instead: %s",
                *(f"{len(bare):,}", plural(len(table), "recording"), listing(bare, most=3)),
            )
    events = [
        [event(line, shared) for line in own] for own, shared in zip(lines, cells, strict=True)
    ]
    clips = {} if found or "clip_path" not in table else {"clip_path": table.column("clip_path")}
    table = event_rows(table, events).with_columns(clips)
    table = table.with_step(_FOUND) if found else table
    judged = Judged(*np.concatenate(lines)[:, 3:].T)
    chances = class_chances(judged, head.classes)
    table = with_predictions(table, head, chances).with_columns(
        {
            "prediction": decisions(head.classes, chances, head.normal, judged.threshold),
            THRESHOLD + head.normal: as_cells(judged.threshold),
        }
    )
    if "truth" not in table:
        return table
    table = with_own_truth(table.with_columns({"truth": in_classes(table.column("truth"), head)}))
    if "recording_label" in table and head.target == "label" and table.steps("segment") != ():
        whole = in_classes(table.column("recording_label"), head)
        pairs_of = zip(have_own_labels(table), whole, table.get(RECORDING_TRUTH), strict=True)
        table = table.with_columns({RECORDING_TRUTH: [a if own else b for own, a, b in pairs_of]})
    return table
