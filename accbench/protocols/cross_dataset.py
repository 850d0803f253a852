"""Trains on one dataset and tests on another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from accbench.core.errors import LeakageError, NotApplicable, some
from accbench.core.protocol import Promise, Split, WindowTable
from accbench.protocols.new_subjects import check_folds, deal


@dataclass(frozen=True)
class CrossDataset:
    """Trains on all of `--dataset` and scores each subject of `--test-dataset`.

    A person in both is a leak. With `shared=exclude` the test subjects are dealt into `folds`
    groups, and each group's model is trained without its people.
    """

    shared: Literal["refuse", "exclude"] = "refuse"
    folds: int = 5
    promise = Promise(cross_dataset=True)

    def __post_init__(self) -> None:
        check_folds(self.folds)

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        tested = [n for n, subject in enumerate(table.subjects) if subject.in_test_dataset]
        if not tested:
            raise NotApplicable("cross-dataset needs a second dataset. Add --test-dataset.")
        in_training = ~np.isin(table.subject, tested)
        doubles = _doubles(table)
        if not doubles:
            yield Split("all", np.flatnonzero(in_training), np.flatnonzero(~in_training))
            return
        names = some(_pair(table, number, min(same)) for number, same in sorted(doubles.items()))
        if self.shared == "refuse":
            raise LeakageError(
                f"The same people are in both datasets, going by their ids or by copied "
                f"recordings, which is a leak: {names}. Remove them from one, or use --protocol "
                "cross-dataset:shared=exclude to test each on a model trained without them."
            )
        folds = min(self.folds, len(tested))
        fold_of = deal([table.subjects[number].name for number in tested], folds, seed)
        note = f"In both datasets, and left out of the training that they are tested on: {names}."
        for fold in range(folds):
            group = np.array(tested)[fold_of == fold]
            same = [other for number in group for other in doubles.get(number, ())]
            train = np.flatnonzero(in_training & ~np.isin(table.subject, same))
            test = np.flatnonzero(np.isin(table.subject, group))
            yield Split(f"{fold + 1}/{folds}", train, test, notes=(note,))


def _doubles(table: WindowTable) -> dict[int, set[int]]:
    """For test subjects, the training subjects with the same `person` or a copied recording."""
    marks: list[tuple[str | int, int]] = [(s.person, n) for n, s in enumerate(table.subjects)]
    marks += [(info.content, info.subject) for info in table.recordings]
    trained: dict[str | int, set[int]] = {}
    for mark, subject in marks:
        if not table.subjects[subject].in_test_dataset:
            trained.setdefault(mark, set()).add(subject)
    doubles: dict[int, set[int]] = {}
    for mark, subject in marks:
        if table.subjects[subject].in_test_dataset and mark in trained:
            doubles.setdefault(subject, set()).update(trained[mark])
    return doubles


def _pair(table: WindowTable, tested: int, trained: int) -> str:
    name, other = table.subjects[tested].name, table.subjects[trained].name
    return name if name == other else f"{name} (as {other})"
