"""`score`: any timeline against any labels."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from accbench.core.dataset import GRID_HZ
from accbench.core.errors import AccbenchError, DataError, some
from accbench.core.progress import log
from accbench.core.text import duration
from accbench.data.labelling import NO_CLASS
from accbench.results import plots
from accbench.timeline.metrics import TimelineScores
from accbench.timeline.plots import Trace, bouts_figure
from accbench.timeline.spans import Overlay, Spans
from accbench.timeline.tables import DATES_FROM_S, Rows, Table, read_table
from accbench.timeline.truth import TrueLabels
from accbench.windows.class_names import match_labels, synonyms

SCORE_VERSION = 1
_MOST_CLASSES = 200
_MOST_DRAWN = 6


def score(
    timeline: Rows,
    labels: Rows,
    *,
    tier: str | None = None,
    unmarked: str | None = None,
    offset_s: float = 0.0,
    fps: float | None = None,
    date_order: str | None = None,
    plot: str | os.PathLike[str] | None = None,
    recording: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Scores one person's timeline against their labels, on a grid of 0.1 s.

    Each is a file, a DataFrame with `start`, `end` and `label`, or a list of intervals. Returns
    JSON values, with each class's metrics under `classes`.

    - `tier`: the ELAN or Praat tier, or the speaker, whose labels count.
    - `unmarked`: the label of all the timeline's unlabelled time, which is otherwise left out.
    - `offset_s`: seconds to add to the labels' times.
    - `fps`: the frame rate, for labels whose times count frames.
    - `date_order`: "dmy" or "mdy", for dates that could be either.
    - `plot`: a file to draw the true and found bouts in, over the signal of `recording`.
    """
    if not np.isfinite(offset_s):
        raise AccbenchError(f"--offset takes a number of seconds, not {offset_s}.")
    if plot is not None:
        plots.check_path(Path(plot))
    found = read_table(timeline, "timeline", date_order=date_order)
    truth = read_table(labels, "labels", tier=tier, fps=fps, date_order=date_order)
    notes = [
        f"{t.name}: {t.unused} rows lack a label or a length; unused."
        for t in (found, truth)
        if t.unused
    ]
    # Someone who never spoke has no labels, and all their time is unmarked.
    for table in (found,) if unmarked else (found, truth):
        if table.rows.empty:
            cure = "" if table is found else " If nothing happened, give --unmarked silence."
            raise DataError(
                f"{table.name}: it is empty, with no row that has a label and a length.{cure}"
            )
    if tier is None and len(tiers := truth.values("tier")) > 1:
        raise DataError(f"{truth.name} have the tiers {some(tiers, 10)}. Choose one with --tier.")
    if truth.is_dated and not found.is_dated and "time" in found.rows:
        local = "local" in truth.rows and truth.rows["local"].eq(True).all()
        found = found.on_its_clock(with_zone=not local)
    true_classes = list(dict.fromkeys([*filter(None, [unmarked]), *truth.values("label")]))
    called = _classes_called(found, truth, true_classes, notes)
    classes = list(dict.fromkeys([*true_classes, *called.values()]))
    known = TrueLabels({name: classes.index(name) for name in true_classes}, len(classes))
    found_numbers = {label: classes.index(name) for label, name in called.items()}
    overlays, names = [], []
    for number, (name, own, marks) in enumerate(_by_recording(found, truth, notes)):
        said = Spans.of(*_columns(own, found_numbers, 0.0))
        true = known.spans(*_columns(marks, known.numbers, offset_s))
        if len(true):
            _check_clocks(own, marks, said, true, notes)
        overlays.append(Overlay.of(_filled(true, said, notes) if unmarked else true, said, number))
        names.append(name)
    scores = TimelineScores({"": Overlay.joined(overlays)}, classes, known)
    details = scores.details()
    if details["overlap_s"] >= 1:
        notes.append(
            f"Different labels overlap for {duration(details['overlap_s'])}. Each is true there."
        )
    if found.whole and details["nothing_found_s"] > max(5, details["labelled_s"] / 50):
        notes.append(
            f"The timeline has nothing for {duration(details['nothing_found_s'])} of the labels, "
            "as in a gap of the recording. It counts as missed; `evaluate` would leave it out."
        )
    if not len(scores.people[""].label):
        raise DataError(f"{truth.name} cover less than a step of {1 / GRID_HZ:g} s.")
    if len(true_classes) == 1 and not unmarked:
        notes.append(
            f"The labels mark only '{true_classes[0]}', and unlabelled time is left out, so no "
            "false alarm can show. Say what the rest is, as in --unmarked silence."
        )
    for note in notes:
        log.warning(note)
    if plot is not None:
        plots.save(_figure(scores, names, recording, found.name), Path(plot))
    details["undefined"] = {name: list(lack) for name, lack in details["undefined"].items() if lack}
    head = {"format": "accbench-score", "format_version": SCORE_VERSION}
    totals = scores.per_class()
    seconds = {key: {c: totals[c].pop(key) for c in classes} for key in ("true_s", "found_s")}
    return head | {"classes": totals, **seconds, **details, "notes": notes}


