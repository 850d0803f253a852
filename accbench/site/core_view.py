"""The core benchmark's table, tied to the boards that hold its scores."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from accbench.results.record import Record
from accbench.site.boards import Board, Entry
from accbench.site.names import is_shortened, model_of, short_names
from accbench.site.record_folders import NOT_APPLICABLE, WITHDRAWN
from accbench.site.settings import board_key, data_key, entry_key
from accbench.suites.core import TASKS, CoreTask, core_task
from accbench.suites.core_table import FLOOR_MODEL, CoreTable, Row
from accbench.suites.unscored import Unscored

_OTHER_DATA = "It was scored on another version of the data than the other models."
_EXCUSES = {WITHDRAWN: "Withdrawn", "failed": "Failed"}


@dataclass(frozen=True, eq=False)
class CoreScore:
    """One model on one task. Without an `entry`, `reason` says why there is no score."""

    task: CoreTask
    board: Board | None
    entry: Entry | None
    applies: bool
    reason: str

    @property
    def ahead(self) -> bool:
        return bool(self.board and self.entry in self.board.ahead)


@dataclass(frozen=True, eq=False)
class CoreRow:
    """`name` has the model's settings. `mean_rank` is None while a task is left to run."""

    name: str
    label: str
    scores: Sequence[CoreScore]
    mean_rank: float | None
    cpu_s: float

    @property
    def entries(self) -> list[Entry]:
        return [score.entry for score in self.scores if score.entry]

    @property
    def model(self) -> str:
        return self.entries[0].record["model"] if self.entries else model_of(self.name)

    @property
    def partial(self) -> bool:
        return len(self.entries) < len(TASKS)

    @property
    def floor(self) -> bool:
        return self.name == FLOOR_MODEL

    @property
    def shortened(self) -> bool:
        return is_shortened(self.name)

    @property
    def tuned(self) -> bool:
        return any(entry.tuned for entry in self.entries)


@dataclass(frozen=True, eq=False)
class CoreView:
    """`boards` has the board of each task with a score. `entries` and `excuses`, the reasons
    why a model that applies has no score, go by the model's and the task's names."""

    table: CoreTable
    boards: Mapping[CoreTask, Board]
    entries: Mapping[tuple[str, str], Entry]
    excuses: Mapping[tuple[str, str], str]

    @classmethod
    def of(
        cls, boards: Sequence[Board], records: Iterable[Record], unscored: Sequence[Unscored]
    ) -> CoreView:
        """A record stands for its entry, which may be a later repeat of it."""
        runs = [(t, r) for r in records if (t := core_task(r["arguments"]))]
        places = {_run(e.record): (board, e) for board in boards if runs for e in board.entries}
        excuses = {
            (cell.model, task.name): f"{_EXCUSES.get(cell.status, 'Not run')}. {cell.reason}"
            for cell in sorted(unscored, key=lambda cell: cell.status == WITHDRAWN)
            if (task := core_task(cell.arguments))
        }
        chosen, entries, scored = {}, {}, []
        for task in TASKS:
            found = [
                ((r["arguments"] or {})["model"], *places[_run(r)]) for t, r in runs if t is task
            ]
            # Scores on different data are never ranked together.
            for board, _ in Counter(board for _, board, _ in found).most_common(1):
                chosen[task] = board
            for model, board, entry in found:
                if board is chosen[task]:
                    entries[model, task.name] = entry
                    scored.append((model, task.arguments, entry.record))
                else:
                    excuses[model, task.name] = _OTHER_DATA
        inapplicable = [
            (c.model, c.arguments, c.reason) for c in unscored if c.status == NOT_APPLICABLE
        ]
        return cls(CoreTable.of(scored, inapplicable), chosen, entries, excuses)

    @cached_property
    def rows(self) -> list[CoreRow]:
        return list(map(self._row, self.table.rows))

    @cached_property
    def unscored_rows(self) -> list[CoreRow]:
        """The models that apply to no task."""
        return [self._row(row) for row in self.table.given if row.complete and not row.scores]

    @property
    def ranked(self) -> list[CoreRow]:
        return [row for row in self.rows if row.mean_rank is not None]

    @property
    def recommendation(self) -> list[str]:
        """Nothing where a model would be recommended for want of a rival."""
        rivals = sum(not row.floor for row in self.ranked)
        return self.table.recommendation() if rivals > 1 else []

    @cached_property
    def reasons(self) -> dict[str, list[CoreRow]]:
        """Each reason for a gap in the table, with the rows that it is given for."""
        found: dict[str, list[CoreRow]] = {}
        for row in self.rows:
            for reason in dict.fromkeys(score.reason for score in row.scores if not score.entry):
                found.setdefault(reason, []).append(row)
        return found

    @cached_property
    def absent(self) -> dict[str, str]:
        """The models that were meant to run and have no score at all, each with the reason."""
        known = {row.name for row in (*self.rows, *self.unscored_rows)}
        excuses = sorted(self.excuses.items(), reverse=True)
        found = {model: why for (model, _), why in excuses if model not in known}
        # A mistyped name fails on every task, and is no model.
        return {
            m: why for m, why in sorted(found.items()) if not why.startswith(_EXCUSES["failed"])
        }

    def task_of(self, board: Board) -> CoreTask | None:
        return next((task for task, own in self.boards.items() if own is board), None)

    def _row(self, row: Row) -> CoreRow:
        scores = []
        for task in TASKS:
            key, applies = (row.model, task.name), task.name not in row.not_applicable
            reason = row.not_applicable.get(task.name, self.excuses.get(key, "Not run."))
            scores.append(
                CoreScore(task, self.boards.get(task), self.entries.get(key), applies, reason)
            )
        own = (s.entry.label for s in scores if s.entry and s.entry.name == row.model)
        label = next(own, short_names([row.model])[row.model])
        return CoreRow(row.model, label, scores, self.table.mean_ranks.get(row.model), row.cpu_s)


def _run(record: Record) -> tuple[Any, ...]:
    return board_key(record), data_key(record), entry_key(record)
