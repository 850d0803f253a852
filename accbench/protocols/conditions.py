"""Tests on a posture, vehicle or other condition that training never saw."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import NotApplicable, some, unknown
from accbench.core.protocol import Promise, Split, WindowTable
from accbench.protocols.new_subjects import subject_folds
from accbench.protocols.separation import purged

_USUAL = ("condition", "posture", "vehicle", "activity")


@dataclass(frozen=True)
class LeaveConditionOut:
    """Each value of a recording attribute in turn is the test set.

    `test` names values, joined by +, to hold out together in a single fold. The same people are
    on both sides, unless `folds` also deals the subjects into that many groups.
    """

    attribute: str | None = None
    test: str | None = None
    folds: int | None = None

    @property
    def promise(self) -> Promise:
        return Promise(new_subjects=self.folds is not None)

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        attribute = self.attribute or _usual_attribute(table)
        values = table.attribute(attribute)
        conditions = self._conditions(attribute, values)
        usable = {name: held for name, held in conditions.items() if _learnable(table, held)}
        if not usable:
            raise NotApplicable(
                f"Holding out a value of '{attribute}' takes its classes out of training. Choose "
                f"another attribute: the data has {some(table.attribute_names, 10)}."
            )
        people = "new people" if self.folds else "people who are also in training"
        notes = [f"Held out by '{attribute}': {some(usable, 10)}. The test is on {people}."]
        if skipped := [name for name in conditions if name not in usable]:
            notes.append(f"Not tested, since training would lack their classes: {some(skipped)}.")
        if (values == "").any():
            notes.append(f"Recordings with no '{attribute}' are trained on and never tested.")
        everyone = np.arange(len(table))
        groups = [Split("", everyone, everyone)]
        if self.folds is not None:
            groups = list(subject_folds(table, self.folds, seed))
        for name, held in usable.items():
            for group in groups:
                train, test = group.train[~held[group.train]], group.test[held[group.test]]
                akin = np.isin(table.source[train], table.source[test])
                akin |= ~np.isin(train, purged(table, train, test, 2 * table.reach))
                said = [
                    "Copies and other pieces of test recordings, and whatever was recorded at the "
                    "same time, were left out of training."
                ]
                yield Split(
                    f"{name} {group.name}".strip(),
                    train[~akin],
                    test,
                    notes=(*notes, *(said if akin.any() else ())),
                )

    def _conditions(self, attribute: str, values: np.ndarray) -> dict[str, np.ndarray]:
        known = _known(values)
        if self.test is None:
            return {value: values == value for value in known}
        chosen = [self.test] if self.test in known else self.test.split("+")
        for value in chosen:
            if value not in known:
                raise unknown(attribute, value, known)
        return {self.test: np.isin(values, chosen)}


def _known(values: np.ndarray) -> list[str]:
    return [value for value in np.unique(values).tolist() if value]


def _learnable(table: WindowTable, held: np.ndarray) -> bool:
    trained = np.unique(table.label[~held])
    return len(trained) > 1 and bool(np.isin(table.label[held], trained).all())


def _usual_attribute(table: WindowTable) -> str:
    """An attribute that names a condition, rather than the label."""
    usable = []
    for name in table.attribute_names:
        values = table.attribute(name)
        if any(_learnable(table, values == value) for value in _known(values)):
            usable.append(name)
    if usual := [name for name in _USUAL if name in usable]:
        return usual[0]
    if len(usable) == 1:
        return usable[0]
    if usable:
        raise NotApplicable(
            f"Several attributes could be the condition: {some(usable, 10)}. Choose one, as in "
            f"--protocol leave-condition-out:attribute={usable[0]}."
        )
    raise NotApplicable(
        "The recordings have no attribute, such as a posture or a vehicle, that can be held out "
        "with every class still in training. In a folder, add one as a column of recordings.csv."
    )
