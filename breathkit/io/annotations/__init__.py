"""Annotation formats. Each module has a ``SUFFIX`` and ``read(path, tier)``."""

import os
from types import ModuleType

from breathkit.errors import BreathkitError, UnusableRecordingError, listing
from breathkit.io import paths
from breathkit.io.annotations import audacity, hf_lung, icbhi, sprsound, textgrid
from breathkit.io.annotations.event import Event, event_rows
from breathkit.io.table import Table

# A file from an editor comes before a corpus's own, since it is the correction.
FORMATS: dict[str, ModuleType] = {
    "textgrid": textgrid,
    "audacity": audacity,
    "icbhi": icbhi,
    "hf-lung": hf_lung,
    "sprsound": sprsound,
}


def read_annotations(
    audio: str, *, form: str = "auto", folder: str = "", tier: str = ""
) -> list[Event]:
    """Read a recording's events from the first annotation file that is found."""
    modules = list(FORMATS.values()) if form == "auto" else [FORMATS[form]]
    for module in modules:
        if path := find(audio, module.SUFFIX, folder):
            try:
                return read_file(
                    path, [one for one in modules if one.SUFFIX == module.SUFFIX], tier
                )
            except BreathkitError as error:
                raise UnusableRecordingError(str(error)) from None
    suffixes = listing(dict.fromkeys(module.SUFFIX for module in modules))
    raise UnusableRecordingError(
        f"it has no annotation file ({suffixes}){folder and f' in {folder}'}"
    )


def read_file(path: str, modules: list[ModuleType], tier: str = "") -> list[Event]:
    """Read a file in the first of these formats that it fits."""
    problems = []
    for module in modules:
        try:
            return list(module.read(path, tier))
        except BreathkitError as error:
            problems.append(str(error))
    raise BreathkitError("; ".join(dict.fromkeys(problems)))


def find(audio: str, suffix: str, folder: str = "") -> str | None:
    """Look beside the recording, or in ``folder`` at the place that mirrors the recording's."""
    if suffix == sprsound.SUFFIX and not folder:
        return sprsound.find(audio)
    parents = os.path.abspath(audio).split(os.sep)[1:-1]
    places = [os.path.join(folder, *parents[k:]) for k in range(len(parents) + 1)]
    names = [
        name + end
        for name in (os.path.basename(audio), paths.stem(audio))
        for end in (suffix, suffix.lower())
    ]
    candidates = (
        os.path.join(place, name)
        for place in (places if folder else [os.path.dirname(audio)])
        for name in names
    )
    return next(filter(os.path.isfile, candidates), None)


def as_events(path: str) -> Table | None:
    """Return an annotation file as a table of its events, or None if it is something else."""
    fitting = [one for one in FORMATS.values() if path.lower().endswith(one.SUFFIX.lower())]
    if not fitting or not os.path.isfile(path):
        return None
    try:
        events = read_file(path, fitting)
    except BreathkitError:
        if fitting == [textgrid]:
            raise
        return None
    base = path[: -len(fitting[-1].SUFFIX)]
    beside = (
        base + end
        for suffix in ("", *sorted(paths.AUDIO_SUFFIXES))
        for end in (suffix, suffix.upper())
    )
    audio = next((one for one in beside if os.path.isfile(one)), f"{base}.wav")
    return event_rows(Table({"path": [audio]}, path), [events])
