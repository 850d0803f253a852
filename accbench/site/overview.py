"""Everything that the pages and tables show: boards by dataset, and comparisons across boards."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from accbench.core.dataset import Card
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.site.boards import Board, Entry, page_name
from accbench.site.installed import Installed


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
    """One model's scores, by training dataset and test dataset. The diagonal is LOSO."""

    entry: str
    task: str
    metric: str
    simulated: bool
    datasets: list[str]
    cells: dict[tuple[str, str], Entry]

    @property
    def tuned(self) -> bool:
        return any(entry.tuned for entry in self.cells.values())


@dataclass(frozen=True, eq=False)
class Inflation:
    """One model's score under a leaky protocol, beside the clean within-subject one."""

    dataset: DatasetPage
    task: str
    entry: str
    metric: str
    leaky_protocol: str
    leaky: float
    clean: float


@dataclass(frozen=True, eq=False)
class Overview:
    boards: list[Board]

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
    def models(self) -> dict[str, list[tuple[DatasetPage, Board, Entry]]]:
        found = defaultdict(list)
        for page in self.datasets:
            for board in page.boards:
                for entry in board.entries:
                    found[entry.record["model"]].append((page, board, entry))
        return dict(sorted(found.items()))

    def _plain(self) -> list[tuple[DatasetPage, Board, Entry, float]]:
        """The scored entries of the plain boards, the most folds last."""
        found = [
            (page, board, entry, entry.score)
            for rows in self.models.values()
            for page, board, entry in rows
            if entry.score is not None and board.plain
        ]
        return sorted(found, key=lambda row: row[2].record["folds"])

    @cached_property
    def matrices(self) -> list[Matrix]:
        cells: dict[tuple[str, str, str, bool], dict[tuple[str, str], Entry]] = defaultdict(dict)
        for page, board, entry, _ in self._plain():
            setting = board.setting
            if (setting.test_dataset or setting.protocol == "loso") and not board.leaky:
                key = (entry.name, setting.task, entry.record["metric"], page.simulated)
                cells[key][setting.dataset, setting.test_dataset or setting.dataset] = entry
        return [
            Matrix(*key, names, {pair: v for pair, v in found.items() if pair[0] in names})
            for key, found in sorted(cells.items(), key=lambda item: (item[0][3], item[0]))
            if (names := sorted({name for pair in found if pair[0] != pair[1] for name in pair}))
        ]

    @cached_property
    def inflations(self) -> list[Inflation]:
        scores = {(board.setting, e.name): score for _, board, e, score in self._plain()}
        found = []
        for page, board, entry, score in self._plain():
            clean = scores.get((replace(board.setting, protocol="contamination-free"), entry.name))
            # The plot has one axis, on which further right must be better.
            if board.leaky and clean is not None and entry.record["metric"] not in LOWER_IS_BETTER:
                task, protocol = board.setting.task, board.setting.protocol
                metric = entry.record["metric"]
                found.append(Inflation(page, task, entry.name, metric, protocol, score, clean))
        return sorted(found, key=lambda i: (i.dataset.simulated, i.dataset.name, i.task, i.entry))