def _classes_called(
    found: Table, truth: Table, classes: list[str], notes: list[str]
) -> dict[str, str]:
    """The class of each of the timeline's labels: that of the same name or meaning, or its own."""
    labels = found.values("label")
    for table, names in ((found, labels), (truth, classes)):
        if len(names) > _MOST_CLASSES:
            raise DataError(
                f"{table.name}: {len(names):,} different labels are too many for classes."
            )
    called = match_labels({c: (c,) for c in classes}, {label: (label,) for label in labels})
    if not called and not truth.rows.empty:
        raise DataError(
            f"The timeline and the labels have no class in common. The timeline has "
            f"{some(labels, 10)}, and the labels have {some(classes, 10)}. Rename one side."
        )
    if alike := synonyms(classes):
        notes.append(f"The labels have {some(alike)}, which are scored as different classes.")
    if renamed := [f"its '{label}' is their '{c}'" for label, c in called.items() if label != c]:
        notes.append(f"The timeline is matched to the labels: {some(renamed, 10)}.")
    if others := [label for label in labels if label not in called]:
        notes.append(
            f"The labels have no {some(others, 10)}, so those classes score 0. Read only the rows "
            "of the classes that you labelled."
        )
    return {label: called.get(label, label) for label in labels}


def _by_recording(
    found: Table, truth: Table, notes: list[str]
) -> Iterator[tuple[str, Table, Table]]:
    files, marked = found.values("recording"), truth.values("recording")
    if truth.is_dated or (len(files) <= 1 and len(marked) <= 1):
        yield (files[0] if len(files) == 1 else ""), found, truth
        return
    pairs = {
        file: own
        for file in files
        if (
            own := [m for m in marked if m == file]
            or [m for m in marked if _stem(m) == _stem(file)]
        )
    }
    if not pairs or sum(map(len, pairs.values())) > len(marked):
        raise DataError(
            "Which labels belong to which recording? The timeline names "
            f"{some(files) or 'none'}, and the labels name {some(marked) or 'none'}. Give both a "
            "`recording` column with the same names, or score one recording at a time."
        )
    if others := sorted({*files, *marked} - {*pairs, *(m for own in pairs.values() for m in own)}):
        notes.append(f"Left out, for being in only one of the two files: {some(others)}.")
    for file, own in pairs.items():
        yield file, found.where("recording", [file]), truth.where("recording", own)


def _stem(name: str) -> str:
    return PurePath(name.replace("\\", "/")).stem.casefold()


def _columns(table: Table, numbers: dict[str, int], offset_s: float) -> tuple[np.ndarray, ...]:
    label = table.rows["label"].cat
    by_code = np.array([numbers.get(name, NO_CLASS) for name in label.categories], np.int64)
    start, end = (table.rows[column].to_numpy() + offset_s for column in ("start", "end"))
    return start, end, by_code[label.codes.to_numpy()]


