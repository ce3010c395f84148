"""One stage of a study, which can both be run and be written as a line for the shell."""

import os
import shlex
from dataclasses import dataclass, field
from typing import Any

from breathkit.importing.selection import read
from breathkit.io import Features, Model
from breathkit.reports.report import Report
from breathkit.settings import as_text
from breathkit.stages.crossval import crossval
from breathkit.stages.evaluate import evaluate
from breathkit.stages.featurize import featurize
from breathkit.stages.predict import predict
from breathkit.stages.scan import scan
from breathkit.stages.segment import segment
from breathkit.stages.train import train
from breathkit.table import Table

_STAGES: dict[str, Any] = {
    stage.__name__: stage for stage in (scan, segment, featurize, train, crossval, evaluate)
}
_READING = ("where", "labels")
_FILES = ("labels", "encoder", "reference", "compare")
_FLAGS = {"covariates": "covariate", "renames": "rename", "settings": "set"}


@dataclass(frozen=True)
class Command:
    """One stage of a study. ``options`` are its Python arguments, with paths relative to the study.

    ``applied`` is the model, if the stage is ``predict``.
    """

    stage: str
    source: str
    out: str
    options: dict[str, Any] = field(default_factory=dict)
    applied: str = ""

    @property
    def inputs(self) -> list[str]:
        named = [one for name in _FILES for one in _listed(self.options.get(name, ()))]
        return [self.source, *named, *filter(None, [self.applied])]

    @property
    def line(self) -> str:
        words = ["breathkit", self.stage]
        for name, value in self.options.items():
            flag = "--" + _FLAGS.get(name, name).replace("_", "-")
            if isinstance(value, bool):
                words += [flag] if value else ["--no-audio"] * (name == "audio")
            elif isinstance(value, dict):
                words += [w for key, one in value.items() for w in (flag, f"{key}={as_text(one)}")]
            else:
                words += [word for one in _listed(value) for word in (flag, as_text(one))]
        return shlex.join([*words, *filter(None, [self.applied]), self.source, self.out])

    def run(self, folder: str, jobs: int | None) -> Table | Features | Model | Report:
        def placed(name: Any) -> Any:
            if isinstance(name, list):
                return [*map(placed, name)]
            path = os.path.join(folder, name)
            return path if os.path.exists(path) else name  # else it names a bundled model

        options = {k: placed(v) if k in _FILES else v for k, v in self.options.items()}
        reading = {name: options.pop(name) for name in _READING if name in options}
        source = read(os.path.join(folder, self.source), **reading)
        made: Table | Features | Model | Report
        if self.stage == "evaluate":
            others = [read(one, **reading) for one in options.pop("compare", ())]
            made = evaluate(source, compare=others, **options)
        elif self.stage == "predict":
            made = predict(placed(self.applied), source, jobs=jobs, **options)
        else:
            made = _STAGES[self.stage](source, jobs=jobs, **options)
        made.save(os.path.join(folder, self.out))
        return made


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
