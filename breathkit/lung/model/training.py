"""Train ``lung-tagger``: an ensemble in which each network holds out one fold of the subjects."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from breathkit.arrays import Array, Floats
from breathkit.bundled import LUNG_SOUNDS
from breathkit.bundled.loading import bundled_model
from breathkit.bundled.runtime import run_graph
from breathkit.errors import BreathkitError, UsageError
from breathkit.io import Model
from breathkit.lung.model.batches import LONG, Sampler, classified, loss_of
from breathkit.lung.model.calibrating import calibrate
from breathkit.lung.model.calibration import Calibration, is_of_release_0_2
from breathkit.lung.model.chunking import run_as_tagger
from breathkit.lung.model.ensemble import Ensemble, outputs_of
from breathkit.lung.model.evidence import find_breaths
from breathkit.lung.model.frames_network import FramesTagger
from breathkit.lung.model.kind import NAMES, sounding
from breathkit.lung.model.learner import TaggerSettings
from breathkit.lung.model.networks import QualityClassifier, Tagger
from breathkit.lung.model.outputs import WHEEZE
from breathkit.models.base import Fitted, Problem
from breathkit.models.networks import loop
from breathkit.models.networks.loop import seeded
from breathkit.models.networks.weights import Weights, freeze_outputs, weights_in, with_weights
from breathkit.models.splitting import assign, strata_of
from breathkit.models.views import as_objects
from breathkit.table.predictions import TAGGER

_FEWEST_STEPS = 16  # in an epoch, so that a small corpus still gets enough of them
_FRESH_RATE, _FINE_TUNING_RATE = 0.004, 0.0005
_REAL_AT_THE_END = 10  # times as often as before


def fit(name: str, problem: Problem, settings: TaggerSettings) -> Fitted:
    """Train the lung tagger.

    The result's ``predict`` gives frame outputs, without digital silence.
    """
    starts = _starting_weights(problem, settings)
    sides = strata_of(problem.y) + 2 * (0 if problem.sources is None else problem.sources)
    fold = assign(problem.groups, sides, settings.networks, seed=problem.seed)
    if not fold.any():
        raise BreathkitError(f"{name} needs at least two subjects to train on")
    problem = _without_silence(problem)
    networks, outputs, held = [], [], []
    taught = _with_found_breaths(problem)
    folds = np.unique(fold).tolist()
    # A class that is kept is the mean of all the starting networks.
    for number in range(len(starts) if problem.kept else len(folds)):
        index = folds[number % len(folds)]
        rest = replace(taught.take(fold != index), seed=(problem.seed + number) % 2**32)
        networks.append(_train(rest, settings, starts[number % len(starts)] if starts else None))
        real = [row for row in np.flatnonzero(fold == index) if not problem.y[row].augmented]
        real = real if number < len(folds) else []
        outputs += _outputs(networks[-1], settings, problem.X[real]).tolist()
        held += real
    if not held:
        raise BreathkitError("every row is marked as augmented, so none is left to calibrate on")
    breaths = any(annotations.breaths is not None for annotations in taught.y)
    unseen = replace(problem.take(np.array(held)), X=as_objects(outputs))
    whole = Ensemble(networks, _screen(problem.start, settings))
    return Fitted(
        partial(_outputs, whole, settings),
        partial(whole.export, width=len(problem.names)),
        calibrate(unseen, settings, breaths=breaths).as_stored(),
    )


def _new_network(problem: Problem) -> nn.Module:
    return Tagger() if list(problem.names) == NAMES else FramesTagger()


def _starting_weights(problem: Problem, settings: TaggerSettings) -> list[Weights]:
    if not (start := problem.start):
        return []
    if start.learner.name != TAGGER:
        raise UsageError(
            f"start must be a {TAGGER} such as {LUNG_SOUNDS}, not a {start.learner.name}"
        )
    if start.feature_names != list(problem.names):
        raise UsageError(
            f"{settings.start} is fine-tuned on features of --kind {start.kinds[0].name}"
        )
    with seeded(0, settings):
        return weights_in(start, _new_network(problem))


def _screen(start: Model | None, settings: TaggerSettings) -> QualityClassifier:
    """Return the quality classifier.

    Fine-tuning reuses it, as a user has no hearts or noise to train on.
    """
    if not start or is_of_release_0_2(start.heads[0].chosen):
        start = bundled_model(LUNG_SOUNDS)
    with seeded(0, settings):
        screen = QualityClassifier()
    with_weights(screen, weights_in(start, screen)[0])
    return screen


def _without_silence(problem: Problem) -> Problem:
    rows, y = [], []
    for row, annotations in zip(problem.X, problem.y, strict=True):
        whole = len(places := sounding(row)) == len(row)
        rows.append(row if whole else row[places])
        y.append(annotations if whole else annotations.among(places))
    return replace(problem, X=as_objects(rows), y=as_objects(y))


def _train(problem: Problem, settings: TaggerSettings, start: Weights | None) -> nn.Module:
    frames = sum(map(len, problem.X))
    steps = settings.epochs * max(_FEWEST_STEPS, frames // (LONG * settings.batch))
    rate = settings.learning_rate or (
        _FINE_TUNING_RATE if start and not problem.kept else _FRESH_RATE
    )
    chances, real = (
        classified(problem),
        np.array([not annotations.augmented for annotations in problem.y]),
    )
    network = _trained(problem, settings, start, chances, steps, rate)
    if real.all():
        return network
    # Simulated sounds teach what to pass over, but real findings are fainter: end mostly on those.
    chances = chances * np.where(real, _REAL_AT_THE_END, 1)
    problem, weights = replace(problem, seed=problem.seed ^ 0xFFFF), network.state_dict()
    return _trained(problem, settings, weights, chances, steps // 4, 0.3 * rate)


def _trained(
    problem: Problem,
    settings: TaggerSettings,
    start: Weights | None,
    chances: Floats,
    steps: int,
    rate: float,
) -> nn.Module:
    random, sampler = np.random.default_rng(problem.seed), Sampler(problem.X, problem.y, chances)
    with seeded(problem.seed, settings) as device:
        network = _new_network(problem)
        with_weights(network, start or {})
        if problem.kept:
            freeze_outputs(network, [WHEEZE + finding for finding in problem.kept])

        def loss(mixed_precision: bool) -> Tensor:
            batch = sampler.draw(settings.batch, settings.augment, random)
            outputs = network(torch.as_tensor(batch.frames, device=device), mixed_precision)
            return loss_of(outputs, batch.crops)

        loop.train_steps(
            network.to(device),
            loss,
            steps=steps,
            rate=rate,
            decay=settings.weight_decay,
            mixed_precision=settings.mixed_precision,
        )
    return network.cpu()


def _outputs(network: nn.Module, settings: TaggerSettings, rows: Array) -> Array:
    with seeded(0, settings):
        return as_objects([outputs_of(network, row[sounding(row)]) for row in rows])


def _with_found_breaths(problem: Problem) -> Problem:
    """Use the starting model's breaths as pseudo-labels if none are annotated, to prevent
    forgetting.
    """
    start = problem.start
    least = Calibration.from_stored(start.heads[0].chosen).least_score if start else None
    if (
        not start
        or least is None
        or any(annotations.breaths is not None for annotations in problem.y)
    ):
        return problem
    y = []
    for row, annotations in zip(problem.X, problem.y, strict=True):
        outputs = run_as_tagger(lambda block: run_graph(start.graph, [block])[0], row)
        y.append(
            replace(
                annotations, breaths=find_breaths(outputs, frames=len(row), threshold=least).spans
            )
        )
    return replace(problem, y=as_objects(y))