def _check_clocks(found: Table, truth: Table, called: Spans, true: Spans, notes: list[str]) -> None:
    first_s, last_s = called.start_s[0], called.end_s[-1]
    if found.is_dated != truth.is_dated:
        dated, other = ("timeline", "labels") if found.is_dated else ("labels", "timeline")
        if true.start_s[0] >= last_s or true.end_s[-1] <= first_s:
            raise DataError(
                f"The clocks do not overlap: the times of the {dated} are dates, and those of the "
                f"{other} are seconds from the start. Write both in one way, or give --offset."
            )
    inside = np.clip(true.end_s, first_s, last_s) - np.clip(true.start_s, first_s, last_s)
    outside_s = float((true.end_s - true.start_s - inside).sum())
    extents = f"the labels run {_extent(true)}, and the timeline {_extent(called)}"
    if (
        true.start_s[0] >= last_s
        or true.end_s[-1] <= first_s
        or (found.whole and outside_s > inside.sum())
    ):
        raise DataError(
            f"The labels lie outside the recording, or the clocks do not overlap: {extents}. Check "
            "their unit and time zone (a date without one is UTC), or give --offset."
        )
    if outside_s > max(5.0, 0.05 * inside.sum()):
        notes.append(
            f"{duration(outside_s)} of labels lie outside the timeline, and count as missed: "
            f"{extents}."
        )


def _extent(spans: Spans) -> str:
    first_s, last_s = spans.start_s[0], spans.end_s[-1]
    if first_s <= DATES_FROM_S:
        return f"from {first_s:,.1f} to {last_s:,.1f} s"
    first, last = (np.datetime64(round(seconds), "s") for seconds in (first_s, last_s))
    return f"from {first} to {last} UTC"


def _filled(true: Spans, found: Spans, notes: list[str]) -> Spans:
    """With the first class wherever the labels have nothing, as far as either reaches."""
    first_s = min([*true.start_s[:1], found.start_s[0]])
    last_s = max([*true.end_s[-1:], found.end_s[-1]])
    if len(true) and last_s - first_s > 20 * (true.end_s[-1] - first_s):
        notes.append(
            f"The timeline runs {_extent(found)}, far past the labels, and all that time counts as "
            "unmarked. Check that both are in seconds."
        )
    elif len(true) and last_s - first_s > 2 * (labelled_s := true.end_s[-1] - true.start_s[0]):
        notes.append(
            f"The labels span only {duration(labelled_s)} of {duration(last_s - first_s)}, and "
            "--unmarked gives its class to all the rest. If you labelled only that part, mark its "
            "silences too and leave out --unmarked."
        )
    start_s, end_s = np.r_[first_s, true.end_s], np.r_[true.start_s, last_s]
    label = np.r_[true.label, np.zeros(len(start_s), np.int64)]
    return Spans.of(np.r_[true.start_s, start_s], np.r_[true.end_s, end_s], label)


def _figure(scores: TimelineScores, names: list[str], recording: Any, title: str) -> Any:
    from accbench.readers.signals import read_sensor_file
    from accbench.windows.runs import Samples

    traces: list[Trace] = []
    for number in np.unique(scores.people[""].recording)[:_MOST_DRAWN].tolist():
        path, signal = recording if recording and len(names) == 1 else names[number], []
        if recording or os.path.isfile(path):
            file = read_sensor_file(path)
            dated = scores.people[""].first[0] / GRID_HZ > DATES_FROM_S
            zero_s = (file.start_time or 0.0) if dated else 0.0
            signal = [
                replace(Samples.of(part.signal, file.rate_hz), start_s=zero_s + part.start_s)
                for part in file.segments
            ]
        traces.append(scores.trace(names[number], "", number, signal))
    return bouts_figure(traces, [title])
