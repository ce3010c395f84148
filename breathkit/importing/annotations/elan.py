"""ELAN's ``.eaf``: XML, in which an annotation names two time slots, or another annotation."""

from typing import Any
from urllib.parse import unquote

from breathkit.errors import BreathkitError, listing
from breathkit.importing.annotations.event import Event
from breathkit.importing.annotations.flags import labelled
from breathkit.io import text
from breathkit.messages import log
from breathkit.table import paths
from breathkit.table.cells import parse_number
from breathkit.table.columns import LABEL

SUFFIX = ".eaf"


def read(path: str, tier: str = "", audio: str = "") -> list[Event]:
    """Read the tiers that have times, or just ``tier``.

    A tier that depends on another becomes a column, and the label of events that have none.
    """
    root = _parsed(path)
    tiers = {element.get("TIER_ID", ""): element for element in root.iter("TIER")}
    if tier and tier not in tiers:
        raise BreathkitError(f"{path} has no tier '{tier}' (it has: {listing(tiers)})")
    times, events = _times(root, path, audio or path[: -len(SUFFIX)]), {}
    for _ in tiers:  # a parent's own borders may have to be placed first
        if not sum(
            _spread(element, times) for element in tiers.values() if element.get("PARENT_REF")
        ):
            break
    parents: dict[str, str] = {}
    for name, element in tiers.items():
        for item in element.iter("ALIGNABLE_ANNOTATION"):
            start, end = (times.get(item.get(f"TIME_SLOT_REF{k}")) for k in (1, 2))
            events[item.get("ANNOTATION_ID")] = (start, end, name, {name: _value(item)})
        parents |= {
            i.get("ANNOTATION_ID"): i.get("ANNOTATION_REF") for i in element.iter("REF_ANNOTATION")
        }
    for name, element in tiers.items():
        for item in element.iter("REF_ANNOTATION"):
            parent = item.get("ANNOTATION_REF")
            for _ in tiers:  # no chain is longer, unless it runs in a circle
                parent = parents.get(parent, parent)
            if parent not in events:
                raise BreathkitError(
                    f"{path}: an annotation in the tier '{name}' has no time-aligned parent"
                )
            values = events[parent][3]
            values[name] = f"{values.get(name, '')} {_value(item)}".strip()
    chosen = [entry for entry in events.values() if not tier or tier in entry[3]]
    several, found = len({name for _, _, name, _ in chosen}) > 1, []
    for start, end, name, values in chosen:
        if start is not None and end is not None:
            label = values[tier] if tier else next(filter(None, values.values()), "")
            cells = {LABEL: label} | ({"tier": name} if several else {})
            found.append(
                Event(start, end, cells | {f"tier_{k}": v for k, v in values.items() if k != name})
            )
    if left := len(chosen) - len(found):
        log.warning("%s: left out %s of its annotations, which are not aligned in time", path, left)
    return labelled(found)


def _parsed(path: str) -> Any:
    from xml.etree import ElementTree

    content = text.read_text(path)
    if "<!DOCTYPE" in content:  # entities can unfold to any size
        raise BreathkitError(f"{path} declares XML entities, which ELAN's files do not")
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    root, depth = None, 0
    try:
        content = content.lstrip()
        for first in range(0, len(content), 1 << 16):
            parser.feed(content[first : first + (1 << 16)])
            for event, element in parser.read_events():
                root, depth = (
                    element if root is None else root,
                    depth + (1 if event == "start" else -1),
                )
                if depth > text.NESTING:
                    raise BreathkitError(
                        f"{path} is nested deeper than the limit of {text.NESTING} tags"
                    )
        parser.close()
    except ElementTree.ParseError as error:
        raise BreathkitError(f"{path} is not valid XML: {error}") from None
    if root is None or root.tag != "ANNOTATION_DOCUMENT":
        raise BreathkitError(f"{path} is no ELAN file")
    return root


def _times(root: Any, path: str, audio: str) -> dict[str, float]:
    """Return the aligned slots in seconds of the sound, which may begin before ELAN's 0."""
    units = next((one.get("TIME_UNITS") for one in root.iter("HEADER")), None) or "milliseconds"
    if units != "milliseconds":
        raise BreathkitError(f"{path} counts time in {units}, not milliseconds")
    origin = parse_number(_origin(root, path, audio))
    times = {}
    for slot in root.iter("TIME_SLOT"):
        if (cell := slot.get("TIME_VALUE")) is not None:
            if (value := parse_number(cell)) is None or origin is None:
                raise BreathkitError(
                    f"{path} has a time ('{cell}') or a time origin that is not a number"
                )
            times[slot.get("TIME_SLOT_ID")] = (value + origin) / 1000
    return times


def _origin(root: Any, path: str, audio: str) -> str:
    """Return the time offset of the linked media file that has the recording's name."""
    media = list(root.iter("MEDIA_DESCRIPTOR"))
    sounds = [
        descriptor for descriptor in media if descriptor.get("MIME_TYPE", "").startswith("audio")
    ]
    for form in (paths.file_name, paths.bare_name):
        for descriptor in (*sounds, *media):
            if form(unquote(descriptor.get("MEDIA_URL", ""))).lower() == form(audio).lower():
                return str(descriptor.get("TIME_ORIGIN", "0"))
    origins = [str(descriptor.get("TIME_ORIGIN", "0")) for descriptor in sounds or media] or ["0"]
    if len(set(origins)) > 1:
        log.warning(
            "%s links files with different offsets, and none is named as %s: the first is taken",
            *(path, paths.file_name(audio)),
        )
    return origins[0]


def _spread(tier: Any, times: dict[str, float]) -> int:
    """Interpolate the times of ELAN's unaligned time slots, and return how many were filled."""
    items = tier.iter("ALIGNABLE_ANNOTATION")
    following = {item.get("TIME_SLOT_REF1"): item.get("TIME_SLOT_REF2") for item in items}
    known = len(times)
    for first in [slot for slot in following if slot in times]:
        between: dict[str, None] = {}
        slot = following[first]
        while slot not in times and slot in following and slot not in between:
            between[slot], slot = None, following[slot]
        if slot in times:
            step = (times[slot] - times[first]) / (len(between) + 1)
            times |= {
                inner_slot: times[first] + k * step for k, inner_slot in enumerate(between, 1)
            }
    return len(times) - known


def _value(item: Any) -> str:
    return str(item.findtext("ANNOTATION_VALUE") or "").strip()
