"""The encoder ``speech-pauses``, which estimates lung volume from pauses, with no training."""

from breathkit.features.plan import plan
from breathkit.features.speech_frames import STEP
from breathkit.features.time_domain import LEVEL
from breathkit.io import Head, Model
from breathkit.models.encoding import RULE
from breathkit.table import Step
from breathkit.table.targets import TRACE


def build(name: str) -> Model:
    kinds = plan("time-domain", {})
    return Model(
        graph=b"",
        learner=Step("train", "rule"),
        heads=[Head(TRACE, [], 0, chosen={"level": LEVEL, "step": STEP}, encodes=TRACE)],
        view=RULE,
        feature_names=kinds.names,
        sequence=True,
        kinds=kinds.steps,
        segmentation=(),
        seed=0,
        versions={},
        training={},
        file=name,
    )
