"""Notices and progress, both on stderr."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from accbench.core.text import printable

log = logging.getLogger("accbench")
"""Notices for the user are warnings on this logger."""

_LINE_EVERY_S = 10.0
_MOST_NOTES_SHOWN = 8


@contextmanager
def progress(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields `advance(steps)`. A terminal gets a bar; a log gets a line now and then.

    `ACCBENCH_PROGRESS=0` turns both off.
    """
    title = printable(title)
    if os.environ.get("ACCBENCH_PROGRESS") == "0":
        yield lambda steps: None
    elif sys.stderr.isatty():
        from rich import console as rich_console
        from rich import progress as bars

        with bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeRemainingColumn(),
            console=rich_console.Console(stderr=True),
            redirect_stdout=False,
            transient=True,
        ) as bar:
            task = bar.add_task(title, total=total)
            yield lambda steps: bar.advance(task, steps)
    else:
        done, shown = 0, time.monotonic()

        def advance(steps: int) -> None:
            nonlocal done, shown
            done += steps
            if time.monotonic() - shown >= _LINE_EVERY_S:
                shown = time.monotonic()
                report(f"{title}: {done}/{total or '?'}")

        yield advance


def report(text: str) -> None:
    """One line of progress."""
    if os.environ.get("ACCBENCH_PROGRESS") != "0":
        print(printable(text), file=sys.stderr, flush=True)


def show_notes(notes: Sequence[str]) -> int:
    """Gives the first few as notices, and returns how many it left out."""
    for note in notes[:_MOST_NOTES_SHOWN]:
        log.warning(note)
    return len(notes[_MOST_NOTES_SHOWN:])
