"""Reads recordings.csv."""

from __future__ import annotations

import difflib
import os
import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from accbench.core.errors import DataError, some
from accbench.core.files import INDEX
from accbench.data.folder.settings import SETTINGS, Settings
from accbench.readers.intervals import SUFFIXES
from accbench.readers.signals import read_text_table

_COLUMNS = ("file", "subject", "label", "intervals", *SETTINGS)
_ALIASES = {"filename": "file", "path": "file", "participant": "subject", "labels": "label"}
_ALIASES |= {"rate": "rate_hz"}


@dataclass(frozen=True)
class Row:
    """One sensor file. With `intervals` or a label column, `label` covers what they leave out."""

    line: int
    name: str
    path: Path
    subject: str
    label: str
    intervals: Path | None
    settings: Settings
    attributes: Mapping[str, str]


def read_index(root: Path, defaults: Settings) -> list[Row]:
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
    rows = [
        _row(root, line, {key: _unescaped(cell) for key, cell in cells.items()}, defaults)
        for line, cells in table.to_dict("index").items()
    ]
    if not rows:
        raise DataError(f"{path} lists no file. Give each sensor file a row.")
    return _named_apart(rows, path)


def _unescaped(cell: str) -> str:
    """Undoes the apostrophe that keeps a spreadsheet from running a cell."""
    return unicodedata.normalize("NFC", re.sub(r"^'(?=[=+@-])", "", cell))


def _row(root: Path, line: int, cells: dict[str, str], defaults: Settings) -> Row:
    place = f"{root / INDEX}, line {line}"
    for name in ("file", "subject"):
        if not cells[name]:
            raise DataError(f"{place} has no {name}. Fill it in, or delete the row.")
    label, intervals = cells.get("label", ""), cells.get("intervals", "")
    if not intervals and label.lower().endswith(SUFFIXES):
        label, intervals = "", label
    return Row(
        line,
        cells["file"].replace("\\", "/").removeprefix("./"),
        _located(root, cells["file"], place),
        cells["subject"],
        label,
        _located(root, intervals, place) if intervals else None,
        defaults.updated({name: cells[name] for name in SETTINGS if name in cells}, place),
        {name: cell for name, cell in cells.items() if name not in _COLUMNS},
    )


def _located(root: Path, name: str, place: str) -> Path:
    """An index typed on Windows or macOS spells its paths differently."""
    slashed = name.replace("\\", "/")
    for spelling in (slashed, unicodedata.normalize("NFD", slashed), name):
        if os.path.isfile(root / spelling):
            return root / spelling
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


def look_alikes(rows: list[Row]) -> list[str]:
    """Warnings of subjects or labels that may be one, typed in two ways."""
    found = []
    for kind in ("subject", "label"):
        spellings: dict[str, list[str]] = {}
        for text in dict.fromkeys(getattr(row, kind) for row in rows):
            spellings.setdefault(re.sub(r"\s|(?<!\d)0+(?=\d)", "", text.casefold()), []).append(
                text
            )
        found += [
            f"{INDEX} has the {kind}s {' and '.join(map(repr, alike))}, which count as different. "
            "If they are one, spell them alike."
            for alike in spellings.values()
            if len(alike) > 1
        ]
    return found
