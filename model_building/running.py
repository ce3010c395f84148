"""What the builders' commands share: their arguments, their processes and their figures."""

import argparse
import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path

import breathkit
from breathkit.evaluation.figures import format_number
from breathkit.importing.source import Source
from breathkit.io import Features
from breathkit.io.archives.features import table_in
from breathkit.jobs.chunks import use_one_thread
from breathkit.jobs.cores import usable_cores
from breathkit.messages import log
from breathkit.reports.report import Report
from breathkit.table import Table
from model_building.tables import write_table


def arguments(about: str | None, tasks: Sequence[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("data", type=Path, help="the folder of the corpora")
    parser.add_argument("out", type=Path, help="the folder for the results; what is there is kept")
    parser.add_argument("--scale", type=float, default=1, help="under 1 for a quick trial")
    if tasks:
        parser.add_argument("--only", nargs="+", choices=tasks, default=list(tasks))
    chosen = parser.parse_args()
    if not chosen.data.is_dir():
        parser.error(f"{chosen.data} is no folder")
    chosen.data, chosen.out = chosen.data.resolve(), chosen.out.resolve()
    (chosen.out / "work").mkdir(parents=True, exist_ok=True)
    log.setLevel(logging.ERROR)
    return chosen


def side_by_side(jobs: dict[Path, Callable[[Path], object]]) -> None:
    """Build each missing file in its own single-threaded process, in parallel."""
    use_one_thread()
    # Else glibc hands each batch's memory back to the system, which slows training by a fifth.
    os.environ.update(MALLOC_MMAP_THRESHOLD_=str(1 << 30), MALLOC_TRIM_THRESHOLD_=str(1 << 31))
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        running = {out: pool.submit(make, out) for out, make in jobs.items() if not out.exists()}
        for out, job in running.items():
            job.result()
            print("made", out.name, flush=True)


def where(source: Source, *conditions: str) -> Table | Features:
    return breathkit.read(source, where=conditions)


def rows_of(source: Source, *conditions: str) -> Table:
    return table_in(where(source, *conditions))


@dataclass
class Figures:
    """Print figures as they come, and keep them in a table."""

    path: Path
    rows: list[dict[str, object]] = field(default_factory=list)

    def add(
        self, name: str, value: float | None, n: float, ends: Sequence[float | None] = (None, None)
    ) -> None:
        value_, low, high = (format_number(one) for one in (value, *ends))
        interval = "" if ends[0] is None else f" ({low} to {high})"
        print(f"{name}: {value_}{interval}, n = {n:.5g}", flush=True)
        self.rows.append({"figure": name, "value": value, "low": ends[0], "high": ends[1], "n": n})
        write_table(self.path, self.rows)

    def share(self, name: str, hits: Sequence[object]) -> None:
        count = sum(map(bool, hits))
        self.add(f"{name} ({count})", count / len(hits) if len(hits) else None, len(hits))

    def metrics(self, name: str, report: Report, *wanted: str) -> None:
        for key in wanted:
            if metric := report.metrics.get(key):
                self.add(f"{name}: {key}", metric.value, report.n, (metric.low, metric.high))
