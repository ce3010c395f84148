"""The encoders and decoders of speech breathing, listed without importing torch.

After Deshpande, "Breathing Patterns in Speech: Discovering Markers of Health".
"""

from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from breathkit.io.targets import CLASSIFICATION, REPRESENTATION, TRACE
from breathkit.models.base import Fitted, Learner, Problem
from breathkit.models.networks import NetworkSettings, network
from breathkit.settings import inherited, setting


@dataclass(frozen=True)
class WindowSettings(NetworkSettings):
    epochs: int = inherited(NetworkSettings, "epochs", 60)
    patience: int = inherited(NetworkSettings, "patience", 15)
    learning_rate: float = inherited(NetworkSettings, "learning_rate", 0.001)
    batch: int = inherited(NetworkSettings, "batch", 16)
    window: float = setting(5.0, "Seconds that the network sees at once", low=0.1, high=600)


@dataclass(frozen=True)
class EncoderSettings(WindowSettings):
    loss: str = setting("ccc", "ccc, huber or mse", choices=("ccc", "huber", "mse"))
    augment: float = setting(2.0, "Strength of the augmentation; 0 is none", low=0, high=4)


@dataclass(frozen=True)
class AutoencoderSettings(WindowSettings):
    epochs: int = inherited(NetworkSettings, "epochs", 30)
    window: float = inherited(WindowSettings, "window", 1.0)


@dataclass(frozen=True)
class DecoderSettings(NetworkSettings):
    epochs: int = inherited(NetworkSettings, "epochs", 100)
    learning_rate: float = inherited(NetworkSettings, "learning_rate", 0.001)


@dataclass(frozen=True)
class ConvLstmSettings(NetworkSettings):
    epochs: int = inherited(NetworkSettings, "epochs", 55)
    learning_rate: float = inherited(NetworkSettings, "learning_rate", 0.00008)
    validation: float = inherited(NetworkSettings, "validation", 0.0)


def _fit(module: str, name: str, problem: Problem, settings: Any) -> Fitted:
    fitted: Fitted = import_module(f"{__package__}.{module}").fit(name, problem, settings)
    return fitted


def _encoder(name: str, summary: str, settings: type, task: str, view: str) -> Learner[Any]:
    fit = partial(_fit, "encoder_training", name)
    return network(name, summary, settings, fit, tasks=(task,), view=view, raw=True)


def _decoder(name: str, summary: str, settings: type, view: str) -> Learner[Any]:
    fit = partial(_fit, "decoders", name)
    return network(name, summary, settings, fit, tasks=(CLASSIFICATION,), view=view)


SPEECH_NETWORKS = (
    _encoder(
        "sbreathnet",
        "Encoder from speech to a belt trace: two LSTM branches, of 42,000 parameters.",
        EncoderSettings,
        TRACE,
        "levelled",
    ),
    _encoder(
        "bilstm",
        "Encoder from speech to a belt trace: stacked BiLSTMs with a skip connection.",
        EncoderSettings,
        TRACE,
        "levelled",
    ),
    _encoder(
        "autoencoder",
        "LSTM autoencoder of 25 values, for the kind autoencoded. It takes no target.",
        AutoencoderSettings,
        REPRESENTATION,
        "frames",
    ),
    _decoder("attention", "Decoder: a gate on each value of a breathlet.", DecoderSettings, "mean"),
    _decoder(
        "attention-lstm",
        "Decoder: convolution, then stacked attention and LSTM layers.",
        DecoderSettings,
        "mean",
    ),
    _decoder("conv-lstm", "A convolution of 32 filters, and an LSTM.", ConvLstmSettings, "steps"),
)
