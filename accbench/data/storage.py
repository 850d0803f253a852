"""Puts datasets' files in place: `data add` and `data fetch`."""

from __future__ import annotations

import difflib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from accbench.core.dataset import Card, Dataset
from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.files import INDEX, home
from accbench.core.progress import log, progress
from accbench.data.catalog import (
    DATA_VERSION,
    MARKER,
    NAME,
    build_dataset,
    data_dir,
    how_to_get,
    read_marker,
    set_aside_dir,
)
from accbench.data.checksums import Listed, listed_files
from accbench.data.download import download
from accbench.data.folder import FolderDataset
from accbench.data.notices import each_once
from accbench.readers import archives
from accbench.registry.build import build
from accbench.registry.discovery import registry

_ATTEMPTS = 3


def add_data(name: str, path: str | os.PathLike[str], *, replace: bool = False) -> Path:
    """Copies a folder or an archive into accbench's data folder, and returns where it went.

    A registered name takes that dataset's files. A new name takes a folder with a
    recordings.csv. Nothing changes unless every file checks out. Data that no checksum vouches
    for is overwritten only with `replace`.
    """
    if not NAME.fullmatch(name):
        raise AccbenchError(f"'{name}' cannot name a dataset. Use letters, digits, '-', '_', '.'.")
    source = Path(path).expanduser()
    card = _stored_card(name) if name in registry().names("dataset") else None
    name = card.name if card else name
    if source.is_dir() and home("data").resolve().is_relative_to(source.resolve()):
        raise DataError(f"{source} contains accbench's own data folder. Give the dataset's folder.")
    with _staging(name) as staging:
        if card and card.checksums:
            _copy_checked(source, staging, card)
            return _install(name, staging)
        if data_dir(name).exists() and not replace:
            raise DataError(f"'{name}' is already present. Give --replace to overwrite it.")
        _copy_all(source, staging)
        root = staging if card else _folder_with_index(staging, name, source)
        with _known_as(staging, str(source)):
            _read_through(name, root, registered=card is not None)
        return _install(name, root)


def fetch_data(name: str, *, url: str | None = None) -> Path:
    """Downloads a dataset from its card's address, or from a mirror's, and checks its files.

    Data that is present and intact is left alone. A broken download is thrown away and retried.
    """
    card = _stored_card(name)
    name = card.name
    url = url or card.url
    if not (url and card.checksums):
        raise DataError(f"'{name}' cannot be downloaded. If you hold it: {how_to_get(card)}")
    if not url.startswith(("https://", "http://")):
        raise DataError(
            f"'{url}' is not an http or https address. For a file: accbench data add {name} PATH"
        )
    if _intact(card):
        log.warning(f"'{name}' is already present and its checksums match.")
        return data_dir(name)
    attempt = 1
    while True:
        try:
            with _staging(name) as staging:
                download(url, staging / "download")
                with _known_as(staging / "download", url):
                    _copy_checked(staging / "download", staging / "files", card)
                return _install(name, staging / "files")
        except DataError as error:
            if attempt == _ATTEMPTS:
                raise DataError(
                    f"{error} Nothing was kept. Try again, or download it another way and run: "
                    f"accbench data add {name} PATH"
                ) from error
            attempt += 1
            log.warning(f"The download failed. Attempt {attempt} of {_ATTEMPTS}.")


def _stored_card(name: str) -> Card:
    """The card of the dataset that holds the files which `name` reads."""
    card: Card = build_dataset(name).instance.card
    if card.files_of:
        card = build_dataset(card.files_of).instance.card
    if not card.stored:
        raise AccbenchError(f"'{name}' has no files to fetch or add: it is ready to use.")
    return card


def _intact(card: Card) -> bool:
    try:
        return read_marker(card.name) is not None and all(
            file.is_in(data_dir(card.name)) for file in listed_files(card)
        )
    except (OSError, DataError):
        return False


@contextmanager
def _staging(name: str) -> Iterator[Path]:
    work = home("data") / ".staging"
    work.mkdir(parents=True, exist_ok=True)
    with FileLock(work / f"{name}.lock"):
        mine = work / f"{name}.files"
        # Left by a killed run, since we hold the lock.
        shutil.rmtree(mine, ignore_errors=True)
        (mine / "new").mkdir(parents=True)
        _settle(name, mine / "stale")
        try:
            yield mine / "new"
        finally:
            _settle(name, mine / "old")
            shutil.rmtree(mine, ignore_errors=True)


