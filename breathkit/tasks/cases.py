"""Find the task of a table that is to be scored, and check the options against it."""

from breathkit.errors import UsageError
from breathkit.evaluation.case import Case, Request
from breathkit.table import Table
from breathkit.table.targets import EVENTS
from breathkit.tasks import TASKS, task_of

_OPTIONS = (
    "binary",
    "specificity",
    "positive",
    "normal",
    "severity",
    "by",
    "permutations",
    "breathlets",
    "collar",
)


def make_case(table: Table, request: Request) -> Case:
    """Prepare one target's predictions or detections for scoring, after checking the options."""
    task = TASKS[EVENTS] if request.reference else task_of(table, request.task)
    for option in _OPTIONS:
        if getattr(request, option) and option not in task.assessment.scoring.options:
            takers = (t.noun for t in TASKS.values() if option in t.assessment.scoring.options)
            wanted = " or ".join(dict.fromkeys(takers))
            raise UsageError(f"--{option} is for predicted {wanted}, and these are {task.noun}")
    return task.assessment.case(table, request)
