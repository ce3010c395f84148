"""Train a model on all rows, and export it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from importlib.metadata import version

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.errors import BreathkitError
from breathkit.io.history import Step
from breathkit.io.model import Head, Model
from breathkit.io.source import Source, as_model
from breathkit.io.table import Table
from breathkit.io.targets import Target
from breathkit.leaks import subject_digest
from breathkit.messages import log, silence
from breathkit.models.encoding import run_windows
from breathkit.models.runtime import run_detector, run_graph
from breathkit.models.views import batches
from breathkit.parallel import ordered_map
from breathkit.segmenters import METHODS
from breathkit.settings import Values
from breathkit.stages.study import Study, prepare

_CHECKED_ROWS, _CHECKED_RECORDINGS = 2000, 20
_TOLERANCE = 1e-3
_LIBRARIES = ("numpy", "scikit-learn", "onnx")


def train(
    source: Source,
    *,
    model: str,
    target: str | Sequence[str] = (),
    events: Source | None = None,
    settings: Values | None = None,
    task: str | None = None,
    renames: Mapping[str, str] | None = None,
    columns: Sequence[str] = (),
    segment_with: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Model:
    """Fit a model for each target, and check its exported graph against it.

    ``task`` overrides the guess between ``classification`` and ``regression``. ``columns`` are
    patterns that pick the features of a CSV. A detector takes ``events`` in place of a target.
    ``renames`` changes labels, and so merges classes. ``segment_with`` names the method by which
    ``predict`` is to cut audio, if not as the training rows were cut.
    """
    cutting = None
    if segment_with:
        cutting = (Step("segment", segment_with, asdict(METHODS[segment_with].settings())),)
    study = prepare(
        source,
        model=model,
        target=target,
        events=events,
        renames=renames,
        settings=settings,
        task=task,
        columns=columns,
        seed=seed,
    )
    from breathkit.models.graph import merged

    features = study.features
    encoders = features.encoders or _named_encoders(features.table)
    fits = ordered_map(partial(_fit, study), study.targets, jobs=jobs, label="targets")
    graph = merged([graph for graph, _, _ in fits])
    for (_, _, expected), outputs in zip(fits, _run(graph, study, fits[0][1]), strict=True):
        check_export(expected, outputs, model)

    table = features.table.take(np.unique(np.concatenate([one.rows for one in study.targets])))
    return Model(
        graph=graph,
        learner=Step("train", model, asdict(study.settings)),
        heads=[head for _, head, _ in fits],
        view=study.learner.view,
        feature_names=features.feature_names,
        sequence=features.offsets is not None,
        kinds=features.kinds,
        segmentation=cutting or table.steps("segment"),
        seed=seed,
        versions={name: version(name) for name in (*_LIBRARIES, *study.learner.needs)},
        training={
            "subjects": sorted(map(subject_digest, set(table.get("subject")) - {""})),
            "audio": sorted(set(table.get("audio_id")) - {""}),
        },
        encoders=encoders,
        channel=_channel(table),
    )


def _channel(table: Table) -> int | None:
    channels = set(table.channels())
    if len(channels) > 1:
        log.warning("the rows are of different channels, so the model keeps none: give --channel")
    return None if len(channels) > 1 or None in channels else int(channels.pop() or 0)


def _named_encoders(table: Table) -> tuple[Model, ...]:
    """Read the encoders that features in a CSV name, so that the model can carry them."""
    found = []
    for step in table.steps("encoder") or ():
        file = str(step.settings.get("file"))
        with suppress(BreathkitError), silence():
            if (encoder := as_model(file)).digest == step.name:
                found.append(encoder)
                continue
        log.warning("the encoder %s is gone or changed: the model will take features only", file)
    return tuple(found)


def _sample(study: Study) -> Array:
    target = study.targets[0]
    most = _CHECKED_RECORDINGS if target.events or target.encodes else _CHECKED_ROWS
    return study.viewed[:: -(-len(study.viewed) // most)]


def _run(graph: bytes, study: Study, head: Head) -> list[Floats]:
    if head.encodes:
        run = partial(run_windows, graph, window=head.chosen["frames"])
        return [np.concatenate([*map(run, _sample(study))])]
    if not head.events:
        return run_graph(graph, batches(_sample(study)))
    return [np.concatenate([run_detector(graph, row) for row in _sample(study)])]


def _fit(study: Study, target: Target) -> tuple[bytes, Head, Floats]:
    """Return the graph for one target, its description, and the fitted model's own answers."""
    from breathkit.models.graph import INPUT, Graph

    fitted, head = study.fit(target, slice(None))
    viewed, graph = study.viewed, Graph()
    shape = ("frames", viewed[0].shape[1]) if viewed.dtype == object else viewed.shape[1:]
    output = fitted.export(graph, INPUT)
    answers = fitted.predict(_sample(study))
    if target.events or target.encodes:
        rows: int | str = 1 if target.events else "rows"
        finished = graph.finish([rows, *shape], [output], steps=True)
        return finished, head, np.concatenate(list(answers))
    return graph.finish(["rows", *shape], [output]), head, answers


def check_export(fitted: Floats, exported: Floats, model: str) -> None:
    """Refuse a graph whose answers are not the fitted model's."""
    largest = np.abs(fitted).max(axis=0)
    scale = np.maximum(largest, min(1.0, float(largest.max())) or 1.0)
    gap = (np.abs(fitted - exported) / scale).max() if fitted.shape == exported.shape else np.inf
    if not gap <= _TOLERANCE:
        raise BreathkitError(
            f"the exported {model} differs from the fitted one by {gap:.2g}, so it was not "
            "written. Please report this, with the versions of scikit-learn, onnxruntime and torch."
        )
