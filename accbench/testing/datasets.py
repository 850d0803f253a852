"""Checks for a dataset."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from accbench.core.dataset import Card, Recording
from accbench.core.errors import NotApplicable, some
from accbench.core.hashing import digest
from accbench.data.catalog import build_dataset, how_to_get, is_present
from accbench.data.copies import find_copies, shingles
from accbench.data.labelling import labels_in, track_of
from accbench.testing.samples import expect
from accbench.windows.recordings import Source, pack_track

# Gravity is 1 g, and nobody runs for most of a dataset. In m/s² it would be near 10.
_MOST_G = 4.0


@dataclass(frozen=True, eq=False)
class _Seen:
    """What the checks need of a recording, without its signal."""

    name: str
    listed: bool
    rate_hz: float
    magnitude: float
    labels: dict[str, set[str]]
    digest: str
    shingles: np.ndarray


class DatasetChecks:
    def __init__(self, dataset: Any) -> None:
        self.dataset = dataset
        self.source = Source(build_dataset(dataset))
        self.card: Card = self.source.card

    @property
    def present(self) -> bool:
        return self.source.built.entry is None or is_present(self.card)

    @cached_property
    def subjects(self) -> list[str]:
        if not self.present:
            raise NotApplicable(f"Its files are absent. Get them with: {how_to_get(self.card)}")
        return self.source.subjects()

    @cached_property
    def seen(self) -> list[_Seen]:
        return [self._see(r) for subject in self.subjects for r in self.source.recordings(subject)]

    def _see(self, recording: Recording) -> _Seen:
        step = max(1, len(recording.signal) // 1000)
        return _Seen(
            recording.name,
            bool({recording.name, recording.source} & set(self.card.copies)),
            recording.rate_hz,
            float(np.median(np.linalg.norm(recording.signal[::step], axis=1))),
            {task.name: labels_in(track_of(recording, task)) for task in self.card.tasks},
            digest(recording.signal),
            shingles(recording.signal),
        )

    def check_shapes(self) -> None:
        expect(self.seen, "It has no recordings.")
        twice = [name for name, count in Counter(r.name for r in self.seen).items() if count > 1]
        expect(not twice, f"Several recordings are named {some(twice)}.")

    def check_determinism(self) -> None:
        def read(dataset: Any, subject: str) -> str:
            found = dataset.recordings(subject)
            return digest([(r.name, r.signal, pack_track(r.labels)) for r in found])

        ends = [self.subjects[0], self.subjects[-1]]
        first = [read(self.source.built.instance, subject) for subject in ends]
        fresh = build_dataset(self.dataset).instance
        expect(
            first == [read(fresh, subject) for subject in ends[::-1]][::-1],
            "A subject's recordings differ between readings, or with who was read before.",
        )

    def check_leakage(self) -> None:
        kept = [r for r in self.seen if not r.listed and any(r.labels.values())]
        pairs = find_copies([r.digest for r in kept], [r.shingles for r in kept])
        names = some(f"{kept[a].name} and {kept[b].name}" for a, b in pairs)
        expect(not pairs, f"These recordings share samples, and `copies` lists neither: {names}.")

    def check_card(self) -> None:
        card, built = self.card, self.source.built
        if built.entry:
            name = built.entry.component.name
            expect(card.name == name, f"It is registered as '{name}', but its card says otherwise.")
        expect(card.tasks, "The card has no task.")
        expect(not card.url or card.checksums, "The card has a `url` and no `checksums`.")
        if built.entry and not card.simulated:
            expect(card.terms, "The card of real data must state its `terms`.")
        if not self.present:
            return
        if hasattr(built.instance, "files") and not list(built.instance.files()):
            expect(card.simulated, "It reads no files, yet its card does not say `simulated`.")
        self._card_fits_recordings()

    def _card_fits_recordings(self) -> None:
        card, seen = self.card, self.seen
        slow = [r.name for r in seen if card.rate_hz and r.rate_hz < 0.9 * card.rate_hz]
        expect(not slow, f"The card says {card.rate_hz} Hz, but {some(slow)} are slower.")
        magnitude = float(np.median([r.magnitude for r in seen]))
        expect(magnitude < _MOST_G, f"The typical magnitude is {magnitude:.3g}, which is not in g.")
        for task in card.tasks:
            if task.metric == "false_positive_rate":
                # It needs no time of the class that it scores.
                continue
            found = set().union(*(r.labels[task.name] for r in seen))
            absent = [name for name, labels in task.classes.items() if not found & set(labels)]
            expect(not absent, f"No recording has the classes {some(absent)} of '{task.name}'.")
            expect(len(found) > 1, f"The task '{task.name}' has fewer than two labels.")
