"""Protocols that train and test on one person."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from accbench.core.errors import AccbenchError, NotApplicable, some
from accbench.core.hashing import derive_seed
from accbench.core.protocol import Promise, Split, WindowTable
from accbench.protocols.holdout import hold_out
from accbench.protocols.new_subjects import check_folds
from accbench.protocols.separation import in_samples, labels_change, purged

_HELD_OUT = {
    "recordings": "Held out whole recordings, since each has one label, for {}.",
    "blocks": "Held out contiguous blocks and purged the training windows beside them, for {}.",
    "class blocks": (
        "Held out contiguous blocks, one of each class, and purged the training windows beside "
        "them, for {}. Their classes come in long stretches, which a model may recognise in "
        "place of the class."
    ),
}


@dataclass(frozen=True)
class ContaminationFree:
    """Within each subject, holds out whole recordings, or blocks where labels change inside one.

    `gap_s` is the least time between a training and a test window. `scheme=paper` is that of
    Gedik and Hung (2017): one window out, with its neighbours dropped.
    """

    folds: int = 10
    gap_s: float = 0.0
    scheme: Literal["auto", "paper"] = "auto"

    def __post_init__(self) -> None:
        check_folds(self.folds)
        if not 0 <= self.gap_s < 1e9:
            raise AccbenchError(f"gap_s must be a number of seconds from 0 up, not {self.gap_s}.")

    @property
    def promise(self) -> Promise:
        return Promise(new_subjects=False, gap_s=self.gap_s)

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        subjects, notes = _with_two_classes(table)
        gap = in_samples(table, self.gap_s)
        if self.scheme == "paper":
            return _one_window_out(table, subjects, gap, notes)
        return self._held_out(table, subjects, gap, seed, notes)

    def _held_out(
        self, table: WindowTable, subjects: dict[str, np.ndarray], gap: int, seed: int, notes: list
    ) -> Iterator[Split]:
        found = {
            name: hold_out(table, rows, self.folds, gap, derive_seed(seed, name))
            for name, rows in subjects.items()
        }
        if not any(holdout.folds for holdout in found.values()):
            raise NotApplicable(
                "Each recording has one label, and no subject has two recordings of two classes, "
                "so none can be held out with its class still in training. Record each class "
                "twice, or use --protocol loso."
            )
        about: dict[str, list[str]] = defaultdict(list)
        for name, holdout in found.items():
            for way in sorted(holdout.ways):
                about[_HELD_OUT[way]].append(name)
            if not holdout.folds:
                about["Not tested, for lack of two recordings of two classes: {}."].append(name)
            elif holdout.untested:
                note = "A class with a single recording is trained on and never tested, for {}."
                about[note].append(f"{name} ({', '.join(holdout.untested)})")
        notes += [note.format(_who(names, table)) for note, names in about.items()]
        for name, holdout in found.items():
            for number, (train, test) in enumerate(holdout.folds, 1):
                yield Split(f"{name} {number}/{len(holdout.folds)}", train, test, notes=(*notes,))


def _one_window_out(
    table: WindowTable, subjects: dict[str, np.ndarray], gap: int, notes: list[str]
) -> Iterator[Split]:
    # The neighbours go even where the hop is so long that they do not overlap.
    margin = max(gap, 2 * table.reach, math.ceil(table.hop_s * table.rate_hz) - table.length + 1)
    notes.append("Held out one window at a time and dropped its neighbours.")
    leak = (
        "LEAKY: a recording with one label is in both training and test, so a model can score by "
        "recognising the recording. Leave out scheme=paper to hold out whole recordings."
    )
    for name, rows in subjects.items():
        for number, changing in enumerate(labels_change(table, rows)):
            test = rows[number : number + 1]
            train = purged(table, rows, test, margin)
            leaky = bool(not changing and (table.source[train] == table.source[test]).any())
            said = (*notes, leak) if leaky else (*notes,)
            yield Split(f"{name} {number + 1}/{len(rows)}", train, test, notes=said, leaky=leaky)


@dataclass(frozen=True)
class Shuffled:
    """Stratified folds of each subject's shuffled windows: the leaky practice, for measuring it."""

    folds: int = 10
    promise = Promise(new_subjects=False, leaky=True)

    def __post_init__(self) -> None:
        check_folds(self.folds)

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        subjects, notes = _with_two_classes(table)
        notes.append(
            "LEAKY: shuffled windows put neighbours from one recording in both training and test. "
            "For a score to trust, use --protocol contamination-free."
        )
        for name, rows in subjects.items():
            pairs = shuffled_folds(table, rows, self.folds, derive_seed(seed, name))
            for number, (train, test) in enumerate(pairs, 1):
                yield Split(f"{name} {number}/{len(pairs)}", train, test, notes=(*notes,))


def shuffled_folds(
    table: WindowTable, rows: np.ndarray, folds: int, seed: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Training and test rows, with each class's windows dealt to the folds at random."""
    order = np.random.default_rng(seed).permutation(len(rows))
    order = order[np.argsort(table.label[rows[order]], kind="stable")]
    fold = np.argsort(order) % folds
    return [(rows[fold != number], rows[fold == number]) for number in np.unique(fold)]


def _with_two_classes(table: WindowTable) -> tuple[dict[str, np.ndarray], list[str]]:
    """The rows of each subject who has two classes or more, and a note on the others."""
    rows = {subject.name: table.rows_of(n) for n, subject in enumerate(table.subjects)}
    kept = {name: own for name, own in rows.items() if len(np.unique(table.label[own])) > 1}
    if not kept:
        raise NotApplicable(
            "No subject has windows of two classes, so no model can be trained within one. Use "
            "--protocol loso."
        )
    others = [name for name in rows if name not in kept]
    return kept, [f"Not tested, for having one class only: {some(others)}."] if others else []


def _who(names: list[str], table: WindowTable) -> str:
    return "every subject" if names == [s.name for s in table.subjects] else some(names)
