"""Options that come together, declared once. A command takes a group as one argument."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, is_dataclass, replace
from functools import wraps
from typing import Any, get_args

from typer.models import OptionInfo

from breathkit.cli import options
from breathkit.importing.paired import read_monitored, read_with_annotations
from breathkit.importing.selection import read
from breathkit.importing.source import Source
from breathkit.io import Features
from breathkit.table import Table

_LAST = ("strict", "quiet")  # in the help


@dataclass(frozen=True)
class Rows:
    labels: options.Labels = None
    labels_on: options.LabelsOn = None
    subject_pattern: options.SubjectPattern = None
    path_pattern: options.PathPattern = None
    where: options.Where = None

    def read(self, source: Source) -> Table | Features:
        return read(source, **asdict(replace(self, where=self.where or [])))

    def read_annotated(
        self, source: str, annotations: Sequence[Source], **more: Any
    ) -> tuple[Table | Features, list[Table]]:
        if not annotations:
            return self.read(source), []
        given = asdict(replace(self, where=self.where or []))
        return read_with_annotations(source, annotations, **given, **more)


@dataclass(frozen=True)
class _Audio:
    channel: options.Channel = None
    layout: options.Layout = "auto"
    raw: options.Raw = None
    tier: options.Tier = None
    clock_pattern: options.ClockPattern = None
    clock_from: options.ClockFrom = None
    zone: options.Zone = None


@dataclass(frozen=True)
class Input(Rows, _Audio):
    """The options of a command that may be given audio."""

    def read_monitored(self, source: str, coverage: Sequence[str]) -> tuple[Table, list[Table]]:
        """Read events and their coverage, with the patterns and labels applied to both."""
        return read_monitored(source, coverage, **asdict(replace(self, where=self.where or [])))


@dataclass(frozen=True)
class Running:
    shard: options.Shard = None
    scheduler: options.Scheduler = None
    cache: options.Cache = None
    jobs: options.Jobs = None
    strict: options.Strict = False


def ungrouped(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with a parameter for each option of its groups, as typer needs it."""
    declared = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        one.name: one.annotation for one in declared if is_dataclass(one.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def call(**given: Any) -> None:
        made = {name: groups[name](*map(given.pop, own)) for name, own in members.items()}
        command(**given, **made)

    flat = [p for one in declared for p in members.get(one.name, {"": one}).values()]
    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in sorted(flat, key=lambda p: p.name in _LAST)]
    for one in flat:  # typer would name an option by its metavar, and give a flag a --no- twin
        for info in get_args(one.annotation)[1:]:
            if isinstance(info, OptionInfo) and info.default is ...:
                info.default = f"--{one.name.replace('_', '-')}"
    call.__annotations__ = {one.name: one.annotation for one in flat}
    vars(call)["__signature__"] = inspect.Signature(flat)
    return call
