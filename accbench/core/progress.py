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
_REDRAW_S = 0.3
_MOST_NOTES_SHOWN = 8


@contextmanager
def progress(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields `advance(steps)`. A terminal or notebook gets a bar; a log gets a line now and then.

    `ACCBENCH_PROGRESS=0` turns both off.
    """
    title = printable(title)
    if os.environ.get("ACCBENCH_PROGRESS") == "0":
        yield lambda steps: None
    elif _in_notebook():
        with _notebook_bar(title, total) as show:
            yield show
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


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def _notebook_bar(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A plain HTML bar, which needs no widgets. Quick work shows none, and it goes at the end."""
    import html

    show, name = sys.modules["IPython.display"].display, f"accbench-{time.time_ns()}"
    done, shown, visible = 0, time.monotonic(), False

    def advance(steps: int) -> None:
        nonlocal done, shown, visible
        done += steps
        if time.monotonic() - shown >= _REDRAW_S:
            state = f'value="{done}" max="{total}"' if total else ""
            bar = f"{html.escape(title)} <progress {state}></progress> {done}/{total or '?'}"
            show({"text/html": bar}, raw=True, display_id=name, update=visible)
            shown, visible = time.monotonic(), True

    try:
        yield advance
    finally:
        if visible:
            show({"text/html": ""}, raw=True, display_id=name, update=True)


def report(text: str) -> None:
    """One line of progress."""
    if os.environ.get("ACCBENCH_PROGRESS") != "0":
        print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def collecting_notices(shown: bool) -> Iterator[list[str]]:
    """Yields a list that gathers the notices given meanwhile. They are held back unless `shown`."""
    notices: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        notices.append(record.getMessage())
        return shown

    log.addFilter(note)
    try:
        yield notices
    finally:
        log.removeFilter(note)


def show_notes(notes: Sequence[str]) -> int:
    """Gives the first few as notices, and returns how many it left out."""
    for note in notes[:_MOST_NOTES_SHOWN]:
        log.warning(note)
    return len(notes[_MOST_NOTES_SHOWN:])
