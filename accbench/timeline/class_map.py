"""Relates a model's classes to those of the task that its timeline is scored on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from accbench.core.dataset import Task
from accbench.core.errors import NotApplicable, some
from accbench.data.labelling import NO_CLASS, class_numbers
from accbench.windows.class_names import Classes, counted_as, match_labels
from accbench.windows.survey import Part


@dataclass(frozen=True, eq=False)
class ClassMap:
    """`counts_as` names the task's class for those of the model's that have one.

    `trained_labels` has the model's class number for the task's labels, to calibrate with.
    """

    task: Task
    trained: tuple[str, ...]
    counts_as: Mapping[str, str]
    trained_labels: dict[str, int]

    @classmethod
    def same(cls, task: Task) -> ClassMap:
        return cls(task, tuple(task.classes), {c: c for c in task.classes}, class_numbers(task))

    @classmethod
    def between(cls, trained: Classes, origin: str, test: Part) -> ClassMap:
        task, names = test.task, tuple(trained)
        counts_as = counted_as(trained, task.classes)
        if len(set(counts_as.values())) < 2:
            raise NotApplicable(
                f"'{origin}' and '{test.source.card.name}' have no class in common to detect. The "
                f"first has {some(trained, 10)}, and the task '{task.name}' has "
                f"{some(task.classes, 10)}. Choose another task, or rename the classes."
            )
        matches = match_labels(trained, task.classes)
        return cls(task, names, counts_as, {label: names.index(c) for label, c in matches.items()})

    @property
    def tested_classes(self) -> tuple[str, ...]:
        return tuple(self.task.classes)

    @property
    def tested_labels(self) -> dict[str, int]:
        return class_numbers(self.task)

    @property
    def tested_class(self) -> np.ndarray:
        """By the model's class number, the task's, or `NO_CLASS`."""
        numbers = {name: number for number, name in enumerate(self.task.classes)}
        return np.array([numbers.get(self.counts_as.get(c, ""), NO_CLASS) for c in self.trained])

    @property
    def notes(self) -> list[str]:
        groups = {
            c: [t for t in self.trained if self.counts_as.get(t) == c] for c in self.task.classes
        }
        pairs = [
            c if own == [c] else f"{c} = {' + '.join(own) or 'nothing'}"
            for c, own in groups.items()
        ]
        notes = [f"The model's classes count as those of '{self.task.name}': {', '.join(pairs)}."]
        if others := [name for name in self.trained if name not in self.counts_as]:
            notes.append(f"Time that the model calls {some(others, 10)} counts as missed.")
        return notes

    def matching(self, rate_hz: float, test: Part) -> dict[str, Any]:
        """For the record."""
        return {
            "test_task": self.task.name,
            "classes": {name: [tested] for name, tested in self.counts_as.items()},
            "dropped": [name for name in self.trained if name not in self.counts_as],
            "test_dropped": [],
            "rate_hz": rate_hz,
            "test_rate_hz": test.rate_hz,
        }
