"""Several kinds with their settings, computed side by side."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from breathkit import settings as declared
from breathkit.arrays import Floats
from breathkit.dsp.framing import resize
from breathkit.errors import UnusableRecordingError, UsageError, listing, suggestion
from breathkit.features import KINDS
from breathkit.io.audio import Clip
from breathkit.io.history import Step

Plan = dict[str, Any]  # each kind's name, and its settings


def plan(kind: str | Sequence[str], settings: declared.Values | None, *, seed: int = 0) -> Plan:
    """Check the kinds, and share the settings out among them."""
    kinds = [kind] if isinstance(kind, str) else list(kind)
    if not kinds or len(set(kinds)) < len(kinds):
        raise UsageError("give at least one --kind, and each only once")
    known = {name: declared.names(KINDS[name].settings) for name in kinds}
    values: dict[str, dict[str, object]] = {
        name: {"seed": seed} if "seed" in known[name] else {} for name in kinds
    }
    # Settings for one kind come last, so that they override those for all.
    for given, value in sorted((settings or {}).items(), key=lambda item: "." in item[0]):
        owner, _, name = given.rpartition(".")
        name = name.replace("-", "_")
        if owner and owner not in kinds:
            raise UsageError(f"--set {given} is for the kind '{owner}', which is not a --kind")
        owners = [owner] if owner else [one for one in kinds if name in known[one]]
        if not owners:
            options = dict.fromkeys(option for names in known.values() for option in names)
            raise UsageError(
                f"{' or '.join(kinds)} has no setting '{given}' (it has: {listing(options)})."
                + suggestion(name, options, prefix="--set ")
            )
        for one in owners:
            values[one][name] = value
    return {one: declared.configure(KINDS[one].settings, values[one], owner=one) for one in kinds}


def is_sequence(kinds: Plan) -> bool:
    return any(KINDS[name].sequence for name in kinds)


def replan(steps: Iterable[Step]) -> Plan:
    """Rebuild the plan that a features file or a model records."""
    return {
        s.name: declared.configure(KINDS[s.name].settings, s.settings, owner=s.name) for s in steps
    }


def describe(kinds: Plan, clip: Clip) -> Floats:
    """Return float32 ``(features,)``, or ``(frames, features)`` if any kind is a sequence."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [KINDS[name].extract(clip, chosen) for name, chosen in kinds.items()]
        if length := next((len(part) for part in parts if part.ndim == 2), 0):
            parts = [resize(np.atleast_2d(part), length) for part in parts]
        values = np.concatenate(parts, axis=-1, dtype=np.float32)
    if not np.isfinite(values).all():
        raise UnusableRecordingError("its samples are too large to analyse")
    return values
