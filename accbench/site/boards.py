"""Groups records into boards, and ranks each board's entries."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.files import slug
from accbench.core.hashing import digest, natural_key
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.results.record import Record
from accbench.results.statistics import LEVEL, corrected_p
from accbench.site.record_folders import Unscored

_PROTOCOL_ORDER = ("loso", "loso-calibration", "contamination-free", "cross-dataset")
# These change how the training people are dealt, or which sizes are tried, but no test window.
_SAME_WINDOWS = {"subject-kfold": ("folds",), "loso-calibration": ("folds", "k")}


@dataclass(frozen=True)
class Setting:
    """What a board's entries have in common. `options` holds whatever else was set by hand."""

    dataset: str
    test_dataset: str | None
    task: str
    protocol: str
    options: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Setting:
        spec = Spec.parse(arguments["protocol"])
        free = _SAME_WINDOWS.get(spec.name, ())
        name = "loso" if spec.name == "subject-kfold" else spec.name
        protocol = Spec(name, {key: v for key, v in spec.params.items() if key not in free})
        names = ("window_s", "hop_s", "max_subjects", "seed")
        return cls(
            arguments["dataset"],
            arguments.get("test_dataset"),
            arguments.get("task") or "",
            str(protocol),
            tuple((name, arguments[name]) for name in names if arguments.get(name)),
        )


def _own(name: str) -> str:
    return f"{name} (own)" if name in registry().names("dataset") else name


def setting_of(record: Record) -> Setting:
    """The window and the hop are left out: the record always has them, and `Board` adds them."""
    specs = {kind: component["spec"] for kind, component in record["components"].items()}
    for kind, name in (("dataset", record["dataset"]), ("test_dataset", record["test_dataset"])):
        # A folder or an object goes by its card's name, which may be a registered dataset's too.
        if name and kind in specs and record["components"][kind]["plugin"] is None:
            specs[kind] = _own(name)
    return Setting.of(
        specs
        | {"task": record["task"], "max_subjects": record["max_subjects"], "seed": record["seed"]}
    )


@dataclass(frozen=True, eq=False)
class Entry:
    """`rank` is None on a leaky board. `p` is against the leader, corrected over all pairs."""

    name: str
    record: Record
    path: Path
    rank: int | None = None
    p: float | None = None

    @property
    def score(self) -> float | None:
        return self.record["scores"][self.record["metric"]]

    @property
    def interval(self) -> list[float] | None:
        return self.record["intervals"][self.record["metric"]]

    @property
    def with_leader(self) -> bool:
        """True for the leader, and for an entry that the paired test cannot tell from it."""
        return self.rank is not None and (self.rank == 1 or self.p is None or self.p >= LEVEL)


@dataclass(frozen=True, eq=False)
class Board:
    """Entries scored on the same windows, best first, and the cells without a score."""

    setting: Setting
    entries: tuple[Entry, ...]
    unscored: tuple[Unscored, ...] = ()
    variant: str = ""

    @property
    def first(self) -> Record | None:
        return self.entries[0].record if self.entries else None

    @property
    def leaky(self) -> bool:
        return any(entry.record["leaky"] for entry in self.entries)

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
        return _largest_k(self.first) if self.first else None

    @cached_property
    def title(self) -> str:
        setting = self.setting
        data = " → ".join(filter(None, [setting.dataset, setting.test_dataset]))
        return f"{data}, {self.subtitle}"

    @cached_property
    def subtitle(self) -> str:
        more = [f"{name.replace('_', ' ')} {value}" for name, value in self.setting.options]
        if self.k is not None:
            more.insert(0, f"k = {self.k}")
        parts = [self.setting.task, self.setting.protocol, *more, self.variant]
        return ", ".join(filter(None, parts))

    @cached_property
    def slug(self) -> str:
        return page_name(self.title.replace("→", "to"))


def page_name(text: str) -> str:
    """A file name for any text, distinct for distinct texts even where case is ignored."""
    return f"{slug(text).lower()}-{digest(text)[:6]}"


def _largest_k(record: Record) -> int | None:
    return max(map(int, record.get("curve", {})), default=None)


def board_key(record: Record) -> tuple[Any, ...]:
    """Records with one key belong on one board, and must share their `data_key`."""
    shape = (record["window_s"], record["hop_s"], record["metric"], _largest_k(record))
    return (setting_of(record), *shape, record["simulated"], record["leaky"])


