"""True labels, of which several may hold at once: a person can talk while walking."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from accbench.core.dataset import Track
from accbench.data.labelling import NO_CLASS
from accbench.timeline.spans import Spans


class TrueLabels:
    """Numbers each label, and each set of labels that it meets together.

    `labels` gives each label's class. `rest` is a class that means "none of the others", and so
    gives way to any of them.
    """

    def __init__(self, labels: Mapping[str, int], classes: int, rest: int | None = None) -> None:
        self.numbers = {label: number for number, label in enumerate(labels)}
        self._owners, self._classes, self._rest = list(labels.values()), classes, rest
        self._sets: dict[tuple[int, ...], int] = {(n,): n for n in range(len(labels))}

    @property
    def names(self) -> list[str]:
        labels = list(self.numbers)
        return [" + ".join(labels[number] for number in members) for members in self._sets]

    @property
    def holds(self) -> np.ndarray:
        """By set of labels and class, whether that class is true."""
        found = np.zeros((len(self._sets), self._classes), bool)
        for row, members in zip(found, self._sets, strict=True):
            classes = {self._owners[number] for number in members}
            row[list(classes - {self._rest} or classes)] = True
        return found

    def of_track(self, track: Track, duration_s: float) -> Spans:
        if isinstance(track, str):
            rows = [(0.0, duration_s, self.numbers.get(track, NO_CLASS))]
        else:
            rows = [(s.start_s, s.end_s, self.numbers.get(s.label, NO_CLASS)) for s in track]
        table = np.array(rows, dtype=float).reshape(-1, 3)
        start_s, end_s = np.clip(table[:, :2], 0, duration_s).T
        return self.spans(start_s, end_s, table[:, 2].astype(np.int64))

    def spans(self, start_s: np.ndarray, end_s: np.ndarray, label: np.ndarray) -> Spans:
        present = [number for number in np.unique(label).tolist() if number != NO_CLASS]
        each = [Spans.of(*(c[label == n] for c in (start_s, end_s, label))) for n in present]
        edges = np.unique(np.r_[start_s, end_s])
        found = np.full(max(len(edges) - 1, 0), NO_CLASS)
        for number, spans in zip(present, each, strict=True):
            here = spans.at(edges[:-1]) != NO_CLASS
            before, which = np.unique(found[here], return_inverse=True)
            found[here] = np.array([self._with(one, number) for one in before], np.int64)[which]
        return Spans.of(edges[:-1], edges[1:], found)

    def _with(self, earlier: int, number: int) -> int:
        members = () if earlier == NO_CLASS else list(self._sets)[earlier]
        return self._sets.setdefault((*members, number), len(self._sets))
