"""Models that ship with breathkit. Each name stands for its file in any command."""

from dataclasses import dataclass
from pathlib import Path

from breathkit.registry import Registry

SPEECH_PAUSES = "speech-pauses"


@dataclass(frozen=True)
class Bundled:
    name: str
    summary: str
    trained: bool = True

    @property
    def path(self) -> Path:
        return Path(__file__).with_name(f"{self.name}.npz")


BUNDLED: Registry[Bundled] = Registry(
    "bundled model",
    [
        Bundled("lung-sounds", "Each breath as normal, wheeze, crackle or both."),
        Bundled("coughs", "Each cough in a recording of any length, and its bout."),
        Bundled("lung", "The detector behind segment --method lung."),
        Bundled("lung-quality", "A recording as a good or poor lung sound, or something else."),
        Bundled(
            SPEECH_PAUSES,
            "A rule, not a trained model: lung volume falls in speech and rises in pauses.",
            trained=False,
        ),
    ],
)
