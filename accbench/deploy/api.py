"""`predict`: labels new recordings with a trained model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from accbench.core.errors import AccbenchError, unknown
from accbench.core.outputs import check_apart, check_output
from accbench.deploy.calibration import split_source
from accbench.deploy.labelling import Choices, label_recordings
from accbench.deploy.timeline import Timeline, as_frame, write_audacity, write_csv
from accbench.models.trained import TrainedModel, load_model
from accbench.readers.signals.types import ReadOptions
from accbench.results import plots

File = str | os.PathLike[str]


def predict(
    model: TrainedModel | File,
    recordings: File | Iterable[File],
    *,
    out: File | None = None,
    audacity: File | None = None,
    plot: File | None = None,
    calibrate: File | Iterable[File] | Mapping[str, File] = (),
    smooth_s: float | None = None,
    unknown: bool = False,
    when_still: bool = False,
    activity: TrainedModel | File | None = None,
    still_classes: str | Sequence[str] | None = None,
    moving_label: str = "moving",
    timezone: str | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Labels one person's recordings, and returns the timeline with a row for each window.

    - `out`, `audacity`, `plot`: files to write the timeline to.
    - `calibrate`: files of intervals, recordings with a label column, or {label: recording}.
    - `smooth_s`: gives each block of this many seconds its commonest label.
    - `unknown`: marks the windows that are unlike any in training.
    - `when_still`: gives windows with much movement the `moving_label`. An `activity` model does
      so for windows outside its `still_classes`.
    - `timezone`: the zone of the `time` column, and of dates that the file gives without one.

    Other keywords are those of `read_sensor_file`. `attrs["seconds"]` has each label's time.
    """
    if isinstance(calibrate, Mapping):
        calibrate = [f"{label}={os.fspath(file)}" for label, file in calibrate.items()]
    choices = Choices(
        [os.fspath(file) for file in _several(calibrate)],
        smooth_s,
        unknown,
        when_still,
        None if activity is None else _loaded(activity),
        still_classes,
        moving_label,
        timezone,
    )
    timelines = run_prediction(
        model, _several(recordings), _options(reading), choices, out, audacity, plot, overwrite
    )
    frame = as_frame(timelines)
    frame.attrs["seconds"] = total_seconds(timelines)
    return frame


def run_prediction(
    model: TrainedModel | File,
    recordings: Sequence[File],
    options: ReadOptions,
    choices: Choices,
    out: File | None,
    audacity: File | None,
    plot: File | None,
    overwrite: bool,
) -> list[Timeline]:
    """Labels the recordings and writes the files, without building the whole table."""
    paths = list(dict.fromkeys(Path(file).expanduser() for file in recordings))
    if not paths:
        raise AccbenchError("Name at least one recording to label.")
    tracks = [] if audacity is None else _track_paths(Path(audacity), paths)
    inputs = [*paths, *(split_source(source)[1] for source in choices.calibrate)]
    inputs += [] if isinstance(model, TrainedModel) else [Path(model)]
    check_apart([*tracks, *(Path(file) for file in (out, plot) if file is not None)], inputs)
    for track in tracks:
        check_output(track, "audacity", overwrite)
    if out is not None:
        check_output(Path(out), "timeline", overwrite)
    if plot is not None:
        plots.check_path(Path(plot))
    model = _loaded(model)
    timelines = label_recordings(model, paths, options, choices)
    if out is not None:
        write_csv(timelines, Path(out))
    for timeline, track in zip(timelines, tracks, strict=False):
        write_audacity(timeline, track)
    if plot is not None:
        from accbench.deploy.plots import timeline_figure

        about = model._manifest
        source = f"{'SIMULATED ' if about.simulated else ''}{about.dataset}"
        title = f"{about.model.spec}, trained on {source} ({about.task})"
        plots.save(timeline_figure(timelines, title), Path(plot))
    return timelines


def total_seconds(timelines: Sequence[Timeline]) -> dict[str, float]:
    each = [timeline.seconds() for timeline in timelines]
    return {label: round(sum(seconds[label] for seconds in each), 3) for label in each[0]}


def _loaded(model: TrainedModel | File) -> TrainedModel:
    if not isinstance(model, TrainedModel | str | os.PathLike):
        raise AccbenchError(
            f"predict takes what accbench.train returns, or its file, not a {type(model).__name__}."
        )
    return model if isinstance(model, TrainedModel) else load_model(model)


def _several(files: File | Iterable[File] | None) -> list[File]:
    return [files] if isinstance(files, str | os.PathLike) else list(files or ())


def _options(reading: Mapping[str, Any]) -> ReadOptions:
    for name in sorted(set(reading) - set(ReadOptions.__dataclass_fields__)):
        raise unknown("reading option", name, ReadOptions.__dataclass_fields__)
    return ReadOptions(**reading)


def _track_paths(path: Path, recordings: Sequence[Path]) -> list[Path]:
    """A label track belongs to one recording, so several get a file each."""
    if len(recordings) == 1:
        return [path]
    stems = [recording.stem for recording in recordings]
    if len(set(stems)) < len(stems):
        stems = [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    return [path.with_name(f"{path.stem}-{stem}{path.suffix}") for stem in stems]
