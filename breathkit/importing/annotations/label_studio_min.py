"""Turn Label Studio's JSON-MIN back into the tasks of its full export, as far as it allows.

A record is one annotation: the task's data, ``id``, the results of each tag, and who made it when.
A single choice is cut down to its word, even if it belongs to a region.
"""

from typing import Any

from breathkit.errors import listing
from breathkit.messages import log

Task = dict[str, Any]
_ABOUT = (
    *("annotator", "annotation_id", "created_at", "updated_at", "lead_time", "agreement"),
    *("ground_truth", "was_cancelled", "state"),
)


def full_tasks(records: list[Task], path: str) -> list[Task]:
    tags = [_tags(record) for record in records]
    # A tag that ever gives a list belongs to regions, even where it gives a single word.
    of_regions = {
        name
        for record_tags in tags
        for name, value in record_tags.items()
        if isinstance(value, list)
    }
    tasks, lost = [], set[str]()
    for record, record_tags in zip(records, tags, strict=True):
        results, unplaced = _results(record_tags, of_regions)
        lost |= unplaced
        made = {key: record[key] for key in _ABOUT if key in record} | {"result": results}
        data = {key: value for key, value in record.items() if key not in record_tags}
        annotated = bool(results or record.get("annotation_id"))
        tasks.append({"data": data, "annotations": [made] * annotated})
    if any(not _is_in_order(exported) and _words(exported) for exported in records):
        log.warning(
            "the keys of %s are in another order than Label Studio's, so a choice for a whole "
            "recording cannot be told from data, and is left out. Export the project as JSON.",
            path,
        )
    if lost:
        log.warning(
            "%s does not say which region has which choice of %s, so those are left out. "
            "Export the project as JSON, not as JSON-MIN.",
            *(path, listing(sorted(lost))),
        )
    return tasks


def _tags(record: Task) -> Task:
    """Return a record's tags. Only their position, between ``id`` and ``annotator``, marks them."""
    keys = list(record)
    placed = _is_in_order(record)
    between = keys[keys.index("id") + 1 : keys.index("annotator")] if placed else []
    return {
        key: value
        for key, value in record.items()
        if key not in _ABOUT and (key in between or _holds_results(value))
    }


def _is_in_order(record: Task) -> bool:
    marks = [key for key in record if key in ("id", "annotator")]
    return marks == ["id", "annotator"]


def _words(record: Task) -> bool:
    """Tell whether a record has any text besides the recording's address."""
    return sum(isinstance(value, str) for key, value in record.items() if key not in _ABOUT) > 1


def _holds_results(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value)
    return isinstance(value, dict) and "choices" in value


def _results(tags: Task, of_regions: set[str]) -> tuple[list[Task], set[str]]:
    """Rebuild a record's results, and list the tags whose values cannot be assigned to a region."""
    lists = {name: value if isinstance(value, list) else [value] for name, value in tags.items()}
    timed = [item for tag_items in lists.values() for item in tag_items if _span(item)]
    regions = [item for item in timed if "labels" in item]
    results, unplaced = [], set()
    for name, tag_items in lists.items():
        words = [item for item in tag_items if isinstance(item, str)]
        taken = [_span(item) for item in tag_items]
        free = [region for region in regions if _span(region) not in taken]
        for item in (item for item in tag_items if isinstance(item, dict)):
            owner = item if "labels" in item else _region_at(_span(item), regions)
            results.append({"id": id(owner), "value": item})
        if name not in of_regions:
            results += [{"value": {"choices": [word]}} for word in words]
        elif len(words) == len(free):
            results += [
                {"id": id(region), "value": region | {"labels": [], "choices": [word]}}
                for word, region in zip(words, free, strict=True)
            ]
        elif words:
            unplaced.add(name)
    return sorted(results, key=lambda result: not result["value"].get("labels")), unplaced


def _span(item: Any) -> tuple[Any, Any] | None:
    return (item["start"], item.get("end")) if isinstance(item, dict) and "start" in item else None


def _region_at(span: tuple[Any, Any] | None, regions: list[Task]) -> Task | None:
    return next((region for region in regions if _span(region) == span), None)
