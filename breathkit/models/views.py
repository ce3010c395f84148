"""The input shapes of the models, to which any kind of features is converted.

Stored models name their view, so a view's arithmetic must never change: add a new one.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from breathkit.arrays import Array, Floats
from breathkit.bundled.runtime import run_graph
from breathkit.dsp.framing import resize
from breathkit.errors import BreathkitError
from breathkit.io import Features, Model
from breathkit.table import Table

STEPS = 100
IMAGE = 128
_BATCH = 256


def _vector(features: Features) -> Array:
    """View features as ``(rows, features)``.

    A sequence becomes its means and standard deviations.
    """
    if features.offsets is None:
        return features.X
    return np.stack([np.append(one.mean(axis=0), one.std(axis=0)) for one in features.sequences()])


def _frames(features: Features) -> Array:
    """View features as one ``(frames, features)`` array for each row."""
    return as_objects(features.sequences())


def _steps(features: Features) -> Array:
    """View features as ``(rows, 100, features)``. A vector's values are taken as the time steps."""
    if features.offsets is None:
        return features.X
    return np.stack([resize(one, STEPS) for one in features.sequences()])


def _image(features: Features) -> Array:
    """View features as images of time by feature, ``(rows, 128, 128)``."""
    return np.stack([resize(resize(one, IMAGE).T, IMAGE).T for one in features.sequences()])


def _mean(features: Features) -> Array:
    """View features as ``(rows, features)``. A sequence becomes its mean frame."""
    return np.stack([one.mean(axis=0) for one in features.sequences()])


def levelled(frames: Floats) -> Floats:
    """Compress and standardise a recording's frames, which removes its gain.

    Each feature becomes ``asinh(x / q)``, where ``q`` is the 20th percentile of its magnitude, and
    is then scaled to mean 0 and deviation 1.
    """
    sizes = np.abs(frames)
    quiet = np.maximum(np.percentile(sizes, 20, axis=0), 1e-3 * sizes.mean(axis=0) + 1e-20)
    values = np.arcsinh(frames / quiet.astype(np.float32))
    values -= values.mean(axis=0, dtype=np.float64).astype(np.float32)
    values /= np.maximum(values.std(axis=0), 1e-3)
    return np.asarray(values)


VIEWS: dict[str, Callable[[Features], Array]] = {
    "vector": _vector,
    "frames": _frames,
    "steps": _steps,
    "image": _image,
    "mean": _mean,
    "levelled": lambda features: as_objects([*map(levelled, features.sequences())]),
}


def vector_names(features: Features) -> list[str]:
    """Name the columns of the vector view."""
    names = features.feature_names
    if features.offsets is None:
        return names
    return [f"{name}_{statistic}" for statistic in ("mean", "std") for name in names]


def as_objects(sequences: list[Any]) -> Array:
    """Hold sequences of unequal length in an array, to be indexed by rows like any other."""
    objects = np.empty(len(sequences), dtype=object)
    for row, sequence in enumerate(sequences):
        objects[row] = sequence
    return objects


def batches(viewed: Array) -> Iterator[Floats]:
    """Yield a graph's inputs. Sequences of unequal length go one at a time."""
    if viewed.dtype == object:
        yield from (sequence[None] for sequence in viewed)
    else:
        yield from (viewed[first : first + _BATCH] for first in range(0, len(viewed), _BATCH))


def run_row(model: Model, values: Floats) -> Floats:
    """Return the outputs for one row's features.

    It is run alone: in a batch its rounding could depend on its neighbours, or its shard.
    """
    if model.view not in VIEWS:
        raise BreathkitError(
            f"the model takes features in the form '{model.view}', which this version lacks. "
            "Upgrade breathkit."
        )
    frames = np.atleast_2d(values)
    offsets = np.array([0, len(frames)]) if model.sequence else None
    viewed = VIEWS[model.view](Features(frames, model.feature_names, Table({}), offsets))
    return np.asarray(np.hstack(run_graph(model.graph, batches(viewed)))[0])
