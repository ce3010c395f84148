"""Extract features for each row of a table."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from breathkit import settings as declared
from breathkit.features.plan import plan
from breathkit.features.pretrained.devices import check_device
from breathkit.features.pretrained.opening import as_encoder
from breathkit.features.rows import describe_rows
from breathkit.importing.source import Source, as_recordings, to_analyse
from breathkit.io import Features, Model
from breathkit.jobs.batch import Run
from breathkit.jobs.shards import take_shard
from breathkit.stages.options import Device, InputOptions, joined, selected
from breathkit.table.paths import PathLike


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
    device: Device = "auto",
    sample_rate: int | None = None,
    set: declared.Values | None = None,
    **options: Unpack[InputOptions],
) -> Features:
    """Describe each row with one or more kinds of features, side by side.

    Args:
        source: A folder, an audio file, a table or features, as a path or in memory.
        kind: One or more of ``info("kinds")``. If any is a sequence, the others are stretched to
            the frames of the first such.
        settings: Each goes to every kind that has it, or to one if it is named ``kind.setting``.
        encoder: The model, or models, behind kinds such as ``sdbp``. For ``embedding`` it is a
            Hugging Face folder or name, or an ``.onnx`` file.
        seed: For kinds that draw at random.
        jobs, strict, shard, scheduler, cache: As for ``segment``.
        device: Where a pretrained encoder runs: ``auto``, ``cpu`` or ``cuda``.
        sample_rate, set: As the command has them; both add to ``settings``.
        options: Those of ``read``, such as ``labels`` and ``where``.

    Returns:
        Features whose ``X`` is float32 ``(rows, features)``; for sequences ``(frames, features)``.

    Example:
        >>> breathkit.featurize("chest.wav", kind="mfcc-stats").X.shape
        (1, 52)
    """
    source = selected(source, options, InputOptions, "featurize")
    given = [encoder] if isinstance(encoder, str | os.PathLike | Model) else encoder
    check_device(device)
    kinds = plan(
        kind,
        joined(settings, set, sample_rate=sample_rate),
        encoders=[*map(as_encoder, given)],
        seed=seed,
    )
    kinds = replace(kinds, device=device)
    table = take_shard(
        to_analyse(as_recordings(source), *kinds.encoders.values()), shard, repr(kinds.steps)
    )
    batch = describe_rows(table, kinds, Run(jobs, strict, shard, scheduler, cache))
    matrix = batch.values.reshape(-1, len(kinds.names))
    offsets, encoders = batch.offsets if kinds.sequence else None, (*kinds.encoders.values(),)
    return Features(matrix, kinds.names, batch.table, offsets, kinds.steps, encoders)
