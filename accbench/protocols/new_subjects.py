"""Protocols that test on people the model has never seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import AccbenchError, NotApplicable
from accbench.core.hashing import digest
from accbench.core.protocol import Split, WindowTable


def check_folds(folds: int | None) -> None:
    if folds is not None and folds < 2:
        raise AccbenchError(f"folds must be 2 or more, not {folds}.")


def deal(names: Sequence[str], folds: int, seed: int) -> np.ndarray:
    """Each name's fold. Ranked by a hash of the name: no generator is shared with anything else."""
    ranked = sorted(range(len(names)), key=lambda number: digest(seed, names[number]))
    return np.argsort(ranked) % folds


def subject_folds(table: WindowTable, folds: int | None, seed: int) -> Iterator[Split]:
    """Folds of whole subjects, or one a subject where `folds` is None."""
    names = [subject.name for subject in table.subjects]
    if len(names) < 2:
        raise NotApplicable(
            f"There is only one subject, '{names[0]}', and testing on new people needs two "
            "subjects or more. Add subjects, or use --protocol contamination-free."
        )
    check_folds(folds)
    if folds is not None and folds > len(names):
        raise NotApplicable(
            f"{folds} folds need {folds} subjects, and there are {len(names)}. Set folds="
            f"{len(names)} or fewer."
        )
    fold_of = np.arange(len(names)) if folds is None else deal(names, folds, seed)
    for fold in range(folds or len(names)):
        test = fold_of[table.subject] == fold
        name = names[fold] if folds is None else f"{fold + 1}/{folds}"
        yield Split(name, np.flatnonzero(~test), np.flatnonzero(test))


@dataclass(frozen=True)
class Loso:
    """Each subject in turn is the test set."""

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        return subject_folds(table, None, seed)


@dataclass(frozen=True)
class SubjectKFold:
    """Subjects are dealt into `folds` groups of nearly equal size, each in turn the test set."""

    folds: int = 5

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        return subject_folds(table, self.folds, seed)
