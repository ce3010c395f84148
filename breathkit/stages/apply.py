"""Run a model on features."""

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import BreathkitError, listing
from breathkit.features.extraction import describe, frame_times
from breathkit.features.pieces import joined_pieces
from breathkit.features.plan import Plan
from breathkit.io import paths
from breathkit.io.audio import Clip
from breathkit.io.features import Features
from breathkit.io.history import Step
from breathkit.io.model import Model
from breathkit.io.predictions import with_predictions
from breathkit.io.table import Table
from breathkit.models.encoding import RULE, run_encoder
from breathkit.models.runtime import run_graph
from breathkit.models.views import VIEWS, batches
from breathkit.settings import as_text
from breathkit.stages import traces


def apply_model(model: Model, features: Features) -> Table:
    """Return the predictions for each row, one target after another."""
    _check(model, features)
    if model.heads[0].encodes:
        outputs = [run_encoder(model, frames) for frames in features.sequences()]
        table = traces.features_table(features, _trace_column(model, features.table), outputs)
        return _finished(model, table)
    rows = [_answer(model, frames) for frames in features.sequences()]
    return tabulate(model, features.table, np.array(rows))


def listen(model: Model, kinds: Plan, clip: Clip) -> Floats:
    """Return a row's outputs from its audio: a vector, or for an encoder a column or two.

    The second column is the rule's trace, where that can be had.
    """
    if model.heads[0].encodes:
        frames = describe(kinds, clip)
        step = traces.step_of(frame_times(model.kinds, 2, (0, 1)))
        rule = traces.rule_baseline(model.feature_names, frames, step)
        return np.column_stack([run_encoder(model, frames), *([] if rule is None else [rule])])
    if model.view == "frames":  # a network's memory grows with the frames that it takes at once
        return joined_pieces(lambda piece: _answer(model, describe(kinds, piece)), clip)
    return _answer(model, describe(kinds, clip))


def _answer(model: Model, values: Floats) -> Floats:
    """Run one row alone: in a batch its rounding could depend on its neighbours, or its shard."""
    if model.view not in VIEWS:
        raise BreathkitError(f"the model takes features as '{model.view}'. Upgrade breathkit.")
    frames = np.atleast_2d(values)
    offsets = np.array([0, len(frames)]) if model.sequence else None
    viewed = VIEWS[model.view](Features(frames, model.feature_names, Table({}), offsets))
    return np.asarray(np.hstack(run_graph(model.graph, batches(viewed)))[0])


def tabulate_traces(model: Model, table: Table, rows: list[Floats]) -> Table:
    """Turn what ``listen`` gave for each row into a long table."""
    times = traces.row_times(model.kinds, table, [*map(len, rows)])
    outputs, rules = [row[:, 0] for row in rows], [row[:, 1] for row in rows if row.shape[1] > 1]
    long = traces.trace_table(table, _trace_column(model, table), times, outputs, rules)
    return _finished(model, long)


def _trace_column(model: Model, table: Table) -> str:
    """An encoder is scored on its own target or, failing that, on the only column of files."""
    target, columns = model.heads[0].target, paths.file_columns(table.columns)
    return columns[0] if target not in table and len(columns) == 1 else target


def _finished(model: Model, table: Table) -> Table:
    table = table.without("baseline") if model.view == RULE else table
    return table.with_step(Step("predict", model.learner.name, {"model": model.digest}))


def tabulate(model: Model, table: Table, outputs: Floats) -> Table:
    """Turn the outputs of all targets, side by side, into a predictions table."""
    edges = np.cumsum([len(head.classes) or 1 for head in model.heads])
    if outputs.shape != (len(table), edges[-1]):
        raise BreathkitError("the model is damaged: its graph does not give what it lists")
    pairs = zip(model.heads, np.hsplit(outputs, edges[:-1]), strict=True)
    parts = [with_predictions(table, head, output) for head, output in pairs]
    return _finished(model, Table.concatenate(parts))


def _check(model: Model, features: Features) -> None:
    """Refuse features that were not made as the model's were."""
    way_out = " Give predict the audio instead." if model.kinds else ""
    if model.kinds and features.kinds:
        ours, theirs = ([kind.name for kind in one.kinds] for one in (model, features))
        if ours != theirs:
            raise BreathkitError(
                f"{features.name} holds {listing(theirs)}, but the model takes {listing(ours)}."
                + way_out
            )
        for wanted, given in zip(model.kinds, features.kinds, strict=True):
            for name, value in wanted.settings.items():
                if name != "seed" and given.settings.get(name, value) != value:
                    raise BreathkitError(
                        f"{features.name} has {given.name} with {name}="
                        f"{as_text(given.settings[name])}, but the model was trained with "
                        f"{name}={as_text(value)}.{way_out}"
                    )
    if features.feature_names != model.feature_names:
        raise BreathkitError(
            f"the {len(features.feature_names)} features of {features.name} "
            f"({listing(features.feature_names, most=3)}) are not the model's "
            f"{len(model.feature_names)} ({listing(model.feature_names, most=3)}).{way_out}"
        )
    if (features.offsets is not None) != model.sequence:
        wanted_form = "sequences" if model.sequence else "vectors"
        raise BreathkitError(f"the model takes {wanted_form}, and {features.name} holds none")
