"""A scikit-learn splitter as a protocol."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from accbench.core.errors import AccbenchError, NotApplicable
from accbench.core.protocol import Promise, Split, WindowTable
from accbench.protocols.separation import purged


def is_splitter(protocol: Any) -> bool:
    looks_like = hasattr(protocol, "get_n_splits") and not hasattr(protocol, "splits")
    return looks_like and not isinstance(protocol, type)


@dataclass(frozen=True, eq=False)
class Drawn:
    """A splitter's folds, and the most that they can promise. The guard holds them to it."""

    folds: list[Split]
    promise: Promise

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        return iter(self.folds)


def draw(splitter: Any, table: WindowTable, seed: int) -> Drawn:
    """`groups` are the subjects. One that shuffles with no `random_state` gets the seed."""
    name, splitter = type(splitter).__name__, copy.copy(splitter)
    if hasattr(splitter, "test_fold"):
        raise AccbenchError(
            f"The protocol {name} names rows, and accbench puts windows in an order of its own. "
            "Use a splitter that goes by groups, such as GroupKFold."
        )
    shuffles = getattr(splitter, "shuffle", hasattr(splitter, "random_state"))
    if shuffles and getattr(splitter, "random_state", 0) is None:
        splitter.random_state = seed
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            pairs = splitter.split(np.zeros((len(table), 1)), table.label, table.subject)
            pairs = [(np.sort(train), np.sort(test)) for train, test in pairs]
    except ValueError as error:
        raise NotApplicable(f"The protocol {name} cannot split these windows: {error}") from error
    mixed = any(np.isin(table.subject[test], table.subject[train]).any() for train, test in pairs)
    leaky = mixed and (
        bool(shuffles)
        or any(len(purged(table, train, test, table.reach)) < len(train) for train, test in pairs)
    )
    notes = [f"{name} trains and tests on the same people."] if mixed else []
    if leaky:
        notes = [
            f"LEAKY: {name} puts neighbouring windows of one person in both training and test. "
            "For a score to trust, use GroupKFold or the protocol contamination-free."
        ]
    folds = [
        Split(f"{number}/{len(pairs)}", train, test, notes=tuple(notes))
        for number, (train, test) in enumerate(pairs, 1)
    ]
    return Drawn(folds, Promise(new_subjects=not mixed, leaky=leaky))
