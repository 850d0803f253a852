"""From a trained model and one person's recordings to their timelines."""

from __future__ import annotations

import math
import zoneinfo
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import tzinfo
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from accbench.core.errors import AccbenchError, DataError, NotApplicable
from accbench.core.progress import log
from accbench.deploy.calibration import find_examples
from accbench.deploy.refining import STILL_G, carried_over, mode_filter, still_classes
from accbench.deploy.stretches import samples_of
from accbench.deploy.timeline import Clock, Timeline, fixed_zone
from accbench.deploy.windows import Labelled, label_runs
from accbench.models.fitting import is_personal
from accbench.models.novelty import is_novel, motion_g, spread_ratio
from accbench.models.stored_training import as_fitted
from accbench.models.trained import TrainedModel
from accbench.readers.signals.stream import SensorStream, open_sensor_file
from accbench.readers.signals.types import ReadOptions
from accbench.windows.runs import Run, runs_of

UNKNOWN = "unknown"
_RATE_SLACK = 0.95
_SPREAD_FACTOR = 2.0


@dataclass(frozen=True)
class Choices:
    """How to label. `predict` describes each field."""

    calibrate: Sequence[str] = ()
    smooth_s: float | None = None
    unknown: bool = False
    when_still: bool = False
    activity: TrainedModel | None = None
    still_classes: str | Sequence[str] | None = None
    moving_label: str = "moving"
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.smooth_s is not None and not 0 <= self.smooth_s < math.inf:
            raise AccbenchError(f"--smooth takes seconds, as in --smooth 60, not {self.smooth_s}.")
        if self.still_classes is not None and self.activity is None:
            raise AccbenchError("--still-classes names classes of a model. Add --activity FILE.")


def label_recordings(
    model: TrainedModel, paths: Sequence[Path], options: ReadOptions, choices: Choices
) -> list[Timeline]:
    zone = _zone(choices.timezone)
    if choices.calibrate:
        as_fitted(model, to_calibrate=True)
    gate = choices.activity
    still = still_classes(gate.classes, choices.still_classes) if gate else []
    models = [model, *([gate] if gate else [])]
    for each in models:
        if each.simulated:
            log.warning(
                f"SIMULATED: {each._manifest.model.spec} was trained on {each._manifest.dataset}, "
                "so its labels show that the pipeline works and nothing about a real recording."
            )
    with ExitStack() as stack:

        @cache
        def open_file(path: Path) -> SensorStream:
            stream = stack.enter_context(open_sensor_file(path, options))
            for each in models:
                _check_rate(each, stream, path)
            for warning in stream.warnings:
                log.warning(f"{path}: {warning}")
            return stream

        streams = {path: open_file(path) for path in paths}
        signals = [samples for stream in streams.values() for samples in samples_of(stream)]
        runs = runs_of(signals, model._manifest.windowing)
        each_run = iter(runs)
        by_file = {path: list(islice(each_run, len(s.stretches))) for path, s in streams.items()}
        _check_windows(model, by_file)
        examples = None
        if choices.calibrate:
            examples = find_examples(choices.calibrate, streams, model._manifest, open_file)
        scored = label_runs(model, runs, examples)
        _check_spread(model, scored.measures)
        activity = None
        moving = (motion_g(scored.measures) > STILL_G) & choices.when_still
        if gate:
            own = runs_of(signals, gate._manifest.windowing)
            codes = carried_over(label_runs(gate, own).label, own, runs, absent=-1)
            activity = pd.Categorical.from_codes(codes, gate.classes)
            moving |= ~np.isin(codes, [*still, -1])
    labels, label = _refined(model, runs, scored, moving, choices)
    timelines = []
    for path, stream in streams.items():
        own = by_file[path]
        rows = slice(own[0].row, own[-1].rows.stop)
        timelines.append(
            Timeline(
                recording=str(path),
                classes=model.classes,
                labels=labels,
                start_s=np.concatenate([run.start_s for run in own]),
                window_s=own[0].window_s,
                label=label[rows],
                scores=scored.scores[rows],
                clock=_clock(stream, own, zone),
                activity=None if activity is None else activity[rows],
                duration_s=stream.duration_s,
                gaps=stream.gaps,
                warnings=stream.warnings,
            )
        )
    return timelines


