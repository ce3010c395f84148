"""Take columns, such as a visit or an arm, from the paths of recordings."""

import os
import re
from collections.abc import Sequence

from breathkit.errors import BreathkitError, UsageError, listing, plural
from breathkit.messages import log
from breathkit.table.cells import composed
from breathkit.table.columns import END, PATH, START


def columns_in(paths: Sequence[str], pattern: str) -> dict[str, list[str]]:
    """Return the columns in each path.

    A template matches its end; a regular expression, anywhere.
    """
    expression = _compiled(composed(pattern))
    found = {
        path: expression.search(composed(os.path.abspath(path)).replace("\\", "/"))
        for path in dict.fromkeys(paths)
    }
    if missed := [path for path, match in found.items() if not match]:
        message = (
            f"--path-pattern '{pattern}' does not fit {plural(len(missed), 'path')}: "
            + listing(missed, most=3)
        )
        if len(missed) == len(found):
            raise BreathkitError(message)
        log.warning("%s", message)
    return {
        title: [(match[title] or "") if (match := found[path]) else "" for path in paths]
        for title in expression.groupindex
    }


def _compiled(pattern: str) -> re.Pattern[str]:
    text = pattern
    if "(?P<" not in pattern:
        parts = re.split(r"\{(\w+)\}", pattern)
        parts[::2] = [re.escape(part).replace(r"\*", "[^/]*") for part in parts[::2]]
        parts[1::2] = [f"(?P<{title}>[^/]+?)" for title in parts[1::2]]
        text = "/" + "".join(parts).lstrip("/") + r"(?:\.\w+)?$"
    try:
        expression = re.compile(text)
    except re.error as error:
        raise UsageError(f"--path-pattern '{pattern}' cannot be read: {error}") from None
    if not expression.groupindex or {PATH, START, END} & expression.groupindex.keys():
        raise UsageError(
            f"--path-pattern must name new columns, as in '{{subject}}/{{visit}}/*', not "
            f"'{pattern}'"
        )
    return expression
