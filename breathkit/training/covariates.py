"""Take columns of the table, such as age and sex, as features."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from breathkit.arrays import Floats
from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.io import Features, Source, Table
from breathkit.io.archives.features import table_in
from breathkit.io.cells import parse_number
from breathkit.io.source import as_features, as_table
from breathkit.io.tables.targets import (
    near_twins,
    numbers_in,
    sorted_classes,
    source_column,
)
from breathkit.messages import log

_MOST_VALUES = 30


def with_covariates(
    source: Source,
    titles: Sequence[str],
    *,
    alone: bool,
    targets: Sequence[str],
    columns: Sequence[str],
) -> Features:
    """Return the source's features with these columns after them, or the columns ``alone``.

    A column of words becomes a feature for each word. Rows that lack a value are left out.
    """
    if not titles:
        raise UsageError("--no-audio needs a --covariate")
    data = (
        as_table(source)
        if alone
        else as_features(source, targets=[*targets, *titles], columns=columns)
    )
    table = table_in(data)
    titles = list(dict.fromkeys(map(table.spelling, titles)))
    for title in titles:
        table.column(title, option="--covariate")
        if title in (table.spelling(source_column(name)) for name in targets):
            raise BreathkitError(f"'{title}' is the target, so as a covariate it gives the answer")
    known = (table.names(title) for title in titles)
    rows = np.flatnonzero([*map(all, zip(*known, strict=True))]).tolist()
    if not rows:
        raise BreathkitError(f"no row of {table.name} has all of {listing(titles)}")
    if left := len(table) - len(rows):
        log.warning(
            "left out %s of %s with no %s", left, plural(len(table), "row"), " or ".join(titles)
        )
    data = data.take(rows)
    encoded = {k: v for title in titles for k, v in _encoded(table_in(data), title).items()}
    values = np.stack([*encoded.values()], axis=1, dtype=np.float32)
    if isinstance(data, Table):
        return Features(values, list(encoded), data)
    if data.offsets is not None:
        values = np.repeat(values, np.diff(data.offsets), axis=0)
    return replace(
        data, X=np.hstack([data.X, values]), feature_names=[*data.feature_names, *encoded]
    )


def _encoded(table: Table, title: str) -> dict[str, Floats]:
    cells = table.names(title)
    if 2 * sum(parse_number(cell, decimal_comma=True) is not None for cell in cells) > len(cells):
        return {title: numbers_in(table, title)}
    if len(words := sorted_classes(cells)) > _MOST_VALUES:
        raise BreathkitError(
            f"'{title}' has {len(words):,} different words, too many for a covariate"
        )
    for twins in near_twins(words, "values"):
        log.warning("in '%s', %s", title, twins)
    return {
        f"{title}={word}": np.array([float(c == word) for c in cells])
        for word in words[len(words) == 2 :]
    }
