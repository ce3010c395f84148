"""Annotation files that cover several recordings, as a table of their events."""

import os
import re
from dataclasses import replace
from functools import cache
from itertools import chain

from breathkit.errors import BreathkitError, listing
from breathkit.importing.annotations import label_studio, raven
from breathkit.importing.annotations.event import Event, Reading, event_rows, regions_among
from breathkit.importing.annotations.flags import name_unknown
from breathkit.io import text
from breathkit.table import paths
from breathkit.table.columns import END, LABEL, PATH, START
from breathkit.table.table import Table


def as_project(path: str, reading: Reading) -> Table | None:
    """Read Label Studio's export, or a table of Raven's that names its files; else return None."""
    if path.lower().endswith(".txt") and raven.fits(path):
        named = {
            name: file_events
            for name, file_events in raven.by_file(path, reading.tier).items()
            if name
        }
        if not reading.keeps_points(chain.from_iterable(named.values())):
            named = {name: regions_among(file_events, path) for name, file_events in named.items()}
        files = {name: (events, "") for name, events in named.items() if events}
        return _table(files, path) if files else None
    if not (path.lower().endswith(".json") and label_studio.fits(content := text.read_json(path))):
        return None
    tables = []
    for who, by_file in label_studio.by_annotator(content, path, apart=reading.reference).items():
        table = _table(by_file, path)
        tables.append(table.with_columns({"annotator": [who] * len(table)}) if who else table)
    return replace(Table.concatenate(tables), name=path)


def _uploaded(name: str) -> str:
    """Spell a file's name as Label Studio stores an upload."""
    return re.sub(r"[^-\w.]", "", name.strip().replace(" ", "_"))


def _table(files: dict[str, tuple[list[Event], str]], path: str) -> Table:
    """Make the table of events. A recording with no event gets a row with no times."""
    folder = os.path.dirname(path)

    @cache
    def nearby() -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for parent, below, names in os.walk(folder or os.curdir):
            below[:] = [name for name in below if not name.startswith(".")]
            for name in filter(paths.has_audio_suffix, names):
                found.setdefault(paths.file_name(name), []).append(
                    os.path.normpath(os.path.join(parent, name))
                )
        return found

    def located(file: str) -> str:
        """Find a recording: at its stored path, beside the annotations, or in the folders below
        them.
        """
        parts = file.replace("\\", "/").split("/")
        places = [os.path.join(folder, *parts[k:]) for k in range(len(parts))]
        if found := next(
            filter(os.path.isfile, map(paths.as_on_disk, [os.path.join(folder, file), *places])),
            None,
        ):
            return found
        name = paths.file_name(file)
        renamed = (
            namesake
            for disk_name, each in nearby().items()
            if _uploaded(disk_name) == name
            for namesake in each
        )
        if len(namesakes := nearby().get(name) or [*renamed] or places[-1:]) > 1:
            raise BreathkitError(
                f"in {path}, '{file}' fits several files ({listing(sorted(namesakes), most=3)})"
            )
        return namesakes[0]

    name_unknown(event for events, _ in files.values() for event in events)
    tables, owners = [], dict[str, str]()
    for file, (events, label) in files.items():
        if owners.setdefault(audio := located(file), file) != file:
            raise BreathkitError(
                f"in {path}, both '{owners[audio]}' and '{file}' refer to the recording {audio}"
            )
        row = Table({PATH: [audio]} | ({"recording_label": [label]} if label else {}), path)
        bare = row.with_columns({START: [""], END: [""], LABEL: [label]})
        tables.append(event_rows(row, [events]) if events else bare)
    return Table.concatenate(tables)
