"""Groups records into boards, and ranks each board's entries."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.dataset import Card
from accbench.core.files import slug
from accbench.core.hashing import digest, natural_key
from accbench.registry.discovery import registry
from accbench.results.metrics import LOWER_IS_BETTER
from accbench.results.record import Record
from accbench.results.statistics import LEVEL, corrected_p
from accbench.site.installed import Installed
from accbench.site.names import is_shortened, short_names
from accbench.site.record_folders import NOT_APPLICABLE, WITHDRAWN
from accbench.site.settings import (
    Setting,
    board_key,
    data_key,
    entry_key,
    entry_name,
    largest_k,
    setting_of_cell,
)
from accbench.suites.core_table import FLOOR_MODEL
from accbench.suites.unscored import Unscored

_LARGEST_LEADING_GROUP = 3
_PROTOCOL_ORDER = ("loso", "loso-calibration", "contamination-free", "cross-dataset")


@dataclass(frozen=True, eq=False)
class Entry:
    """`rank` is None on a board that ranks nothing. `p` is against the leader, corrected over
    all pairs. `tuned` says that the model was tuned on the data that scores it.
    `outdated` lists the parts whose code has changed since the record was made. `label` is
    `name` made short, and `file` is the name of the record's file."""

    name: str
    label: str
    file: str
    record: Record
    tuned: bool
    outdated: list[str]
    rank: int | None = None
    p: float | None = None

    @property
    def score(self) -> float | None:
        return self.record["scores"][self.record["metric"]]

    @property
    def interval(self) -> list[float] | None:
        return self.record["intervals"][self.record["metric"]]

    @property
    def shortened(self) -> bool:
        return is_shortened(self.record["entry"])

    @property
    def floor(self) -> bool:
        return self.record["model"] == FLOOR_MODEL

    @property
    def with_leader(self) -> bool:
        """True for the leader, and for an entry that is not significantly different from it."""
        return self.rank is not None and (self.rank == 1 or self.p is None or self.p >= LEVEL)


@dataclass(frozen=True, eq=False)
class Board:
    """Entries scored on the same windows, best first, and the cells without a score.

    `unranked` is the reason why its task ranks nothing. `description` is its task's, and
    `test_card` is that of a separate test dataset.
    """

    setting: Setting
    entries: tuple[Entry, ...]
    simulated: bool
    spliced: bool
    unranked: str
    description: str
    test_card: Card | None
    unscored: tuple[Unscored, ...] = ()
    variant: str = ""

    @property
    def first(self) -> Record | None:
        return self.entries[0].record if self.entries else None

    @property
    def leader(self) -> Entry | None:
        return self.entries[0] if self.entries and self.entries[0].rank else None

    @property
    def tied(self) -> list[Entry]:
        """The leader, and the entries that are not significantly different from it."""
        return [entry for entry in self.entries if entry.with_leader]

    @cached_property
    def ahead(self) -> list[Entry]:
        """The entries worth highlighting: `tied`, if it is a small group that leaves at least as
        many behind, the floor among those."""
        tied, ranked = self.tied, sum(entry.rank is not None for entry in self.entries)
        small = len(tied) <= min(_LARGEST_LEADING_GROUP, ranked / 2)
        # An erratic entry can tie with the leader while a higher, steadier one does not.
        on_top = tied == list(self.entries[: len(tied)])
        return tied if small and on_top and not any(entry.floor for entry in tied) else []

    @property
    def not_run(self) -> int:
        """How many more models could have had an entry, and so could have led."""
        return sum(cell.status != NOT_APPLICABLE for cell in self.unscored)

    @property
    def leaky(self) -> bool:
        return any(entry.record["leaky"] for entry in self.entries)

    @property
    def timeline(self) -> bool:
        return self.setting.scoring == "timeline"

    @property
    def plain(self) -> bool:
        """True if its scores may stand beside other boards' with no word of caution."""
        setting = self.setting
        special = setting.perturb or setting.options or setting.test_task or self.variant
        return not (special or self.spliced or self.unranked)

    @cached_property
    def notes(self) -> list[str]:
        """The notes that every entry has, which qualify the board as a whole."""
        first = self.first["notes"] if self.first else []
        return [n for n in first if all(n in entry.record["notes"] for entry in self.entries)]

    @property
    def dataset(self) -> str:
        name = self.setting.dataset.partition(":")[0]
        return name if name in registry().names("dataset") else self.setting.dataset

    @property
    def k(self) -> int | None:
        return largest_k(self.first) if self.first else None

    @property
    def qualifiers(self) -> list[str]:
        """What sets it apart from other boards of its dataset, task and protocol."""
        setting = self.setting
        more = [f"{name.replace('_', ' ')} {value}" for name, value in setting.options]
        if self.k is not None:
            more.insert(0, f"k = {self.k}")
        more += ["SPLICED" * self.spliced, setting.perturb and f"PERTURBED ({setting.perturb})"]
        return list(filter(None, [*more, self.variant]))

    @cached_property
    def title(self) -> str:
        """Identifies the board, and names its files. Readers see `questions.heading`."""
        setting = self.setting
        data = " → ".join(filter(None, [setting.dataset, setting.test_dataset]))
        tasks = " → ".join(filter(None, [setting.task, setting.test_task]))
        parts = [data, tasks, "timeline" * self.timeline, setting.protocol, *self.qualifiers]
        return ", ".join(filter(None, parts))

    @cached_property
    def slug(self) -> str:
        return page_name(self.title.replace("→", "to"))


