"""Drafts a folder's index and card from the files in it: `data init`."""

from __future__ import annotations

import os
import re
from pathlib import Path, PurePosixPath

import tomli_w

from accbench.core.errors import DataError, some
from accbench.core.files import INDEX, replacing
from accbench.core.hashing import natural_key
from accbench.core.progress import log, progress
from accbench.core.text import csv_text
from accbench.data.cards import CARD_VERSION
from accbench.data.folder.guessing import guess, stem
from accbench.data.folder.settings import CARD, as_settings
from accbench.readers import archives, intervals
from accbench.readers.signals import read_sensor_file

_TABLES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".parquet",
    ".wav",
    ".gz",
    ".bz2",
    ".xz",
    ".zip",
)
_NOT_DATA = re.compile(r"\.|~\$|readme|licen[cs]e", re.IGNORECASE)
_LABEL_WORD = re.compile(r"[-_. ]?(labels?|intervals?|annotations?|events)$", re.IGNORECASE)
_CARD_NOTES = """
# Everything here is optional, as is the file itself.
# collected_by = ""
# terms = ""
# sensor = ""
# position = ""

# For every file. A column of the same name in recordings.csv sets one file.
# rate_hz = 50          # the common rate, and that of files with no time column
# unit = "g"            # g, mg, m/s2, or counts per g as in "256/g"
# columns = "x,y,z"

# Recordings that `accbench audit` finds to be copies. Every task leaves them out.
# copies = []

# With no task, each label is a class, in 3 s windows with a 2 s hop.
# [tasks.speech]
# classes = { silence = ["quiet"], speech = ["talking"] }
# window_s = 3.0
# hop_s = 2.0
"""


def init_folder(folder: str | os.PathLike[str]) -> Path:
    """Writes recordings.csv, and card.toml if there is none. Returns the index's path.

    Subjects and labels are guessed from the paths, so check them. Nothing is overwritten.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise DataError(f"There is no folder {root}.")
    if os.path.lexists(root / INDEX):
        raise DataError(f"{root / INDEX} already exists. Edit it, or move it away to draft anew.")
    with archives.members(root) as found:
        paths = [one.path for one in found if not any(map(_NOT_DATA.match, one.path.parts))]
    paths.sort(key=lambda path: natural_key(str(path)))
    marks = [path for path in paths if _holds_intervals(root / path)]
    tables = [path for path in paths if path.suffix.lower() in _TABLES and path not in marks]
    cells = _inspected(root, tables)
    if not cells:
        raise DataError(f"{root} holds no sensor file. `accbench inspect FILE` says why one fails.")
    rows = []
    for (path, more), (subject, label) in zip(cells.items(), guess(list(cells)), strict=True):
        if partner := _partner(path, marks):
            more = {key: more[key] for key in more if key != "label_column"}
            more["intervals"] = str(partner)
        label = "" if more.keys() & {"intervals", "label_column"} else label
        rows.append({"file": str(path), "subject": subject, "label": label} | more)
    _say_what_is_left(rows, marks)
    header = list(dict.fromkeys(key for row in rows for key in row))
    text = csv_text([header, *([row.get(key, "") for key in header] for row in rows)])
    if not os.path.lexists(root / CARD):
        card = {"format_version": CARD_VERSION, "title": root.resolve().name}
        _write(root / CARD, tomli_w.dumps(card) + _CARD_NOTES, "utf-8")
    # Excel needs the byte-order mark to show other alphabets.
    _write(root / INDEX, text, "utf-8" if text.isascii() else "utf-8-sig")
    return root / INDEX


def _write(path: Path, text: str, encoding: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, errors="replace", newline="")


def _holds_intervals(path: Path) -> bool:
    if path.suffix.lower() not in intervals.SUFFIXES:
        return False
    if path.suffix.lower() == ".eaf" or _LABEL_WORD.search(path.stem):
        return True
    if path.stat().st_size > 1 << 16:
        return False
    try:
        marks = intervals.read_marks(path)
    except DataError:
        return False
    # Three columns of numbers would also read as a start, an end and a label.
    return any(re.search(r"[^\d\s.,eE+-]", mark.label) for mark in marks)


def _partner(path: PurePosixPath, marks: list[PurePosixPath]) -> PurePosixPath | None:
    """The interval file of the same name: beside it, or else the only one anywhere."""
    alike = [one for one in marks if _LABEL_WORD.sub("", stem(one)) in (stem(path), path.name)]
    beside = [one for one in alike if one.parent == path.parent]
    if not beside and len(alike) == 1 and _LABEL_WORD.search(alike[0].parent.name):
        return alike[0]
    return beside[0] if beside else None


def _inspected(root: Path, paths: list[PurePosixPath]) -> dict[PurePosixPath, dict[str, str]]:
    """The further cells of each sensor file's row. A setting that it needs is left blank."""
    cells: dict[PurePosixPath, dict[str, str]] = {}
    with progress("Reading files", len(paths)) as advance:
        for path in paths:
            try:
                column = read_sensor_file(root / path).label_column
                cells[path] = {"label_column": column} if column else {}
            except DataError as error:
                message, named = as_settings(str(error))
                if named and named[0] != "columns":
                    cells[path] = {named[0]: ""}
                else:
                    log.warning(f"Left out: {message}")
            advance(1)
    return cells


def _say_what_is_left(rows: list[dict[str, str]], marks: list[PurePosixPath]) -> None:
    blank: dict[str, list[str]] = {}
    for row in rows:
        for key, value in row.items():
            if not value and not (key == "label" and row.keys() & {"intervals", "label_column"}):
                blank.setdefault(key, []).append(row["file"])
    for key, files in blank.items():
        log.warning(f"Fill in `{key}` for {some(files, 3)}.")
    used = {row.get("intervals") for row in rows}
    if spare := [path for path in marks if str(path) not in used]:
        log.warning(f"Name {some(spare, 3)} under `intervals`: no sensor file has the same name.")
