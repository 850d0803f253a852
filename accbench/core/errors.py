"""Errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class AccbenchError(Exception):
    """Bad input. The message says what is wrong, and how to put it right."""


class DataError(AccbenchError):
    """A file or a dataset is missing, damaged, ambiguous or too small."""


class PluginError(AccbenchError):
    """A component is disabled, claimed twice, or breaks its interface."""


class NotApplicable(AccbenchError):
    """A component cannot be used on this data, such as a binary model on five classes."""


class LeakageError(AccbenchError):
    """A split leaks test data into training, against its protocol's `Promise`."""


def unknown(kind: str, name: str, known: Iterable[str]) -> AccbenchError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = sorted(known)
    near = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    return AccbenchError(f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(names)}.")


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items as text, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Turns a crash in a component's code into a message that names the component."""
    try:
        yield
    except AccbenchError:
        raise
    except Exception as error:
        raise PluginError(
            f"{culprit} failed: {type(error).__name__}: {error} "
            "(ACCBENCH_DEBUG=1 shows the traceback.)"
        ) from error
