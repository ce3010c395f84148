"""Load a model from its file, or a bundled one by its name."""

import os
from functools import cache

from breathkit.bundled import BUNDLED, Bundled
from breathkit.errors import BreathkitError, listing, suggestion
from breathkit.importing.source import load
from breathkit.io import Model
from breathkit.messages import log
from breathkit.table import paths


def as_model(source: paths.PathLike | Model) -> Model:
    """Return the model in a file, or the bundled model of that name."""
    if isinstance(source, Model):
        return source
    if bundled := bundled_as(source):
        if not bundled.trained:
            log.info("%s: %s", bundled.name, bundled.summary)
        return bundled_model(bundled.name)
    path = os.fspath(source)
    if path != paths.STDIO and not os.path.exists(path):
        raise BreathkitError(
            f"{path} is neither a file nor a bundled model ({listing(BUNDLED.names)})."
            + suggestion(path, BUNDLED.names)
        )
    loaded = None if os.path.isdir(path) else load(path)
    if not isinstance(loaded, Model):
        raise BreathkitError(f"{path} is no model. breathkit train makes one.")
    return loaded


def bundled_as(source: object) -> Bundled | None:
    """Return the bundled model that a string names, unless a file has that name."""
    if not isinstance(source, str) or os.path.isfile(source):
        return None
    return next((one for one in BUNDLED if source in (one.name, one.lasting_name)), None)


@cache
def bundled_model(name: str) -> Model:
    if BUNDLED[name].trained:
        return as_model(BUNDLED[name].path)
    from breathkit.bundled.speech_pauses import build  # it loads every kind and model

    return build(name)


def is_bundled(model: Model) -> bool:
    return any(model.file == str(one.path) for one in BUNDLED)


def points_of(model: Model) -> dict[str, float]:
    """Return a detector's operating points: each one's name and threshold."""
    later = [point for one in BUNDLED if model.file == str(one.path) for point in one.points]
    return dict(later) | dict(model.heads[0].chosen.get("points", {}))


def name_of(model: Model) -> str:
    """Name a bundled model with its release, and any other by its file and its digest."""
    names = (one.lasting_name for one in BUNDLED if model.file == str(one.path))
    file = os.path.basename(model.file) if os.path.isfile(model.file) else model.learner.name
    return next(names, f"{file} ({model.digest})")
