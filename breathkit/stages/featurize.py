"""Describe each row of a table with numbers."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from breathkit import settings as declared
from breathkit.arrays import Floats
from breathkit.batch import Batch, Result, Run, map_rows
from breathkit.errors import listing, plural
from breathkit.features.base import top_frequency
from breathkit.features.extraction import describe
from breathkit.features.plan import Plan, plan
from breathkit.io.audio import Clip
from breathkit.io.features import Features
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_model, as_recordings, to_analyse
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.shards import take_shard

Measure = Callable[[Clip], Floats]


def featurize(
    source: Source,
    *,
    kind: str | Sequence[str],
    settings: declared.Values | None = None,
    encoder: PathLike | Model | Sequence[PathLike | Model] = (),
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    cache: PathLike | None = None,
) -> Features:
    """Compute one or more kinds of features for each row, side by side.

    A setting goes to every kind that has it, or to one if it is named ``kind.setting``. If any
    kind is a sequence, the others are stretched to the frames of the first such. ``seed`` is
    for kinds that draw at random. ``encoder`` is the model, or models, behind kinds like ``sdbp``.
    ``shard``, ``scheduler`` and ``cache`` are as for ``segment``.
    """
    given = [encoder] if isinstance(encoder, str | os.PathLike | Model) else encoder
    kinds = plan(kind, settings, encoders=[*map(as_model, given)], seed=seed)
    table = take_shard(
        to_analyse(as_recordings(source), *kinds.encoders.values()), shard, repr(kinds.steps)
    )
    batch = describe_rows(table, kinds, Run(jobs, strict, scheduler, cache))
    matrix = batch.values.reshape(-1, len(kinds.names))
    offsets, encoders = batch.offsets if kinds.sequence else None, (*kinds.encoders.values(),)
    return Features(matrix, kinds.names, batch.table, offsets, kinds.steps, encoders)


def describe_rows(
    table: Table, kinds: Plan, run: Run, *, measure: Measure | None = None, recipe: str = ""
) -> Batch:
    """Return the usable rows and their features, or what a ``measure`` makes of those.

    ``recipe`` tells that measure from any other.
    """
    work = partial(_describe, measure or partial(describe, kinds))
    recipe = f"featurize {kinds.steps} {recipe}"
    batch = map_rows(work, table, run, label="featurize", recipe=recipe)
    table = batch.table.with_times([(start, end) for start, end, _, _ in batch.facts])
    table = table.with_columns({"audio_id": [digest for _, _, digest, _ in batch.facts]})
    _warn_of_narrow_bands(kinds, table, [rate for *_, rate in batch.facts])
    return replace(batch, table=table)


def _describe(measure: Measure, clip: Clip) -> Result:
    values, recording = measure(clip), clip.recording
    return (clip.start, clip.end, recording.digest, recording.header.sample_rate), values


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
