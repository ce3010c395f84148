"""The options that several stages share, under the names that the commands give them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from breathkit.errors import UsageError
from breathkit.importing.selection import read
from breathkit.importing.source import Source
from breathkit.settings import Values

Device = Literal["auto", "cpu", "cuda"]
TaskName = Literal["auto", "classification", "regression"]


class RowOptions(TypedDict, total=False):
    """The options of ``read`` that add subjects and labels, and filter rows."""

    labels: Source | None
    labels_on: str | None
    subject_pattern: str | None
    path_pattern: str | None
    where: str | Sequence[str]


class AudioInput(TypedDict, total=False):
    layout: str
    channel: int | str | None
    raw: str | None
    tier: str | None
    clock_pattern: str | None
    clock_from: Literal["name", "metadata"] | None
    zone: str | None


class InputOptions(RowOptions, AudioInput, total=False):
    """All the options of ``read``, including those for audio and layouts."""


class TrainingOptions(RowOptions, total=False):
    """The command line's names for training options, accepted beside the Python ones."""

    set: Values | None
    rename: Mapping[str, str] | None
    features: str | Sequence[str]
    covariate: str | Sequence[str]
    no_audio: bool
    device: Device | None


def given_options(options: Mapping[str, Any], allowed: Any, function: str) -> dict[str, Any]:
    """Refuse an unknown keyword as Python would, and drop those that are left empty."""
    if unknown := [name for name in options if name not in allowed.__annotations__]:
        raise TypeError(f"{function}() got an unexpected keyword argument '{unknown[0]}'")
    return {name: value for name, value in options.items() if value is not None}


def selected(source: Any, options: Mapping[str, Any], allowed: Any, function: str) -> Any:
    """Apply the options for rows to an input. With none, it stays as it is."""
    own = given_options(options, allowed, function)
    return read(source, **own) if own else source


def joined(settings: Values | None, more: Values | None, **shorthands: object) -> dict[str, object]:
    """Join ``settings``, ``set``, and the options that stand for one setting."""
    values = dict(settings or {})
    for name, value in (
        *(more or {}).items(),
        *((k, v) for k, v in shorthands.items() if v is not None),
    ):
        if values.setdefault(name, value) != value:
            raise UsageError(f"the setting {name} is given twice, with different values")
    return values


def listed(values: str | Sequence[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(dict.fromkeys(values))
