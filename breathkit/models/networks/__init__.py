"""The torch networks. This module lists them; the others here import torch, and load to train."""

from dataclasses import dataclass
from functools import partial
from importlib import import_module

from breathkit.models.base import Fitted, Learner, ModelSettings, Problem
from breathkit.settings import inherited, setting


@dataclass(frozen=True)
class NetworkSettings(ModelSettings):
    epochs: int = setting(300, "Most passes over the rows", low=1)
    patience: int = setting(40, "Stop after this many passes with no better validation loss", low=1)
    validation: float = setting(0.1, "Share of the subjects held out to stop on", low=0, high=0.5)
    learning_rate: float = setting(0.003, "Adam's step size", low=1e-9, high=1)
    batch: int = setting(32, "Rows in a step", low=2)
    device: str = setting("auto", "auto, cpu or cuda", choices=("auto", "cpu", "cuda"))
    threads: int = setting(1, "CPU threads; their number changes the rounding", low=1, high=256)


@dataclass(frozen=True)
class Cnn2dSettings(NetworkSettings):
    learning_rate: float = inherited(NetworkSettings, "learning_rate", 0.0003)


def _fit(architecture: str, problem: Problem, settings: NetworkSettings) -> Fitted:
    from breathkit.models.networks.loop import fit_network

    build = getattr(import_module(f"{__name__}.architectures"), architecture)
    return fit_network(build, problem, settings)


CNN2D = Learner(
    "cnn2d",
    "2-D convolutional network on a 128 x 128 image, of 2.2 million parameters.",
    Cnn2dSettings,
    partial(_fit, "Cnn2d"),
    view="image",
)
CNN_LSTM = Learner(
    "cnn-lstm",
    "1-D convolution and LSTM, of 2,200 parameters; reads a vector's values as time steps.",
    NetworkSettings,
    partial(_fit, "CnnLstm"),
    view="steps",
)
RNN = Learner(
    "rnn",
    "Recurrent network (GRU); reads a vector's values as time steps.",
    NetworkSettings,
    partial(_fit, "Rnn"),
    view="steps",
)
