"""The arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

from breathkit.cli.console import set_quiet
from breathkit.errors import UsageError
from breathkit.shards import parse_shard

_ROWS = "Subjects, labels and rows"
_CLUSTER = "Large jobs"


def _checked_shard(shard: str | None) -> str | None:
    if shard is not None:
        parse_shard(shard)
    return shard


In = Annotated[
    str, Argument(metavar="IN", help="A folder, audio, a table or features; - is standard input.")
]
Out = Annotated[
    str, Argument(metavar="[OUT]", help="Standard output if left out.", show_default=False)
]
Layout = Annotated[
    str,
    Option(
        "--layout",
        metavar="LAYOUT",
        help="How a folder's names give labels: `breathkit info layouts`.",
        rich_help_panel=_ROWS,
    ),
]
Labels = Annotated[
    str | None,
    Option(
        metavar="TABLE",
        help="Add columns, joined on path, file name, stem or subject.",
        rich_help_panel=_ROWS,
    ),
]
SubjectPattern = Annotated[
    str | None,
    Option(
        metavar="REGEX",
        help="Take the subject from the file name: the first group, or all of the match.",
        rich_help_panel=_ROWS,
    ),
]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN=VALUE",
        help="Keep only such rows; != drops them. Repeatable.",
        rich_help_panel=_ROWS,
    ),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a setting. Repeatable.")
]
Jobs = Annotated[
    int | None, Option(metavar="N", min=1, help="Worker processes; by default, one a core.")
]
Shard = Annotated[
    str | None,
    Option(
        metavar="I/N",
        callback=_checked_shard,
        help="Do only part I of N, from 0, for `merge`; `slurm` takes them from the job array.",
        rich_help_panel=_CLUSTER,
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS", help="Run on this Dask scheduler's workers.", rich_help_panel=_CLUSTER
    ),
]
Cache = Annotated[
    str | None,
    Option(metavar="DIR", help="Keep finished work there, and reuse it.", rich_help_panel=_CLUSTER),
]
Channel = Annotated[
    str | None,
    Option("--channel", metavar="CHANNEL", help="Hear only this one: from 0, `left` or `right`."),
]
Seed = Annotated[int, Option(metavar="N", min=0, help="Seed of all that is random.")]
Strict = Annotated[bool, Option("--strict", help="Fail on an unusable recording; do not skip it.")]
Quiet = Annotated[
    bool, Option("--quiet", "-q", callback=set_quiet, help="Show only warnings and errors.")
]
ModelName = Annotated[
    str, Option("--model", metavar="MODEL", help="What to train: `breathkit info models`.")
]
Targets = Annotated[
    list[str] | None,
    Option(
        "--target",
        metavar="COLUMN",
        help="The column to predict, or a condition such as `label!=normal`. Repeatable.",
    ),
]
Events = Annotated[
    str | None, Option(metavar="TABLE", help="For a detector: the events that it is to find.")
]
Rename = Annotated[
    list[str] | None,
    Option(metavar="OLD=NEW", help="Rename a label; that can merge classes. Repeatable."),
]
Task = Annotated[str, Option("--task", metavar="TASK", help="auto, classification or regression.")]
FeatureColumns = Annotated[
    list[str] | None,
    Option(
        "--features", metavar="PATTERN", help="A CSV's feature columns, as `emb_*`. Repeatable."
    ),
]
Device = Annotated[
    str | None, Option("--device", metavar="DEVICE", help="For networks: auto, cpu or cuda.")
]
Reference = Annotated[
    str | None, Option(metavar="TABLE", help="The marked events, or the true trace.")
]
RowFormat = Annotated[
    str | None,
    Option(
        "--format",
        metavar="FORM",
        help="csv; or textgrid or audacity, with a folder as OUT for several recordings.",
    ),
]
By = Annotated[
    str | None, Option(metavar="LEVEL", help="Pool the rows of each `recording` or `subject`.")
]


def settings(pairs: list[str] | None, **shorthands: object) -> dict[str, object]:
    """Join ``--set`` pairs with the options that stand for a setting and were given."""
    values = {name: value for name, value in shorthands.items() if value is not None}
    return values | split_pairs(pairs, "--set takes NAME=VALUE")


def renames(pairs: list[str] | None) -> dict[str, str]:
    return split_pairs(pairs, "--rename takes OLD=NEW")


def split_pairs(pairs: list[str] | None, form: str) -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise UsageError(f"{form}, not '{pair}'")
        values[name.strip()] = value
    return values
