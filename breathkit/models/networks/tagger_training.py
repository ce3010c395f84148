"""Train ``lung-tagger``: a few networks, each without one fold of the people, and their mean."""

from dataclasses import replace
from functools import partial, reduce

import numpy as np
import onnx
import torch
from torch import Tensor

from breathkit.arrays import Array, Floats
from breathkit.errors import BreathkitError, UsageError
from breathkit.features.lung_frames import NAMES
from breathkit.io import Model
from breathkit.io.tables.predictions import TAGGER
from breathkit.models.base import Fitted, Problem
from breathkit.models.graph import Graph
from breathkit.models.networks.descent import descend, has_fast_bfloat16
from breathkit.models.networks.loop import seeded, to_onnx
from breathkit.models.networks.settings import TaggerSettings
from breathkit.models.networks.tagger import Tagger
from breathkit.models.networks.tagger_batches import LONG, chances_of, draw, loss_of
from breathkit.models.runtime import run_graph
from breathkit.models.splitting import assign, strata_of
from breathkit.models.tagging.blocks import by_blocks
from breathkit.models.tagging.calibration import calibrate
from breathkit.models.tagging.evidence import find_breaths
from breathkit.models.views import as_objects

_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them
_FRESH_RATE, _ADAPTING_RATE = 0.004, 0.0005
_REAL_AT_THE_END = 10  # times as often as before


def fit(name: str, problem: Problem, settings: TaggerSettings) -> Fitted:
    """Return a model whose ``predict`` gives each row's ``(steps, 5)``."""
    if list(problem.names) != NAMES:
        raise UsageError(f"{name} takes features of --kind lung-frames alone")
    starts = _weights_in(problem.start) if problem.start else []
    sides = strata_of(problem.y) + 2 * (0 if problem.sources is None else problem.sources)
    fold = assign(problem.groups, sides, settings.networks, seed=problem.seed)
    if not fold.any():
        raise BreathkitError(f"{name} needs at least two subjects to train on")
    networks, outputs, held = [], [], []
    taught = _with_found_breaths(problem)
    for index in np.unique(fold).tolist():
        rest = replace(taught.take(fold != index), seed=(problem.seed + index) % 2**32)
        networks.append(_train(rest, settings, starts[index % len(starts)] if starts else None))
        real = [row for row in np.flatnonzero(fold == index) if not problem.y[row].augmented]
        outputs += _outputs(networks[-1:], settings, problem.X[real]).tolist()
        held += real
    if not held:
        raise BreathkitError("every row is marked as augmented, so none is left to calibrate on")
    breaths = any(marks.breaths is not None for marks in problem.y) or _finds_breaths(problem.start)
    unseen = replace(problem.take(np.array(held)), X=as_objects(outputs))
    chosen = calibrate(unseen, settings, breaths=breaths)
    chosen["breath"] = settings.breath if breaths else None

    def export(graph: Graph, value: str) -> str:
        example = problem.X[0][None, :LONG]
        # Unfolded, the graph holds the weights as torch names them, for others to start from.
        parts = [
            graph.embed(to_onnx(n, example, {1: "frames"}, fold=False), value) for n in networks
        ]
        return graph.op("Div", reduce(partial(graph.op, "Add"), parts), np.float32(len(parts)))

    return Fitted(partial(_outputs, networks, settings), export, chosen)


def _train(problem: Problem, settings: TaggerSettings, start: dict[str, Tensor] | None) -> Tagger:
    frames = sum(map(len, problem.X))
    steps = settings.epochs * max(_FEWEST_STEPS, frames // (LONG * settings.batch))
    rate = settings.learning_rate or (_ADAPTING_RATE if start else _FRESH_RATE)
    chances, real = chances_of(problem), np.array([not marks.augmented for marks in problem.y])
    network = _descended(problem, settings, start, chances, steps, rate)
    if real.all():
        return network
    # Made-up sounds teach what to pass over, but real findings are fainter: end mostly on those.
    chances = chances * np.where(real, _REAL_AT_THE_END, 1)
    problem, weights = replace(problem, seed=problem.seed ^ 0xFFFF), network.state_dict()
    return _descended(problem, settings, weights, chances / chances.sum(), steps // 4, 0.3 * rate)


def _descended(
    problem: Problem,
    settings: TaggerSettings,
    start: dict[str, Tensor] | None,
    chances: Floats,
    steps: int,
    rate: float,
) -> Tagger:
    random = np.random.default_rng(problem.seed)
    with seeded(problem.seed, settings) as device:
        network, halved = Tagger(), has_fast_bfloat16(device)
        if start:
            network.load_state_dict(network.state_dict() | start)

        def loss() -> Tensor:
            batch = draw(problem, chances, settings.batch, settings.augment, random)
            return loss_of(network(torch.as_tensor(batch.frames, device=device), halved), batch)

        descend(network.to(device), loss, steps=steps, rate=rate, decay=settings.weight_decay)
    return network.cpu()


@torch.no_grad()
def _outputs(networks: list[Tagger], settings: TaggerSettings, rows: Array) -> Array:
    def run(block: Floats) -> Floats:
        return np.asarray(np.mean([one(torch.tensor(block)).numpy() for one in networks], axis=0))

    with seeded(0, settings):
        return as_objects([by_blocks(run, row) for row in rows])


def _finds_breaths(model: Model | None) -> bool:
    return model is not None and model.heads[0].chosen["breath"] is not None


def _with_found_breaths(problem: Problem) -> Problem:
    """With no breath marked, teach those that the starting model finds, lest they be forgotten."""
    start = problem.start
    if not start or not _finds_breaths(start) or any(y.breaths is not None for y in problem.y):
        return problem
    y, threshold = [], start.heads[0].chosen["breath"]
    for row, marks in zip(problem.X, problem.y, strict=True):
        outputs = by_blocks(lambda block: run_graph(start.graph, [block])[0], row)
        found = find_breaths(outputs, frames=len(row), threshold=threshold)
        y.append(replace(marks, breaths=found.spans))
    return replace(problem, y=as_objects(y))


def _weights_in(model: Model) -> list[dict[str, Tensor]]:
    """Read each network's weights back from a model's graph, where a prefix tells them apart."""
    if model.learner.name != TAGGER:
        raise UsageError(
            f"start must be a {TAGGER} such as lung-sounds, not a {model.learner.name}"
        )
    wanted = {k: v.shape for k, v in Tagger().state_dict().items() if v.is_floating_point()}
    graph = onnx.load_from_string(model.graph).graph
    arrays = {one.name: onnx.numpy_helper.to_array(one) for one in graph.initializer}
    for node in graph.node:  # equal weights are stored once
        if node.op_type == "Identity" and node.input[0] in arrays:
            arrays[node.output[0]] = arrays[node.input[0]]
    networks: dict[str, dict[str, Tensor]] = {}
    for name, array in arrays.items():
        prefix, _, key = name.partition("_")
        if wanted.get(key) == array.shape:
            networks.setdefault(prefix, {})[key] = torch.tensor(array)
    if not networks or any(one.keys() != wanted.keys() for one in networks.values()):
        raise BreathkitError(f"{model.file} does not hold the weights of a {TAGGER}")
    return list(networks.values())