def _clock(stream: SensorStream, runs: Sequence[Run], zone: tzinfo | None) -> Clock | None:
    starts = [stream.start_time(stretch) for stretch in stream.stretches]
    if None in starts:
        return None
    seconds = [run.starts / run.rate_hz + at for run, at in zip(runs, starts, strict=True)]
    return Clock(np.concatenate(seconds), stream.local, zone or fixed_zone(stream.utc_offset_s))


def _refined(
    model: TrainedModel, runs: Sequence[Run], scored: Labelled, moving: np.ndarray, choices: Choices
) -> tuple[tuple[str, ...], np.ndarray]:
    """The labels' names, and each window's."""
    names, label = list(model.classes), scored.label
    unlike = is_novel(scored.measures, model._arrays)

    def mark(rows: np.ndarray, name: str) -> None:
        if name not in names:
            names.append(name)
        label[rows] = names.index(name)

    gated = choices.when_still or choices.activity is not None
    if choices.unknown:
        mark(unlike, UNKNOWN)
    if gated:
        mark(moving, choices.moving_label)
    if choices.smooth_s:
        label = mode_filter(label, runs, choices.smooth_s)
    if (novel := (unlike & ~moving).mean()) > 0.5:
        log.warning(
            f"{novel:.0%} of the windows are unlike any in {model._manifest.dataset}. Check the "
            "unit, and how the sensor was worn."
            + ("" if choices.unknown else " --unknown marks them.")
        )
    return tuple(names), label


def _zone(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise AccbenchError(f"Unknown time zone '{name}'. Write it as in Europe/London.") from None


def _check_rate(model: TrainedModel, stream: SensorStream, path: Path) -> None:
    about = model._manifest
    needed = getattr(model.featurizer, "min_rate_hz", None) or 0
    if stream.rate_hz < _RATE_SLACK * needed or stream.rate_hz < about.rate_hz / 100:
        raise NotApplicable(
            f"{path} has {stream.rate_hz:.4g} Hz, too few for the featurizer "
            f"'{about.featurizer.spec}' trained at {about.rate_hz:g} Hz"
            + (f": it needs {needed:g} Hz or more." if needed else ".")
        )
    if stream.rate_hz < _RATE_SLACK * about.rate_hz:
        log.warning(
            f"{path} has {stream.rate_hz:.4g} Hz and the model was trained at {about.rate_hz:g} "
            f"Hz. It was upsampled, but holds nothing above {stream.rate_hz / 2:.3g} Hz."
        )


def _check_windows(model: TrainedModel, by_file: Mapping[Path, Sequence[Run]]) -> None:
    runs = [run for own in by_file.values() for run in own]
    window = f"the model's window of {model._manifest.window_s:.3g} s"
    if not runs[-1].rows.stop:
        longest = max(run.samples / run.rate_hz for run in runs)
        raise DataError(
            f"The longest unbroken stretch lasts {longest:.3g} s, which is shorter than {window}. "
            "Give a longer recording, or check --rate and --max-gap."
        )
    for path, own in by_file.items():
        if short := sum(not len(run.starts) for run in own):
            log.warning(f"{path}: Stretches shorter than {window}, left unlabelled: {short}.")
    if is_personal(model.estimator, model.featurizer) and len(by_file) > 1:
        log.warning(
            f"The model adapts to its wearer, and takes these {len(by_file)} recordings for one "
            "person's. Run it once for each person."
        )


def _check_spread(model: TrainedModel, measures: np.ndarray) -> None:
    if not is_personal(model.estimator, model.featurizer):
        return
    ratio = spread_ratio(measures, model._arrays)
    if not 1 / _SPREAD_FACTOR < ratio < _SPREAD_FACTOR:
        how = f"{ratio:.1f} times more" if ratio > 1 else f"{1 / ratio:.1f} times less"
        log.warning(
            f"This model uses per-person standardisation, and this person's signal is spread {how} "
            "widely than any training person's, so its labels may be wrong throughout. Give "
            "recordings with the same mix of activities as in training, or train with "
            "--person-data all on recordings like these."
        )
