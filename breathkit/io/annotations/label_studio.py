"""Label Studio's export as JSON or JSON-MIN: a list of tasks, each of one recording."""

import re
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from breathkit.errors import BreathkitError, listing, plural
from breathkit.io import paths
from breathkit.io.annotations.event import Event, labelled
from breathkit.io.cells import parse_number
from breathkit.messages import log

Task = dict[str, Any]


def fits(content: Any) -> bool:
    tasks = content if isinstance(content, list) else [content]
    return bool(tasks) and all(isinstance(task, dict) and _sound(task) for task in tasks)


def by_file(content: Any, path: str) -> dict[str, tuple[list[Event], str]]:
    """Return each recording's regions, and its label as a whole. Predictions are not read."""
    found: dict[str, tuple[list[Event], str]] = {}
    several, unmarked = [], []
    try:
        for task in content if isinstance(content, list) else [content]:
            file, versions = _file(_sound(task)), _versions(task)
            if len(versions) > 1 or (versions and file in found):
                several.append(paths.file_name(file))
            if versions:
                found[file] = _read(versions[-1], path)
            else:
                unmarked.append(paths.file_name(file))
    except (AttributeError, KeyError, TypeError) as error:
        raise BreathkitError(f"{path} is not shaped as Label Studio's export: {error!r}") from None
    if not found:
        raise BreathkitError(f"no task of {path} has been annotated")
    if several:
        log.warning(
            "%s: of several annotations, the ground truth or else the last is taken for %s",
            *(path, listing(dict.fromkeys(several), most=3)),
        )
    if unmarked:
        count = plural(len(unmarked), "task")
        log.warning(
            "%s: left out %s with no annotation: %s", path, count, listing(unmarked, most=3)
        )
    return found


def _sound(task: Task) -> str:
    data = task["data"] if isinstance(task.get("data"), dict) else task
    texts = {key: value for key, value in data.items() if isinstance(value, str)}
    named = [value for value in texts.values() if paths.has_audio_suffix(_file(value))]
    return texts.get("audio") or next(iter(named), "")


def _file(address: str) -> str:
    """Take the file's path from its address. Nothing is ever fetched."""
    if not re.match(r"\w+://|/data/", address):
        return address
    parts = urlsplit(address)
    path = parse_qs(parts.query).get("d", [unquote(parts.path)])[0]
    # An upload gets eight hexadecimal digits before its name.
    return re.sub(r"^/data/upload/(?:\d+/)?(?:[0-9a-f]{8}-)?", "", path)


def _versions(task: Task) -> list[list[Task]]:
    """Return each annotation's results, with the one to use last."""
    if not isinstance(task.get("data"), dict):  # JSON-MIN
        lists = [value for value in task.values() if isinstance(value, list)]
        results = [{"value": item} for own in lists for item in own if isinstance(item, dict)]
        return [results] if results or task.get("annotation_id") else []
    made = [
        one
        for one in task.get("annotations") or task.get("completions") or ()
        if not one.get("was_cancelled")
    ]
    made.sort(key=lambda one: (bool(one.get("ground_truth")), str(one.get("updated_at", ""))))
    return [one["result"] for one in made]


def _read(results: list[Task], path: str) -> tuple[list[Event], str]:
    """Results that share an id describe one region."""
    regions: dict[Any, list[str]] = {}
    whole: list[str] = []
    for number, result in enumerate(results):
        value = result.get("value") or {}
        words = value.get("labels") or value.get("choices") or []
        words = [words] if isinstance(words, str) else [*map(str, words)]
        if "start" not in value and "end" not in value:
            whole += words
            continue
        start, end = (parse_number(str(value.get(edge))) for edge in ("start", "end"))
        if start is None or end is None:
            raise BreathkitError(
                f"{path} has a region from {value.get('start')} to {value.get('end')}"
            )
        regions.setdefault((result.get("id", number), start, end), []).extend(words)
    events = [Event(a, b, {"label": "+".join(words)}) for (_, a, b), words in regions.items()]
    return labelled(events), "+".join(whole)
