"""Sorts a folder's files into sensor files and label files, and pairs them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from accbench.core.errors import DataError
from accbench.core.files import INDEX
from accbench.core.hashing import natural_key
from accbench.core.progress import log, progress
from accbench.data.folder.guessing import guess
from accbench.data.folder.settings import as_settings
from accbench.readers import archives, intervals, signals
from accbench.readers.intervals import LabelFile
from accbench.readers.intervals.choosing import parts_for
from accbench.readers.intervals.pairing import pair_up

_NOT_DATA = re.compile(r"\.|~\$|__MACOSX|readme|licen[cs]e", re.IGNORECASE)
_LABEL_WORD = re.compile(r"(labels?|intervals?|annotations?|events|boris)$", re.IGNORECASE)
_LABEL_HEAD = re.compile(
    rb'Observation id|"annotations"|annotation_id|\.eaf\b|ooTextFile|<ANNOTATION_DOCUMENT'
    rb"|Begin Time|SPEAKER\s.*<NA>|(start|onset|begin).*[,;\t](end|stop|offset|duration)",
    re.IGNORECASE,
)
_SMALL_BYTES = 1 << 16


@dataclass
class Contents:
    """`sensors` has the further cells of each file's row: a setting that it needs is blank."""

    sensors: dict[PurePosixPath, dict[str, str]] = field(default_factory=dict)
    labels_inside: dict[PurePosixPath, set[str]] = field(default_factory=dict)
    label_files: dict[PurePosixPath, LabelFile | DataError] = field(default_factory=dict)
    partners: dict[PurePosixPath, PurePosixPath] = field(default_factory=dict)


def contents_of(root: Path) -> Contents:
    files = _sorted_out(root)
    found = Contents(label_files={path: kind for path, kind in files.items() if kind is not None})
    with progress("Reading files", len(files) - len(found.label_files)) as advance:
        for path in [path for path in files if path not in found.label_files]:
            _add_sensor(found, root, path)
            advance(1)
    found.partners = _paired(found)
    return found


def sensor_files(root: Path) -> list[PurePosixPath]:
    """The files that may hold a recording. None is read as a signal."""
    return [path for path, labels in _sorted_out(root).items() if labels is None]


def _sorted_out(root: Path) -> dict[PurePosixPath, LabelFile | DataError | None]:
    """Each file that may be data, with its labels if it is a label file."""
    with archives.members(root) as members:
        paths = [one.path for one in members if not any(map(_NOT_DATA.match, one.path.parts))]
    return {
        path: _as_labels(root / path)
        for path in sorted(paths, key=lambda path: natural_key(str(path)))
        if path.suffix.lower() in (*signals.SUFFIXES, *intervals.SUFFIXES)
        and path.name != INDEX
        and not signals.is_side_file(root / path)
    }


def _as_labels(path: Path) -> LabelFile | DataError | None:
    """An error where it is surely a label file, but cannot be read as it stands."""
    suffix = path.suffix.lower()
    if suffix not in intervals.SUFFIXES:
        return None
    named = suffix in intervals.OWN_SUFFIXES or _LABEL_WORD.search(path.stem)
    if not named and path.stat().st_size > _SMALL_BYTES:
        with path.open("rb") as file:
            if not _LABEL_HEAD.search(file.read(2048).replace(b"\0", b"")):
                return None
    try:
        labels = intervals.read_labels(path)
    except DataError as error:
        return error if named or "--fps" in str(error) else None
    # Three columns of numbers would also read as a start, an end and a label.
    in_words = any(re.search(r"[^\d\s.,eE+-]", mark.label) for mark in labels.marks)
    beside_others = not labels.marks or _LABEL_WORD.search(path.parent.name)
    return labels if named or in_words or beside_others or labels.format != "table" else None


def _add_sensor(found: Contents, root: Path, path: PurePosixPath) -> None:
    try:
        file = signals.read_sensor_file(root / path)
    except DataError as error:
        message, named = as_settings(str(error))
        if named and named[0] not in ("columns", "file_reader"):
            found.sensors[path] = {named[0]: ""}
        else:
            log.warning(f"Left out: {message}")
        return
    found.sensors[path] = {"label_column": file.label_column} if file.label_column else {}
    found.labels_inside[path] = {span.label for one in file.segments for span in one.labels}


def _paired(found: Contents) -> dict[PurePosixPath, PurePosixPath]:
    """By the label file's own name, or else by the recordings that it names inside."""
    sensors = tuple(map(str, found.sensors))
    by_name = pair_up(sensors, tuple(map(str, found.label_files)))
    by_name = {sensor: _originals(names) for sensor, names in by_name.items()}
    claims: dict[str, list[str]] = {}
    for sensor, names in by_name.items():
        for name in names:
            claims.setdefault(name, []).append(sensor)
    inside: dict[str, list[str]] = {}
    for path, labels in found.label_files.items():
        if isinstance(labels, LabelFile) and (
            str(path) not in claims or len(labels.by_recording) > 1
        ):
            for sensor, parts in parts_for(labels, sensors).items():
                inside.setdefault(sensor, []).extend([str(path)] * len(parts))
    # Two sessions of one person fit that person's label file equally, and one of them wrongly.
    # A file of a conversation does serve each person in it.
    people = dict(zip(sensors, (subject for subject, _ in guess(list(found.sensors))), strict=True))
    sure = {name for name, own in claims.items() if len({people[s] for s in own}) == len(own)}
    partners = {}
    for sensor in sensors:
        names = [name for name in by_name[sensor] if name in sure] or inside.get(sensor, [])
        if len(names) == 1:
            partners[PurePosixPath(sensor)] = PurePosixPath(names[0])
    return partners


def _originals(names: list[str]) -> list[str]:
    """An annotation tool's own file, where its export fits as well."""
    return [name for name in names if name.lower().endswith(intervals.OWN_SUFFIXES)] or names
