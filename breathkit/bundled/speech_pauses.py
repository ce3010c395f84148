"""The encoder ``speech-pauses``, which estimates lung volume from pauses, with no training.

It has no graph, so what a model's file would hold stands here.
"""

from breathkit.io import Head, Model
from breathkit.table import Step
from breathkit.table.targets import TRACE

RULE = "pauses"  # its view, by which it is told from an encoder with a graph
_FEATURES = ("zcr", "rms", "autocorrelation", "periodicity", "period", "kurtosis")


def build(name: str) -> Model:
    return Model(
        graph=b"",
        learner=Step("train", "rule"),
        heads=[Head(TRACE, [], 0, chosen={"level": "td_rms", "step": 0.02}, encodes=TRACE)],
        view=RULE,
        feature_names=[f"td_{name}" for name in (*_FEATURES, *(f"tddf{k}" for k in range(10)))],
        sequence=True,
        kinds=(Step("featurize", "time-domain", {"sample_rate": 8000, "values": 16}),),
        segmentation=(),
        seed=0,
        versions={},
        training={},
        file=name,
    )
