"""Reads labelled intervals: tables, Audacity, ELAN, Praat, RTTM, BORIS and Label Studio."""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from unicodedata import normalize

from accbench.core.errors import DataError
from accbench.core.progress import log
from accbench.readers.intervals import boris, label_studio, rttm
from accbench.readers.intervals.choosing import labels_of, marks_of_all, origin_s
from accbench.readers.intervals.elan import read_eaf
from accbench.readers.intervals.marks import LabelFile, Mark
from accbench.readers.intervals.pairing import without_suffix
from accbench.readers.intervals.praat import read_textgrid
from accbench.readers.intervals.tables import read_interval_table
from accbench.readers.intervals.times import Times
from accbench.readers.signals import read_text_table
from accbench.readers.signals.decoding import text_blocks
from accbench.readers.signals.tables import MAX_TABLE_BYTES
from accbench.readers.signals.types import Notes

__all__ = [
    "OWN_SUFFIXES",
    "SUFFIXES",
    "LabelFile",
    "Mark",
    "labels_of",
    "read_labels",
    "read_marks",
]

OWN_SUFFIXES = (".eaf", ".textgrid", ".rttm", ".boris")
"""Those that no sensor file has."""
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", *OWN_SUFFIXES)
_HEAD_BYTES = 4096
_MEDIA = re.compile(r"\.(eaf|wav|mp[34]|m4a|flac|ogg|mov|avi|mkv|webm)$", re.IGNORECASE)


def read_labels(
    path: Path, *, fps: float | None = None, date_order: str | None = None
) -> LabelFile:
    """All that the file holds, told by its content. `labels_of` takes one wearer's part.

    `fps` is the rate of times that count frames. A file with no interval is valid: nothing
    happened.
    """
    notes = Notes()
    try:
        if fps is not None and not 0 < fps < math.inf:
            raise DataError(f"--fps must be above 0, not {fps:g}.")
        found = _by_content(path, Times(fps, date_order), notes)
    except OSError as error:
        raise DataError(f"Cannot read the intervals in {path}: {error.strerror}.") from error
    except DataError as error:
        cause = str(error).removeprefix(f"Cannot read {path}. ")
        raise DataError(f"Cannot read the intervals in {path}. {cause}") from error
    said = (note.replace("give --encoding, or ", "") for note in (*notes.all(), *found.notes))
    return replace(found, name=path.name, notes=[f"{path.name}: {note}" for note in said])


def read_marks(
    path: Path, *, tier: str | None = None, fps: float | None = None, date_order: str | None = None
) -> list[Mark]:
    """The intervals of every recording in the file, for use outside a folder.

    `tier` keeps one tier or speaker. Without it, all are kept unless that would leave another
    person's alone, and a speaker's name stands as the `tier`. Where the file names the audio or
    video that was annotated, a mark's `file` is that name without its suffix, as the sensor file
    may share it; and blank if there is only one.
    """
    found = read_labels(path, fps=fps, date_order=date_order)
    notes = list(found.notes)
    marks = marks_of_all(found, tier, notes)
    shift_s = origin_s(found, "", notes)
    for note in notes:
        log.warning(note)
    names = {}
    for name in found.by_recording:
        shown = found.aliases[name][0] if found.recordings else name
        if name and (found.format != "table" or _MEDIA.search(name)):
            stem = without_suffix(re.split(r"[/\\]", shown)[-1])
            names[name] = stem if len(found.by_recording) > 1 else ""
    together = any(len(tiers) > 1 for tiers in found.tiers_by_recording.values())
    if not (names or shift_s or together):
        return marks
    return [
        Mark(
            mark.start_s + shift_s,
            mark.end_s + shift_s,
            mark.label,
            mark.tier or (mark.subject if together else ""),
            names.get(mark.file, mark.file),
            mark.subject,
            mark.local,
        )
        for mark in marks
    ]


def _by_content(path: Path, times: Times, notes: Notes) -> LabelFile:
    if not path.is_file():
        raise DataError("It is not a regular file." if path.exists() else "There is no such file.")
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise DataError(f"It is over the limit of {MAX_TABLE_BYTES >> 20} MiB for labels.")
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    # Without zeros and byte-order marks, the ASCII of any Unicode encoding reads alike.
    head = start.translate(None, b"\0\xef\xbb\xbf\xff\xfe").decode("latin-1").lstrip()
    suffix = path.suffix.lower()
    if "<ANNOTATION_DOCUMENT" in head or suffix == ".eaf":
        return read_eaf(path.read_bytes())
    if head.startswith("ooBinaryFile"):
        raise DataError("It is in Praat's binary form. Save it from Praat as a text file.")
    if (
        re.match(r'(File type ?= ?)?"(ooTextFile|Praat chronological)', head)
        or suffix == ".textgrid"
    ):
        return read_textgrid(_text(path, notes))
    if not head and len(start) < _HEAD_BYTES:
        return LabelFile([])
    if rttm.START.search(head) or suffix == ".rttm":
        return rttm.read_rttm(_text(path, notes))
    if re.match(r'\[\s*[{\]]|\{\s*"', head) or suffix == ".json":
        return _from_json(path.read_bytes(), times)
    # Spaces part the columns where that shows more of these names, as "start time, end time" or
    # a transcript would by accident.
    spaced = head.startswith("PK") or re.search(r"(?im)^(?!.*[,;\t]).*\b(start|end)\b", head)
    expected = ("start", "end", "label") if spaced else ("label",)
    table = read_text_table(path, expect=expected, header=False)
    rows = {
        line: row if "".join(row).isascii() else [normalize("NFC", cell) for cell in row]
        for line, row in zip(table.index.tolist(), table.to_numpy().tolist(), strict=True)
    }
    if (header := boris.header_line(rows)) is not None:
        return boris.read_boris_table(rows, header, times)
    if tasks := label_studio.tasks_in(rows):
        return label_studio.read_label_studio(tasks, times)
    return read_interval_table(rows, times)


def _text(path: Path, notes: Notes) -> str:
    return b"".join(text_blocks(iter([path.read_bytes()]), None, notes)).decode(errors="replace")


def _from_json(data: bytes, times: Times) -> LabelFile:
    try:
        value: Any = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise DataError(f"It is not intact JSON ({error}). Export it again.") from error
    if isinstance(value, dict) and "observations" in value:
        return boris.read_boris_project(value, times)
    items = value if isinstance(value, list) else [value]
    if any(map(label_studio.is_task, items)):
        return label_studio.read_label_studio(items, times)
    if not items:
        return LabelFile([])
    if not all(isinstance(item, dict) and item for item in items) or items is not value:
        raise DataError(
            "It is neither an export of Label Studio or BORIS, nor a list of objects with start, "
            "end and label."
        )
    header = list(items[0])
    rows = [
        ["" if (cell := one.get(key)) is None else str(cell) for key in header] for one in items
    ]
    return read_interval_table(dict(enumerate([header, *rows])), times)
