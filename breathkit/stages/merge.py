"""Put tables, or features, one under another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from breathkit.errors import BreathkitError, UsageError
from breathkit.io.features import Features, stack
from breathkit.io.source import Source, load_data, unpacked
from breathkit.io.table import Table


def merge(parts: Sequence[Source]) -> Table | Features:
    """Join parts in the given order. A column that a part lacks is blank in its rows."""
    if not parts:
        raise UsageError("give at least one part to merge")
    loaded = [unpacked(load_data(part)) for part in parts]
    tables = [one.table if isinstance(one, Features) else one for one in loaded]
    skipped = tuple(item for table in tables for item in table.skipped)
    table = replace(Table.concatenate(tables), name="the merged table", skipped=skipped)
    features = [one for one in loaded if isinstance(one, Features)]
    if not features:
        return table
    first = features[0]
    for other in loaded:
        if not isinstance(other, Features):
            raise BreathkitError(f"{first.name} holds features, and {other.name} does not")
        if _form(other) != _form(first):
            raise BreathkitError(
                f"{other.name} and {first.name} hold different kinds or settings. "
                "breathkit info shows them."
            )
    if first.offsets is None:
        return replace(first, X=np.concatenate([one.X for one in features]), table=table)
    frames, offsets = stack([sequence for one in features for sequence in one.sequences()])
    return replace(first, X=frames, offsets=offsets, table=table)


def _form(features: Features) -> tuple[object, ...]:
    return features.kinds, features.feature_names, features.offsets is None
