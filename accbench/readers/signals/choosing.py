"""Finds the reader that recognises a file, and the file to read in a zip or a folder."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from accbench.core.errors import AccbenchError, DataError, PluginError, blaming, some
from accbench.readers.bundled import FALLBACK
from accbench.readers.signals.names import is_acceleration, lacks_gravity, words
from accbench.readers.signals.raw_file import RawFile, opened
from accbench.readers.signals.types import Notes, ReadOptions
from accbench.registry.build import load_factory
from accbench.registry.discovery import BUNDLED_READERS, Entry, registry

_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".parquet", ".wav")
_DEVICES = (".gt3x", ".cwa", ".bin", ".edf")
_ARRAYS = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".json", ".jsonl")
SUFFIXES = (*_TABLES, *_DEVICES, *_ARRAYS, ".zip", ".gz", ".bz2", ".xz")
"""The usual endings of sensor files, for searching a folder. No reader goes by them."""

_DEEPEST = 3
_MOST_SNIFFED = 50
# Phone loggers write one table a sensor. The first pattern that fits one of them wins.
_MEMBERS = (r"total.?acc", r"^accelerometer$", r"^(?!.*(linear|uncal)).*acc", r"^raw data$")


def choose_reader(file: RawFile) -> tuple[str, Any, RawFile]:
    """The reader's name, the reader, and the file or member that it is to read."""
    asked, top = file.options.reader, file
    entries = [registry().find("reader", asked)] if asked else _in_turn()
    for _ in range(_DEEPEST):
        for entry in entries:
            reader = _if_it_recognises(entry, file)
            if reader is None:
                continue
            if entry.missing:
                name = entry.component.name
                raise DataError(f"It is for the reader '{name}', which {entry.missing}")
            if top.is_folder and entry.component.name == FALLBACK:
                raise DataError("It is a folder. Name a file in it.")
            return entry.component.name, reader, file
        if not (file.names or file.is_folder):
            break
        file = _recording_in(file)
    if asked:
        raise DataError(f"The reader '{asked}' does not recognise it. Leave out --reader.")
    raise DataError("It is an archive of other files. Unpack it and name one of them.")


def is_side_file(path: Path) -> bool:
    """Whether a file belongs to an export of several files, and is not the one to read."""
    with suppress(AccbenchError), opened(path, ReadOptions(), Notes()) as file:
        for entry in _in_turn():
            with suppress(PluginError), blaming(entry.component.name):
                reader = load_factory(entry)(**entry.component.defaults)
                if hasattr(reader, "is_side_file") and reader.is_side_file(file):
                    return True
    return False


def _in_turn() -> list[Entry]:
    """Other people's readers come first, so that they can take over a format."""
    claims = registry().claims.items()
    entries = [entry for (kind, _), own in claims if kind == "reader" for entry in own]
    return sorted(entries, key=lambda entry: entry.plugin.name == BUNDLED_READERS)


def _if_it_recognises(entry: Entry, file: RawFile) -> Any:
    name = entry.component.name
    try:
        with blaming(f"The reader '{name}'"):
            reader = load_factory(entry)(**entry.component.defaults)
            return reader if reader.recognises(file) else None
    except PluginError as error:
        if file.options.reader:
            raise
        # A broken plugin disables itself alone.
        file.warn(f"The reader '{name}' was passed over. {entry.missing or error}")
        return None


def _recording_in(file: RawFile) -> RawFile:
    names = [
        name
        for name in file.names
        if name.lower().endswith(SUFFIXES) and not re.search(r"(^|/)(meta/|\.)", name)
    ]
    if len(names) <= _MOST_SNIFFED:
        # A phone app leaves an empty file for a sensor that was off.
        names = [name for name in names if file.inside(name).head] or names
    choices = [
        [name for name in names if re.search(pattern, PurePosixPath(name).stem, re.I)]
        for pattern in _MEMBERS
    ]
    by_content = [name for name in names[:_MOST_SNIFFED] if _names_acceleration(file.inside(name))]
    for fitting in (*choices, names, by_content if len(names) <= _MOST_SNIFFED else []):
        if len(fitting) == 1:
            if len(names) > 1:
                rivals = set(by_content) - {*fitting}
                said = f"Of its {len(names)} files, '{fitting[0]}' was read."
                file.notes.guess(said, risky=bool(rivals) or fitting is choices[2])
            return file.inside(fitting[0])
    if file.is_folder:
        raise DataError("It is a folder. Name a file in it.")
    raise DataError(
        f"The archive holds {some(file.names) or 'nothing'}, not one recording. "
        "Unpack it and name one file."
    )


def _names_acceleration(file: RawFile) -> bool:
    if file.name.lower().endswith(_DEVICES):
        return True
    cells = map(words, re.split(r"[,;\t]", file.text.partition("\n")[0][:2000]))
    return sum(is_acceleration(cell) and not lacks_gravity(cell) for cell in cells) >= 3
