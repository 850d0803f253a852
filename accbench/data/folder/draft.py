"""Drafts a folder's index and card from the files in it: `data init`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path, PurePosixPath

import tomli_w

from accbench.core.errors import DataError, some
from accbench.core.files import INDEX, replacing
from accbench.core.progress import log
from accbench.core.text import csv_text
from accbench.data.cards import CARD_VERSION
from accbench.data.folder.finding import Contents, contents_of
from accbench.data.folder.guessing import LIKELY_LABEL, guess, means_speech, speech_last
from accbench.data.folder.settings import CARD, as_settings
from accbench.data.folder.spelling import spelling_key
from accbench.readers.intervals import labels_of

_LISTED = 50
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

# To score whole timelines, as `accbench predict` gives them, and not windows.
# scoring = "timeline"

# Recordings that `accbench audit` finds to be copies. Every task leaves them out.
# copies = []
"""
_TASK_NOTES = """
# With no task, each label is a class, in 3 s windows with a 2 s hop.
# [tasks.speech]
# classes = { silence = ["quiet"], speech = ["talking"] }
# window_s = 3.0
# hop_s = 2.0
"""
_POSITIVE_NOTE = """
# The second class is the positive one. If you change the labels in recordings.csv, change these.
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
    found = contents_of(root)
    if not found.sensors:
        raise DataError(f"{root} holds no sensor file. `accbench inspect FILE` says why one fails.")
    rows = []
    for (path, more), (subject, label) in zip(
        found.sensors.items(), guess(list(found.sensors)), strict=True
    ):
        if partner := found.partners.get(path):
            more = {key: more[key] for key in more if key != "label_column"}
            more["intervals"] = str(partner)
        # Where most files have intervals, what is left of a name is no label.
        mostly_marked = 2 * len(found.partners) >= len(found.sensors)
        guessable = not mostly_marked or LIKELY_LABEL.search(label.lower())
        label = label if guessable and not more.keys() & {"intervals", "label_column"} else ""
        rows.append({"file": str(path), "subject": subject, "label": label} | more)
    marked = _marked_labels(rows, found)
    if len(marked) == 1:
        # Intervals that mark one thing leave its absence unmarked.
        for row in rows:
            if "intervals" in row:
                row["label"] = "silence" if means_speech(marked[0]) else f"not {marked[0]}"
    _say_what_is_left(rows, found)
    header = list(dict.fromkeys(key for row in rows for key in row))
    text = csv_text([header, *([row.get(key, "") for key in header] for row in rows)])
    if not os.path.lexists(root / CARD):
        card = {"format_version": CARD_VERSION, "title": root.resolve().name}
        inside = [
            found.labels_inside[PurePosixPath(r["file"])] for r in rows if r.get("label_column")
        ]
        labels = _distinct([*marked, *(row["label"] for row in rows), *chain(*inside)])
        task = _TASK_NOTES
        if classes := speech_last(labels):
            task = _POSITIVE_NOTE + tomli_w.dumps({"tasks": {"labels": {"classes": classes}}})
        _write(root / CARD, tomli_w.dumps(card) + _CARD_NOTES + task, "utf-8")
    # Excel needs the byte-order mark to show other alphabets.
    _write(root / INDEX, text, "utf-8" if text.isascii() else "utf-8-sig")
    return root / INDEX


def _write(path: Path, text: str, encoding: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, errors="replace", newline="")


def _distinct(labels: Iterable[str]) -> list[str]:
    """One spelling of each, in lower case if there is one."""
    ranked = sorted(set(labels) - {""}, key=lambda label: (label.islower(), -len(label), label))
    return list({spelling_key(label): label for label in ranked}.values())


def _marked_labels(rows: list[dict[str, str]], found: Contents) -> list[str]:
    """The labels in the paired files. A row gets a blank cell for a setting that its file needs."""
    labels, subjects = set(), {row["subject"] for row in rows}
    served: dict[str, list[str]] = {}
    for row in rows:
        served.setdefault(row.get("intervals", ""), []).append(row["file"])
    for row in [row for row in rows if "intervals" in row]:
        file = found.label_files[PurePosixPath(row["intervals"])]
        try:
            if isinstance(file, DataError):
                raise file
            among = served[row["intervals"]]
            own = labels_of(
                file, row["file"], subject=row["subject"], recordings=among, subjects=subjects
            )
            labels |= {mark.label for mark in own.marks}
        except DataError as error:
            message, named = as_settings(str(error))
            row.update(dict.fromkeys(named[:1], ""))
            log.warning(message)
            if not isinstance(file, DataError):
                labels |= {mark.label for mark in file.marks}
    return _distinct(labels)


def _say_what_is_left(rows: list[dict[str, str]], found: Contents) -> None:
    blank: dict[str, list[str]] = {}
    for row in rows:
        for key, value in row.items():
            if not value and not (key == "label" and row.keys() & {"intervals", "label_column"}):
                blank.setdefault(key, []).append(row["file"])
    for key, files in blank.items():
        log.warning(f"Fill in `{key}` for {some(files, 3)}.")
    used = set(found.partners.values())
    if spare := [path for path in found.label_files if path not in used]:
        log.warning(
            f"Label files that could not be paired with one sensor file: {some(spare, _LISTED)}. "
            "Name each under `intervals`."
        )
    alone = [row["file"] for row in rows if not row.keys() & {"intervals", "label_column"}]
    if alone and found.label_files:
        log.warning(f"Sensor files that could not be paired with labels: {some(alone, _LISTED)}.")
