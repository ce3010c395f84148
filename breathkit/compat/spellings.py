"""Keywords that releases up to 0.4.0 took beside the declared ones.

A stage's options inherit them only so that calls with them still type-check.
"""

from collections.abc import Container, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar
from typing import Any

from breathkit.options.declaration import Options
from breathkit.options.shared import listed
from breathkit.settings import Values, joined


class OldSettings(Options):
    """``set`` stands for ``settings``."""

    _: KW_ONLY
    set: InitVar[Values | None] = None


class OldTraining(OldSettings):
    """These stand for ``rename``, ``features``, ``covariate`` and the opposite of ``no_audio``."""

    _: KW_ONLY
    renames: InitVar[Mapping[str, str] | None] = None
    columns: InitVar[Sequence[str]] = ()
    covariates: InitVar[str | Sequence[str]] = ()
    audio: InitVar[bool] = True


def respelt(keywords: Mapping[str, Any], declared: Container[str]) -> dict[str, Any]:
    """Return a call's keywords under their declared names. Two spellings of one are joined."""
    given = {name: value for name, value in keywords.items() if name in declared}
    old = {name: value for name, value in keywords.items() if name not in declared}
    if old.get("set"):
        given["settings"] = joined(given.get("settings"), old["set"])
    if old.get("renames"):
        given["rename"] = {**old["renames"], **(given.get("rename") or {})}
    for name, new in (("columns", "features"), ("covariates", "covariate")):
        if name in old:
            given[new] = [*listed(old[name]), *listed(given.get(new) or ())]
    if not old.get("audio", True):
        given["no_audio"] = True
    return given