def page_name(text: str) -> str:
    """A file name for any text, distinct for distinct texts even where case is ignored."""
    return f"{slug(text).lower()}-{digest(text)[:6]}"


def make_boards(
    records: Mapping[Path, Record],
    unscored: Sequence[Unscored] = (),
    installed: Installed | None = None,
) -> list[Board]:
    """Records of one key but other data, as when a folder changed, are never ranked together."""
    installed = installed or Installed()
    labels = short_names(record["entry"] for record in records.values())
    groups: dict[tuple[Any, ...], dict[Path, Record]] = defaultdict(dict)
    for path, record in records.items():
        groups[*board_key(record), data_key(record)][path] = record
    boards = [
        _board(key[0], [*group.values()], _newest(group, labels, installed), installed)
        for key, group in groups.items()
    ]
    titles = Counter(board.title for board in boards)
    boards = [
        replace(board, variant=_variant(key)) if titles[board.title] > 1 else board
        for key, board in zip(groups, boards, strict=True)
    ]
    cells: dict[Setting, list[Unscored]] = defaultdict(list)
    for cell in unscored:
        cells[setting_of_cell(cell.arguments)].append(cell)
    empty = cells.keys() - {setting for board in boards for setting in _asked_as(board)}
    boards += [_board(setting, [], [], installed) for setting in empty]
    return sorted((_with_cells(board, cells) for board in boards), key=_order)


def _asked_as(board: Board) -> set[Setting]:
    """The settings of the cells that belong on a board, going by its entries' arguments."""
    asked = filter(None, (entry.record["arguments"] for entry in board.entries))
    return {board.setting, *map(setting_of_cell, asked)}


def _board(
    setting: Setting, records: Sequence[Record], entries: list[Entry], installed: Installed
) -> Board:
    cards = list(filter(None, map(installed.card, (setting.dataset, setting.test_dataset))))
    first: Mapping[str, Any] = records[0] if records else {}
    simulated = first["simulated"] if first else any(card.simulated for card in cards)
    spliced = bool(first.get("spliced")) or any(card.spliced for card in cards)
    # The card is asked too, since a task may lose its ranking after its records were made.
    task = installed.task(
        setting.test_dataset or setting.dataset, setting.test_task or setting.task
    )
    reasons = [task and task.unranked, *(record.get("unranked") for record in records)]
    unranked = str(next(filter(None, reasons), ""))
    if unranked or first.get("leaky"):
        entries.sort(key=lambda entry: entry.name)
    else:
        entries = _ranked(entries)
    about = task.description if task else "", installed.card(setting.test_dataset)
    return Board(setting, tuple(entries), simulated, spliced, unranked, *about)


