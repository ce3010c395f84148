"""Rao et al.: spirometry readings from coughs, by support vector regression."""

from dataclasses import dataclass
from functools import partial

from breathkit.errors import listing
from breathkit.messages import log
from breathkit.reports.study import Paper
from breathkit.settings import inherited, setting
from breathkit.studies import base
from breathkit.studies.base import Study, Work, require
from breathkit.synthetic.patients import coughs, write_patients
from breathkit.table import Table
from breathkit.table.cells import folded, parse_number

_TARGETS = {
    "fev1": "FEV1",
    "fvc": "FVC",
    "ratio": "FEV1/FVC",
    "fev1_pct": "FEV1%",
    "fvc_pct": "FVC%",
}
# The paper's RMSE for coughs, for each of those, and then its accuracy for the severity.
_PAPER = {
    "all": (0.48, 0.57, 0.08, 12.1, 12.4, 0.63),
    "forward": (0.48, 0.57, 0.08, 11.6, 10.3, 0.74),
    "ranked": (0.45, 0.55, 0.08, 11.53, 0, 0.78),
}
# The ECSC's reference values for adults: litres a metre of height, a year of age, and a constant.
_EXPECTED = {
    ("fev1", "m"): (4.30, -0.029, -2.49),
    ("fev1", "f"): (3.95, -0.025, -2.60),
    ("fvc", "m"): (5.76, -0.026, -4.34),
    ("fvc", "f"): (4.43, -0.026, -2.89),
}

_ADULT, _HEIGHTS = 18, (120, 220)
_MALE = "m male man men masculine masculino maschio männlich mann homme hombre uomo h"
_FEMALE = (
    "f female woman women feminine femenino feminino femmina weiblich frau femme mujer "
    "mulher donna w"
)
_SEXES = {
    folded(word): sex for sex, words in (("m", _MALE), ("f", _FEMALE)) for word in words.split()
}


@dataclass(frozen=True)
class Settings(base.Settings):
    folds: str = inherited(base.Settings, "folds", "loso")
    sound: str = setting("", "Take only the rows of this sound, such as cough or wheeze")
    method: str = setting(
        "", "Cut out coughs: by the rule, or the counter", choices=("", "cough", "coughs")
    )


def _check(rows: Table, settings: Settings) -> None:
    require(rows, fev1="FEV1 in litres", fvc="FVC in litres")
    require(rows, **{"sound": "cough or wheeze"} if settings.sound else {})


def derived(row: dict[str, str]) -> dict[str, str]:
    """Return FEV1/FVC, and FEV1 and FVC as percentages of the expected, unless the row has them."""
    fev1, fvc, age, height = (
        max(parse_number(row.get(title, "")) or 0, 0)
        for title in ("fev1", "fvc", "age", "height_cm")
    )
    cells = {"ratio": f"{fev1 / fvc:.6g}" if fev1 and fvc else ""}
    for name, litres in (("fev1", fev1), ("fvc", fvc)):
        terms = _EXPECTED.get((name, _SEXES.get(folded(row.get("sex", "").strip()), "")))
        applies = age >= _ADULT and _HEIGHTS[0] <= height <= _HEIGHTS[1]
        expected = (
            terms[0] * height / 100 + terms[1] * max(age, 25) + terms[2] if terms and applies else 0
        )
        cells[f"{name}_pct"] = f"{100 * litres / expected:.6g}" if litres and expected > 0 else ""
    return {title: row.get(title) or cell for title, cell in cells.items()}


def percentages(rows: Table) -> Table:
    """Apply ``derived``, and say which rows the reference equations do not cover."""
    sexes = [folded(cell.strip()) for cell in rows.get("sex")]
    if {"h", "hombre"} & {*sexes}:  # beside hombre, m is mujer
        rows = rows.with_columns({"sex": ["f" if one == "m" else one for one in sexes]})
    found = Table.from_rows([*map(derived, rows.rows())])
    needed = zip(*(rows.get(title) for title in ("fev1", "age", "sex", "height_cm")), strict=True)
    if left := [
        k + 1 for k, cells in enumerate(needed) if all(cells) and not found.get("fev1_pct")[k]
    ]:
        log.warning(
            "the percentages are blank in row %s: the ECSC's equations need a male or female adult "
            "of 120 to 220 cm. Give fev1_pct and fvc_pct from equations that suit them.",
            listing(map(str, left), most=5),
        )
    return found


