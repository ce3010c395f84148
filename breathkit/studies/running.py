"""Run a study, from its data to its report."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from breathkit.errors import BreathkitError, UsageError, listing
from breathkit.importing.source import as_table
from breathkit.io.output import open_output
from breathkit.io.simulated import is_simulated, mark_simulated
from breathkit.messages import recording
from breathkit.reports.report import Report
from breathkit.reports.study import CONTROL, StudyResults
from breathkit.settings import Values, configure
from breathkit.stages.options import joined
from breathkit.studies import STUDIES
from breathkit.studies.base import Study, Work, is_coswara
from breathkit.studies.folder import claimed
from breathkit.studies.pipeline import Pipeline
from breathkit.table.paths import PathLike

_PRACTICE = "simulated"


@dataclass(frozen=True)
class Order:
    """The options of ``study``."""

    practice: bool
    sweeps: bool
    only: str | Sequence[str]
    control: PathLike | None
    settings: Values
    seed: int
    jobs: int | None


def study(
    name: str,
    data: PathLike | None,
    out: PathLike,
    *,
    practice: bool = False,
    sweeps: bool = False,
    only: str | Sequence[str] = (),
    control: PathLike | None = None,
    settings: Values | None = None,
    seed: int = 0,
    jobs: int | None = None,
    set: Values | None = None,
) -> dict[str, Report]:
    """Run a published study, and write ``report.html`` and ``commands.sh`` in the folder ``out``.

    Args:
        name: One of those that ``breathkit study`` lists, such as ``asthma``.
        data: A folder in a known layout, or a table. None for ``practice``.
        out: A new or empty folder, or one in which this study began, to resume it.
        practice: Run it on a small simulated cohort, which has a real effect in it.
        sweeps: Run all of its parts, and not only ``main``.
        only: Run just these parts.
        control: Coswara's folder, for a positive control on real sound and not on simulated.
        settings, set: The study's settings by name, as values or as text.
        seed, jobs: As for ``train``.

    Returns:
        Each experiment's report, by its name. The first is the main one.

    Example:
        >>> breathkit.study("asthma", None, "trial/", practice=True)["gmm"].metrics["uar"]
    """
    order = Order(practice, sweeps, only, control, joined(settings, set), seed, jobs)
    sheet = carry_out(STUDIES[name], data, os.fspath(out), order)
    reports = {one.name: one.report for one in sheet.results}
    return reports | {f"leaky-{one.name}": one.by_rows for one in sheet.results if one.by_rows}


def _parts(chosen: Study, order: Order) -> list[str]:
    wanted = [order.only] if isinstance(order.only, str) else list(order.only)
    if unknown := [part for part in wanted if part not in chosen.parts]:
        raise UsageError(
            f"{chosen.name} has no part '{unknown[0]}' (it has: {listing(chosen.parts)})"
        )
    return [part for part in chosen.parts if order.sweeps or part in (wanted or ["main"])]


def carry_out(chosen: Study, data: PathLike | None, out: str, order: Order) -> StudyResults:
    practice, parts = order.practice, _parts(chosen, order)
    if practice == (data is not None):
        raise UsageError(
            f"give {chosen.name} either its data or --practice. It takes: {chosen.needs}"
        )
    usual = dict(chosen.practice_settings if practice else {})
    settings: Any = configure(chosen.settings, usual | dict(order.settings), owner=chosen.name)
    pipeline = Pipeline(out, order.jobs, order.seed)
    real = _work(chosen, pipeline, data, settings) if data is not None else None
    coswara = _coswara(pipeline, order.control, settings) if order.control else None
    with claimed(out, chosen.name):
        work = real or _practice(chosen, pipeline, settings)
        for part in parts:
            pipeline.comment(f"The part {part}")
            chosen.parts[part](work)
        if not pipeline.results:
            raise BreathkitError(
                " ".join(pipeline.notes) or f"these data suit no part of {listing(parts)}"
            )
        if coswara or (real and is_coswara(real.rows)):
            pipeline.comment("The positive control: a person's sex, from Coswara")
            chosen.controls(coswara or replace(work, prefix="control-"))
        elif real and not any(one.role == CONTROL for one in pipeline.results):
            _simulated_control(chosen, pipeline, order.settings)
        pipeline.write_script(chosen.name)
        return _report(chosen, pipeline, practice or is_simulated(work.rows))


def _report(chosen: Study, pipeline: Pipeline, simulated: bool) -> StudyResults:
    sheet = StudyResults(
        chosen.name, chosen.summary, chosen.paper, simulated, pipeline.results, pipeline.notes
    )
    from breathkit.reports.study_page import render  # it loads matplotlib

    with open_output(pipeline.path("report.html")) as stream:
        stream.write(render(sheet).encode(errors="backslashreplace"))
    return sheet


def _work(chosen: Study, pipeline: Pipeline, data: PathLike, settings: Any) -> Work:
    """Load a study's data: a table in the folder that has an expected name, or else the folder."""
    sheets = (os.path.join(data, name) for name in chosen.sheets)
    source = next(filter(os.path.isfile, sheets), os.fspath(data))
    if not (os.path.isfile(source) or os.path.isdir(source)):
        raise BreathkitError(f"{source} is no file or folder. {chosen.name} takes: {chosen.needs}")
    with recording():  # its first command says all that again
        rows = as_table(source)
    chosen.check(rows, settings)
    if os.path.isdir(source) and _is_within(pipeline.folder, source):
        raise UsageError(f"the output {pipeline.folder} lies within the data. Name another folder.")
    return Work(pipeline, os.path.abspath(source), rows, settings)


def _is_within(inner: str, outer: str) -> bool:
    inner, outer = (os.path.join(os.path.realpath(one), "") for one in (inner, outer))
    return inner.startswith(outer)


def _coswara(pipeline: Pipeline, folder: PathLike, settings: Any) -> Work:
    with recording():
        rows = as_table(folder)
    if not is_coswara(rows):
        raise UsageError(f"--control takes Coswara's folder, and {os.fspath(folder)} is not that")
    return Work(pipeline, os.path.abspath(folder), rows, settings, "control-")


def _practice(chosen: Study, pipeline: Pipeline, settings: Any, prefix: str = "") -> Work:
    folder = pipeline.path(name := f"{_PRACTICE}-{pipeline.seed}" if pipeline.seed else _PRACTICE)
    if not os.path.exists(os.path.join(folder, "SIMULATED.txt")):
        chosen.practice(folder, pipeline.seed)
        mark_simulated(folder)
    pipeline.comment(f"{name}/ holds a simulated cohort, which breathkit study wrote.")
    source = f"{name}/labels.csv" if os.path.exists(f"{folder}/labels.csv") else name
    with recording():
        return Work(pipeline, source, as_table(pipeline.path(source)), settings, prefix)


def _simulated_control(chosen: Study, pipeline: Pipeline, values: Values) -> None:
    """Run the main experiment on a simulated cohort, as a positive control."""
    quick = {key: value for key, value in values.items() if key == "epochs"}
    settings: Any = configure(
        chosen.settings, {**chosen.practice_settings, **quick}, owner=chosen.name
    )
    results, notes = len(pipeline.results), len(pipeline.notes)
    chosen.parts["main"](_practice(chosen, pipeline, settings, "control-"))
    first = pipeline.results[results]
    title = f"A simulated cohort with a known effect: {first.title}"
    pipeline.results[results:] = [
        replace(first, title=title, role=CONTROL, paper=None, by_rows=None)
    ]
    del pipeline.notes[notes:]