def _settle(name: str, discarded: Path) -> None:
    """Puts back a copy that was set aside, unless its replacement has arrived."""
    aside, target = set_aside_dir() / name, home("data") / name
    if aside.exists():
        # Moved and not deleted in place, so that no kill leaves half a copy set aside.
        aside.rename(discarded if target.exists() else target)


@contextmanager
def _known_as(staged: Path, origin: str) -> Iterator[None]:
    """A staged copy is about to vanish, so errors name where it came from."""
    try:
        yield
    except DataError as error:
        raise DataError(str(error).replace(str(staged), origin)) from error


def _write(member: archives.Member, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with member.open() as reader, target.open("wb") as writer:
            shutil.copyfileobj(reader, writer)
    except OSError as error:
        raise DataError(f"Cannot copy '{member.path}': {error.strerror or error}.") from error


def _copy_checked(source: Path, target: Path, card: Card) -> None:
    """Copies the files that the card lists, at whatever depth the source holds them."""
    listed = listed_files(card)
    by_name: dict[str, list[Listed]] = {}
    for file in listed:
        by_name.setdefault(file.path.name, []).append(file)
    good: set[Listed] = set()
    bad: set[Listed] = set()
    with archives.members(source) as found, progress("Checking files", len(listed)) as advance:
        for member in found:
            for file in by_name.get(member.path.name, []):
                depth = min(len(file.path.parts), len(member.path.parts))
                if file not in good and file.path.parts[-depth:] == member.path.parts[-depth:]:
                    _write(member, target / file.path)
                    (good if file.is_in(target) else bad).add(file)
                    advance(1)
    if failed := sorted(file.path for file in bad - good):
        raise DataError(
            f"The checksum failed for {some(failed, 3)} in {source}: not "
            f"the published '{card.name}' data. Get a fresh copy."
        )
    absent = [file for file in listed if file not in good]
    if needed := sorted(file.path for file in absent if not (file.optional and good)):
        raise DataError(
            f"{source} lacks {len(needed)} of the {len(listed)} files of "
            f"'{card.name}', whose checksums must all match: {some(needed, 3)}."
        )
    _keep_earlier(absent, data_dir(card.name), target)


def _keep_earlier(optional: list[Listed], earlier: Path, target: Path) -> None:
    """Adding a part of a dataset must not remove the parts that were added before."""
    for file in optional:
        if file.is_in(earlier):
            (target / file.path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(earlier / file.path, target / file.path)


def _copy_all(source: Path, target: Path) -> None:
    with archives.members(source) as found, progress("Copying files", None) as advance:
        for member in found:
            _write(member, target / member.path)
            advance(1)
    if not any(target.iterdir()):
        raise DataError(f"{source} holds no files.")


def _folder_with_index(copy: Path, name: str, source: Path) -> Path:
    """Steps into the folders that an archive wraps around its content."""
    if (copy / INDEX).is_file():
        return copy
    indexes = list(copy.rglob(INDEX))
    if len(indexes) == 1:
        return indexes[0].parent
    if indexes:
        raise DataError(f"{source} holds several folders with a {INDEX}. Add one at a time.")
    near = difflib.get_close_matches(name.lower(), registry().names("dataset"), n=1)
    hint = f" Or did you mean the dataset '{near[0]}'?" if near else ""
    raise DataError(
        f"'{name}' is a new name, so {source} needs a {INDEX}. Draft one with: "
        f"accbench data init FOLDER.{hint}"
    )


def _read_through(name: str, root: Path, registered: bool) -> None:
    """Fails now, while nothing is installed, on whatever would fail a run later."""
    dataset: Dataset = (
        build("dataset", name, root=root).instance if registered else FolderDataset(root, name)
    )
    subjects = dataset.subjects()
    if not subjects:
        raise DataError(f"No subject was found for '{name}'.")
    files = map(Path, dataset.files()) if hasattr(dataset, "files") else ()
    if strays := [path.name for path in files if not path.resolve().is_relative_to(root.resolve())]:
        raise DataError(
            f"The index names files by an absolute path or outside its folder: {some(strays)}. "
            "Move them in and list them by a relative path, or use --dataset FOLDER."
        )
    with progress("Reading", len(subjects)) as advance, each_once():
        for subject in subjects:
            for _ in dataset.recordings(subject):
                pass
            advance(1)


def _install(name: str, root: Path) -> Path:
    (root / MARKER).write_text(json.dumps({"format_version": DATA_VERSION}), encoding="utf-8")
    target = data_dir(name)
    if target.exists():
        set_aside_dir().mkdir(exist_ok=True)
        target.rename(set_aside_dir() / name)
    root.rename(target)
    return target