def data_key(record: Record) -> str:
    """Of what a record was tested on, and of what it could train on."""
    checksums = record["windows_checksum"], record["data_checksum"]
    return digest(checksums, record["classes"], record.get("matching"))


def make_boards(records: Mapping[Path, Record], unscored: Sequence[Unscored] = ()) -> list[Board]:
    """Records of one key but other data, as when a folder changed, are never ranked together."""
    groups: dict[tuple[Any, ...], dict[Path, Record]] = defaultdict(dict)
    for path, record in records.items():
        groups[*board_key(record), data_key(record)][path] = record
    boards = [Board(key[0], _ranked(_newest(group))) for key, group in groups.items()]
    titles = Counter(board.title for board in boards)
    boards = [
        replace(board, variant=_variant(key)) if titles[board.title] > 1 else board
        for key, board in zip(groups, boards, strict=True)
    ]
    cells: dict[Setting, list[Unscored]] = defaultdict(list)
    for cell in unscored:
        folders = {
            kind: _own(Path(name).name)
            for kind in ("dataset", "test_dataset")
            if Path(name := cell.arguments.get(kind, "")).is_absolute()
        }
        cells[Setting.of(cell.arguments | folders)].append(cell)
    boards += [Board(setting, ()) for setting in cells.keys() - {b.setting for b in boards}]
    return sorted((_with_cells(b, cells.get(b.setting, [])) for b in boards), key=_order)


def _variant(key: tuple[Any, ...]) -> str:
    return f"{key[1]:g} s windows, {key[2]:g} s hop ({digest(key[1:])[:6]})"


def _with_cells(board: Board, cells: Iterable[Unscored]) -> Board:
    """A model that has an entry here, with fewer folds say, is not also listed as not run."""
    listed, kept = {entry.record["model"] for entry in board.entries}, []
    for cell in sorted(cells, key=lambda cell: (cell.status == "skipped", cell.arguments["model"])):
        if (name := cell.arguments["model"].partition(":")[0]) not in listed:
            listed.add(name)
            kept.append(cell)
    return replace(board, unscored=tuple(kept))


def _order(board: Board) -> tuple[Any, ...]:
    name = board.setting.protocol.partition(":")[0]
    place = _PROTOCOL_ORDER.index(name) if name in _PROTOCOL_ORDER else len(_PROTOCOL_ORDER)
    crossed = bool(board.setting.test_dataset)
    return natural_key(board.dataset), crossed, board.setting.task, place, board.title


def entry_key(record: Record) -> str:
    """Equal for repeats of one run, though the code or the packages changed between them."""
    kinds = ("model", "featurizer", "protocol")
    parts = [record["components"][kind] for kind in kinds]
    return digest([[part["name"], part["params"]] for part in parts])


def _newest(records: Mapping[Path, Record]) -> list[Entry]:
    by_age = sorted(records.items(), key=lambda item: item[1]["created"])
    latest = {entry_key(r): (path, r) for path, r in by_age}
    entries, seen = [], Counter[tuple[str, str]]()
    for path, record in latest.values():
        # Estimator objects of one class differ in parameters that their name does not show.
        seen[key := (record["entry"], record["components"]["protocol"]["spec"])] += 1
        suffix = f" ({seen[key]})" if seen[key] > 1 else ""
        entries.append(Entry(record["entry"] + suffix, record, path))
    return entries


def _ranked(entries: list[Entry]) -> tuple[Entry, ...]:
    if any(entry.record["leaky"] for entry in entries):
        return tuple(sorted(entries, key=lambda entry: entry.name))
    undefined = [entry for entry in entries if entry.score is None]
    scored = sorted(
        (entry for entry in entries if entry.score is not None),
        key=lambda entry: (-(entry.score or 0), entry.name, entry.record["folds"]),
    )
    scores = [entry.score for entry in scored]
    p = corrected_p(_subject_scores(scored))[0] if scored else []
    ranked = [
        replace(entry, rank=scores.index(entry.score) + 1, p=None if np.isnan(v) else float(v))
        for entry, v in zip(scored, p, strict=True)
    ]
    return (*ranked, *undefined)


def _subject_scores(entries: Sequence[Entry]) -> np.ndarray:
    """A row a subject and a column an entry, NaN where it has no score."""
    metric, tables = entries[0].record["metric"], [entry.record["subjects"] for entry in entries]
    subjects = dict.fromkeys(subject for table in tables for subject in table)
    rows = [[table.get(subject, {}).get(metric) for table in tables] for subject in subjects]
    return np.array(rows, dtype=float)
