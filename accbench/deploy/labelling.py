"""From a trained model and one person's recordings to their timelines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from accbench.core.errors import AccbenchError
from accbench.core.progress import log
from accbench.deploy import checks
from accbench.deploy.clock import Clock, zone_named
from accbench.deploy.detectors import Chosen
from accbench.deploy.inputs import Source
from accbench.deploy.refining import STILL_G, carried_over, mode_filter, still_classes
from accbench.deploy.timeline import NOT_WORN, UNKNOWN, Rows, Timeline
from accbench.deploy.wear import OFF, all_worn, find_wear
from accbench.deploy.windows import Labelled, label_runs, samples_of
from accbench.models.fitting import is_personal
from accbench.models.novelty import motion_g
from accbench.models.trained import TrainedModel
from accbench.readers.signals.stream import SensorStream, open_sensor_file
from accbench.windows.runs import Run, runs_of


@dataclass(frozen=True, kw_only=True)
class Choices:
    """How to label. `predict` describes each field."""

    calibrate: Sequence[str] = ()
    unmarked: str | None = None
    tier: str | None = None
    smooth_s: float | None = None
    unknown: bool = False
    when_still: bool = False
    activity: TrainedModel | None = None
    still_classes: str | Sequence[str] | None = None
    moving_label: str = "moving"
    non_wear: bool | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.smooth_s is not None and not 0 <= self.smooth_s < math.inf:
            raise AccbenchError(f"--smooth takes seconds, as in --smooth 60, not {self.smooth_s}.")
        if self.activity:
            still_classes(self.activity.classes, self.still_classes)
        elif self.still_classes is not None:
            raise AccbenchError("--still-classes names classes of a model. Add --activity FILE.")
        if (self.unmarked or self.tier) and not self.calibrate:
            raise AccbenchError("--unmarked and --tier describe the labels of --calibrate FILE.")
        zone_named(self.timezone)


def label_person(
    chosen: Chosen, sources: Sequence[Source], choices: Choices
) -> tuple[list[Timeline], dict[str, AccbenchError]]:
    """A timeline for each file that can be read, and the error of each other one."""
    model, gate = chosen.model, choices.activity
    with ExitStack() as stack:

        def open_file(source: Source) -> SensorStream:
            stream = stack.enter_context(open_sensor_file(source.path, source.options))
            for each in (chosen, *([Chosen(gate)] if gate else [])):
                checks.check_sensor(each, stream, source.name)
            for warning in stream.warnings:
                log.warning(f"{source.name}: {warning}")
            return stream

        files, failed = [], dict[str, AccbenchError]()
        for source in sources:
            try:
                files.append((source, open_file(source)))
            except (AccbenchError, OSError) as error:
                known = error if isinstance(error, AccbenchError) else None
                failed[source.name] = known or AccbenchError(f"Cannot read {source.name}: {error}")
        if not files:
            return [], failed
        signals = [samples for _, stream in files for samples in samples_of(stream)]
        runs = runs_of(signals, model._manifest.windowing)
        each_run = iter(runs)
        by_file = [list(islice(each_run, len(stream.stretches))) for _, stream in files]
        if choices.calibrate:
            # The readers of label files are slow to import.
            from accbench.deploy.calibration import label_calibrated
            from accbench.deploy.marked_windows import Marking

            def open_another(path: Path) -> SensorStream:
                return open_file(replace(sources[0], path=path, name=str(path)))

            streams = {source.path: stream for source, stream in files}
            marking = Marking(model._manifest.windowing, streams, open_another, choices.tier)
            scored = label_calibrated(chosen, runs, choices.calibrate, marking, choices.unmarked)
        else:
            scored = label_runs(model, runs)
        if len(scored.label) and is_personal(model.estimator, model.featurizer):
            checks.check_spread(model, scored.measures)
        moving, activity = _moving(runs, scored, choices)
        return [
            _timeline(chosen, *file, own, scored, moving, activity, choices)
            for file, own in zip(files, by_file, strict=True)
        ], failed


def _moving(
    runs: Sequence[Run], scored: Labelled, choices: Choices
) -> tuple[np.ndarray, np.ndarray | None]:
    """Which windows are not still, and the name of each one's activity."""
    moving = np.zeros(len(scored.label), bool)
    if choices.when_still:
        moving = motion_g(scored.measures) > STILL_G
    if (gate := choices.activity) is None:
        return moving, None
    own = runs_of([run.source for run in runs], gate._manifest.windowing)
    codes = carried_over(label_runs(gate, own).label, own, runs, absent=-1)
    moving |= ~np.isin(codes, [*still_classes(gate.classes, choices.still_classes), -1])
    return moving, np.array([*gate.classes, ""], object)[codes]


def _timeline(
    chosen: Chosen,
    source: Source,
    stream: SensorStream,
    runs: Sequence[Run],
    scored: Labelled,
    moving: np.ndarray,
    activity: np.ndarray | None,
    choices: Choices,
) -> Timeline:
    """One file's part of the person's windows, with its labels refined."""
    own = slice(runs[0].row, runs[-1].rows.stop)
    start_s, window_s = np.concatenate([run.start_s for run in runs]), runs[0].window_s
    names, label, measures = list(chosen.model.classes), scored.label[own], scored.measures[own]

    def mark(rows: np.ndarray, name: str) -> None:
        if name not in names:
            names.append(name)
        label[rows] = names.index(name)

    wear = find_wear(stream) if choices.non_wear else all_worn(stream)
    off = wear.at(start_s + window_s / 2) == OFF
    checks.check_lengths(runs, source.name)
    checks.check_familiar(chosen, measures, moving[own] | off, source.name, choices.unknown)
    if choices.unknown:
        mark(checks.novel_windows(chosen, measures), UNKNOWN)
    if choices.when_still or choices.activity:
        mark(moving[own], choices.moving_label)
    if choices.smooth_s:
        mode_filter(scored.label, runs, choices.smooth_s)
    if choices.non_wear:
        mark(off, NOT_WORN)
    activity = None if activity is None else activity[own]
    rows = Rows(start_s, window_s, label, scored.scores[own], activity)
    bouts, confidence = rows.bouts()
    return Timeline(
        recording=source.name,
        subject=source.subject,
        classes=chosen.model.classes,
        labels=tuple(names),
        bouts=bouts,
        confidence=confidence,
        wear=wear,
        clock=Clock.of(stream, zone_named(choices.timezone)),
        duration_s=stream.duration_s,
        gaps=stream.gaps,
        warnings=stream.warnings,
        windows=len(label),
        rows=rows,
    )
