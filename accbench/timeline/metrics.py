"""Detection metrics over time, for each person and class. An undefined one is None."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from accbench.core.dataset import GRID_HZ
from accbench.data.labelling import NO_CLASS
from accbench.results.metrics import TIMELINE_METRICS, mean, ratio
from accbench.results.record import Scores
from accbench.timeline.plots import Trace
from accbench.timeline.spans import Overlay, Spans
from accbench.timeline.truth import TrueLabels
from accbench.windows.runs import Samples

_BOUT_LENGTHS_S = {"under 2 s": 0, "2 to 5 s": 2, "5 to 10 s": 5, "10 to 30 s": 10, "30 s up": 30}


def class_metrics(overlay: Overlay, true: np.ndarray, found: np.ndarray) -> Scores:
    """`true` and `found` mark the overlay's stretches that are, and are called, one class."""
    steps = overlay.steps
    actual, called, right = (int(steps[where].sum()) for where in (true, found, true & found))
    true_hit = np.bincount(overlay.bouts(true), found[true]) > 0
    found_hit = np.bincount(overlay.bouts(found), true[found]) > 0
    return {
        "f1": ratio(2 * right, actual + called),
        "detection_error": ratio(actual + called - 2 * right, actual),
        "time_error": ratio(abs(called - actual), actual),
        "event_recall": ratio(true_hit.sum(), len(true_hit)),
        "event_precision": ratio(found_hit.sum(), len(found_hit)),
        "false_alarms_per_hour": ratio((~found_hit).sum(), steps.sum() / GRID_HZ / 3600),
        "false_positive_rate": ratio(called - right, steps.sum() - actual),
    }


@dataclass(frozen=True, eq=False)
class TimelineScores:
    """Each person's overlay, whose true labels `truth` has numbered, and all that follows."""

    people: Mapping[str, Overlay]
    classes: Sequence[str]
    truth: TrueLabels

    @cached_property
    def _holds(self) -> np.ndarray:
        return self.truth.holds

    @cached_property
    def _shown(self) -> np.ndarray:
        """Where only one true class can be shown, it is the last of those that hold."""
        return len(self.classes) - 1 - self._holds[:, ::-1].argmax(axis=1)

    def true_class(self, overlay: Overlay) -> np.ndarray:
        return self._shown[overlay.label]

    @cached_property
    def by_person(self) -> dict[str, dict[str, Scores]]:
        return {
            person: {
                name: class_metrics(overlay, self._holds[overlay.label, n], overlay.found == n)
                for n, name in enumerate(self.classes)
            }
            for person, overlay in self.people.items()
        }

    def subjects(self) -> dict[str, Scores]:
        """With two classes, the second's metrics; with more, their mean over the classes."""
        counted = self.classes[1:] if len(self.classes) == 2 else self.classes
        return {
            person: {m: mean([own[name][m] for name in counted]) for m in TIMELINE_METRICS}
            for person, own in self.by_person.items()
        }

    def per_class(self) -> dict[str, Scores]:
        """Each metric's mean over people, and everyone's true and found seconds."""
        steps, people = self._label_steps, self.by_person.values()
        return {
            name: {m: mean([own[name][m] for own in people]) for m in TIMELINE_METRICS}
            | {
                "true_s": float(steps[self._holds[:, number]].sum() / GRID_HZ),
                "found_s": float(steps[:, number].sum() / GRID_HZ),
            }
            for number, name in enumerate(self.classes)
        }

    @cached_property
    def _label_steps(self) -> np.ndarray:
        """By true label and found class. The last column is time with nothing found."""
        steps = np.zeros((len(self._holds), len(self.classes) + 1), np.int64)
        for overlay in self.people.values():
            np.add.at(steps, (overlay.label, overlay.found), overlay.steps)
        return steps

    def confusion(self) -> np.ndarray:
        matrix = np.zeros((len(self.classes),) * 2, np.int64)
        np.add.at(matrix, self._shown, self._label_steps[:, :NO_CLASS])
        return matrix

    def trace(self, title: str, person: str, recording: int, signal: Sequence[Samples]) -> Trace:
        overlay = self.people[person]
        own = overlay.recording == recording
        start_s, end_s = overlay.first[own] / GRID_HZ, overlay.stop[own] / GRID_HZ
        true, found = (
            Spans(start_s, end_s, c[own]) for c in (self.true_class(overlay), overlay.found)
        )
        return Trace(title, self.classes, true, found, signal)

    def details(self) -> dict[str, Any]:
        """What docs/timelines.md lists under `timeline`."""
        return {
            "labelled_s": float(self._label_steps.sum() / GRID_HZ),
            "nothing_found_s": float(self._label_steps[:, NO_CLASS].sum() / GRID_HZ),
            "overlap_s": float(
                self._label_steps.sum(axis=1) @ (self._holds.sum(axis=1) - 1) / GRID_HZ
            ),
            "false_time_s": {name: self._false_time(n) for n, name in enumerate(self.classes)},
            "recall_by_length": {name: self._by_length(n) for n, name in enumerate(self.classes)},
            "undefined": {
                name: {
                    metric: lacking
                    for metric in TIMELINE_METRICS
                    if (
                        lacking := [p for p, s in self.by_person.items() if s[name][metric] is None]
                    )
                }
                for name in self.classes
            },
        }

    def _false_time(self, number: int) -> dict[str, float]:
        steps = (self._label_steps[:, number] * ~self._holds[:, number]).tolist()
        wrong = {name: n / GRID_HZ for name, n in zip(self.truth.names, steps, strict=True) if n}
        return dict(sorted(wrong.items(), key=lambda item: -item[1]))

    def _by_length(self, number: int) -> dict[str, Scores]:
        parts = []
        for overlay in self.people.values():
            true = self._holds[overlay.label, number]
            bout, steps = overlay.bouts(true), overlay.steps[true]
            right = steps * (overlay.found[true] == number)
            parts.append([np.bincount(bout, steps), np.bincount(bout, right)])
        length, right = np.concatenate(parts, axis=1)
        band = np.digitize(length / GRID_HZ, list(_BOUT_LENGTHS_S.values())) - 1
        return {
            name: {
                "bouts": int(own.sum()),
                "event_recall": float((right[own] > 0).mean()),
                "recall": float(right[own].sum() / length[own].sum()),
            }
            for n, name in enumerate(_BOUT_LENGTHS_S)
            if (own := band == n).any()
        }
