"""The grade of COPD from twelve sites on the chest, on Altan and Kutlu's recordings."""

from typing import Any

from breathkit.studies.base import Study, Work, require
from breathkit.synthetic.patients import graded, write_patients
from breathkit.table import Table

_AS_NUMBER = {"model": "svr", "target": "grade", "task": "regression"}


def _check(rows: Table, settings: Any) -> None:
    require(rows, grade="the grade of COPD, from 0 to 4")


def _recordings(work: Work) -> str:
    return work.pipeline.scan(work.data, work.named("recordings"), where=["grade!="])


def _features(work: Work, kind: str = "lung") -> str:
    rate = {"sample_rate": 4000}
    return work.pipeline.featurize(_recordings(work), work.named(kind), kind=kind, settings=rate)


def main(work: Work) -> None:
    report = work.score(_features(work), "grade", "subject", **_AS_NUMBER)
    work.add("grade", "The grade, as the median of a patient's sites", report)
    work.without_sound(_recordings(work), "grade", "subject", model="svr", task="regression")


def others(work: Work) -> None:
    report = work.score(_features(work), "site", **_AS_NUMBER)
    by_rows = work.by_rows(_features(work), "site", **_AS_NUMBER)
    work.add("site", "The grade, from one site", report, by_rows=by_rows)
    report = work.score(_features(work, "mfcc-stats"), "mfcc", "subject", **_AS_NUMBER)
    work.add("mfcc", "The grade, from MFCC statistics", report)


def controls(work: Work) -> None:
    as_number = _AS_NUMBER | {"target": "sex=female"}
    title = "Sex from counting: lung, svr"
    work.control("svr", title, work.counting_pieces(), {"kind": "lung"}, **as_number)


def _practice(folder: str, seed: int) -> Table:
    return write_patients(folder, graded, 25, seed)


STUDY = Study(
    "copd-severity",
    "A patient's grade of COPD, from twelve sites on the chest.",
    "This follows no paper's method, and so has no paper's figure. It is made for "
    "RespiratoryDatabase@TR (Altan, Kutlu et al.), in which the patients' numbers follow their "
    "grades: whatever changed in the course of that study predicts the grade too.",
    "RespiratoryDatabase@TR, or a table with path, subject and grade.",
    _check,
    {part.__name__: part for part in (main, others)},
    _practice,
    controls,
)
