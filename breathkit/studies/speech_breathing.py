"""Deshpande's thesis: from speech to the chest belt's trace, and from that to the speaker's state.

The data decide which experiments can run. Those that need no belt are in ``speech_decoding``.
"""

import os
from dataclasses import replace
from functools import partial

import numpy as np

from breathkit.errors import BreathkitError
from breathkit.importing.belts import read_trace
from breathkit.importing.source import as_table
from breathkit.reports.study import CONTROL, Paper
from breathkit.studies import speech_decoding as decoding
from breathkit.studies.base import Part, Study, Work, is_coswara, require
from breathkit.studies.speech_decoding import Settings
from breathkit.synthetic.speech import write_speakers
from breathkit.table import Table
from breathkit.table.columns import DURATION, PATH, TIME
from breathkit.table.predictions import as_cells

_BELTS = ("upper_belt", "belt")
_BOTH = ["time-domain", "source-filter"]
_ONE_BELT = "belt.csv"


def _belt(rows: Table) -> str:
    return next((title for title in map(rows.spelling, _BELTS) if any(rows.get(title))), "")


def _lone_speaker(rows: Table) -> tuple[str, str] | None:
    """Find a recording named speech, with its trace beside it."""
    for path in rows.get(PATH):
        folder, name = os.path.split(os.path.abspath(path))
        if name.startswith("speech.") and os.path.isfile(belt := os.path.join(folder, _ONE_BELT)):
            return os.path.join(folder, name), belt
    return None


def _check(rows: Table, settings: Settings) -> None:
    if _belt(rows) or is_coswara(rows):
        require(rows)
    elif not _lone_speaker(rows):
        try:
            require(rows, **{settings.target or "confidence": "what is to be told of a speaker"})
        except BreathkitError as error:
            raise BreathkitError(
                f"{error} For an encoder, name each recording's trace in a column belt. For "
                "another target, give --set target=COLUMN."
            ) from None


def _recordings(work: Work) -> str:
    where = ["split!=test"] if "test" in work.rows.get("split") else []
    return work.pipeline.scan(work.data, work.named("recordings"), where=where)


def _frames(work: Work, values: int = 0) -> str:
    kinds = {"kind": "time-domain", "settings": {"values": values}} if values else {"kind": _BOTH}
    return work.pipeline.featurize(_recordings(work), work.named(f"frames{values or ''}"), **kinds)


def _encode(
    work: Work, name: str, frames: str, model: str = "sbreathnet", **settings: object
) -> str:
    """Train an encoder on the split ``train`` and predict ``devel``; with no splits,
    cross-validate.
    """
    pipeline, name = work.pipeline, work.named(name)
    options = {"model": model, "target": _belt(work.rows), "settings": work.schedule(60) | settings}
    if not {"train", "devel"} <= set(work.rows.get("split")):
        return pipeline.crossval(frames, name, folds=work.settings.folds, **options)
    encoder = pipeline.train(frames, name, where=["split=train"], **options)
    return pipeline.predict(encoder, frames, name, where=["split=devel"])


def _add(
    work: Work, name: str, title: str, frames: str, model: str = "sbreathnet", **settings: object
) -> None:
    work.add(name, title, work.pipeline.evaluate(_encode(work, name, frames, model, **settings)))


def encoder(work: Work) -> None:
    traces = _encode(work, "sbreathnet", _frames(work))
    report = work.pipeline.evaluate(traces, breathlets=True)
    work.add("sbreathnet", "Speech to belt: sbreathnet", report, paper=Paper("r", 0.58))
    work.pipeline.notes.append("Age and sex say nothing of a trace. No skill is here the rule's r.")


def _simulated(work: Work) -> Work:
    folder = work.pipeline.path(name := "speakers")
    if not os.path.exists(os.path.join(folder, "lab", "labels.csv")):
        write_speakers(folder, people=work.settings.speakers, seed=work.pipeline.seed)
    work.pipeline.comment("speakers/ holds simulated speakers, from breathkit.write_speakers.")
    return replace(work, data=name, rows=as_table(folder), prefix=work.named("simulated-"))


