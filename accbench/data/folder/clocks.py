"""Decides which of a subject's files ran on one clock, so that splits can keep them together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from accbench.core.hashing import file_digest
from accbench.core.progress import log
from accbench.data.folder.index import Row
from accbench.data.folder.spelling import spelling_key
from accbench.readers.signals import SensorFile

_REAL = "UTC"
_Read = tuple[Row, SensorFile]


def clocks_of(files: Sequence[_Read]) -> list[tuple[str, float]]:
    """The name of each file's clock, and the time on it of the file's first sample.

    Without a real clock, only the rows of one file are known to be simultaneous. After a reset,
    time runs on from where it was: that is right for a clock that was set back while it recorded.
    """
    own = _own_clocks([row.path for row, _ in files])
    made_up = _contradict_each_other(files, own)
    if made_up:
        log.warning(
            "Some files of one subject have the same timestamps and different labels, so that "
            "subject's timestamps are taken to be made up. Only the rows of one file count as "
            "recorded together."
        )
    # The rows of one file may be read differently, and must still share a clock.
    timeless = {name for name, (_, file) in zip(own, files, strict=True) if file.start_time is None}
    return [
        (name, 0.0) if made_up or name in timeless else (_REAL, file.start_time or 0.0)
        for name, (_, file) in zip(own, files, strict=True)
    ]


def _own_clocks(paths: Sequence[Path]) -> list[str]:
    """One name for each content. Only files of one size are read to compare them."""
    places = [path.resolve() for path in paths]
    sizes = {place: place.stat().st_size for place in places if place.is_file()}
    uses, digest = Counter(sizes.values()), cache(file_digest)
    contents = [digest(one) if uses[sizes.get(one, -1)] > 1 else str(one) for one in places]
    numbers = {content: number for number, content in enumerate(dict.fromkeys(contents), 1)}
    return [f"file {numbers[content]}" for content in contents]


def _contradict_each_other(files: Sequence[_Read], own: Sequence[str]) -> bool:
    """Whether two files say that the subject did different things for most of one stretch."""
    spans = []
    for name, (row, file) in zip(own, files, strict=True):
        if file.start_time is not None and not (row.intervals or row.labelled_inside):
            reset_s = min((gap.start_s for gap in file.gaps if gap.kind == "reset"), default=1e18)
            spans += [
                (file.start_time + one.start_s, len(one.signal) / file.rate_hz, name, row.label)
                for one in file.segments
                if one.start_s < reset_s - 1e-3
            ]
    running: list[tuple[float, float, str, str]] = []
    for span in sorted(spans):
        start_s, length_s, name, label = span
        running = [one for one in running if one[0] + one[1] > start_s]
        for began_s, lasts_s, other, said in running:
            shared_s = min(began_s + lasts_s - start_s, length_s)
            differ = other != name and spelling_key(said) != spelling_key(label)
            if differ and shared_s > min(length_s, lasts_s) / 2:
                return True
        running.append(span)
    return False
