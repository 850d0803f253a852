"""Makes one class of labels that differ only in case or spacing."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from accbench.core.dataset import Card


def spelling_key(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", label).casefold().split())


class Spellings:
    """One spelling for each label, which does not depend on the order in which files are read.

    It is the card's, or else a lower-case one among those `listed`, or else the commonest. Labels
    inside sensor files take the first in `unread`, which is read no further than it must be.
    Spellings that the card names stay apart, since it may give them different classes.
    """

    def __init__(self, card: Card, listed: Iterable[str], unread: Iterator[Iterable[str]]) -> None:
        tasks = [task for task in card.tasks if task.track is None]
        named = [label for task in tasks for labels in task.classes.values() for label in labels]
        counts = Counter(listed)
        ranked = sorted(
            counts, key=lambda text: (not text.islower(), -counts[text], len(text), text)
        )
        self._known = {label: label for label in named}
        self._chosen: dict[str, str] = {}
        self._unread = unread
        self._learn([*named, *ranked])

    def _learn(self, labels: Iterable[str]) -> None:
        for label in labels:
            self._chosen.setdefault(spelling_key(label), label)

    def of(self, label: str) -> str:
        if label not in self._known:
            key = spelling_key(label)
            while key not in self._chosen:
                found = next(self._unread, [label])
                self._learn(sorted(found, key=lambda text: (not text.islower(), text)))
            self._known[label] = self._chosen[key]
        return self._known[label]
