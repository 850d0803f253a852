"""Fits a model to its wearer with a few labelled windows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from accbench.core.errors import DataError, some, unknown
from accbench.core.model import uses
from accbench.core.progress import log
from accbench.data.labelling import NO_CLASS, labels_in, window_classes
from accbench.deploy.detectors import Chosen
from accbench.deploy.marked_windows import Marking
from accbench.deploy.timeline import class_meaning
from accbench.deploy.windows import Labelled, label_runs
from accbench.models.stored_training import as_fitted
from accbench.models.trained import TrainedModel
from accbench.timeline.labelling import Examples
from accbench.windows.runs import Run, runs_of

# A shift of 1 in a class's log probability takes about this much labelled time against it.
_PRIOR_S = 2.0
_SHIFT_STEPS = 200


@dataclass(eq=False)
class _Marked:
    """A stretch, each window's class or `NO_CLASS`, and which of them no label touches.

    The classes of one that `stands_in` are the model's own, not the user's.
    """

    model: TrainedModel
    run: Run
    y: np.ndarray
    blank: np.ndarray
    stands_in: bool = False

    @cached_property
    def scores(self) -> np.ndarray:
        """The model's, before calibration."""
        return label_runs(self.model, runs_of([self.run.source], self.run.windowing)).scores

    @property
    def between(self) -> np.ndarray:
        """The blank windows from the first label to the last."""
        after_first, before_last = np.cumsum(~self.blank), np.cumsum(~self.blank[::-1])[::-1]
        return self.blank & (after_first > 0) & (before_last > 0)


def label_calibrated(
    chosen: Chosen,
    runs: Sequence[Run],
    sources: Sequence[str],
    marking: Marking,
    unmarked: str | None,
) -> Labelled:
    """A detector that can neither calibrate nor be refitted has its probabilities shifted."""
    model = chosen.model
    shifts = chosen.recipe is not None and "calibration" not in uses(model.estimator)
    if not shifts:
        as_fitted(model, to_calibrate=True)
    marked = _read(model, sources, marking)
    uncalibrated = cache(partial(label_runs, model, runs))
    _complete(model, marked, runs, uncalibrated, unmarked, shifts)
    y = np.concatenate([each.y[each.y != NO_CLASS] for each in marked])
    counts = zip(np.bincount(y, minlength=len(model.classes)), model.classes, strict=True)
    log.warning(f"Calibrating on windows: {', '.join(f'{n} {name}' for n, name in counts)}.")
    if not shifts:
        return label_runs(model, runs, Examples.of([(each.run, each.y) for each in marked]))
    before = np.concatenate([each.scores[each.y != NO_CLASS] for each in marked])
    own = np.concatenate([np.full((each.y != NO_CLASS).sum(), each.stands_in) for each in marked])
    # Taken as sure, the model's own labels would push down the very class that was marked.
    wanted = np.where(own[:, None], before, np.eye(len(model.classes))[y])
    gains = np.exp(_shifts(before, wanted, model._manifest.hop_s), dtype=np.float32)
    scored = uncalibrated()
    scores = scored.scores * gains
    scores /= scores.sum(axis=1, keepdims=True)
    shifted = replace(scored, scores=scores, label=scores.argmax(axis=1))
    agreed = [np.mean((before * gain).argmax(axis=1)[~own] == y[~own]) for gain in (1, gains)]
    log.warning(
        f"Calibration took the agreement with your labels from {agreed[0]:.0%} to {agreed[1]:.0%}"
        f"{_changes(model, scored.label, shifted.label)}. The detector's error was measured "
        "without calibration."
    )
    return shifted


def _changes(model: TrainedModel, before: np.ndarray, after: np.ndarray) -> str:
    old, new = (
        np.bincount(label, minlength=len(model.classes)) * model._manifest.hop_s / 60
        for label in (before, after)
    )
    return "".join(
        f", {name} from {a:.1f} to {b:.1f} min"
        for name, a, b in zip(model.classes, old, new, strict=True)
        if abs(b - a) > max(0.1 * a, 0.1)
    )


def _class_number(model: TrainedModel, label: str) -> int | None:
    """By a class's name, one of the dataset's labels for it, or a synonym."""
    classes = model._manifest.classes
    names = [name for name in classes if name == label]
    names += [name for name in classes if name.casefold() == label.casefold()]
    names += [name for name in classes if label.casefold() in map(str.casefold, classes[name])]
    names += filter(None, [class_meaning(label, classes)])
    return model.classes.index(names[0]) if names else None


