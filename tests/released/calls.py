"""Steps in Python. Whatever they yield or write is compared."""

import csv
import dataclasses
import json
import pickle
from pathlib import Path

import soundfile

import breathkit
from tests.released.inputs import save


def _refusal(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except (breathkit.BreathkitError, TypeError) as error:
        return type(error).__name__, str(error)
    raise AssertionError(f"{function.__name__} took {arguments} and {options}")


def answer_the_sample():
    with open("sample.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    answers = ("cough", "1", "no", "?", "yes", "", "sneeze")
    save("answers.csv", [row | {"label": answers[k % 7]} for k, row in enumerate(rows)])


def table_methods():
    table = breathkit.read("breaths.csv", where="subject=person01")
    yield from (table, len(table), "age" in table, table.rows(), table.to_pandas())
    yield from (table.column("Age"), table.get("none"), table.names("label"))
    yield from (table.spelling("AGE"), table.spans(), table.times("end"), table.channels())
    yield from (table.has_times, table.has_clocks, table.zone, table.steps("segment"))
    yield from (table.take([2, 0]), table.without("age"), table.moved_last(["path"]))
    yield from (table.stored("deep/t.csv"), table._repr_html_(), table.noting_given_times())
    yield table.with_columns({"new": ["1.50"] * len(table)})
    yield table.with_step(table.steps("segment")[0])
    yield table.with_skipped(breathkit.scan("mixed").skipped)
    yield dataclasses.replace(table, name="mine")
    yield pickle.loads(pickle.dumps(table)) == table
    yield isinstance(table.columns, dict), isinstance(table.columns["start"], list)
    yield json.dumps(table.columns)
    yield _refusal(table.column, "lable", option="--target")
    timed = breathkit.read("heard.csv").take([0, 1])
    yield from (timed.with_times([(1, 2), (3.25, 4)]), timed.with_clock_last(), timed.zone)
    yield timed.to_pandas()


def tables_from_records():
    table = breathkit.Table
    rows = table.from_rows([{"path": "a.wav", "x": "007"}, {"path": "b.wav", "start": "1:02.50"}])
    plain = table({"path": ["c.wav"], "end": ["1.0"], "score": ["1e-3"]}, "mine")
    yield from (rows, rows.spans(), rows.to_pandas(), plain, table.concatenate([rows, plain]))
    yield table.parse("path;end\na.wav;1,5\n", name="text", folder="in")
    yield repr(plain)
    yield _refusal(table, {"a": ["1"], "b": []})
    yield _refusal(table({"start": ["soon"]}).spans)
    yield breathkit.merge([rows, plain])
    yield breathkit.read(breathkit.read("people.csv").to_pandas(), where=["site=Al"])
    rows.save("records.csv")
    plain.columns["note"] = ["changed"]
    plain.columns["end"][0] = "2.50"
    yield from (plain.rows(), plain.spans())


def features_and_models():
    features = breathkit.featurize("few.csv", kind="mfcc", set={"hop": 0.05})
    yield from (features, features[0], features[:1], features[[False, True]], len(features))
    yield from (features.sequences(), features.has_blanks, features.kinds, features.take([1]))
    signal = soundfile.read("audio/person02.wav")
    vectors = breathkit.featurize([signal], kind=["ssd", "lpcc"])
    yield from (vectors.to_pandas(), vectors._repr_html_())
    yield breathkit.Featurizer("mfcc-stats").fit_transform(["audio/person01.wav"])
    model = breathkit.train("features.npz", model="logistic", target="label")
    yield from (model, model.heads, breathkit.info(model), breathkit.predict(model, signal))
    breathkit.write_annotations("first.csv", "written", format="audacity")
    yield type(breathkit.plot("few.csv")).__name__
    yield list(breathkit.write_cohort("cohort", people=2, seed=3).columns)


def reports():
    from sklearn.naive_bayes import GaussianNB

    report = breathkit.evaluate(
        breathkit.crossval("features.npz", model=GaussianNB(), target="label")
    )
    yield from (report, report.task, report.n, report.metrics, report.warnings, report.details)
    yield from (report.to_pandas(), report._repr_html_())
    report.save("report.csv")
    yield breathkit.evaluate("targets.csv", group_by="device").to_pandas()
    yield breathkit.count("heard.csv", by="clock-hour").to_pandas()


def both_spellings():
    common = {"source": "features.csv", "model": "logistic", "target": "label"}
    names = {"wheeze": "ill"}
    for function in (breathkit.train, breathkit.crossval):
        yield function(
            **common, settings={"c": 3}, renames=names, covariates="age", columns=["*1*"]
        )
        yield function(**common, set={"c": 3}, rename=names, covariate="age", features="*1*")
        yield function(**common, covariates=["fev"], audio=False)
        yield function(**common, covariate=["fev"], no_audio=True)
        yield _refusal(function, **common, settings={"c": 1}, set={"c": 2})
        yield _refusal(function, **common, colour="red")
    for name in ("settings", "set"):
        yield breathkit.segment("few.csv", method="fixed", **{name: {"length": 2}})
    yield breathkit.featurize("few.csv", kind="mfcc-stats", settings={"sample_rate": 8000})
    yield breathkit.featurize("few.csv", kind="mfcc-stats", sample_rate=8000)
    yield _refusal(breathkit.evaluate, "two.csv", zone="UTC")


def keywords_at_their_defaults():
    """Each released keyword is taken, and giving its released default is like leaving it out."""
    defaults = json.loads(Path("defaults.json").read_text())
    training = {"model": "logistic", "target": "label"}
    for name, arguments, needed in (
        ("read", ["few.csv"], {}),
        ("scan", ["mixed"], {}),
        ("segment", ["few.csv"], {}),
        ("featurize", ["few.csv"], {"kind": "ssd"}),
        ("train", ["features.npz"], training),
        ("crossval", ["features.npz"], training),
        ("predict", ["released.npz", "few.csv"], {}),
        ("calibrate", ["released.npz", "features.npz"], {"target": "label"}),
        ("evaluate", ["two.csv"], {}),
        ("evaluate", ["detected.csv"], {"reference": "first.csv"}),
        ("count", ["heard.csv"], {}),
        ("review", ["candidates.csv", "drawn.csv"], {"sample": 9}),
    ):
        for options in (needed, defaults[name] | needed):
            yield getattr(breathkit, name)(*arguments, **options)
    breathkit.plot("few.csv", "defaults.svg", **defaults["plot"])
    live = defaults["predict_live"] | {"raw": "s16le:16000", "point": "screening"}
    yield [one.spans() for one in breathkit.predict_live("coughs", "stream.raw", **live)]
