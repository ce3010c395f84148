"""breathkit: breath, cough, lung-sound and speech recordings, from audio to an honest score.

Each command is a function here. They load on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from breathkit.errors import BreathkitError as BreathkitError
    from breathkit.evaluation.report import Report as Report
    from breathkit.io.annotations.writing import write_annotations as write_annotations
    from breathkit.io.features import Features as Features
    from breathkit.io.model import Model as Model
    from breathkit.io.selection import read as read
    from breathkit.io.table import Table as Table
    from breathkit.pipeline import predict as predict
    from breathkit.stages.crossval import crossval as crossval
    from breathkit.stages.evaluate import evaluate as evaluate
    from breathkit.stages.featurize import featurize as featurize
    from breathkit.stages.info import info as info
    from breathkit.stages.merge import merge as merge
    from breathkit.stages.plot import plot as plot
    from breathkit.stages.scan import scan as scan
    from breathkit.stages.segment import segment as segment
    from breathkit.stages.train import train as train
    from breathkit.synthetic import write_cohort as write_cohort
    from breathkit.synthetic_speech import write_speakers as write_speakers

_HOMES = {
    "BreathkitError": "errors",
    "Features": "io.features",
    "Model": "io.model",
    "Report": "evaluation.report",
    "Table": "io.table",
    "crossval": "stages.crossval",
    "evaluate": "stages.evaluate",
    "featurize": "stages.featurize",
    "info": "stages.info",
    "merge": "stages.merge",
    "plot": "stages.plot",
    "predict": "pipeline",
    "read": "io.selection",
    "scan": "stages.scan",
    "segment": "stages.segment",
    "train": "stages.train",
    "write_annotations": "io.annotations.writing",
    "write_cohort": "synthetic",
    "write_speakers": "synthetic_speech",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'breathkit' has no attribute '{name}'")
    return getattr(import_module(f"breathkit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