def _features(work: Work) -> str:
    pipeline, sound, readings = work.pipeline, work.settings.sound, work.named("readings.csv")
    titles = (*_TARGETS, "age", "sex", "height_cm")
    more = percentages(Table.of({t: work.rows.numerals(work.rows.spelling(t)) for t in titles}))
    work.rows.with_columns(more.columns).save(pipeline.path(readings))
    rows = pipeline.scan(readings, work.named("recordings"), where=[f"sound={sound}"] * bool(sound))
    method = work.settings.method or "cough" * (sound == "cough")
    if method == "coughs":
        rows = pipeline.predict(method, rows, work.named("coughs"))
    elif method:
        rows = pipeline.segment(rows, work.named("coughs"), method=method)
    return pipeline.featurize(rows, work.named("ssd"), kind="ssd")


def _select(select: str, work: Work) -> None:
    features = _features(work)
    table = work.pipeline.table(features)
    targets = [name for name in _TARGETS if len(set(table.names(table.spelling(name))) - {""}) > 1]
    rows = work.crossval(features, select, model="svr", target=targets, settings={"select": select})
    report, papers = (
        work.pipeline.evaluate(rows, by="subject"),
        dict(zip(_TARGETS, _PAPER[select], strict=False)),
    )
    for name, part in zip(targets, report.parts, strict=True):
        paper = Paper("rmse", papers[name]) if papers[name] else None
        work.add(f"{select}-{name}", f"{_TARGETS[name]}, {select} features", part, paper=paper)
    if "fev1_pct" in targets:
        name = f"{select}-severity"
        report = work.pipeline.evaluate(
            rows, work.named(name), by="subject", where=["target=fev1_pct"], severity=True
        )
        paper = Paper("severity_accuracy", _PAPER[select][-1])
        work.add(name, f"Severity, {select} features", report, paper=paper)


def main(work: Work) -> None:
    _select("all", work)
    work.without_sound(_features(work), "fev1", "subject", model="svr")


def body(work: Work) -> None:
    """Compare models of the body's measurements with and without the audio."""
    features = _features(work)
    known = [t for t in ("age", "sex", "height_cm") if any(work.rows.names(work.rows.spelling(t)))]
    for name, audio in (("body", False), ("body-and-sound", True)) if known else ():
        options = {"model": "svr", "target": ["fev1", "fvc"], "covariate": known}
        report = work.score(features, name, "subject", **options, no_audio=not audio)
        for target, part in zip(("fev1", "fvc"), report.parts, strict=True):
            work.add(f"{name}-{target}", f"{_TARGETS[target]}, {name.replace('-', ' ')}", part)
    if known:
        alone, both = (work.named(f"{name}.csv") for name in ("body", "body-and-sound"))
        work.pipeline.evaluate(
            alone, work.named("body-compared"), "html", by="subject", compare=[both]
        )


def controls(work: Work) -> None:
    rows, title = work.of_coswara("cough-heavy", method="cough"), "Sex from coughs: "
    as_number = {"target": "sex=female", "task": "regression", "folds": "5"}
    work.control("svr", f"{title}ssd, svr", rows, {"kind": "ssd"}, model="svr", **as_number)
    work.control(
        "svm", f"{title}mfcc-stats, svm", rows, {"kind": "mfcc-stats"}, model="svm", folds="5"
    )


def _practice(folder: str, seed: int) -> Table:
    return write_patients(folder, coughs, 28, seed)


STUDY = Study(
    "spirometry",
    "FEV1 and FVC from the sound of a cough or a forced breath.",
    'Rao et al., "Automatic Prediction of Spirometry Readings from Cough and Wheeze for Monitoring '
    'of Asthma Severity". It has 28 people, and leaves out one at a time. It ranks features and '
    "picks their number on its test subjects; here that is done in training.",
    "A table with path, subject, fev1 and fvc in litres; for percentages, age, sex and height_cm.",
    _check,
    {"main": main, "body": body} | {name: partial(_select, name) for name in ("forward", "ranked")},
    _practice,
    controls,
    Settings,
    {"folds": "5"},
    ("labels.csv", "readings.csv"),
)
