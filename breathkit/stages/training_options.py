"""Turn the arguments of ``train`` and ``crossval`` into their input and their request."""

from collections.abc import Mapping, Sequence
from typing import Any

from breathkit.importing.paired import read_with_annotations
from breathkit.importing.selection import read
from breathkit.importing.source import Source, events_reader
from breathkit.settings import Values
from breathkit.stages.options import TrainingOptions, given_options, joined, listed
from breathkit.training.request import TrainingRequest, check_request


def requested(
    function: str,
    source: Source,
    options: Mapping[str, Any],
    *,
    model: Any,
    target: str | Sequence[str],
    events: Source | None,
    settings: Values | None,
    renames: Mapping[str, str] | None,
    columns: Sequence[str],
    covariates: str | Sequence[str],
    audio: bool,
    **others: Any,
) -> tuple[Source, TrainingRequest]:
    rows = given_options(options, TrainingOptions, function)
    values = joined(settings, rows.pop("set", None), device=rows.pop("device", None))
    own: dict[str, Any] = {
        "recipe": check_request(model, values, targets=bool(target), events=events is not None),
        "renames": {**(renames or {}), **rows.pop("rename", {})},
        "columns": [*listed(columns), *listed(rows.pop("features", ()))],
        "covariates": [*listed(covariates), *listed(rows.pop("covariate", ()))],
        "audio": not rows.pop("no_audio", False) and audio,
    }
    if rows and events is not None:
        load = events_reader(others.get("annotator"))
        source, (events,) = read_with_annotations(source, [events], load=load, **rows)
    elif rows:
        source = read(source, **rows)
    return source, TrainingRequest(targets=listed(target), events=events, **own, **others)
