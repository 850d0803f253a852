"""The leakage guard: holds every split to what its protocol promises."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from accbench.core.errors import LeakageError, PluginError, some
from accbench.core.protocol import Promise, Split, WindowTable
from accbench.protocols.separation import copied, in_samples, labels_change, nearest

_WINDOWS_NAMED = 3


@dataclass(frozen=True)
class Guard:
    """Checks splits whose rows are sorted, each at a cost that follows its own size."""

    table: WindowTable
    promise: Promise
    protocol: str

    def check(self, split: Split) -> tuple[str, ...]:
        """Raises `LeakageError` for a breach. Returns notes on what is allowed but flatters."""
        table = self.table
        if not len(split.test):
            return ()
        tested = _distinct(table.subject[split.test])
        if self.promise.cross_dataset and not all(
            table.subjects[n].in_test_dataset for n in tested
        ):
            raise PluginError(f"{self._culprit(split)} tests on the training dataset.")
        if self.promise.new_subjects:
            self._check_people(split, tested)
        # Any other window is from an unrelated recording.
        related = [
            np.isin(column[split.train], _distinct(column[split.test]))
            for column in (table.content, table.moment)
        ]
        near = split.train[related[0] | related[1]]
        self._check_windows(split, "training", near, split.test)
        if split.calibration:
            self._check_calibration(split, tested)
        if self.promise.leaky or split.leaky or not self._one_label[near].any():
            return ()
        return (
            "Recordings with a single label are in both training and test, so a model can score "
            "by recognising the recording. --null-check shows whether it does.",
        )

    @cached_property
    def _one_label(self) -> np.ndarray:
        return ~labels_change(self.table, np.arange(len(self.table)))

    @cached_property
    def _person(self) -> np.ndarray:
        return np.unique([s.person for s in self.table.subjects], return_inverse=True)[1]

    def _culprit(self, split: Split) -> str:
        return f"The protocol '{self.protocol}', in fold '{split.name}',"

    def _check_people(self, split: Split, tested: np.ndarray) -> None:
        table, person = self.table, self._person
        trained = _distinct(table.subject[split.train])
        shared = tested[np.isin(person[tested], person[trained])]
        if not len(shared):
            return
        train, test = (
            rows[person[table.subject[rows]] == person[shared[0]]][:1]
            for rows in (split.train, split.test)
        )
        raise LeakageError(
            f"{self._culprit(split)} leaks: it trains and tests on the same subjects, "
            f"{some(table.subjects[number].name for number in shared)}, as in "
            f"{self._pairs(train, test)}. Keep each subject on one side or, for a protocol that "
            "works within subjects, set promise = Promise(new_subjects=False)."
        )

    def _check_calibration(self, split: Split, tested: np.ndarray) -> None:
        subject = self.table.subject
        given = np.unique(np.concatenate(list(split.calibration.values())))
        if not np.isin(subject[given], tested).all():
            raise PluginError(
                f"{self._culprit(split)} takes calibration windows from subjects it does not test."
            )
        for number in tested:
            bounds = np.searchsorted(subject, [number, number + 1])
            own, test = (
                rows[slice(*np.searchsorted(rows, bounds))] for rows in (given, split.test)
            )
            self._check_windows(split, "calibration", own, test)

    def _check_windows(self, split: Split, role: str, rows: np.ndarray, test: np.ndarray) -> None:
        table, promise = self.table, self.promise
        partner, between = nearest(table, rows, test)
        purge = f"Drop them from the {role} set."
        breaches = [(np.isin(rows, test), rows, "are test windows too", purge)]
        if not promise.leaky:
            reach = f"lie within the featurizer's reach ({table.reach / table.rate_hz:g} s) of"
            gap = f"lie within the promised gap ({promise.gap_s:g} s) of"
            same = table.recording[partner] == table.recording[rows]
            original = copied(table, rows, test)
            cure = (
                "Remove one recording of each pair from the dataset, or list it under `copies` in "
                "the dataset's card. `accbench audit` finds every pair."
            )
            breaches += [
                ((between < 0) & same, partner, "share samples with test windows", purge),
                (between < 0, partner, "were recorded at the same time as test windows", purge),
                (between < table.reach, partner, f"{reach} test windows", purge),
                (between < in_samples(table, promise.gap_s), partner, f"{gap} test windows", purge),
                (original >= 0, original, "come from copies of test recordings", cure),
            ]
        for found, others, what, cure in breaches:
            if found.any():
                raise LeakageError(
                    f"{self._culprit(split)} leaks: {found.sum()} {role} windows {what}, such as "
                    f"{self._pairs(rows[found], others[found])}. {cure}"
                )

    def _pairs(self, rows: np.ndarray, tests: np.ndarray) -> str:
        """A few pairs of windows by name, from different recordings."""
        firsts = np.unique(self.table.recording[rows], return_index=True)[1][:_WINDOWS_NAMED]
        describe = self.table.describe
        return "; ".join(
            describe(row) + ("" if row == test else f" with test window {describe(test)}")
            for row, test in zip(rows[firsts], tests[firsts], strict=True)
        )


def _distinct(values: np.ndarray) -> np.ndarray:
    """`np.unique` for values that come in long runs."""
    return np.unique(np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]]))
