"""Run a command: the one place where errors become exit statuses."""

import sys
from collections.abc import Sequence
from typing import Any

import typer

from breathkit.cli import console
from breathkit.errors import BreathkitError, UsageError


def execute(tree: Any, arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    with console.attached():
        try:
            with tree.make_context("breathkit", list(arguments) or ["--help"]) as context:
                tree.invoke(context)
            sys.stdout.flush()
        except typer.Exit as stop:
            sys.stdout.flush()
            return stop.exit_code
        except typer.TyperException as error:
            return console.fail(error.format_message(), error.exit_code)
        except BreathkitError as error:
            return console.fail(str(error), 2 if isinstance(error, UsageError) else 1)
        except MemoryError:
            return console.fail("out of memory. Try fewer --jobs, or a part of the input.", 1)
    return 0
