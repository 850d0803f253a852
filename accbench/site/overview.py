"""Everything that the pages and tables show: boards by dataset, and comparisons across boards."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from accbench.core.dataset import Card
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.results.record import Record
from accbench.site import questions
from accbench.site.boards import Board, Entry, make_boards, page_name
from accbench.site.core_view import CoreView
from accbench.site.installed import Installed
from accbench.site.model_pages import ModelPage
from accbench.suites.unscored import Unscored


@dataclass(frozen=True, eq=False)
class DatasetPage:
    """`card` is None for a dataset that is not registered here, such as a user's folder."""

    name: str
    simulated: bool
    card: Card | None
    boards: tuple[Board, ...]

    @property
    def slug(self) -> str:
        return page_name(self.name + " simulated" * self.simulated)

    @property
    def faults(self) -> tuple[str, ...]:
        return self.card.faults if self.card else ()


@dataclass(frozen=True, eq=False)
class Matrix:
    """The scores on one test dataset: a row an entry, and a board for each training dataset.

    The first board is the test dataset's own, on new people, if there is one.
    """

    tested: str
    task: str
    metric: str
    boards: list[Board]

    @cached_property
    def rows(self) -> list[tuple[Entry, list[Entry | None]]]:
        """An entry to name the row by, and its entry on each board, with the most folds."""
        columns = [
            {e.name: e for e in sorted(board.entries, key=lambda e: e.record["folds"])}
            for board in self.boards
        ]
        crossed = (e for board in self.boards if board.setting.test_dataset for e in board.entries)
        named = sorted({e.name: e for e in crossed}.values(), key=lambda e: (e.floor, e.name))
        return [(entry, [column.get(entry.name) for column in columns]) for entry in named]

    @property
    def tuned(self) -> bool:
        return any(entry and entry.tuned for _, entries in self.rows for entry in entries)


@dataclass(frozen=True, eq=False)
class Inflation:
    """One model's score under a leaky protocol, beside the clean within-subject one."""

    dataset: str
    simulated: bool
    task: str
    entry: Entry
    metric: str
    leaky_protocol: str
    leaky: float
    clean: float


@dataclass(frozen=True, eq=False)
class Group:
    """The boards that answer one question. Those that a matrix shows are not in `boards`."""

    question: str
    boards: list[Board]
    matrices: list[Matrix]
    inflations: list[Inflation]


@dataclass(frozen=True, eq=False)
class Overview:
    boards: list[Board]
    core: CoreView

    @classmethod
    def of(
        cls,
        records: Mapping[Path, Record],
        unscored: Sequence[Unscored] = (),
        installed: Installed | None = None,
    ) -> Overview:
        boards = make_boards(records, unscored, installed)
        return cls(boards, CoreView.of(boards, records.values(), unscored))

    @cached_property
    def datasets(self) -> list[DatasetPage]:
        groups: dict[tuple[str, bool], list[Board]] = defaultdict(list)
        for board in self.boards:
            groups[board.dataset, board.simulated].append(board)
        pages = [
            DatasetPage(name, simulated, Installed().card(name), tuple(boards))
            for (name, simulated), boards in groups.items()
        ]
        return sorted(pages, key=lambda page: page.simulated)

    @cached_property
    def models(self) -> list[ModelPage]:
        found = defaultdict(list)
        for board in self.boards:
            for entry in board.entries:
                found[entry.record["model"]].append((board, entry))
        return [ModelPage(name, scores, self.core) for name, scores in sorted(found.items())]

    def groups(self, simulated: bool) -> list[Group]:
        """The boards on real or on simulated data, but for those that the core table leads to."""
        boards = [board for board in self.boards if board.simulated == simulated]
        shown = [*self.core.boards.values()] if self.core.ranked else []
        matrices = _matrices([board for board in boards if board not in shown])
        shown += [b for matrix in matrices for b in matrix.boards if b.setting.test_dataset]
        listed = [b for b in boards if b not in shown and (b.entries or b.not_run)]
        groups = [
            Group(
                asked,
                [board for board in listed if questions.question(board) == asked],
                matrices if asked == questions.TRANSFER else [],
                _inflations(boards) if asked == questions.LEAKAGE else [],
            )
            for asked in questions.QUESTIONS
        ]
        return [group for group in groups if group.boards or group.matrices]


def _matrices(boards: Sequence[Board]) -> list[Matrix]:
    found: dict[tuple[str, str, str], list[Board]] = defaultdict(list)
    for board in sorted(boards, key=lambda board: bool(board.setting.test_dataset)):
        setting = board.setting
        usual = setting.protocol == ("cross-dataset" if setting.test_dataset else "loso")
        if usual and board.plain and board.leader:
            tested = setting.test_dataset or setting.dataset
            found[tested, setting.task, board.leader.record["metric"]].append(board)
    return [Matrix(*key, own) for key, own in sorted(found.items()) if own[-1].setting.test_dataset]


def _inflations(boards: Sequence[Board]) -> list[Inflation]:
    plain = [
        (board, entry, entry.score)
        for board in boards
        for entry in sorted(board.entries, key=lambda entry: entry.record["folds"])
        if entry.score is not None and board.plain
    ]
    scores = {(board.setting, entry.name): score for board, entry, score in plain}
    found = []
    for board, entry, score in plain:
        setting, metric = board.setting, entry.record["metric"]
        clean = scores.get((replace(setting, protocol="contamination-free"), entry.name))
        # The plot has one axis, on which further right must be better.
        if board.leaky and clean is not None and metric not in LOWER_IS_BETTER:
            place = (board.dataset, board.simulated, setting.task)
            found.append(Inflation(*place, entry, metric, setting.protocol, score, clean))
    return sorted(found, key=lambda i: (i.dataset, i.task, i.entry.name))
