"""Split a job among machines, and mark each part so that ``merge`` can check and restore it.

A part has a column such as ``shard_0_of_8_1a2b3c4d_5e6f7a8b``, which holds each row's place in the
input. The last two words are digests of the whole input and of the settings. They stand in the
column's name, so that a part without rows still says what it is.
"""

import heapq
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import xxhash

from breathkit.errors import UsageError
from breathkit.io import Features
from breathkit.io.archives.features import table_in
from breathkit.table import Step, Table, paths, rows_by
from breathkit.table.columns import END, PATH, START, SUBJECT

Data = TypeVar("Data", Table, Features)
_MOST_SHARDS = 1_000_000
SPLIT = Step("shard", "split")  # in a row's history, until it is merged


@dataclass(frozen=True)
class Mark:
    index: int
    count: int
    input: str
    settings: str

    @property
    def title(self) -> str:
        return f"shard_{self.index}_of_{self.count}_{self.input}_{self.settings}"


def mark_of(table: Table) -> Mark | None:
    found = next(filter(None, map(paths.SHARD_TITLE.fullmatch, table.titles)), None)
    return Mark(int(found[1]), int(found[2]), found[3], found[4]) if found else None


def partial_warning(table: Table) -> str:
    """Warn that the input is a single shard, where the stage needs the merged whole."""
    mark = mark_of(table)
    return (
        f"{table.name} is only shard {mark.index}/{mark.count}: merge the parts first"
        if mark
        else ""
    )


def parse_shard(shard: str) -> tuple[int, int]:
    """Read ``I/N``, or for ``slurm`` this task's place in its job array."""
    if shard == "slurm":
        return _from_slurm()
    numbers = re.fullmatch(r"(\d+)/(\d+)", shard.strip())
    if not numbers or int(numbers[1]) >= int(numbers[2]):
        raise UsageError(f"--shard must be slurm, or I/N with I from 0 to N - 1, not '{shard}'")
    if int(numbers[2]) > _MOST_SHARDS:
        raise UsageError(f"--shard takes at most {_MOST_SHARDS:,} parts, not {numbers[2]}")
    return int(numbers[1]), int(numbers[2])


def take_shard(data: Data, shard: str | None, settings: str, *, by_subject: bool = False) -> Data:
    """Keep one shard's rows, and mark them. A recording's rows stay together, or a subject's."""
    if shard is None:
        return data
    index, count = parse_shard(shard)
    table: Table = table_in(data)
    if mark_of(table):
        raise UsageError(
            f"{table.name} is a shard already. Give --shard to the first command only."
        )
    files: list[str] = table.get(PATH) if isinstance(data, Features) else table.column(PATH)
    keys = table.column(SUBJECT) if by_subject else files
    groups: list[list[int]] = list(
        rows_by(key or f"\0{row}" for row, key in enumerate(keys)).values()
    )
    if isinstance(data, Features):
        sizes = [*map(len, groups)]
    else:
        sizes = [sum(map(_size, {files[row] for row in rows})) for rows in groups]
    owners = _balanced(sizes, count)
    rows = sorted(
        row for group, k in zip(groups, owners, strict=True) if k == index for row in group
    )
    # Nodes may mount the audio at different places, so only the files' own names count.
    whole = ([*map(paths.file_name, files)], table.get(START), table.get(END), sizes, owners)
    mark = Mark(
        index,
        count,
        _digest(repr(whole)),
        _digest(settings + repr([*dict.fromkeys(table.channels())])),
    )
    table = table.with_columns({mark.title: [*map(str, range(len(table)))]}).with_step(SPLIT)
    if isinstance(data, Features):
        return replace(data, table=table).take(rows)
    return replace(table, skipped=() if index else table.skipped).take(rows)


def _balanced(sizes: Sequence[int], count: int) -> list[int]:
    """Assign the items to shards greedily, the largest first, to balance their sizes."""
    loads, owners = [(0, shard) for shard in range(min(count, len(sizes)))], [0] * len(sizes)
    for item in sorted(range(len(sizes)), key=lambda item: -sizes[item]):
        load, owners[item] = loads[0]
        heapq.heapreplace(loads, (load + sizes[item] + 1, owners[item]))
    return owners


def _from_slurm() -> tuple[int, int]:
    def variable(name: str, default: object = "") -> int:
        value = os.environ.get(f"SLURM_ARRAY_TASK_{name}", str(default))
        if not value.isdecimal():
            raise UsageError(
                f"--shard slurm needs SLURM_ARRAY_TASK_{name}: run it with sbatch --array"
            )
        return int(value)

    task, count, first, step = (
        variable("ID"),
        variable("COUNT"),
        variable("MIN", 0),
        variable("STEP", 1),
    )
    tasks = range(first, first + count * max(step, 1), max(step, 1))
    if task not in tasks or variable("MAX", tasks[-1]) != tasks[-1]:
        raise UsageError("the job array has gaps, so give --shard $SLURM_ARRAY_TASK_ID/N instead")
    return tasks.index(task), count


def _size(path: str) -> int:
    try:
        return os.stat(path).st_size
    except OSError:
        return 0


def _digest(text: str) -> str:
    return xxhash.xxh32_hexdigest(text.encode())
