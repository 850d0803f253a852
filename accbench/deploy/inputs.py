"""Which files `predict` labels, whose they are, and how each is read."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.files import INDEX
from accbench.core.outputs import kind_of
from accbench.core.progress import log
from accbench.readers.signals.types import ReadOptions

_UNNAMED = "wearer"
_SUBJECT = re.compile(
    r"(?<![a-z0-9])(s|p|id|sub|subj|subject|participant|person)[-_ ]?\d+(?![a-z0-9])", re.I
)


@dataclass(frozen=True)
class Source:
    """One sensor file. One that was `named` is not from a folder or an index."""

    path: Path
    name: str
    subject: str
    options: ReadOptions
    named: bool = False


@dataclass(frozen=True)
class Inputs:
    """`others` are the files that go with the recordings, which must not be overwritten."""

    sources: list[Source]
    others: list[Path]

    @property
    def of_many(self) -> bool:
        return not all(source.named for source in self.sources)

    def people(self) -> list[list[Source]]:
        """To a model that adapts to its wearer, the files that were named are one person's."""
        found: dict[str | None, list[Source]] = {}
        for source in self.sources:
            found.setdefault(None if source.named else source.subject, []).append(source)
        return list(found.values())


def find_inputs(given: Sequence[str | os.PathLike[str]], options: ReadOptions) -> Inputs:
    paths = list(dict.fromkeys(Path(each).expanduser() for each in given))
    if not paths:
        raise AccbenchError("Name at least one recording to label.")
    files = [path for path in paths if not (path.is_dir() or _is_index(path))]
    subjects = dict(zip(files, _subjects_of_named(files), strict=True))
    sources, others = [], []
    for path in paths:
        if path in subjects:
            sources.append(Source(path, str(path), subjects[path], options, named=True))
        elif _is_index(path) or _is_index(path / INDEX):
            listed = _listed(path if path.is_dir() else path.parent, options)
            sources += listed.sources
            others += listed.others
        else:
            sources += _found_in(path, options)
    # A file that is named, and also lies in a folder that is, must not count twice.
    once: dict[tuple[Path, str], Source] = {}
    for source in sources:
        once.setdefault((source.path.resolve(), str(source.options.columns)), source)
    return Inputs(list(once.values()), others)


def split_source(text: str) -> tuple[str | None, Path]:
    """What `--calibrate` names: the label, if it is written LABEL=FILE, and the file."""
    label, equals, name = text.partition("=")
    if equals and not Path(text).exists():
        return label.strip(), Path(name).expanduser()
    return None, Path(text).expanduser()


def _is_index(path: Path) -> bool:
    """A sensor file may happen to have the same name."""
    if path.name != INDEX or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(4096).replace(b"\0", b"").lower()
    return b"subject" in start or b"participant" in start or b"file" in start


def _subjects_of_named(files: Sequence[Path]) -> list[str]:
    ids = [_id_in(*file.parts[-2:]) for file in files]
    if all(ids):
        return ids
    return [files[0].stem if len(files) == 1 else _UNNAMED] * len(files)


def _id_in(*parts: str) -> str:
    """The last word that looks like a person's number, such as p07."""
    found = [match[0] for match in _SUBJECT.finditer("/".join(parts))]
    return found[-1] if found else ""


def _listed(root: Path, options: ReadOptions) -> Inputs:
    """A row's own settings come first, then the options given, then the folder's card."""
    from accbench.data.folder.index import read_index
    from accbench.data.folder.settings import CARD, Settings, read_folder_card

    def said(values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    common = said(read_folder_card(root, None)[1].for_reader()) | said(asdict(options))
    sources, others = [], [root / INDEX, root / CARD]
    for row in read_index(root, Settings(), missing_ok=True):
        own = ReadOptions(**common | said(row.settings.for_reader()))
        sources.append(Source(row.path, str(root / row.name), row.subject, own))
        others += filter(None, [row.intervals])
    return Inputs(sources, others)


def _found_in(root: Path, options: ReadOptions) -> list[Source]:
    """A file is the person's whose number is in its path, or else its folder's, or its own."""
    from accbench.data.folder.finding import sensor_files

    paths = [path for path in sensor_files(root) if not kind_of(root / path)]
    if not paths:
        raise DataError(f"The folder {root} has no sensor file. Name a file, or another folder.")
    sources = []
    for path in paths:
        subject = _id_in(root.name, *path.parts) or (path.parts[0] if path.parts[1:] else path.stem)
        sources.append(Source(root / path, str(root / path), subject, options))
    if len(sources) > 1:
        people = list(dict.fromkeys(source.subject for source in sources))
        log.warning(
            f"{root} has no {INDEX}, so the paths of its {len(sources)} files say whose they are: "
            f"{some(people, 8)}. To correct that, list file,subject in a {INDEX} there."
        )
    return sources
