"""Reads recordings.csv."""

from __future__ import annotations

import difflib
import os
import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.files import INDEX
from accbench.data.folder.settings import CARD, SETTINGS, Settings, as_settings
from accbench.data.folder.spelling import spelling_key
from accbench.readers.intervals import SUFFIXES
from accbench.readers.signals import read_text_table
from accbench.readers.signals.cells import is_number, number
from accbench.readers.signals.names import words

_COLUMNS = ("file", "subject", "label", "intervals", *SETTINGS)
_ALIASES = {"filename": "file", "path": "file", "participant": "subject", "labels": "label"}
_ALIASES |= {"rate": "rate_hz"}
_OFFSET = re.compile(r"((time|label) )?offset( (s|secs?|seconds))?")
_SYNONYMS = {
    "offset_s": r".*offset.*|lag( s)?|(time )?shift( s)?",
    "rate_hz": r"(sampl\w+ ?)?(rate|freq\w*)( hz)?|fs|hz",
    "max_gap_s": r"max gap.*",
    "drift_ppm": r"drift.*",
    "fps": r"frame ?rate.*",
    "columns": r"axes|cols",
    "intervals": r"(labels?|annotations?|intervals?) (file|path)|annotations?",
}


@dataclass(frozen=True)
class Row:
    """One sensor file. With `intervals` or a label column, `label` covers what they leave out.

    `name` is `file`, with the columns too if the file is listed twice.
    """

    line: int
    name: str
    file: str
    path: Path
    subject: str
    label: str
    intervals: Path | None
    settings: Settings
    attributes: Mapping[str, str]

    @property
    def labelled_inside(self) -> bool:
        named = (self.settings.label_column or "none").lower() != "none"
        return self.intervals is None and (named or not self.label)


def read_index(root: Path, defaults: Settings, missing_ok: bool = False) -> list[Row]:
    """With `missing_ok`, a row may name a file that is not there."""
    path = root / INDEX
    if not path.is_file():
        raise DataError(
            f"{root} has no {INDEX}, the index of file,subject,label. Draft one with: "
            f"accbench data init {shlex.quote(str(root))}"
        )
    table = read_text_table(path, expect=(*_COLUMNS, *_ALIASES))
    for alias, name in _ALIASES.items():
        if name not in table.columns:
            table = table.rename(columns={alias: name})
    if absent := [name for name in ("file", "subject") if name not in table.columns]:
        raise DataError(
            f"{path} has no {' or '.join(absent)} column, only {some(table.columns, 8)}. "
            "Its header must have file,subject,label."
        )
    for name in table.columns:
        # Left unapplied, an offset would spoil every score and show nowhere.
        is_offset = _OFFSET.fullmatch(words(name)) and "offset_s" not in table.columns
        if is_offset and all(is_number(cell) for cell in table[name] if cell):
            table["offset_s"] = table[name]
    rows = [
        _row(
            root, line, {key: _unescaped(cell) for key, cell in cells.items()}, defaults, missing_ok
        )
        for line, cells in table.to_dict("index").items()
    ]
    if not rows:
        raise DataError(f"{path} lists no file. Give each sensor file a row.")
    return _named_apart(rows, path)


def _unescaped(cell: str) -> str:
    """Undoes the apostrophe that keeps a spreadsheet from running a cell."""
    return unicodedata.normalize("NFC", re.sub(r"^'(?=[=+@-])", "", cell))


def _row(root: Path, line: int, cells: dict[str, str], defaults: Settings, missing_ok: bool) -> Row:
    place = f"{root / INDEX}, line {line}"
    for name in ("file", "subject"):
        if not cells[name]:
            raise DataError(f"{place} has no {name}. Fill it in, or delete the row.")
    label, intervals = cells.get("label", ""), cells.get("intervals", "")
    if not intervals and label.lower().endswith(SUFFIXES):
        label, intervals = "", label
    file = cells["file"].replace("\\", "/").removeprefix("./").rstrip("/")
    return Row(
        line,
        file,
        file,
        _located(root, cells["file"], place, os.path.exists, missing_ok),
        cells["subject"],
        label,
        _located(root, intervals, place, os.path.isfile, missing_ok) if intervals else None,
        defaults.updated({name: cells[name] for name in SETTINGS if name in cells}, place),
        {name: cell for name, cell in cells.items() if name not in _COLUMNS},
    )


