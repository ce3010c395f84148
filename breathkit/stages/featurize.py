"""Describe each row of a table with numbers."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from breathkit import settings as declared
from breathkit.arrays import Floats
from breathkit.batch import map_rows
from breathkit.errors import listing, plural
from breathkit.features.base import top_frequency
from breathkit.features.extraction import describe
from breathkit.features.plan import Plan, plan
from breathkit.io.audio import Clip
from breathkit.io.features import Features, stack
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_model, as_recordings
from breathkit.io.table import Table
from breathkit.messages import log

Reducer = Callable[[Floats], Floats]


@dataclass(frozen=True)
class _Row:
    values: Floats
    span: tuple[float, float]
    digest: str
    sample_rate: int


def featurize(
    source: Source,
    *,
    kind: str | Sequence[str],
    settings: declared.Values | None = None,
    encoder: PathLike | Model | Sequence[PathLike | Model] = (),
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
) -> Features:
    """Compute one or more kinds of features for each row, side by side.

    A setting goes to every kind that has it, or to one if it is named ``kind.setting``. If any
    kind is a sequence, the others are stretched to the frames of the first such. ``seed`` is
    for kinds that draw at random. ``encoder`` is the model, or models, behind kinds like ``sdbp``.
    """
    given = [encoder] if isinstance(encoder, str | os.PathLike | Model) else encoder
    kinds = plan(kind, settings, encoders=[*map(as_model, given)], seed=seed)
    return compute(as_recordings(source), kinds, jobs=jobs, strict=strict)


def compute(table: Table, kinds: Plan, *, jobs: int | None, strict: bool) -> Features:
    """Carry out a plan."""
    table, values = describe_rows(table, kinds, jobs=jobs, strict=strict)
    matrix, offsets = stack(values) if kinds.sequence else (np.stack(values), None)
    return Features(matrix, kinds.names, table, offsets, kinds.steps, (*kinds.encoders.values(),))


def describe_rows(
    table: Table, kinds: Plan, *, then: Reducer | None = None, jobs: int | None, strict: bool
) -> tuple[Table, list[Floats]]:
    """Return the usable rows, and their features, or what ``then`` makes of them."""
    work = partial(_describe, kinds, then)
    batch = map_rows(work, table.noting_given_times(), jobs=jobs, strict=strict, label="featurize")
    rows = batch.results
    table = batch.table.with_times([row.span for row in rows])
    table = table.with_columns({"audio_id": [row.digest for row in rows]})
    _warn_of_narrow_bands(kinds, table, [row.sample_rate for row in rows])
    return table, [row.values for row in rows]


def _describe(kinds: Plan, then: Reducer | None, clip: Clip) -> _Row:
    values = describe(kinds, clip)
    values = then(values) if then else values
    recording = clip.recording
    return _Row(values, (clip.start, clip.end), recording.digest, recording.header.sample_rate)


def _warn_of_narrow_bands(kinds: Plan, table: Table, rates: list[int]) -> None:
    rate_of = dict(zip(table.column("path"), rates, strict=True))
    for name, chosen in kinds.kinds.items():
        top = top_frequency(chosen)
        if narrow := Counter(rate for rate in rate_of.values() if rate / 2 < top):
            log.warning(
                "%s looks up to %g Hz, above the band of %s sampled at %s Hz, such as %s. "
                "A model could learn the device from the empty bands; a lower --sample-rate "
                "avoids them.",
                name,
                top,
                plural(narrow.total(), "recording"),
                listing(sorted(narrow)),
                next(path for path, rate in rate_of.items() if rate in narrow),
            )
