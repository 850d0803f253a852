"""Turns what a user typed after `--dataset` into a dataset, and says where its files are."""

from __future__ import annotations

import dataclasses
import json
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from accbench.core.dataset import Card, Dataset, Recording
from accbench.core.errors import AccbenchError, DataError, unknown
from accbench.core.files import INDEX, home
from accbench.core.progress import log
from accbench.data.in_memory import InMemory, as_dataset
from accbench.registry.build import Built, build
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec

MARKER = "accbench-data.json"
"""Written into a dataset's folder once its files are complete."""
DATA_VERSION = 1
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}")

DatasetLike = str | os.PathLike[str] | Dataset | Sequence[Recording]


def set_aside_dir() -> Path:
    """Where a dataset waits while its replacement is moved in."""
    return home("data") / ".replaced"


def data_dir(name: str) -> Path:
    """A dataset's folder. If replacing it was cut short, that is the copy which was set aside."""
    usual, aside = home("data") / name, set_aside_dir() / name
    return aside if aside.exists() and not usual.exists() else usual


def read_marker(name: str) -> dict[str, Any] | None:
    """What `data add` or `data fetch` noted about a dataset, or None if it is absent."""
    path = data_dir(name) / MARKER
    if not (NAME.fullmatch(name) and path.is_file()):
        return None
    try:
        marker = json.loads(path.read_bytes())
        version = marker["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise DataError(f"{path} is damaged. Add the dataset '{name}' again.") from error
    if version != DATA_VERSION:
        raise DataError(f"The dataset '{name}' was added by a newer accbench. Upgrade accbench.")
    return marker


def added_names() -> list[str]:
    """The names that the user gave to folders of their own."""
    folders = home("data"), set_aside_dir()
    present = {path.parent.name for one in folders for path in one.glob(f"[!.]*/{MARKER}")}
    return sorted(present - set(registry().names("dataset")))


def stored_as(card: Card) -> str:
    """The name under which a dataset's files are kept."""
    return card.files_of or card.name


def is_present(card: Card) -> bool:
    return not card.stored or read_marker(stored_as(card)) is not None


def absent_data(cards: Iterable[Card]) -> list[str]:
    """The names to fetch before these datasets can be read."""
    return list(dict.fromkeys(stored_as(card) for card in cards if not is_present(card)))


def how_to_get(card: Card) -> str:
    name = shlex.quote(stored_as(card))
    return f"accbench data fetch {name}" if card.url else f"accbench data add {name} PATH"


def build_dataset(dataset: DatasetLike) -> Built:
    """The dataset itself, whether or not its files are present."""
    if isinstance(dataset, os.PathLike):
        return _folder(Path(dataset))
    if not isinstance(dataset, str):
        given = as_dataset(dataset)
        if isinstance(given, InMemory):
            return Built(given, Spec(given.card.name), {})
        return build("dataset", given)
    name = dataset.partition(":")[0]
    names = registry().names("dataset")
    if name in names or dataset in added_names():
        if Path(dataset, INDEX).is_file():
            log.warning(f"'{dataset}' names a dataset. For the folder here, write ./{dataset}")
        if name in names:
            return _registered(dataset, name)
        read_marker(dataset)
        return _folder(data_dir(dataset), dataset)
    if os.sep in dataset or "/" in dataset or Path(dataset).exists():
        return _folder(Path(dataset).expanduser())
    error = unknown("dataset", name, names + added_names())
    raise AccbenchError(f"{error} A folder works too.{registry().disabled()}")


def _registered(spec: str, name: str) -> Built:
    built = build("dataset", spec, root=data_dir(name))
    # Only the card says whose files it reads. Building reads no data, so twice costs nothing.
    if owner := getattr(built.instance.card, "files_of", ""):
        return build("dataset", spec, root=data_dir(owner))
    return built


def _folder(root: Path, name: str | None = None) -> Built:
    # It brings in the file readers, which a run on a registered dataset need not wait for.
    from accbench.data.folder import FolderDataset

    if not root.is_dir():
        raise DataError(f"There is no folder {root}.")
    return Built(FolderDataset(root, name=name), Spec(name or str(root.absolute())), {}, named=True)


def open_dataset(dataset: DatasetLike, require_real: bool = False) -> Built:
    """A dataset that can be read: the one asked for or, where that is absent, its stand-in."""
    built = build_dataset(dataset)
    card: Card = built.instance.card
    if require_real and card.simulated:
        raise DataError(f"'{card.name}' is simulated, and real data was required.")
    if built.entry is None or is_present(card):
        return built
    if require_real or not card.twin:
        shared = f" It is made from the files of '{card.files_of}'." if card.files_of else ""
        raise DataError(
            f"The real '{card.name}' data is absent.{shared} Get it with: {how_to_get(card)}"
        )
    log.warning(
        f"The real '{card.name}' data is absent, so this runs on its SIMULATED stand-in, "
        f"'{card.twin}'. Get the real data with: {how_to_get(card)}"
    )
    return build_dataset(card.twin)


def check_max_subjects(max_subjects: int | None) -> None:
    if max_subjects is not None and max_subjects < 1:
        raise AccbenchError(f"--max-subjects must be 1 or more, not {max_subjects}.")


def get_dataset(dataset: DatasetLike, *, require_real: bool = False) -> Dataset:
    """Opens the `Dataset` of a name or folder.

    If a named dataset's files are absent, its simulated stand-in is returned, with a notice.
    `require_real` makes that an error.
    """
    return open_dataset(dataset, require_real).instance


def dataset_info(dataset: DatasetLike) -> dict[str, Any]:
    """A dataset's card as JSON values, with whether it is present, where, and how to get it."""
    built = build_dataset(dataset)
    card: Card = built.instance.card
    present = built.entry is None or is_present(card)
    fields = json.loads(json.dumps(dataclasses.asdict(card), default=str))
    root = data_dir(stored_as(card)) if card.stored else getattr(built.instance, "root", None)
    return fields | {
        "present": present,
        "path": str(root) if root and present else None,
        "get": None if present else how_to_get(card),
    }