def _located(
    root: Path, name: str, place: str, exists: Callable[[Path], bool], missing_ok: bool
) -> Path:
    """An index typed on Windows or macOS spells its paths differently."""
    slashed = name.replace("\\", "/")
    for spelling in (slashed, unicodedata.normalize("NFD", slashed), name):
        if exists(root / spelling):
            return root / spelling
    if missing_ok:
        return root / slashed
    folder = (root / slashed).parent
    there = os.listdir(folder) if os.path.isdir(folder) else []
    near = difflib.get_close_matches(Path(slashed).name, there, n=1)
    hint = f"Did you mean '{near[0]}'?" if near else "Paths start from the folder of the index."
    raise DataError(f"{place} names '{name}', and there is no such file. {hint}")


def _named_apart(rows: list[Row], index: Path) -> list[Row]:
    """A file may be listed again only for another accelerometer in it."""
    lines: dict[tuple[str, str | None], int] = {}
    for row in rows:
        first = lines.setdefault((os.path.normpath(row.path), row.settings.columns), row.line)
        if first != row.line:
            raise DataError(
                f"{index} lists '{row.name}' twice, on lines {first} and {row.line}. Keep one. "
                "For several labels in one file, name a file of start,end,label under `intervals`."
            )
    uses = Counter(row.name for row in rows)
    return [
        replace(row, name=f"{row.name}[{row.settings.columns or ''}]")
        if uses[row.name] > 1
        else row
        for row in rows
    ]


@contextmanager
def blaming(row: Row) -> Iterator[None]:
    """Names the row in an error, and where to put the setting that it asks for."""
    try:
        yield
    except AccbenchError as error:
        if str(error).startswith(INDEX):
            raise
        message, named = as_settings(str(error))
        cure = f" Set that in a column of {INDEX}, or for every file in {CARD}." if named else ""
        raise DataError(f"{INDEX}, line {row.line} ({row.name}): {message}{cure}") from error


def look_alikes(rows: list[Row]) -> list[str]:
    """Warnings of subjects or labels that may be one, and of columns that may be settings."""
    found = []
    for kind in ("subject", "label"):
        spellings: dict[str, dict[str, str]] = {}
        for text in dict.fromkeys(getattr(row, kind) for row in rows):
            key = spelling_key(text)
            # Labels that differ only in case or spacing are merged, so they need no warning.
            alike = spellings.setdefault(re.sub(r"(?<!\d)0+(?=\d)", "", key), {})
            alike.setdefault(key if kind == "label" else text, text)
        found += [
            f"{INDEX} has the {kind}s {' and '.join(map(repr, alike.values()))}, which count as "
            "different. If they are one, spell them alike."
            for alike in spellings.values()
            if len(alike) > 1
        ]
    return found + [notice for name in rows[0].attributes if (notice := _near_miss(name, rows))]


def _near_miss(column: str, rows: list[Row]) -> str:
    name = words(column)
    meant = [setting for setting, pattern in _SYNONYMS.items() if re.fullmatch(pattern, name)]
    settings = ("intervals", "label", *SETTINGS)
    meant += difflib.get_close_matches(name.replace(" ", "_"), settings, n=1, cutoff=0.8)
    if difflib.get_close_matches(name, ["offset"], cutoff=0.8):
        meant.append("offset_s")
    if not meant:
        return ""
    given = [(row.attributes[column], row.settings.offset_s) for row in rows]
    if _OFFSET.fullmatch(name) and all(number(cell) == used for cell, used in given if cell):
        return f"The column `{column}` of {INDEX} was read as `offset_s`. Rename it so."
    return (
        f"The column `{column}` of {INDEX} is only an attribute, and changes nothing in how files "
        f"are read. Did you mean `{meant[0]}`?"
    )
