"""The torch networks, listed without torch. A network's own modules load when it is trained."""

from functools import partial
from importlib import import_module
from typing import Any

from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.networks import settings
from breathkit.table.targets import CLASSIFICATION, EVENTS


def network(
    name: str, summary: str, declared: type, module: str, view: str, task: str = ""
) -> Learner:
    """Declare a torch learner, whose training module is imported only when it is used.

    ``module`` is a full name, or one relative to this package. With no ``task`` it learns classes
    and numbers. A network over frames scales its own input.
    """
    fit, raw = partial(_fit, module, name), view in ("frames", "levelled")
    tasks = (task,) if task else Learner.tasks
    return Learner(name, summary, declared, fit, tasks, view, raw, needs=("torch",))


def _fit(module: str, name: str, problem: Problem, chosen: Any) -> Fitted:
    fitted: Fitted = import_module(module, __name__).fit(name, problem, chosen)
    return fitted


_STEPWISE = "; reads a vector's values as time steps."
CNN2D = network(
    "cnn2d",
    "2-D convolutional network on a 128 x 128 image, of 2.2 million parameters.",
    settings.Cnn2dSettings,
    ".architectures",
    "image",
)
CNN_LSTM = network(
    "cnn-lstm",
    f"1-D convolution and LSTM, of 2,200 parameters{_STEPWISE}",
    settings.NetworkSettings,
    ".architectures",
    "steps",
)
RNN = network(
    "rnn",
    f"Recurrent network (GRU){_STEPWISE}",
    settings.NetworkSettings,
    ".architectures",
    "steps",
)
LUNGNET = network(
    "lungnet",
    "Convolutional network for lung sounds, on the kind lung-frames.",
    settings.LungnetSettings,
    ".lungnet_training",
    "frames",
    CLASSIFICATION,
)
CRNN = network(
    "crnn",
    "Event detector on frame features of whole recordings; trains on --events.",
    settings.CrnnSettings,
    ".crnn_training",
    "frames",
    EVENTS,
)
SPOTTER = network(
    "spotter",
    "Detector of short, rare sounds among others, on the kind logmel; trains on --events.",
    settings.SpotterSettings,
    ".spotter_training",
    "frames",
    EVENTS,
)
