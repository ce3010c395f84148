"""The part of Deshpande's thesis that needs no belt: a speaker's state from their breathing."""

import os
from dataclasses import dataclass
from typing import Any

from breathkit.bundled.loading import bundled_as
from breathkit.settings import setting
from breathkit.studies import base
from breathkit.studies.base import Work, scaled_rate
from breathkit.table.columns import SUBJECT

_DISORDERS = (
    *("asthma", "breathing_difficulty", "chronic_lung_disease", "cold", "cough", "covid"),
    *("pneumonia", "st", "others_resp"),
)
_SOUNDS = ("counting-fast", "cough-heavy", "breathing-deep")


@dataclass(frozen=True)
class Settings(base.Settings):
    target: str = setting("", "What to tell of a speaker; by default disorder, or confidence")
    sound: str = setting(_SOUNDS[0], "Which of Coswara's sounds", choices=_SOUNDS)
    encoder: str = setting("speech-pauses", "A trained encoder's file, in place of the rule")
    unlabelled: str = setting("", "Other people's speech, on which to train the autoencoder")
    one_class: str = setting("", "A condition such as confidence=high, to train it on those alone")
    fewest: int = setting(5, "Fewest people with a disorder for it to be scored", low=2, high=1000)
    speakers: int = setting(60, "Simulated speakers, if there is one real one", low=3, high=1000)


def _encoder(work: Work) -> str:
    name: str = work.settings.encoder
    return name if bundled_as(name) else os.path.abspath(name)


def _forest(resample: str) -> dict[str, Any]:
    return {
        "model": "forest",
        "settings": {"trees": 100, "depth": 7, "leaf": 1, "resample": resample},
    }


def _spoken(work: Work, sound: str = "") -> str:
    sound = sound or work.settings.sound
    return work.pipeline.scan(work.data, work.named(sound), where=[f"sound={sound}"])


def _views(work: Work, rows: str) -> dict[str, str]:
    """Extract three sets of features: the estimated breathing, MFCCs, and both."""
    kinds = {"sdbp": ["sdbp"], "mfcc": ["mfcc-stats"], "both": ["sdbp", "mfcc-stats"]}
    return {
        name: work.pipeline.featurize(
            rows,
            work.named(name),
            kind=kind,
            **{} if name == "mfcc" else {"encoder": _encoder(work)},
        )
        for name, kind in kinds.items()
    }


def _add(work: Work, name: str, features: str, by: str | None = None, **options: Any) -> None:
    options = {"target": work.settings.target or "disorder"} | options
    work.add(name, name, work.score(features, name, by, **options))


def _breathlets(work: Work, rows: str, name: str, target: str, **options: Any) -> None:
    traces = work.pipeline.predict(_encoder(work), rows, work.named("traces"))
    work.pipeline.evaluate(
        traces, work.named(name), "html", breathlets=True, group_by=target, **options
    )


def disorder(work: Work) -> None:
    rows, target = _spoken(work), work.settings.target or "disorder"
    for name, features in _views(work, rows).items():
        _add(work, f"forest-{name}", features, **_forest("batches"))
    first, *others = (work.named(f"forest-{name}.csv") for name in ("mfcc", "sdbp", "both"))
    work.pipeline.evaluate(first, work.named("forests"), "html", compare=others)
    _breathlets(work, rows, "breathlets", target)
    work.without_sound(rows, target)


def decoders(work: Work) -> None:
    views = _views(work, rows := _spoken(work))
    settings = {"resample": "repeat"} | work.schedule(100, 150, 15)
    for name, features in views.items():
        for model in ("attention", "attention-lstm"):
            _add(work, f"{model}-{name}", features, model=model, settings=settings)
    params = work.pipeline.featurize(
        rows, work.named("params"), kind="sdbp-params", encoder=_encoder(work)
    )
    _add(work, "boosting-sdbp", views["sdbp"], model="boosting", settings={"resample": "repeat"})
    _add(work, "knn-sdbp", views["sdbp"], model="knn")
    _add(work, "knn-params", params, model="knn")


