"""The rows of a review page that nobody has looked at, which are still the machine's guesses."""

from breathkit.errors import BreathkitError, plural
from breathkit.io.cells import name_key
from breathkit.io.tables.events import recording_keys
from breathkit.io.tables.table import Table


def unreviewed(table: Table) -> list[int]:
    cells = table.get("reviewed") if "suggested" in table else []
    return [row for row, cell in enumerate(cells) if name_key(cell).lower() in ("0", "false", "no")]


def training_warning(table: Table) -> str:
    count = len(unreviewed(table))
    return (
        f"{count:,} of {plural(len(table), 'row')} of {table.name} were not reviewed, so the model "
        "learns another's guesses. To leave them out, read that table with --where reviewed=1."
        if count
        else ""
    )


def only_reviewed(table: Table) -> tuple[Table, list[str]]:
    """Leave those rows out, and say how many they are."""
    if not (left := set(unreviewed(table))):
        return table, []
    if len(left) == len(table):
        raise BreathkitError(
            f"none of the {plural(len(table), 'row')} of {table.name} was reviewed. "
            "They are the machine's own guesses, so there is nothing to score against. Mark "
            "recordings as reviewed on the review page."
        )
    count = f"{len(left):,} of {plural(len(table), 'row')}"
    warning = f"left out {count} of {table.name} that were not reviewed"
    return table.take(row for row in range(len(table)) if row not in left), [warning]


def of_reviewed(found: Table, reference: Table) -> Table:
    """Leave out what was found in the recordings that were not reviewed."""
    if not (left := unreviewed(reference)):
        return found
    ours, theirs = recording_keys(found, reference)
    gone = {theirs[row] for row in left} - {theirs[row] for row in {*range(len(theirs))} - {*left}}
    return found.take(row for row, key in enumerate(ours) if key not in gone)
