"""Tests a model that is already trained."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from accbench.core.errors import NotApplicable, some
from accbench.core.protocol import Split, WindowTable


@dataclass(frozen=True)
class WithoutTraining:
    """Scores a saved model on everyone. People whom it was trained on stop the run or, with
    `shared=exclude`, are left out."""

    shared: Literal["refuse", "exclude"] = "refuse"

    @property
    def excludes(self) -> bool:
        return self.shared == "exclude"

    def splits(self, table: WindowTable, seed: int) -> Iterator[Split]:
        known = [subject.name for subject in table.subjects if not subject.in_test_dataset]
        if len(known) == len(table.subjects):
            raise NotApplicable(
                "saved-model scores a file from `accbench train`. Give it as --model."
            )
        notes = (f"Left out, since the model was trained on them: {some(known)}.",) if known else ()
        for number, subject in enumerate(table.subjects):
            if subject.in_test_dataset:
                yield Split(subject.name, np.empty(0, np.int64), table.rows_of(number), notes=notes)