def _variant(key: tuple[Any, ...]) -> str:
    windows = "{:g} s windows, {:g} s hop".format(*key[1]) if key[1] else "data"
    return f"{windows} ({digest(key[1:])[:6]})"


def _with_cells(board: Board, cells: Mapping[Setting, list[Unscored]]) -> Board:
    """A model that has an entry here, with fewer folds say, is not also listed as not run.
    A withdrawn record is listed until the very same model has an entry again."""
    names = {entry.record["model"] for entry in board.entries}
    specs = {entry.record["components"]["model"]["spec"] for entry in board.entries}
    own, kept = [cell for setting in _asked_as(board) for cell in cells.get(setting, ())], []
    for cell in sorted(
        own, key=lambda c: (c.status != WITHDRAWN, c.status == "skipped", c.model, c.reason)
    ):
        name = cell.model.partition(":")[0]
        if cell.model not in specs if cell.status == WITHDRAWN else name not in names:
            names.add(name)
            specs.add(cell.model)
            kept.append(cell)
    return replace(board, unscored=tuple(kept))


def _order(board: Board) -> tuple[Any, ...]:
    name = board.setting.protocol.partition(":")[0]
    place = _PROTOCOL_ORDER.index(name) if name in _PROTOCOL_ORDER else len(_PROTOCOL_ORDER)
    crossed = bool(board.setting.test_dataset)
    return natural_key(slug(board.dataset)), crossed, board.setting.task, place, board.title


def _newest(
    records: Mapping[Path, Record], labels: Mapping[str, str], installed: Installed
) -> list[Entry]:
    by_age = sorted(records.items(), key=lambda item: item[1]["created"])
    latest = {entry_key(record): (path, record) for path, record in by_age}
    entries, seen = [], Counter[tuple[str, str]]()
    for path, record in latest.values():
        name = entry_name(record)
        # Estimator objects of one class differ in parameters that their name does not show.
        seen[key := (name, record["components"]["protocol"]["spec"])] += 1
        name += f" ({seen[key]})" if seen[key] > 1 else ""
        label = labels[record["entry"]] + name.removeprefix(record["entry"])
        tuned, outdated = installed.tuned_on_its_data(record), installed.outdated(record)
        entries.append(Entry(name, label, path.name, record, tuned, outdated))
    return entries


def _ranked(entries: list[Entry]) -> list[Entry]:
    undefined = [entry for entry in entries if entry.score is None]
    scored = sorted(
        (entry for entry in entries if entry.score is not None),
        key=lambda entry: (_loss(entry), entry.name, entry.record["folds"]),
    )
    scores = [entry.score for entry in scored]
    p = corrected_p(_subject_scores(scored))[0] if scored else []
    ranked = [
        replace(entry, rank=scores.index(entry.score) + 1, p=None if np.isnan(v) else float(v))
        for entry, v in zip(scored, p, strict=True)
    ]
    return [*ranked, *undefined]


def _loss(entry: Entry) -> float:
    return (entry.score or 0) * (1 if entry.record["metric"] in LOWER_IS_BETTER else -1)


def _subject_scores(entries: Sequence[Entry]) -> np.ndarray:
    """A row a subject and a column an entry, NaN where it has no score."""
    metric, tables = entries[0].record["metric"], [entry.record["subjects"] for entry in entries]
    subjects = dict.fromkeys(subject for table in tables for subject in table)
    rows = [[table.get(subject, {}).get(metric) for table in tables] for subject in subjects]
    return np.array(rows, dtype=float)
