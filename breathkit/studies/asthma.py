"""Asthma against healthy, from wheeze cepstra and Gaussian mixtures."""

from dataclasses import dataclass
from typing import Any

from breathkit.errors import BreathkitError, listing
from breathkit.importing.wording import means_normal
from breathkit.reports.study import Paper
from breathkit.settings import setting
from breathkit.studies import base
from breathkit.studies.base import Study, Work, require
from breathkit.synthetic.patients import chests, write_patients
from breathkit.table import Table

_CUT_BY = {"cough": "cough", "speech": "energy"}


@dataclass(frozen=True)
class Settings(base.Settings):
    sound: str = setting(
        "", "Take only the rows of this sound", choices=("", "lung", "cough", "speech")
    )
    method: str = setting("", "How to cut lung sounds, such as inhalation; by default not at all")
    components: int = setting(20, "Most Gaussians in a mixture", low=1, high=1024)


def _classes(rows: Table) -> list[str]:
    found = set(rows.names(rows.spelling("diagnosis")))
    ill = sorted(name for name in found if name.lower() == "asthma")
    healthy = sorted(filter(means_normal, found))
    if len(ill) != 1 or len(healthy) != 1:
        raise BreathkitError(
            f"'diagnosis' in {rows.name} must hold asthma and healthy, each in one spelling "
            f"(it has: {listing(sorted(found))})"
        )
    return ill + healthy


def _check(rows: Table, settings: Settings) -> None:
    require(rows, diagnosis="asthma or healthy")
    require(rows, **{"sound": "lung, cough or speech"} if settings.sound else {})
    _classes(rows)


def _rows(work: Work) -> str:
    sound, where = work.settings.sound, [f"diagnosis={name}" for name in _classes(work.rows)]
    rows = work.pipeline.scan(
        work.data, work.named("recordings"), where=where + [f"sound={sound}"] * bool(sound)
    )
    method = _CUT_BY.get(sound, work.settings.method)
    return work.pipeline.segment(rows, work.named("recordings"), method=method) if method else rows


def _mixtures(work: Work) -> dict[str, Any]:
    return {"model": "gmm", "settings": {"most_components": work.settings.components}}


def _add(
    work: Work, name: str, title: str, kind: dict[str, Any], model: dict[str, Any], paper: float = 0
) -> None:
    features = work.pipeline.featurize(_rows(work), work.named(name), **kind)
    rows = work.crossval(features, name, target="diagnosis", **model)
    report = work.pipeline.evaluate(rows, by="recording")
    work.add(name, title, report, paper=Paper("accuracy", paper) if paper else None)
    name = f"{name}-by-subject"
    work.add(
        name, f"{title}; per person", work.pipeline.evaluate(rows, work.named(name), by="subject")
    )


def main(work: Work) -> None:
    lung = work.settings.sound not in _CUT_BY
    _add(work, "gmm", "Its mixtures", {"kind": "wheeze-mfcc" if lung else "mfcc"}, _mixtures(work))
    rate = {"sample_rate": 4000 if lung else 16000}
    network = {"model": "cnn2d", "settings": work.schedule(300, 100, 15)}
    _add(work, "cnn2d", "A CNN", {"kind": "mel-image", "settings": rate}, network, 0.9808)
    work.without_sound(_rows(work), "diagnosis", "recording")


def tones(work: Work) -> None:
    """Run our two kinds that detect tones, since the paper's peaks follow the spectral slope."""
    median = {"kind": "wheeze-mfcc", "settings": {"baseline": "median"}}
    _add(work, "gmm-median", "Ours: peaks against a median", median, _mixtures(work))
    _add(work, "peaks-svm", "Ours: tones that last", {"kind": "wheeze-peaks"}, {"model": "svm"})


def controls(work: Work) -> None:
    median = {"kind": "wheeze-mfcc", "settings": {"baseline": "median"}}
    mixtures = {"model": "gmm", "settings": {"most_components": min(8, work.settings.components)}}
    title = "Sex from counting: "
    work.control(
        "gmm", f"{title}wheeze-mfcc, gmm", work.of_coswara("counting-fast"), median, **mixtures
    )
    peaks = {"kind": "wheeze-peaks"}
    work.control("peaks", f"{title}wheeze-peaks, svm", work.counting_pieces(), peaks, model="svm")


def _practice(folder: str, seed: int) -> Table:
    return write_patients(folder, chests, 24, seed)


STUDY = Study(
    "asthma",
    "Asthma or healthy, from lung sounds, coughs or speech.",
    "A paper on asthma detection with wheeze MFCCs and Gaussian mixtures, whose text at hand lacks "
    "its title, authors and data. Its only figure is for a CNN that it does not describe.",
    "KAUH, or a table with path, subject and diagnosis (asthma or healthy).",
    _check,
    {part.__name__: part for part in (main, tones)},
    _practice,
    controls,
    Settings,
    {"components": 4, "epochs": 40},
)