def lone_speaker(work: Work) -> None:
    """Train the encoder on simulated speakers, and test it on the one real speaker."""
    sound, belt = _lone_speaker(work.rows) or ("", "")
    pipeline, simulated = work.pipeline, _simulated(work)
    traces = _encode(simulated, "sbreathnet", _frames(simulated))
    real = pipeline.predict(simulated.named("sbreathnet-model.npz"), sound, work.named("real"))
    title = "The real recording, by an encoder trained only on simulated speakers"
    work.add("real", title, pipeline.evaluate(real, reference=belt), paper=Paper("r", 0.58))
    title = "Simulated speakers: sbreathnet"
    simulated.add("sbreathnet", title, pipeline.evaluate(traces), role=CONTROL)
    pipeline.notes.append("Age and sex say nothing of a trace. No skill is here the rule's r.")


def networks(work: Work) -> None:
    for loss in ("huber", "mse"):
        _add(work, f"sbreathnet-{loss}", f"The loss {loss}", _frames(work), loss=loss)
    for values in (16, 155):
        _add(work, f"bilstm-{values}", f"bilstm, {values} values", _frames(work, values), "bilstm")


def windows(work: Work) -> None:
    for seconds in (1, 20, 60):
        _add(work, f"window-{seconds}", f"Windows of {seconds} s", _frames(work), window=seconds)


def speakers(work: Work) -> None:
    """Cross-validate by speaker, ignoring the corpus's split."""
    rows = work.rows.without("split")
    _add(replace(work, rows=rows), "folds", "Speakers left out in folds", _frames(work))


def shuffled(work: Work) -> None:
    """Run a negative control, in which each speaker gets another's trace."""
    pipeline, rows = work.pipeline, work.pipeline.table(_recordings(work))
    sounds, title = rows.column(PATH), _belt(work.rows)
    os.makedirs(folder := pipeline.path(work.named("shuffled")), exist_ok=True)
    files = []
    for number, seconds in enumerate(rows.column(DURATION)):
        trace = read_trace(
            rows.column(title)[number - 1], recording=sounds[number - 1], column=title
        )
        times = np.arange(0, float(seconds), trace.step)
        values = np.resize(trace.values, len(times))
        files.append(os.path.join(folder, f"{number}.csv"))
        Table({TIME: as_cells(times), "value": as_cells(values)}).save(files[-1])
    rows.with_columns({title: files}).save(pipeline.path(name := work.named("shuffled-rows.csv")))
    mixed = replace(work, data=name, prefix=work.named("shuffled-"))
    _add(mixed, "sbreathnet", "With traces shuffled between speakers", _frames(mixed))


def main(work: Work) -> None:
    if _belt(work.rows):
        encoder(work)
    elif is_coswara(work.rows):
        decoding.disorder(work)
    else:
        (lone_speaker if _lone_speaker(work.rows) else decoding.confidence)(work)


def _with_belts(part: Part, work: Work) -> None:
    if _belt(work.rows) or _lone_speaker(work.rows):
        part(work if _belt(work.rows) else _simulated(work))
    else:
        work.pipeline.notes.append(f"The part {part.__name__} needs belt traces, and was not run.")


def _with_coswara(part: Part, work: Work) -> None:
    if is_coswara(work.rows):
        part(work)
    else:
        work.pipeline.notes.append(f"The part {part.__name__} needs Coswara, and was not run.")


def _practice(folder: str, seed: int) -> None:
    write_speakers(folder, people=24, seconds=20, seed=seed)


STUDY = Study(
    "speech-breathing",
    "The chest's movement from speech, and a disorder or confidence from that.",
    'Deshpande, "Breathing Patterns in Speech: Discovering Markers of Health". Its r of 0.58 is on '
    "the speakers of ComParE 2020, with none in both training and test.",
    "ComParE 2020 or a table with path, subject and belt; Coswara; a table with path, subject and "
    "confidence; or a folder with one speech.wav and its belt.csv.",
    _check,
    {"main": main}
    | {one.__name__: partial(_with_belts, one) for one in (networks, windows, speakers, shuffled)}
    | {one.__name__: partial(_with_coswara, one) for one in decoding.SWEEPS},
    _practice,
    decoding.controls,
    Settings,
    {"epochs": 45},
)