def disorders(work: Work) -> None:
    """Classify each disorder, and each severity of COVID-19, against the strictly healthy."""
    views = _views(work, rows := _spoken(work))
    every = work.pipeline.table(rows).rows()
    groups = {name: (name, "1") for name in _DISORDERS}
    groups |= {
        f"covid-{n}": ("covid_status", f"positive_{n}") for n in ("mild", "moderate", "asymp")
    }
    healthy, few = {row[SUBJECT] for row in every if row["disorder"] == "0"}, []
    for name, (title, value) in groups.items():
        ill = {row[SUBJECT] for row in every if row.get(title) == value}
        if len(ill) < work.settings.fewest:
            few.append(name)
            continue
        where = [f"subject={one}" for one in sorted(ill | healthy)]
        for view, features in views.items():
            _add(
                work,
                f"{name}-{view}",
                features,
                target="disorder",
                where=where,
                **_forest("batches"),
            )
        _breathlets(work, rows, name, "disorder", where=where)
    work.pipeline.notes += [f"Too few people have {', '.join(few)}."] * bool(few)


def _conv_lstm(work: Work, rows: str) -> dict[str, Any]:
    rate = {"learning_rate": scaled_rate(len(work.pipeline.table(rows)))}
    return {"model": "conv-lstm", "settings": {"resample": "repeat"} | work.schedule(55) | rate}


def sources(work: Work) -> None:
    """Compare features of the vocal tract with those of the voice source, as predictors of
    health.
    """
    target = work.settings.target or "covid_status!=healthy"
    for sound in (one for one in _SOUNDS if one in work.rows.get("sound")):
        rows = _spoken(work, sound)
        for domain in ("cepstrum", "phase"):
            names = {part: f"{sound}-{domain}-{part}" for part in ("source", "filter", "both")}
            for part, name in names.items():
                settings = {"domain": domain, "part": part}
                features = work.pipeline.featurize(
                    rows, work.named(name), kind="source-filter", settings=settings
                )
                _add(work, name, features, target=target, **_conv_lstm(work, rows))
            first, *others = (work.named(f"{name}.csv") for name in names.values())
            work.pipeline.evaluate(first, work.named(f"{sound}-{domain}"), "html", compare=others)


def confidence(work: Work) -> None:
    pipeline, target = work.pipeline, work.settings.target or "confidence"
    rows = pipeline.scan(work.data, work.named("recordings"))
    pieces = pipeline.segment(
        rows, work.named("pieces"), method="fixed", settings={"length": 5}, keep_bare=True
    )
    views = _views(work, pieces)
    # The thesis classifies each frame of 20 ms. One in five is enough.
    frames = pipeline.segment(
        rows, work.named("frames"), method="fixed", settings={"length": 0.02, "hop": 0.1}
    )
    views["frames"] = pipeline.featurize(
        frames, work.named("frames"), kind="ssd", settings={"sample_rate": 16000}
    )
    if work.settings.unlabelled:
        where = [work.settings.one_class] * bool(work.settings.one_class)
        raw = pipeline.featurize(
            os.path.abspath(work.settings.unlabelled),
            work.named("raw"),
            kind="raw-frames",
            where=where,
        )
        codes = pipeline.train(
            raw, work.named("autoencoder"), model="autoencoder", settings=work.schedule(30)
        )
        views["codes"] = pipeline.featurize(
            pieces, work.named("codes"), kind="autoencoded", encoder=codes
        )
        both = {"kind": ["autoencoded", "sdbp"], "encoder": [codes, _encoder(work)]}
        views["sdbp-and-codes"] = pipeline.featurize(pieces, work.named("sdbp-and-codes"), **both)
    for name, features in views.items():
        _add(work, name, features, "recording", target=target, **_forest("repeat"))
    _breathlets(work, rows, "breathlets", target)
    work.without_sound(rows, target)


def controls(work: Work) -> None:
    rows, title = work.of_coswara("counting-fast"), "Sex from counting: "
    cepstra = {"kind": "source-filter", "settings": {"domain": "cepstrum", "part": "both"}}
    work.control(
        "conv-lstm", f"{title}source-filter, conv-lstm", rows, cepstra, **_conv_lstm(work, rows)
    )
    settings, kind = {"resample": "repeat"} | work.schedule(300, 300, 15), {"kind": "mfcc-stats"}
    for model in ("attention", "attention-lstm"):
        work.control(
            model,
            f"{title}mfcc-stats, {model}",
            work.counting_pieces(),
            kind,
            model=model,
            settings=settings,
        )


SWEEPS = (decoders, disorders, sources)