def _read(model: TrainedModel, sources: Sequence[str], marking: Marking) -> list[_Marked]:
    length, marked, strange = model._manifest.window_samples, [], set()
    for run, track in (found for source in sources for found in marking.tracks(source)):
        numbers = {label: _class_number(model, label) for label in labels_in(track)}
        known = {label: number for label, number in numbers.items() if number is not None}
        strange |= set(numbers) - set(known)
        y = window_classes(track, known, run.starts, length, run.rate_hz)
        touched = dict.fromkeys(numbers, 0)
        blank = window_classes(track, touched, run.starts, length, run.rate_hz, False) == NO_CLASS
        if (y != NO_CLASS).any():
            marked.append(_Marked(model, run, y, blank))
    classes = f"The model's classes are {', '.join(model.classes)}."
    if not marked:
        window = f"a window of {model._manifest.window_s:.3g} s"
        cause = (
            f"it has the labels {some(sorted(strange))}. {classes}"
            if strange
            else f"no label covers most of {window} inside the recording."
        )
        raise DataError(f"--calibrate gives no labelled window: {cause}")
    if strange:
        log.warning(f"Calibration leaves out the labels {some(sorted(strange))}. {classes}")
    return marked


def _complete(
    model: TrainedModel,
    marked: list[_Marked],
    runs: Sequence[Run],
    uncalibrated: Callable[[], Labelled],
    unmarked: str | None,
    shifts: bool,
) -> None:
    """Labels that mark only talking would pull the whole day towards it, so this adds the rest."""
    between = sum(int(each.between.sum()) for each in marked)
    if unmarked is not None:
        if (number := _class_number(model, unmarked)) is None:
            raise unknown("class", unmarked, model.classes)
        for each in marked:
            each.y[each.between] = number
    given = np.unique(np.concatenate([each.y[each.y != NO_CLASS] for each in marked]))
    silence = _class_number(model, "silence")
    if len(given) > 1 and (silence is None or silence in given or (unmarked and between)):
        return
    count = sum(int((each.y != NO_CLASS).sum()) for each in marked)
    only = f"The labels mark only {' and '.join(model.classes[number] for number in given)}"
    if between and unmarked is None and silence not in given:
        for each in marked:
            rest = np.where(np.isin(range(len(model.classes)), given), -np.inf, each.scores)
            each.y[each.between] = rest.argmax(axis=1)[each.between]
        log.warning(
            f"{only}, so the time between the first and the last is taken to be something else. "
            "Mark every bout in that span, or name the rest with --unmarked LABEL."
        )
        if shifts and 2 * between < count:
            # A span with hardly anything else in it says little of the rest of the day.
            marked += _stand_ins(model, runs, uncalibrated(), given, count, shifts)
        return
    if not (others := _stand_ins(model, runs, uncalibrated(), given, count, shifts)):
        raise DataError(
            f"{only}, and the model finds nothing else in the recording. What is the unmarked "
            "time? Label some of it too."
        )
    marked += others
    log.warning(
        f"{only}, so the model's own labels stand in for the other classes. It is better to "
        "label some of each class."
    )


def _stand_ins(
    model: TrainedModel,
    runs: Sequence[Run],
    own: Labelled,
    given: np.ndarray,
    count: int,
    shifts: bool,
) -> list[_Marked]:
    """Windows that the model gives to other classes, to set against `count` marked ones."""
    rows = np.flatnonzero(~np.isin(own.label, given))
    if not len(rows):
        return []
    if shifts:
        # Only the doubtful windows hold a shift back, and only in their true proportion.
        count *= max(1, len(rows) // max(len(own.label) - len(rows), count))
    else:
        # The doubtful ones may be the very windows that a refit is to correct.
        sureness = own.scores[rows, own.label[rows]]
        rows = rows[sureness >= np.median(sureness)]
    rows = rows[:: -(-len(rows) // count)]
    y = np.full(len(own.label), NO_CLASS)
    y[rows] = own.label[rows]
    found = []
    for run in runs:
        if (y[run.rows] != NO_CLASS).any():
            found.append(_Marked(model, run, y[run.rows], y[run.rows] == NO_CLASS, True))
            found[-1].scores = own.scores[run.rows]
    return found


def _shifts(scores: np.ndarray, wanted: np.ndarray, hop_s: float) -> np.ndarray:
    """What to add to each class's log probability, by penalised maximum likelihood.

    `wanted` has each window's probabilities. Only the classes in it compete, so one that nobody
    happened to mark is not ruled out.
    """
    given = np.flatnonzero(wanted.any(axis=0))
    odds, counts = scores[:, given].astype(float) + 1e-9, wanted[:, given].sum(axis=0)
    own, penalty = np.zeros(len(given)), _PRIOR_S / hop_s
    for _ in range(_SHIFT_STEPS):
        p = odds * np.exp(own)
        p /= p.sum(axis=1, keepdims=True)
        curvature = np.diag(p.sum(axis=0) + penalty) - p.T @ p
        step = np.linalg.solve(curvature, counts - p.sum(axis=0) - penalty * own)
        own += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-4:
            break
    shifts = np.zeros(scores.shape[1])
    shifts[given] = own
    return shifts
