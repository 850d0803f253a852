"""Checks for a protocol."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from accbench.core.errors import LeakageError, NotApplicable, PluginError
from accbench.core.hashing import digest
from accbench.core.protocol import Promise, WindowTable, promise_of
from accbench.engine.plan import make_plan
from accbench.protocols.saved import WithoutTraining
from accbench.registry.build import Built, build
from accbench.testing.samples import Sample, expect
from accbench.windows.cutting import cut
from accbench.windows.recordings import Source
from accbench.windows.survey import survey


class ProtocolChecks:
    def __init__(self, built: Built) -> None:
        self.built = built
        self.fitted = isinstance(built.instance, WithoutTraining)

    @cached_property
    def tables(self) -> list[WindowTable]:
        """One label a recording, and labels that change: whichever the protocol takes."""
        cohorts = 2 if getattr(promise_of(self.built.instance), "cross_dataset", False) else 1
        tables, refusal = [], ""
        for turns in (False, True):
            samples = [Sample(turns=turns, cohort=cohort) for cohort in range(cohorts)]
            parts = [survey(Source(build("dataset", s)), s.card.task(), None) for s in samples]
            table = replace(cut(parts, samples[0].rate_hz).table, reach=25)
            if self.fitted:
                new = tuple(replace(subject, in_test_dataset=True) for subject in table.subjects)
                table = replace(table, subjects=new)
            try:
                self.splits(table)
            except NotApplicable as reason:
                refusal = str(reason)
            else:
                tables.append(table)
        if not tables:
            raise NotApplicable(f"It takes none of the sample layouts: {refusal}")
        return tables

    def splits(self, table: WindowTable) -> list[Any]:
        return list(self.built.instance.splits(copy.deepcopy(table), 0))

    def check_shapes(self) -> None:
        for table in self.tables:
            try:
                make_plan(copy.deepcopy(table), self.built, 0, self.fitted)
            except LeakageError:
                continue

    def check_determinism(self) -> None:
        def drawn(table: WindowTable) -> str:
            return digest(
                [
                    [split.name, *map(np.asarray, (split.train, split.test))]
                    + [np.asarray(rows) for rows in split.calibration.values()]
                    for split in self.splits(table)
                ]
            )

        for table in self.tables:
            expect(drawn(table) == drawn(table), "One seed gave two sets of splits. Use `seed`.")

    def check_inputs(self) -> None:
        for table in self.tables:
            given = copy.deepcopy(table)
            list(self.built.instance.splits(given, 0))
            columns = ("recording", "start", "label")
            expect(
                all(np.array_equal(getattr(given, c), getattr(table, c)) for c in columns),
                "It changed the table it was given.",
            )

    def check_leakage(self) -> None:
        for table in self.tables:
            try:
                make_plan(copy.deepcopy(table), self.built, 0, self.fitted)
            except PluginError as error:
                raise NotApplicable("Its splits are malformed.") from error

    def check_card(self) -> None:
        expect(
            isinstance(promise_of(self.built.instance), Promise),
            "`promise` must be an accbench.Promise.",
        )
